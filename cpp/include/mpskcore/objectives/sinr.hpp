// "sinr": ‖z₁‖² / (noise + ‖z₂‖²), where z₁ is the first outputs, which are wanted.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/objectives/outputs/contrast.hpp"
#include "mpskcore/outputs/noise.hpp"

namespace mpskcore::detail {

class Sinr final : public Contrast {
 public:
  Sinr(const Problem& problem, Cascade& cascade)
      : Contrast(problem, cascade), noise_(load_with_noise(cascade, problem)) {}

  Landscape landscape() const override {
    Landscape landscape(cascade_.input(), cascade_.symbols, RatioGuide{}, wanted_);
    landscape.noise = noise_;
    return landscape;
  }

  void enlist(Enlistment& workers) const override {
    Contrast::enlist(workers);
    if (unwanted_ > 0) workers.add_beam();
  }

  double value(const Complex* z) const override { return ratio(powers(z)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return ratio(powers(z, errors));
  }

  double least_clear() const override {
    return ratio({squared_norm(cascade_.errors.data(), wanted_),
                  squared_norm(cascade_.lengths.data() + wanted_, unwanted_)});
  }

  double bound(double support, const Prices& v) const override {
    return ratio_bound(support, v, noise_);
  }

 private:
  double ratio(std::pair<double, double> powers) const {
    return powers.first / (noise_ + powers.second);
  }
  double floor(double threshold) const override { return threshold * noise_; }
  double slope(double threshold) const override { return threshold; }

  std::pair<double, double> cover(Matrix<Complex>& K) const override {
    return {squared_norm(K.data(), K.size()) * (1 + rounding), 1 / std::sqrt(noise_)};
  }

  double noise_;
};

inline constexpr Record sinr_record = {"sinr",
                                       "maximise the SINR",
                                       make_of_outputs<Sinr>,
                                       {{noise_parameter, count_parameter("wanted")}}};

}  // namespace mpskcore::detail

// "difference": ‖z₁‖² - ‖z₂‖², or 0 if that is more. A quadratic form may be reduced to it.
#pragma once

#include <algorithm>
#include <utility>

#include "mpskcore/objectives/outputs/contrast.hpp"

namespace mpskcore::detail {

class Difference final : public Contrast {
 public:
  Difference(const Problem& problem, Cascade& cascade) : Contrast(problem, cascade) {
    cascade.load(problem, 1);
  }

  Landscape landscape() const override {
    return {cascade_.input(), cascade_.symbols, DifferenceGuide{}, wanted_};
  }

  double value(const Complex* z) const override { return difference(powers(z)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return difference(powers(z, errors));
  }

  double bound(double support, const Prices& v) const override {
    const double room = 1 - norm2(v) - rounding;
    return room > 0 ? square(std::max(support, 0.0)) / room * (1 + rounding) : infinity;
  }

 private:
  /// ‖K‖² is kept below this.
  static constexpr double most_cancelled = 0.9;

  static double difference(std::pair<double, double> powers) {
    return std::max(0.0, powers.first - powers.second);
  }
  /// A quadratic form has less room for ties than a plane may need.
  double ties() const override { return tie_tolerance; }

  double floor(double threshold) const override { return threshold; }
  double slope(double /*threshold*/) const override { return 1; }

  std::pair<double, double> cover(Matrix<Complex>& K) const override {
    K *= std::sqrt(most_cancelled / std::max(most_cancelled, squared_norm(K.data(), K.size())));
    return {0, 1 / std::sqrt(1 - squared_norm(K.data(), K.size()) - rounding)};
  }
};

inline constexpr Record difference_record = {"difference",
                                             "maximise the wanted power less the unwanted",
                                             make_of_outputs<Difference>,
                                             {{count_parameter("wanted")}}};

}  // namespace mpskcore::detail

// "rate": the mean of log₂(1 + |zₖ|² / noise).
//
// It is concave in the powers, and so lies under its tangent at any mixture of them, which is a
// Plane.
#pragma once

#include <algorithm>
#include <string>

#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/noise.hpp"

namespace mpskcore::detail {

class Rate final : public BoundedFunction, public PlaneFunction {
 public:
  Rate(const Problem& problem, Cascade& cascade)
      : BoundedFunction(cascade),
        carriers_(problem.input.D),
        gain_(1 / load_with_noise(cascade, problem)),
        unit_(1 / (std::log(2.0) * double(carriers_))) {}

  double value(const Complex* z) const override {
    return mean_rate([z](Index k) { return abs2(z[k]); });
  }
  double ceiling(const Complex* z, const double* errors) const override {
    return mean_rate([=](Index k) { return most2(z[k], errors[k]); });
  }
  double cost() const override { return 2; }

  Landscape landscape() const override {
    Landscape landscape(cascade_.input(), cascade_.symbols, DeterminantGuide{}, carriers_);
    for (Column& column : landscape.columns) column.gain = std::sqrt(gain_);
    return landscape;
  }

  void enlist(Enlistment& workers) const override {
    workers.add_exhaustive();
    workers.add_planes(*this);
    workers.add_plane_proof();
  }

  bool ignores_common_phase() const override { return true; }

  /// The mixture is found by the steps of Frank and Wolfe.
  Plane plane(const Reached& reached) const override {
    const Eigen::MatrixXd P = powers_of(reached) * gain_;
    Eigen::ArrayXd mixed = P.col(0);
    Eigen::ArrayXd slope(carriers_);
    for (int step = 0; step < PlaneTuning::mixing_steps && P.cols() > 1; ++step) {
      slope = 1 / (1 + mixed);
      mixed += (P.col(best_reply(P, slope).first).array() - mixed) * (2.0 / (step + 2));
    }
    Plane plane{0, carriers_, {}};
    plane.base = unit_ * sum_of<double>(carriers_, [&](Index k) {
                   return std::log1p(mixed[k]) * (1 + 4 * epsilon) - mixed[k] / (1 + mixed[k]);
                 });
    for (Index k = 0; k < carriers_; ++k)
      plane.terms.push_back({k, k, std::sqrt(unit_ * gain_ / (1 + mixed[k]))});
    return plane;
  }

  double plane_work(const Reached& reached) const override {
    return reached.size() > 1
               ? PlaneTuning::mixing_steps * double(carriers_) * double(reached.size() + 4) / 2
               : 0;
  }

 private:
  /// One logarithm serves several carriers. Their product is kept less 1, for the sake of small
  /// SNRs.
  template <class Power>
  double mean_rate(const Power& power) const {
    constexpr Index run = 8;
    return unit_ * sum_of<double>((carriers_ + run - 1) / run, [&](Index number) {
             double sum = 0;
             double product = 0;
             for (Index k = number * run; k < std::min(carriers_, (number + 1) * run); ++k) {
               const double snr = power(k) * gain_;
               if (product > 1e30 || snr > 1e30) sum += std::log1p(std::exchange(product, 0.0));
               product += snr + product * snr;
             }
             return sum + std::log1p(product);
           });
  }

  Index carriers_;
  double gain_, unit_;
};

inline constexpr Record rate_record = {
    "rate", "maximise the mean rate", make_of_outputs<Rate>, {{noise_parameter}}};

}  // namespace mpskcore::detail

// The cones of an objective that beats a threshold where ‖z₁‖² > a + b‖z₂‖². By Cauchy-Schwarz,
// that needs
//
//   c·z₁ - u·z₂ > √a √(1 - ‖u‖² / b),   for any u with ‖u‖² < b.
//
// The prices are u.
#pragma once

#include <vector>

#include "mpskcore/outputs/cone_function.hpp"

namespace mpskcore::detail {

class RatioCones : public ConeFunction {
 public:
  using ConeFunction::ConeFunction;

  double needed(double threshold, const Prices& v) const final {
    const double room = 1 - norm2(v) / slope(threshold) * (1 + rounding) - rounding;
    return room > 0 ? std::sqrt(floor(threshold) * room) * (1 - rounding) : -infinity;
  }

  double penalty(double threshold, const Prices& v, double /*smoothing*/,
                 Derivatives* to) const final {
    const double least = needed(threshold, v);
    if (to == nullptr) return -least;
    const auto u = Eigen::VectorXd::Map(v.data(), Index(v.size()));
    const double bend = curvature(threshold, v);
    to->gradient = bend * u;
    to->diagonal.setConstant(u.size(), bend);
    to->across = u * std::sqrt(bend / (slope(threshold) - norm2(v)));
    return -least;
  }

 protected:
  static constexpr double rounding = 16 * epsilon;

  /// a and b.
  virtual double floor(double threshold) const = 0;
  virtual double slope(double threshold) const = 0;

  static double norm2(const Prices& v) { return squared_norm(v.data(), Index(v.size())); }

  double curvature(double threshold, const Prices& v) const {
    return floor(threshold) / (slope(threshold) * needed(threshold, v));
  }

  /// At least ‖z₁‖² / (noise + ‖z₂‖²). For ‖z₁‖ <= support + ‖u‖ ‖z₂‖, and Cauchy-Schwarz again.
  static double ratio_bound(double support, const Prices& v, double noise) {
    return ((support > 0 ? square(support) / noise : 0) + norm2(v)) * (1 + rounding);
  }
};

}  // namespace mpskcore::detail

// Lines above the rate of parallel channels, which share a total power P.
//
// For any slope m > 0, w ln(1 + pλ) <= mλ + w φ(pw / m), where φ(x) = ln x - 1 + 1 / x above 1, and
// is 0 below. With a price ν >= 0 on power, any gains λ and powers p then have
//
//   Σ w ln(1 + pλ) <= Σ mλ + νP + Σ max over p <= P of (w φ(pw / m) - νp).
//
// That is convex in the slopes and the price, which are chosen to make it least at given gains.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "mpskcore/objectives/downlink/uplink.hpp"

namespace mpskcore::detail {

/// Where a function with one minimum has it, by golden sections of the logarithm.
template <class Function>
double least_between(double low, double high, const Function& function) {
  constexpr int sections = 12;
  constexpr double golden = 0.6180339887498949;
  const auto at = [&](double logarithm) { return function(std::exp(logarithm)); };
  double outer = std::log(low);
  double other = std::log(high);
  double inner = outer + golden * (other - outer);
  double least = at(inner);
  for (int count = 0; count < sections; ++count) {
    const double trial = outer + golden * (inner - outer);
    const double own = at(trial);
    if (own < least) {
      other = std::exchange(inner, trial);
      least = own;
    } else {
      outer = std::exchange(other, trial);
    }
  }
  return std::exp(inner);
}

class RateLines {
 public:
  /// No more than `used` of the channels may have any power.
  RateLines(const ByUser& weights, const ByUser& gains, double total, Index used)
      : slopes(weights.size()), weights_(weights), total_(total), used_(used) {
    const double snr = std::clamp(gains.maxCoeff() * total, 1e-100, 1.0);
    const double highest = weights.sum() / total * snr;
    const auto height_at = [&](double price) { return fit(gains, price); };
    fit(gains, least_between(highest / price_range, highest, height_at));
  }

  double base() const {
    ByUser each(slopes.size());
    for (Index k = 0; k < each.size(); ++k) each[k] = excess(k, slopes[k]);
    std::sort(each.begin(), each.end(), std::greater<>());
    return (price_ * total_ + each.head(used_).sum()) * (1 + double(used_ + 8) * epsilon);
  }

  ByUser slopes;

 private:
  static constexpr double price_range = 1e3;

  /// Returns the height at this price.
  double fit(const ByUser& gains, double price) {
    price_ = price;
    for (Index k = 0; k < slopes.size(); ++k) {
      const auto height_at = [&](double slope) { return slope * gains[k] + excess(k, slope); };
      const double steepest = weights_[k] / (gains[k] + 1 / total_);
      const double found = least_between(steepest / double(8 * slopes.size()), steepest, height_at);
      slopes[k] = height_at(found) < height_at(steepest) ? found : steepest;
    }
    return base() + (slopes * gains).sum();
  }

  /// The maximum over p. φ has the slope 1 / x - 1 / x², which is at most 1 / 4.
  double excess(Index k, double slope) const {
    const double w = weights_[k];
    const double cost = price_ * slope / w / w;  // of each unit of x
    if (4 * cost >= 1) return 0;
    const double x = std::min((1 + std::sqrt(1 - 4 * cost)) / (2 * cost), total_ * w / slope);
    const double above = x * (1 + 8 * epsilon) - 1;
    if (!(above > 0)) return 0;
    const double phi = std::log1p(above) * (1 + 16 * epsilon) - above / (1 + above);
    return w * std::max(0.0, phi - cost * x);
  }

  ByUser weights_;
  double total_;
  Index used_;
  double price_ = 0;
};

}  // namespace mpskcore::detail

// Real numbers that were given as an alphabet's points, but look like its phases or its size.
//
// Points that the caller has typed as complex are never in doubt, which is the way to insist.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "mpskcore/support/numbers.hpp"
#include "mpskcore/support/wording.hpp"

namespace mpskcore::detail {

/// At least an eighth of a turn wide, and sparser than the odd integers of amplitude shift keying.
inline bool looks_like_degrees(const Eigen::ArrayXd& x) {
  const double span = x.maxCoeff() - x.minCoeff();
  const bool are_levels = (x == x.round()).all() && span <= 2 * double(x.size() - 1);
  return span >= 45 && x.abs().maxCoeff() <= 360 && !are_levels;
}

/// Eighths of a turn, or as wide as so many phases are that share the circle evenly.
inline bool looks_like_radians(const Eigen::ArrayXd& x) {
  constexpr double two_decimals = 0.005;
  constexpr double shifter_error = 0.08;  // as a share of the span
  const double largest = x.abs().maxCoeff();
  const bool are_levels = (2 * x == (2 * x).round()).all();
  if (are_levels || largest <= 1 || largest > 2 * pi + two_decimals) return false;
  const Eigen::ArrayXd eighths = (x / (pi / 4)).round();
  if (((x - eighths * (pi / 4)).abs() <= two_decimals).all()) return true;
  const double even_span = 2 * pi * (1 - 1 / double(x.size()));
  return std::abs(x.maxCoeff() - x.minCoeff() - even_span) <= shifter_error * even_span;
}

/// Throws if most of the sets look like angles, or if the only point looks like a number of phases.
inline void refuse_slips(const abi::PointSets& sets) {
  Index choices = 0;
  Index in_degrees = 0;
  Index in_radians = 0;
  for (Index i = 0; i < sets.count; ++i) {
    const Index size = sets.starts[i + 1] - sets.starts[i];
    const Eigen::ArrayXd x =
        Eigen::ArrayXd::Map(sets.points + 2 * sets.starts[i], size, Eigen::InnerStride<2>());
    if (sets.count == 1 && size == 1 && x[0] >= 2 && x[0] == std::round(x[0])) {
      throw std::invalid_argument("{alphabet} is the one point " + brief(x[0]) +
                                  ", which leaves no choice. For so many phases, give the plain "
                                  "number as M. For that point, {as points}");
    }
    if (size < 2) continue;
    ++choices;
    in_degrees += looks_like_degrees(x) ? 1 : 0;
    in_radians += looks_like_radians(x) ? 1 : 0;
  }
  if (2 * std::max(in_degrees, in_radians) <= choices) return;
  const std::string unit = in_degrees > in_radians ? "degrees" : "radians";
  throw std::invalid_argument("{alphabet} takes points, but these look like angles in " + unit +
                              ". For phases, {from " + unit + "}. For amplitudes, {as points}");
}

}  // namespace mpskcore::detail

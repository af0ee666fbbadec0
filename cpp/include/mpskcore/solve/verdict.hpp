// How a solve ended, and the promises that can be made of that.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Its numbers are the caller's times `scale`.
struct Verdict {
  Method method = Method::search;
  double scale = 1;            ///< a power of two
  double bound = infinity;     ///< no sequence exceeds it, rounding aside
  double mass = 0;             ///< at least Σ‖wₙ‖, which sets the rounding of every sum over rows
  bool sole = false;           ///< every sequence has the same value
  bool cut_short = false;      ///< time ran out, or the caller cancelled
  std::uint64_t division = 0;  ///< Frontier::keep's hash, if the problem was divided into shards
};

/// The scalar fields of a Result.
struct Summary {
  double value = 0;
  double upper_bound = infinity;
  bool optimal = false;
  bool cut_short = false;
  Method method = Method::automatic;
  std::uint64_t division = 0;
};

/// `value`, the verdict's bound and `rounding` are the caller's numbers times 2^exponent.
/// `rounding` is the most by which the sums behind the first two are off, together.
inline Summary summarise(double value, const Verdict& verdict, double rounding, int exponent) {
  const double upper_bound = std::max(value, verdict.bound) * (1 + rounding_reserve) + rounding;
  const double unscaled = std::ldexp(value, -exponent);
  if (!std::isfinite(unscaled)) {
    throw std::invalid_argument("V is so large that the optimum overflows float64; scale it down");
  }
  return {unscaled,
          unscaled_up(upper_bound, exponent),
          verdict.sole || upper_bound <= value * (1 + optimal_tolerance),
          verdict.cut_short,
          verdict.method,
          verdict.division};
}

}  // namespace mpskcore::detail

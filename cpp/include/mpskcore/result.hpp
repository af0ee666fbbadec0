// What a caller gets back, and the tolerances behind its promises.
#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "mpskcore/options.hpp"

namespace mpskcore {

using Indices = Eigen::Matrix<std::int64_t, Eigen::Dynamic, 1>;

struct Result {
  Eigen::VectorXcd s;      ///< the sequence
  Indices indices;         ///< its symbols; for M-PSK, k means exp(2πjk/M)
  double value = 0;        ///< computed from s and the caller's matrix
  double upper_bound = 0;  ///< no sequence exceeds it
  bool optimal = false;    ///< proven: no sequence beats value by more than a relative 1e-12
  Method method = Method::automatic;  ///< the method that ran
};

namespace detail {

/// The promise of Result::optimal.
inline constexpr double optimal_tolerance = 1e-12;
/// Regions that cannot beat the best sequence by this much are dropped, which is how ties end.
inline constexpr double tie_tolerance = 2e-13;
/// Added to every reported bound, for the roundings whose number does not grow with N: turning a
/// row to the principal axes, and the arithmetic on totals. Sums over rows have their own
/// allowance.
inline constexpr double rounding_reserve = 3e-13;

}  // namespace detail
}  // namespace mpskcore

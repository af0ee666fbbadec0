// What a caller gets back, and the tolerances behind its promises.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>

#include "mpskcore/options.hpp"

namespace mpskcore {

/// Why a solve stopped.
enum class Status : std::uint8_t {
  optimal,     ///< the sequence is proven best
  gap,         ///< the bounds are as close as was asked, or as rounding allows
  time_limit,  ///< time ran out
  effort,      ///< the work that was asked for is done
  cancelled,   ///< the progress function ended the call
};

struct Result {
  Eigen::VectorXcd s;      ///< the sequence
  Indices indices;         ///< its symbols; for M-PSK, k means exp(2πjk/M)
  double value = 0;        ///< computed from s and the caller's matrix
  double upper_bound = 0;  ///< the optimum is at most this
  bool optimal = false;    ///< proven: no sequence beats value by more than a relative 1e-12
  Method method = Method::automatic;  ///< the method that gave the bound
  double lower_bound = 0;             ///< the optimum is at least this
  Status status = Status::optimal;
  double beta = 0;  ///< for precode(): the receivers' factor β
  /// For soft_detect_mimo(): one for each bit, where positive means 0.
  Eigen::VectorXd ratios = Eigen::VectorXd(0);
  /// For maximize_sum_rate() and minimize_power(): antennas x users, and what it gives each user.
  Eigen::MatrixXcd precoder = Eigen::MatrixXcd(0, 0);
  Eigen::VectorXd sinr = Eigen::VectorXd(0);
};

/// What best_sequences() finds, the best first.
struct SequenceList {
  Eigen::MatrixXcd s;  ///< a sequence in each column
  Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic> indices;
  Eigen::VectorXd values;
  double upper_bound = 0;  ///< on every sequence that is not in the list
  bool optimal = false;    ///< proven: none of those beats the last by more than 1e-12 of the first
  Method method = Method::automatic;
  Status status = Status::optimal;
};

namespace detail {

inline constexpr std::array<const char*, 5> status_names = {"optimal", "gap", "time_limit",
                                                            "effort", "cancelled"};

/// The promise of Result::optimal.
inline constexpr double optimal_tolerance = 1e-12;
/// Regions that cannot beat the best sequence by this much are dropped, which is how ties end.
inline constexpr double tie_tolerance = 2e-13;
/// Added to every reported bound, for the roundings whose number does not grow with N: turning a
/// row to the principal axes, and the arithmetic on totals. Sums over rows have their own
/// allowance.
inline constexpr double rounding_reserve = 3e-13;

}  // namespace detail

/// The name that Python uses: "optimal", "gap", ...
inline const char* status_name(Status status) {
  return detail::status_names.at(std::size_t(status));
}

}  // namespace mpskcore

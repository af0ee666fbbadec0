// What is known of max sᴴQs, and the promises that can be made of that.
#pragma once

#include <algorithm>

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Its numbers are the caller's times Hermitian::scale().
struct Bracket {
  double value = 0, bound = 0;  ///< both less `constant`
  double constant = 0;
  double error = 0;  ///< the most by which the sums over Q's entries are off
  double terms = 0;  ///< the size of the terms that the value and the bound are differences of

  double total() const { return value + constant; }

  /// sᴴQs can cancel to 0, so rounding is relative to its terms. They are at most 2N ‖Q‖.
  double magnitude() const { return std::max({std::abs(total()), std::abs(value), terms}); }

  /// The bound with rounding allowed for, less `constant`.
  double ceiling() const { return std::max(bound, value) + (error + reserve * magnitude()); }

  /// Where cancellation leaves the value fewer than six proven digits, rounding could hide a better
  /// sequence, so nothing is claimed. A value of 0 has no digits to lose.
  bool is_optimal() const {
    const double open = ceiling() - value, size = std::abs(total());
    const bool is_zero = size <= epsilon * magnitude();
    return open <= optimal_tolerance * magnitude() && (is_zero || open <= 1e-6 * size);
  }

  bool within(double gap) const {
    return is_optimal() || ceiling() - value <= gap * std::abs(total());
  }

  /// Covers the arithmetic on totals.
  static constexpr double reserve = 1e-13;
};

}  // namespace mpskcore::detail

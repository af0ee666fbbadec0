// How a solve ended.
#pragma once

#include <limits>

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// In the caller's units. It starts as that of a problem which has not been reached.
struct Summary {
  double value = std::numeric_limits<double>::quiet_NaN();
  double bound = infinity;  ///< the optimum lies between the value and this
  Status status = Status::cancelled;
  Method method = Method::none;
  std::uint64_t division = 0;  ///< Frontier::keep's hash, if the problem was divided into shards
  /// The most by which rounding may flatter the value, where that is more than is promised.
  double flattery = 0;

  bool was_reached() const { return method != Method::none; }
};

/// The Status of a solve that has ended by itself. The batch tells the limits apart.
inline Status status_of(bool optimal, bool cut_short) {
  return optimal ? Status::optimal : cut_short ? Status::effort : Status::gap;
}

}  // namespace mpskcore::detail

// How a solve ended.
#pragma once

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// In the caller's units.
struct Summary {
  double value = 0;
  double bound = infinity;  ///< the optimum lies between the value and this
  Status status = Status::cancelled;
  Method method = Method::automatic;
  std::uint64_t division = 0;  ///< Frontier::keep's hash, if the problem was divided into shards
};

/// The Status of a solve that has ended by itself. The batch tells the limits apart.
inline Status status_of(bool optimal, bool cut_short) {
  return optimal ? Status::optimal : cut_short ? Status::effort : Status::gap;
}

}  // namespace mpskcore::detail

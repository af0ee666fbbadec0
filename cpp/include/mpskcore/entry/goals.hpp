// The entry point for SINR, the weakest user and rate.
#pragma once

#include <optional>

#include "mpskcore/entry/norm.hpp"
#include "mpskcore/objectives/goals/worker.hpp"

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

MPSKCORE_ENTRY Status mpskcore_maximize_goal(const Problems* problems, const Goal* goal, Call* call,
                                             const Answers* answers) {
  return detail::guarded(call, [&] {
    const auto psk = goal->alphabets == nullptr ? detail::psk_of(goal->M) : nullptr;
    const auto sets =
        psk ? std::nullopt : std::optional(detail::alphabets_of(*goal->alphabets, problems->N));
    const detail::GoalRequest request{detail::GoalKind(goal->kind),
                                      {psk.get(), sets ? &*sets : nullptr},
                                      goal->wanted,
                                      goal->noise,
                                      goal->bounded != 0};
    detail::solve_batch<detail::GoalWorker>(*problems, request, *call, *answers);
  });
}

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

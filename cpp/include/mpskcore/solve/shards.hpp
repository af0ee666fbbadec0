// Sharding: one problem on several machines that do not talk to each other.
//
// Work is counted and not timed, so every shard goes through the same first rounds and holds the
// same open subtrees. Each then keeps its own part of them.
#pragma once

#include "mpskcore/solve/entrants.hpp"

namespace mpskcore::detail {

/// Divides once the reviews have chosen a method, and it has enough subtrees open.
inline void divide_when_ready(const Job& job, Entrants& entrants) {
  const Shard shard = job.control.shard;
  if (shard.count == 1 || job.verdict.division != 0 || entrants.work() < ReviewTuning::last) return;
  const Index enough = RaceTuning::nodes_per_shard * Index(shard.count);
  if (entrants.lead().frontier.size() < enough || job.control.expired()) return;
  entrants.keep_only_lead();
  job.verdict.division = entrants.lead().frontier.keep(shard) | 1U;
}

}  // namespace mpskcore::detail

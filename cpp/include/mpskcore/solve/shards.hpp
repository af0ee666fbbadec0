// Sharding: one problem on several machines.
//
// Work is counted and not timed, so every shard goes through the same first rounds and holds the
// same open subtrees. Each then keeps its own part of them. Only after that may a shard act on its
// clock, or on the values that the others have found.
#pragma once

#include <algorithm>

#include "mpskcore/solve/ladder.hpp"
#include "mpskcore/solve/review.hpp"

namespace mpskcore::detail {

/// Whether the job is a shard that still holds the whole problem.
inline bool awaits_division(const Job& job) {
  return job.control.shard.count > 1 && job.verdict.division == 0;
}

/// Whether the time limit leaves no hope of a proof.
inline bool out_of_reach(const Job& job, Entrants& entrants) {
  return entrants.lead().estimate > ShardTuning::out_of_reach * job.allowance();
}

/// Whether the reviews have chosen a method.
inline bool ready_to_divide(const Job& job, Entrants& entrants, const Review& review) {
  const bool alone = entrants.count() == 1 && !entrants.rival_waits();
  return review.held() && (alone || review.hopeless() || out_of_reach(job, entrants) ||
                           entrants.work() >= ReviewTuning::last);
}

/// Where no method can end the proof, puts the one in the lead whose bound falls fastest.
inline void lead_by_bound(const Job& job, Entrants& entrants) {
  const double work =
      std::min(job.allowance() / job.control.shard.count, ShardTuning::longest_trial);
  const auto pass = Ladder(job, entrants).plan(work, 0);  // shards must not go by their clocks
  Entrant* const best = pass ? entrants.begin() + pass->entrant : &entrants.lead();
  if (best != &entrants.lead()) std::swap(*best, entrants.lead());
  job.verdict.method = entrants.lead().method;
}

/// Leaves the lead alone, with this shard's part of its subtrees.
inline void divide(const Job& job, Entrants& entrants) {
  using Tuning = ShardTuning;
  if (out_of_reach(job, entrants) && entrants.count() > 1) lead_by_bound(job, entrants);
  entrants.keep_only_lead();
  Frontier& frontier = entrants.lead().frontier;
  const Shard shard = job.control.shard;
  // Every shard repeats the spreading, so it may take only a little of a shard's own work.
  const double own = std::min(entrants.lead().ahead(), job.allowance()) / shard.count;
  frontier.spread(Tuning::fewest_nodes * Index(shard.count),
                  Tuning::most_nodes * Index(shard.count), Tuning::spreading * own, job.control,
                  job.best);
  if (entrants.settled()) return;
  job.control.throw_if_expired();  // since steps that were cut short differ between shards
  job.verdict.division = frontier.keep(shard) | 1U;
}

/// The floor that the other shards' values give. It lies a little below the best of them, so that
/// the shard whose part holds that sequence finds it too, even if its finder is lost.
inline double shared_floor(const Job& job) {
  constexpr double margin = 1e-11;
  const Control& control = job.control;
  if (job.verdict.division == 0 || control.shard.known_value == nullptr) return 0;
  return *control.shard.known_value / control.unit * job.problem.scale * (1 - margin);
}

}  // namespace mpskcore::detail

// Scheduling: runs one method on a prepared problem, or several until it is clear which needs the
// least work.
#pragma once

#include <algorithm>

#include "mpskcore/solve/entrants.hpp"
#include "mpskcore/solve/review.hpp"
#include "mpskcore/solve/shards.hpp"

namespace mpskcore::detail {

/// Returns once the verdict's bound meets the best sequence. Throws Expired if time runs out first.
inline void race(const Job& job, const Plan& plan, EntrantSlots& slots) {
  const Control& control = job.control;
  Restarts restarts(job);
  Entrants entrants(job, plan, restarts, slots);
  if (entrants.settled()) return;
  Review review(job, entrants, restarts);
  while (!entrants.settled()) {
    job.publish();
    control.throw_if_expired();
    Frontier& lead = entrants.lead().frontier;
    if (entrants.rival_is_due()) {
      entrants.enter_rival();
      review.hasten();
    } else if (entrants.work() >= review.next()) {
      review.hold();
    } else if (review.hopeless() && control.deadline < infinity) {
      // No proof is in reach, so good sequences are worth more than a little off the bound.
      for (int i = 0; i < RaceTuning::ascents_per_round && !control.expired(); ++i)
        restarts.ascend();
      if (!lead.full()) lead.advance(control, job.best);
    } else {
      // The first review must come soon, however long the method's tasks are.
      lead.advance(control, job.best, std::min(review.next(), entrants.lead_budget()));
      entrants.choose_lead();
      divide_when_ready(job, entrants);
    }
  }
}

}  // namespace mpskcore::detail

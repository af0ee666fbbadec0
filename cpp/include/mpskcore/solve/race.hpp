// Scheduling: runs one method on a prepared problem, or several until it is clear which needs the
// least work.
#pragma once

#include <algorithm>

#include "mpskcore/solve/anytime.hpp"
#include "mpskcore/solve/entrants.hpp"
#include "mpskcore/solve/review.hpp"
#include "mpskcore/solve/shards.hpp"

namespace mpskcore::detail {

/// A solve within a larger one, with so little work allowed that reviews would outweigh it.
inline void run_metered(const Job& job, Entrants& entrants, Meter& meter) {
  for (const double before = meter.used;;) {
    meter.used = before + entrants.work();
    if (entrants.settled()) return;
    if (meter.used > meter.limit || job.control.expired()) throw Expired();
    if (entrants.rival_is_due() && entrants.rival_setup() < meter.limit - meter.used) {
      entrants.enter_rival();
    } else {
      entrants.lead().frontier.advance(
          job.control, job.best,
          std::max((meter.limit - meter.used) / 2, RaceTuning::first_budget));
    }
    entrants.choose_lead();
  }
}

/// Returns once the verdict's bound meets the best sequence. Throws Expired if time runs out first.
inline void race(const Job& given, const Plan& plan, EntrantSlots& slots) {
  Control control = given.control;  // whose floor rises
  const Job job{given.problem, given.alphabet, control, given.methods, given.best, given.verdict};
  Restarts restarts(job);
  Entrants entrants(job, plan, restarts, slots);
  if (control.meter != nullptr) return run_metered(job, entrants, *control.meter);
  if (entrants.settled()) return;
  Review review(job, entrants, restarts);
  Forecast forecast(job, entrants);
  Anytime anytime(job, entrants, restarts, forecast);
  while (!entrants.settled()) {
    job.publish();
    control.throw_if_expired();
    control.floor = std::max(control.floor, shared_floor(job));
    const bool undivided = awaits_division(job);
    if (entrants.rival_is_due()) {
      entrants.enter_rival();
      review.hasten();
    } else if (entrants.work() >= review.next()) {
      review.hold();
    } else if (undivided && ready_to_divide(job, entrants, review)) {
      divide(job, entrants);
    } else {
      forecast.update();
      const bool timed = control.deadline < infinity && review.held() && !undivided;
      if (timed && anytime.step()) continue;
      // The first review must come soon, however long the method's tasks are.
      forecast.advance(std::min(
          {review.next(), entrants.lead_budget(), timed ? anytime.round_budget() : infinity}));
      entrants.choose_lead();
    }
  }
}

}  // namespace mpskcore::detail

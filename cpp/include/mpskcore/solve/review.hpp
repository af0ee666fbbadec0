// Estimating and refusing: how much work lies ahead, and what follows from that.
#pragma once

#include <algorithm>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/solve/entrants.hpp"

namespace mpskcore::detail {

class Review {
 public:
  Review(const Job& job, Entrants& entrants, Restarts& restarts)
      : job_(job), entrants_(entrants), restarts_(restarts), next_(first()) {}

  /// The work at which the next review is due.
  double next() const { return next_; }
  void hasten() { next_ = 0; }

  /// Whether any review has been held.
  bool held() const { return held_; }

  /// Whether the proof is expected to need more than the limit.
  bool hopeless() const { return hopeless_; }

  /// Puts the cheapest method in the lead, calls in help for a long solve, and refuses a hopeless
  /// one.
  void hold() {
    while (look() && !entrants_.settled()) {
    }
    held_ = true;
    schedule();
  }

 private:
  using Tuning = ReviewTuning;

  double task_budget() { return entrants_.lead().frontier.brancher().task_budget(); }

  /// A method that resumes freely has short tasks, so a sample costs several. An earlier review
  /// would double the time of a solve that is about to end.
  double first() {
    const double soonest = std::max(Tuning::first, task_budget() / 4);
    if (!entrants_.lead().frontier.brancher().resumes_freely()) return soonest;
    return std::max(soonest, std::min(Tuning::first_tasks * task_budget(),
                                      Tuning::first_share * job_.allowance()));
  }

  /// Returns whether another look is needed at once.
  bool look() {
    const Problem& problem = job_.problem;
    const double ahead = estimate(), done = entrants_.work();
    entrants_.choose_lead();
    const double own = ahead / job_.control.shard.count;  // every shard repeats a rival's trial
    if (entrants_.can_start_rival() && time_allows_rival() && own > entrants_.rival_chance() &&
        ahead > Tuning::rival_setups * entrants_.rival_setup() + Tuning::rival_multiple * done) {
      entrants_.enter_rival();
      return true;
    }
    const double pass =
        double(problem.N * problem.D) * std::max(Tuning::least_symbol_cost, job_.alphabet.cost());
    if (ahead > Tuning::relax_passes * pass) restarts_.relax();
    // A better sequence can shrink the tree a great deal, so a refusal takes a second look.
    const bool again = std::exchange(hopeless_, ahead + done >= most_work(job_));
    if (!hopeless_ || !job_.control.refuses || entrants_.settled()) return false;
    if (again) refuse(job_);
    return true;
  }

  /// Under a time limit, a rival must be cheap to try, or have a chance to end its proof in time.
  bool time_allows_rival() const {
    const double allowance = job_.allowance();
    return entrants_.rival_trial_cost() <= Tuning::trial * allowance ||
           RaceTuning::rival_chance * entrants_.trial() <= allowance;
  }

  /// Samples each method's tree, and returns the least work that any has ahead.
  double estimate() {
    const double done = entrants_.work();
    const auto beam =
        Index(std::clamp(done / task_budget(), Tuning::narrowest_beam, Tuning::widest_beam));
    const double effort =
        std::min(Tuning::effort * job_.allowance() / job_.control.shard.count, Tuning::most_effort);
    double least = infinity;
    for (Entrant& each : entrants_) {
      // Under a time limit, a closer look at a method that is far out of reach is time lost.
      if (each.estimate > Tuning::out_of_reach * job_.allowance()) {
        least = std::min(least, each.estimate);
        continue;
      }
      const double enough =
          std::min(most_work(job_), Tuning::clear_loss * (std::max(least, 0.0) + done));
      // The same beam would draw the same sample again.
      if (each.to_prove != job_.best.value || double(beam) > Tuning::wider_beam * each.beam)
        sample(each, beam, enough, effort);
      least = std::min(least, each.last_sample - each.frontier.work());
    }
    return least;
  }

  void sample(Entrant& entrant, Index beam, double enough, double effort) {
    const double start = job_.control.watch->elapsed(), value = job_.best.value;
    const double total =
        estimate_work(entrant.frontier.brancher(), beam, enough, job_.control, job_.best, effort);
    const bool fresh = entrant.to_prove != value;
    entrant.estimate = fresh ? total : std::sqrt(entrant.estimate) * std::sqrt(total);
    entrant.last_sample = total, entrant.to_prove = value, entrant.beam = double(beam);
    entrant.sample_seconds = job_.control.watch->elapsed() - start;
  }

  /// A review runs on one thread, so a method that is alone and on course is left to finish.
  void schedule() {
    const double done = entrants_.work();
    if (done >= Tuning::last) {
      next_ = infinity;
    } else if (entrants_.count() > 1) {
      next_ = std::max(Tuning::growth_in_race * done, Tuning::second);
    } else {
      const double overdue = std::min(Tuning::overrun * entrants_.lead().estimate, Tuning::last);
      next_ = std::max({Tuning::growth_alone * done, Tuning::second, overdue});
    }
  }

  const Job& job_;
  Entrants& entrants_;
  Restarts& restarts_;
  double next_;
  bool held_ = false;
  bool hopeless_ = false;
};

}  // namespace mpskcore::detail

// The time that a proof still needs, from samples of its open subtrees and the pace so far.
//
// Samples are taken by the clock. They leave the best sequence and the frontier alone, so that the
// answer does not depend on when.
#pragma once

#include <algorithm>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/solve/entrants.hpp"

namespace mpskcore::detail {

class Forecast {
 public:
  Forecast(const Job& job, Entrants& entrants)
      : job_(job), entrants_(entrants), begun_(now()), next_(begun_ + Tuning::first) {}

  /// One round of the lead's frontier, timed.
  void advance(double budget) {
    Frontier& lead = entrants_.lead().frontier;
    const double start = now(), before = lead.work();
    lead.advance(job_.control, job_.best, budget);
    record(lead.work() - before, now() - start);
  }

  /// Records that all threads together did `work` in `seconds`.
  void record(double work, double seconds) { work_ += work, seconds_ += seconds; }

  /// Work a second.
  double pace() const { return work_ / seconds_; }

  double seconds_left() const {
    const Entrant& lead = entrants_.lead();
    const double done = lead.frontier.work();
    if (const auto known = lead.frontier.brancher().known_work()) {
      return std::max(0.0, *known / job_.control.shard.count - done) / pace();
    }
    if (sampled_ != &lead) return lead.ahead() / job_.control.shard.count / pace();
    // A sample may be too low, so the older it is, the less it is believed.
    const double since = done - done_then_;
    return std::max(ahead_ - since, Tuning::stale * since) / pace();
  }

  /// Takes a sample if one is due, and tells the watch.
  void update() {
    const double start = now();
    if (start >= next_) {
      sample();
      const double end = now();
      next_ = end + std::max(Tuning::pause * (end - start), Tuning::ageing * (end - begun_));
    }
    if (start < begun_ + Tuning::first) return;
    const double left = seconds_left(), spent = now() - begun_;
    const auto later = double(job_.control.later_blocks);
    job_.control.watch->expect(left * (1 + later) + spent * later);
  }

 private:
  using Tuning = ForecastTuning;

  double now() const { return job_.control.watch->elapsed(); }

  void sample() {
    const Entrant& lead = entrants_.lead();
    Brancher& brancher = lead.frontier.brancher();
    if (brancher.known_work()) return;
    const double fresh = estimate_open(brancher, lead.frontier.nodes(), Tuning::effort * work_,
                                       Tuning::horizon, job_.control, job_.best);
    // A sample is noisy, so it is averaged with the earlier ones, within limits.
    const double earlier = sampled_ == &lead ? ahead_ - (lead.frontier.work() - done_then_) : 0;
    const double kept = std::clamp(earlier, fresh / Tuning::doubt, fresh * Tuning::doubt);
    ahead_ = fresh >= Tuning::horizon ? infinity : earlier > 0 ? (fresh + kept) / 2 : fresh;
    sampled_ = &lead, done_then_ = lead.frontier.work();
    // The reviews' small samples can miss that a problem is hopeless. These are larger.
    hopeless_ = fresh > Tuning::doubt * work_limit ? hopeless_ + 1 : 0;
    if (job_.control.refuses && hopeless_ >= Tuning::hopeless_samples &&
        now() < begun_ + Tuning::last_refusal)
      refuse(job_);
  }

  const Job& job_;
  Entrants& entrants_;
  double begun_, next_;
  double work_ = 1e5, seconds_ = 1e-4;  ///< which start at the nominal pace
  const Entrant* sampled_ = nullptr;
  int hopeless_ = 0;      ///< samples in a row that were far past the limit
  double ahead_ = 0;      ///< the work that it had ahead at the last sample,
  double done_then_ = 0;  ///< and behind it
};

}  // namespace mpskcore::detail

// The local search that every objective shares, as a Worker.
//
// A turn is a few walks (walk.hpp), half from fresh starts and half from the best sequence. They
// are seeded by their number and merged in order, so the answer does not depend on the threads.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/heuristics/long_walks.hpp"
#include "mpskcore/heuristics/splice.hpp"
#include "mpskcore/heuristics/walks.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

class Heuristic final : public Worker {
 public:
  Heuristic(Job& job, Walks& walks, const Problem& problem)
      : job_(job),
        walks_(walks),
        rows_(double(problem.input.N)),
        entries_(double(problem.input.entries())),
        has_start_(problem.start != nullptr && !problem.is_resumed) {}

  Method method() const override { return Method::local_search; }

  double least_work() const override {
    return (attached_ ? 0 : Tuning::entry_work * entries_) +
           Tuning::walks * (Tuning::shortest_walk * rows_ + entries_);
  }

  double run(const Turn& turn) override {
    const Budget& budget = job_.budget;
    const bool is_first = !attached_;
    double work = attach();
    const Outing outing = long_walks_.next(turn);
    const Sequence* const best = start_of(outing);
    plan(outing, std::max(outing.work - work, 0.0), best, is_first);
    budget.for_each(Index(trials_.size()), [&](Index i, int worker) {
      if (i == 0 || !budget.expired()) walks_.run(trials_[i], budget, worker);
    });
    for (const Trial& trial : trials_) work += trial.work;
    work += outing.style == Style::cooling && best != nullptr ? offer_spliced() : offer_won(best);
    long_walks_.note(outing, work);
    return work;
  }

  /// Gives a job that has no sequence yet a first one, in this work and a few passes over its
  /// matrix.
  void answer(double work = 0) {
    if (job_.best.exists()) return;
    attach();
    Trial trial;
    trial.work = work;
    walks_.run(trial, job_.budget, 0);
    job_.offer(trial.found);
  }

 private:
  using Tuning = HeuristicTuning;

  double attach() {
    if (std::exchange(attached_, true)) return 0;
    landscape_ = job_.subject.landscape();
    walks_.attach(landscape_, job_.budget.threads);
    long_walks_.attach(landscape_, entries_);
    return Tuning::entry_work * entries_;
  }

  /// Null if there is no sequence yet. A cooling goes on from its own, which is as good as the
  /// best.
  const Sequence* start_of(const Outing& outing) {
    if (!job_.best.exists()) return nullptr;
    const Sequence& best = job_.subject.sequence_of(job_.best);
    if (outing.style != Style::cooling) return &best;
    if (spliced_.empty() || job_.best.value > spliced_value_) spliced_ = best;
    return &spliced_;
  }

  void plan(const Outing& outing, double work, const Sequence* best, bool is_first) {
    const Budget& budget = job_.budget;
    // More walks than usual would change the answer, which only a time limit allows.
    const bool timed = budget.deadline < infinity && !job_.awaits_division();
    const double pass = std::max(entries_, rows_ * landscape_.row_work);
    const double affordable = outing.work / (Tuning::fewest_passes * pass);
    const auto usual = int(std::clamp<double>(affordable, 1, Tuning::walks));
    trials_.resize(std::max(outing.walks > 0 ? outing.walks : usual, timed ? budget.threads : 0));
    const auto shard = std::uint64_t(job_.division != 0 ? job_.shard.index : 0);
    for (std::size_t i = 0; i < trials_.size(); ++i) {
      Trial& trial = trials_[i];
      Random random(++walks_taken_ + (shard << 32U));
      trial.seed = random.bits();
      trial.style = outing.style;
      trial.temperature =
          outing.reheats ? draw(LongWalkTuning::reheating, random) : LongWalkTuning::hottest;
      trial.best = best;
      // The caller's start may be much better than a short walk can find.
      const bool is_resumed =
          i % 2 == 0 || (is_first && has_start_) || outing.style == Style::cooling;
      trial.resumes = best != nullptr && is_resumed && outing.style != Style::descent;
      trial.work = work / double(trials_.size());
      trial.merit = -infinity;
      trial.by_clock = timed;
    }
  }

  /// These two return their work.
  double offer_won(const Sequence* best) {
    const auto is_worse = [](const Trial& a, const Trial& b) { return a.merit < b.merit; };
    const Trial& won = *std::max_element(trials_.begin(), trials_.end(), is_worse);
    if (best != nullptr && won.found == *best) return 0;
    job_.offer(won.found);
    return Tuning::entry_work * entries_;
  }

  double offer_spliced() {
    for (const Trial& trial : trials_) {
      if (trial.merit > -infinity)
        splice(*landscape_.couplings(), landscape_.symbols, trial.found, spliced_);
    }
    job_.offer(spliced_);
    spliced_value_ = job_.best.value;
    return Tuning::entry_work * entries_ * double(trials_.size());
  }

  Job& job_;
  Walks& walks_;
  double rows_, entries_;
  bool has_start_;
  bool attached_ = false;
  Landscape landscape_;
  LongWalks long_walks_;
  std::vector<Trial> trials_;
  Sequence spliced_;
  double spliced_value_ = 0;  ///< the job's best, when that was last offered
  std::uint64_t walks_taken_ = 0;
};

}  // namespace mpskcore::detail

// The local search that every objective shares, as a Worker.
//
// A turn is a few walks (walk.hpp), half from fresh starts and half from the best sequence. They
// are seeded by their number and merged in order, so the answer does not depend on the threads.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/driver/job.hpp"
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
        has_start_(problem.start != nullptr) {}

  Method method() const override { return Method::local_search; }

  double least_work() const override {
    return (attached_ ? 0 : Tuning::entry_work * entries_) +
           Tuning::walks * (Tuning::shortest_walk * rows_ + entries_);
  }

  double run(const Turn& turn) override {
    const Budget& budget = job_.budget;
    const bool is_first = !attached_;
    double work = attach();
    // More walks than usual would change the answer, which only a time limit allows.
    const bool timed = budget.deadline < infinity && !job_.awaits_division();
    const double affordable = turn.work / (Tuning::fewest_passes * entries_);
    const auto walks = int(std::clamp<double>(affordable, 1, Tuning::walks));
    trials_.resize(std::max(walks, timed ? budget.threads : 0));
    const Sequence* const best =
        job_.best.exists() ? &job_.subject.sequence_of(job_.best) : nullptr;
    const auto shard = std::uint64_t(job_.division != 0 ? job_.shard.index : 0);
    for (std::size_t i = 0; i < trials_.size(); ++i) {
      // The caller's start may be much better than a short walk can find.
      const bool resumes = i % 2 == 0 || (is_first && has_start_);
      trials_[i].seed = Random(++walks_taken_ + (shard << 32U)).bits();
      trials_[i].from = resumes ? best : nullptr;
      trials_[i].work = std::max(turn.work - work, 0.0) / double(trials_.size());
      trials_[i].merit = -infinity;
      trials_[i].by_clock = timed;
    }
    budget.for_each(Index(trials_.size()), [&](Index i, int worker) {
      if (i == 0 || !budget.expired()) walks_.run(trials_[i], budget, worker);
    });
    for (const Trial& trial : trials_) work += trial.work;
    const Trial& won =
        *std::max_element(trials_.begin(), trials_.end(),
                          [](const Trial& a, const Trial& b) { return a.merit < b.merit; });
    if (best != nullptr && won.found == *best) return work;
    job_.offer(won.found);
    return work + Tuning::entry_work * entries_;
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
    return Tuning::entry_work * entries_;
  }

  Job& job_;
  Walks& walks_;
  double rows_, entries_;
  bool has_start_;
  bool attached_ = false;
  Landscape landscape_;
  std::vector<Trial> trials_;
  std::uint64_t walks_taken_ = 0;
};

}  // namespace mpskcore::detail

// Good sequences without proof: the relaxation, and ascents from directions near its solution.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/prepare/ascent.hpp"
#include "mpskcore/prepare/relaxation.hpp"
#include "mpskcore/solve/job.hpp"
#include "mpskcore/tuning/race.hpp"

namespace mpskcore::detail {

class Restarts {
 public:
  explicit Restarts(const Job& job) : job_(job) {}

  /// The first call tightens the bound, which ends problems where everything ties, and finds a good
  /// sequence.
  const Relaxation& relax() {
    using Tuning = RestartTuning;
    if (relaxed_) return relaxation_;
    const Index N = job_.problem.N, more = N / Tuning::rows_per_dimension;
    const Index dimensions = std::min<Index>(2 + more, Tuning::most_dimensions);
    const Index sweeps = N <= Tuning::short_rows
                             ? Tuning::fewest_sweeps + N / Tuning::rows_per_sweep
                             : affordable_sweeps(job_.problem, dimensions);
    relaxation_ = detail::relax(job_.problem, sweeps, dimensions, job_.control);
    relaxed_ = true, sweeps_ = sweeps;
    job_.lower_bound_to(relaxation_.bound);
    for (Index i = 0; i < std::min<Index>(1 + more, Tuning::most_first_ascents); ++i) ascend();
    return relaxation_;
  }

  void ascend() {
    ascend_at_random(job_.problem, job_.alphabet, relax().directions, random_, job_.control,
                     job_.best);
  }

  /// Looks for better sequences on all threads, until the watch shows `until` or a little longer.
  void search_until(double until) {
    const Control& control = job_.control;
    const Matrix<Complex>& directions = relax().directions;
    while (int(searches_.size()) < control.threads) {
      searches_.emplace_back(Random(searches_.size()).bits() + std::uint64_t(control.shard.index));
    }
    control.for_each(control.threads, [&](Index i, int /*worker*/) {
      do {
        searches_[i].step(job_.problem, job_.alphabet, directions, job_.best, control);
      } while (control.watch->elapsed() < until && !control.expired());
    });
    for (const LocalSearch& each : searches_)
      job_.best.offer(each.best().z.data(), each.best().value);
  }

  /// Solves the relaxation again with more sweeps. Returns whether that lowered its bound.
  bool tighten() {
    using Tuning = RestartTuning;
    const double before = std::min(relax().bound, tightest_);
    sweeps_ *= Tuning::sweep_growth;
    tightest_ = detail::relax(job_.problem, sweeps_, Tuning::most_dimensions, job_.control).bound;
    job_.lower_bound_to(tightest_);
    return tightest_ < before * (1 - Tuning::least_gain);
  }

 private:
  const Job& job_;
  bool relaxed_ = false;
  Relaxation relaxation_;
  Index sweeps_ = 0;
  double tightest_ = infinity;  ///< the bound of the last tighten()
  Random random_{0};
  std::vector<LocalSearch> searches_;  ///< by thread
};

}  // namespace mpskcore::detail

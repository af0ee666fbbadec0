// Good sequences without proof: the relaxation, and ascents from directions near its solution.
#pragma once

#include <algorithm>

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
    relaxed_ = true;
    job_.lower_bound_to(relaxation_.bound);
    for (Index i = 0; i < std::min<Index>(1 + more, Tuning::most_first_ascents); ++i) ascend();
    return relaxation_;
  }

  void ascend() {
    ascend_at_random(job_.problem, job_.alphabet, relax().directions, random_, job_.control,
                     job_.best);
  }

 private:
  const Job& job_;
  bool relaxed_ = false;
  Relaxation relaxation_;
  Random random_{0};
};

}  // namespace mpskcore::detail

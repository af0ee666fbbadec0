// One prepared problem on its way to a verdict: what the parts of the race (race.hpp) share.
#pragma once

#include "mpskcore/solve/methods.hpp"
#include "mpskcore/solve/verdict.hpp"

namespace mpskcore::detail {

struct Job {
  const Problem& problem;
  const Alphabet& alphabet;
  const Control& control;
  Methods& methods;
  Incumbent& best;
  Verdict& verdict;  ///< kept true throughout, so that it stands if Expired is thrown

  /// Only sequences above this are still sought.
  double threshold() const { return control.threshold(best.value); }

  /// The best value that is known, here or on another shard.
  double value() const { return std::max(best.value, control.floor); }

  /// Roughly the work that the time limit allows. A shard's does not depend on its clock.
  double allowance() const {
    constexpr double work_a_second = 1e9;
    if (control.deadline == infinity) return infinity;
    if (control.shard.count > 1) return work_a_second * control.shard.seconds * control.shard.count;
    return work_a_second * control.threads *
           std::max(0.0, control.deadline - control.watch->elapsed());
  }

  /// Records that no sequence exceeds `bound`.
  void lower_bound_to(double bound) const { verdict.bound = std::min(verdict.bound, bound); }

  /// Shows the value and the bound to the caller's progress function.
  void publish() const {
    if (!control.whole) return;
    const double unit = control.unit / problem.scale;
    control.watch->publish(best.value * unit, verdict.bound * unit);
  }
};

}  // namespace mpskcore::detail

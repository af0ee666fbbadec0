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
  double threshold() const { return best.value * control.slack; }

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

// One thread's shares of a batch's time limit, from how its last few problems have gone.
#pragma once

#include <algorithm>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

class Pacing {
 public:
  /// Until it has seen one, it expects a solve to end with two passes over so many entries.
  explicit Pacing(Index entries)
      : lateness_(2e-9 * HeuristicTuning::entry_work * double(entries)) {}

  /// For the next of `count` problems, which must all end by the deadline of `whole`.
  double deadline(const Budget& whole, double count) const {
    // A solve that is cut ends a little late, which would otherwise all be taken from the last
    // ones. Where most end by themselves they leave time over, so a slow one may take more than its
    // share.
    const double late = lateness_ / std::max(whole.seconds_left(), 1e-9);
    const double fraction = (1 + ended_) / count - std::min(late, most_held_back / count);
    return whole.share(std::max(fraction, least_ / std::max(whole.seconds_left(), 1e-9))).deadline;
  }

  /// A share that is not well above the seconds of a first answer would add nothing to it. Then it
  /// is better that the last problems get none.
  void note_first_answers(double seconds) { least_ = least_first_answers * seconds; }

  void note(const Budget& own, bool was_cut) {
    ended_ += ((was_cut ? 0 : 1) - ended_) / memory;
    if (was_cut) lateness_ += (-own.seconds_left() - lateness_) / memory;
  }

 private:
  static constexpr double memory = 8;            ///< in problems
  static constexpr double most_held_back = 0.2;  ///< of an even share

  static constexpr double least_first_answers = 4;

  double least_ = 0;  ///< the seconds of any share
  double ended_ = 0;  ///< the share that have ended by themselves
  double lateness_;   ///< the seconds by which the others have overrun
};

}  // namespace mpskcore::detail

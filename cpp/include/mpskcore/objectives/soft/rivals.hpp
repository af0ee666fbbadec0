// The best value that is known for each value of each bit of a block.
//
// The bits label the N - 1 phase steps. Fixing step n at k ties sₙ₊₁ to sₙ, which merges two rows
// of V into one. So the best sequence with that step solves the same problem with N - 1 rows.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/alphabet/psk.hpp"

namespace mpskcore::detail {

/// Step k carries the `width` bits from bits[k * width], each 0 or 1.
struct Labels {
  const double* bits;
  Index width;
};

/// The constraint sₙ₊₁ = sₙ exp(2πjk/M), and what is known of the sequences that meet it.
struct FixedStep {
  Index n;
  std::int64_t k;
  Complex turn;             ///< exp(2πjk/M)
  double merged_norm2 = 0;  ///< ‖wₙ + wₙ₊₁ turn‖²
  double threshold = 0;     ///< what ‖z‖² must exceed, to change the ratio of any bit
  double threshold_root = 0;
};

/// Its values are those of ‖Vᴴs‖².
class Rivals {
 public:
  /// Values up to `floor` are of no interest, nor those within the factor `slack` of one in hand.
  void reset(Index count, const Labels& labels, double floor, double slack) {
    labels_ = labels;
    slack_ = slack;
    best_.assign(2 * count * labels.width, floor);
    steps.clear();
  }

  /// Records that a sequence with this step reaches `value`. The thresholds are left as they are.
  void enter(const FixedStep& step, double value) {
    for (Index b = 0; b < labels_.width; ++b) {
      double& best = best_[place(step, b)];
      best = std::max(best, value);
    }
  }

  /// The same for steps[i], with the thresholds of the steps beside it brought up to date.
  void offer(std::size_t i, double value) {
    const Index n = steps[i].n;
    enter(steps[i], value);
    while (i > 0 && steps[i - 1].n == n) --i;
    for (; i < steps.size() && steps[i].n == n; ++i) set_threshold(steps[i]);
  }

  void set_threshold(FixedStep& step) const {
    double least = infinity;
    for (Index b = 0; b < labels_.width; ++b) least = std::min(least, best_[place(step, b)]);
    step.threshold = least * slack_;
    step.threshold_root = std::sqrt(step.threshold);
  }

  /// The best value with bit number `bit` of the block at 0, less the best with it at 1. It is the
  /// nearest to 0 that this can be, if either may be higher by the factor `slack`.
  double ratio(Index bit, double slack) const {
    const double with_0 = best_[2 * bit];
    const double with_1 = best_[2 * bit + 1];
    return std::max(0.0, with_0 - slack * with_1) - std::max(0.0, with_1 - slack * with_0);
  }

  std::vector<FixedStep> steps;  ///< those that the best sequence does not take, in order of n

 private:
  Index place(const FixedStep& step, Index b) const {
    return 2 * (step.n * labels_.width + b) + Index(labels_.bits[step.k * labels_.width + b]);
  }

  Labels labels_{};
  double slack_ = 1;
  std::vector<double> best_;
};

}  // namespace mpskcore::detail

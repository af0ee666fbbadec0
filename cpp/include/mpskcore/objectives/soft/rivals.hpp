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
  const std::int64_t* bits;
  Index width;
};

/// The constraint sₙ₊₁ = sₙ exp(2πjk/M).
struct FixedStep {
  Index n;
  std::int64_t k;
};

/// Its values are those of ‖Vᴴs‖².
class Rivals {
 public:
  /// Values up to `floor` are of no interest, nor those within the factor `slack` of one in hand.
  void reset(Index steps, const Labels& labels, double floor, double slack) {
    labels_ = labels, slack_ = slack;
    best_.assign(2 * steps * labels.width, floor);
  }

  /// Records that a sequence with this step reaches `value`.
  void offer(const FixedStep& step, double value) {
    for (Index b = 0; b < labels_.width; ++b) {
      double& best = best_[place(step, b)];
      best = std::max(best, value);
    }
  }

  /// What a sequence with this step must exceed, to change the ratio of any bit.
  double threshold(const FixedStep& step) const {
    double least = infinity;
    for (Index b = 0; b < labels_.width; ++b) least = std::min(least, best_[place(step, b)]);
    return least * slack_;
  }

  /// The best value with bit number `bit` of the block at 0, less the best with it at 1.
  double ratio(Index bit) const { return best_[2 * bit] - best_[2 * bit + 1]; }

 private:
  Index place(const FixedStep& step, Index b) const {
    return 2 * (step.n * labels_.width + b) + labels_.bits[step.k * labels_.width + b];
  }

  Labels labels_{};
  double slack_ = 1;
  std::vector<double> best_;
};

}  // namespace mpskcore::detail

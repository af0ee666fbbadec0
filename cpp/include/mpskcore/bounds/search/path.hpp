// The boxes from a task's first down to the one at hand.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/search/boxes.hpp"
#include "mpskcore/support/buffer.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Path {
 public:
  /// Deeper boxes are deferred, which bounds the stack at any rank.
  static constexpr Index deepest = 48;

  void reset(Index K) {
    K_ = K;
    mids_.reserve(K * (deepest + 1));
    splits_.resize(deepest + 1);
  }

  /// Makes `depth` that of the first box, and returns where to write its half-widths.
  double* begin_at(Index depth) {
    cut_down_to_ = depth;
    splits_[depth].half.resize(K_);
    return splits_[depth].half.data();
  }

  double* mid(Index depth) { return mids_.data() + K_ * depth; }
  const double* half(Index depth) const { return splits_[depth].half.data(); }

  /// How the boxes at `depth` are cut.
  MPSKCORE_INLINE const Split& cut(Index depth) {
    Split& split = splits_[depth + 1];
    if (cut_down_to_ == depth) split.cut(half(cut_down_to_++), K_);
    return split;
  }

 private:
  Index K_ = 0;
  Buffer<double> mids_;        ///< the centre of the box at each depth
  std::vector<Split> splits_;  ///< the cut that leads to each depth
  Index cut_down_to_ = 0;      ///< the last depth whose entry in splits_ is current
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

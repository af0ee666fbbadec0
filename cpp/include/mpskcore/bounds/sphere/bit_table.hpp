// What soft output asks of a search: for each bit, the least cost with it 0, and with it 1.
//
// A sequence's cost is ‖z‖² plus a penalty for each of its points, which holds the priors. The bits
// of point k are those of k, the most significant first.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/incumbent.hpp"

namespace mpskcore::detail {

class BitTable {
 public:
  /// A prior is a ratio for each bit, or null. A ratio is a difference of costs over `noise`.
  void reset(Index N, Index bits, const double* prior, double noise, double clip) {
    N_ = N;
    bits_ = bits;
    noise_ = noise;
    clip_ = clip;
    least_.assign(2 * N * bits, infinity);
    penalties_.assign(prior != nullptr ? N << bits : 0, 0);
    for (Index at = 0; at < Index(penalties_.size()); ++at) {
      for (Index b = 0; b < bits; ++b) {
        const double for_0 = prior[(at >> bits) * bits + b] * noise;
        penalties_[at] += std::clamp(bit_of(at, b) == 1 ? for_0 : -for_0, 0.0, dearest);
      }
    }
  }

  /// The penalties of a row's points, or null if there are none.
  const double* penalties(Index row) const {
    return penalties_.empty() ? nullptr : &penalties_[row << bits_];
  }

  double penalty(Index row, Index point) const {
    return penalties_.empty() ? 0 : penalties(row)[point];
  }

  /// A sequence that costs this much more than the best changes no ratio.
  double margin() const { return clip_ * noise_; }

  /// Notes a sequence of this cost that has this point.
  void enter(Index row, Index point, double cost) {
    for (Index b = 0; b < bits_; ++b) {
      double& least = least_[2 * (row * bits_ + b) + bit_of(point, b)];
      least = std::min(least, cost);
    }
  }

  /// The cost below which a sequence with this point would change the row's entries.
  MPSKCORE_INLINE double reach(Index row, Index point) const {
    double most = -infinity;
    for (Index b = 0; b < bits_; ++b)
      most = std::max(most, least_[2 * (row * bits_ + b) + bit_of(point, b)]);
    return most;
  }

  /// The same for any of its points.
  double reach(Index row) const {
    const double* const first = &least_[2 * row * bits_];
    return *std::max_element(first, first + 2 * bits_);
  }

  /// Every bit must have been entered with both values.
  void write_ratios(double* ratios) const {
    for (Index i = 0; i < N_ * bits_; ++i)
      ratios[i] = std::clamp((least_[2 * i + 1] - least_[2 * i]) / noise_, -clip_, clip_);
  }

 private:
  /// Sums of penalties stay finite, and their roots can be squared.
  static constexpr double dearest = 1e200;

  Index bit_of(Index point, Index b) const { return (point >> (bits_ - 1 - b)) & 1; }

  Index N_ = 0, bits_ = 0;
  double noise_ = 1, clip_ = infinity;
  std::vector<double> least_;  ///< by row, bit and value
  std::vector<double> penalties_;
};

}  // namespace mpskcore::detail

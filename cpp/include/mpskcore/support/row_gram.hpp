// The inner products of the rows of a complex matrix, in vector lanes.
//
// The columns go by panels. A row that is 0 throughout a panel is left out of it, so a banded
// matrix costs only its band.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/support/dense.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class RowGram {
 public:
  /// The real multiply-adds that it takes.
  static double operations(const Complex* rows, Index N, Index D) {
    double total = 0;
    for (Index first = 0; first < D; first += panel) {
      const Index length = std::min(panel, D - first);
      double active = 0;
      for (Index n = 0; n < N; ++n) active += is_zero(rows + n * D + first, length) ? 0 : 1;
      total += 2 * active * (active + 1) * double(padded(length) + summing);
    }
    return total;
  }

  /// Writes rowⱼᴴ rowᵢ at G[i (i + 1) / 2 + j], for j <= i. Each is off by at most (2D + 8) ε times
  /// the lengths of its rows. poll() is called now and then, and may throw.
  template <class Poll>
  void compute(const Complex* rows, Index N, Index D, Complex* G, const Poll& poll) {
    std::fill_n(G, N * (N + 1) / 2, Complex(0));
    for (Index first = 0; first < D; first += panel) {
      pack(rows + first, N, D, std::min(panel, D - first));
      const auto count = Index(active_.size());
      for (Index block = 0; block < count; block += cached_rows) {
        if (count > cached_rows || first > 0) poll();
        for (Index i = block; i < count; i += 2) {
          for (Index j = block; j <= i && j < block + cached_rows; j += 2) add_tile(i, j, G);
        }
      }
    }
  }

 private:
  static constexpr Index panel = 256;
  static constexpr Index cached_rows = 64;
  static constexpr Index summing = 24;  ///< adding up the lanes costs as much as so many columns

  static bool is_zero(const Complex* row, Index length) {
    Index d = 0;
    while (d < length && row[d] == 0.0) ++d;
    return d == length;
  }

  /// Each active row becomes its real parts and then its imaginary ones. A row of zeros follows.
  void pack(const Complex* rows, Index N, Index D, Index length) {
    active_.clear();
    for (Index n = 0; n < N; ++n) {
      if (!is_zero(rows + n * D, length)) active_.push_back(n);
    }
    length_ = padded(length);
    const Index size = 2 * length_ * Index(active_.size() + 1);
    double* to = packed_.reserve(size);
    std::fill_n(to, size, 0.0);
    for (const Index n : active_) {
      for (Index d = 0; d < length; ++d) {
        to[d] = rows[n * D + d].real();
        to[length_ + d] = rows[n * D + d].imag();
      }
      to += 2 * length_;
    }
  }

  /// The products of two active rows from i with two from j.
  MPSKCORE_INLINE void add_tile(Index i, Index j, Complex* G) const {
    std::array<Lanes<double>, 4> re{};
    std::array<Lanes<double>, 4> im{};
    for (Index d = 0; d < length_; d += width<double>) {
      for (Index k = 0; k < 4; ++k) {
        const double* const a = &packed_[2 * length_ * (i + k / 2) + d];
        const double* const b = &packed_[2 * length_ * (j + k % 2) + d];
        re[k] += load(a) * load(b);
        im[k] += load(a + length_) * load(b);
        re[k] += load(a + length_) * load(b + length_);
        im[k] -= load(a) * load(b + length_);
      }
    }
    const std::array<Complex, 4> sums = {{{lane_sum(re[0]), lane_sum(im[0])},
                                          {lane_sum(re[1]), lane_sum(im[1])},
                                          {lane_sum(re[2]), lane_sum(im[2])},
                                          {lane_sum(re[3]), lane_sum(im[3])}}};
    for (Index k = 0; k < 4; ++k) {
      if (i + k / 2 >= Index(active_.size()) || j + k % 2 > i + k / 2) continue;
      const Index row = active_[i + k / 2];
      G[row * (row + 1) / 2 + active_[j + k % 2]] += sums[k];
    }
  }

  std::vector<Index> active_;
  Buffer<double> packed_;
  Index length_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

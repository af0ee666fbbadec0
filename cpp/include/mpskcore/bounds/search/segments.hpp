// The rows of an even M as segments, and those of them that are still open in a box.
//
// For even M the M-gon is the sum of M/2 segments, each from -eⱼ to eⱼ, where 2eⱼ is the edge from
// symbol j to j + 1. With g = wₙeⱼ as a real vector,
//
//   h(c) = Σ |g·c|   over all N M/2 segments.
//
// In a box with centre m, g·c keeps its sign if |g·m| >= Σₖ |gₖ| halfₖ. The terms of all such
// segments add up to one linear function, fixed·c. Segments only ever give bounds, never sequences.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "mpskcore/alphabet/psk.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/packing.hpp"
#include "mpskcore/support/shorts.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// One column for each real coordinate of g. Zeros fill each up to a multiple of short_width.
class Segments {
 public:
  static constexpr Index largest_K = 32;

  Index count = 0;
  Index K = 0;
  std::vector<double> fixed;
  double float_error = 0;  ///< the most that float32 moves h in the box, over ‖|m| + half‖

  Index groups() const { return (count + short_width - 1) / short_width; }
  const float* column(Index k) const { return data_.data() + k * pitch_; }
  /// After keep_open(), g·m, and a figure that |g·c| stays below in the box.
  const float* centres() const { return column(K); }
  const float* ranges() const { return column(K + 1); }

  void take_all(const Prepared& problem, const Psk& psk) {
    const Index edges = psk.symmetry() / 2;
    K = 2 * problem.D;
    count = problem.N * edges;
    fixed.assign(K, 0.0);
    float* const data = reserve(count, K);
    double length = 0;
    for (Index j = 0; j < edges; ++j) {
      const Complex edge = (psk.symbol(0, j + 1) - psk.symbol(0, j)) / 2.0;
      length += std::sqrt(abs2(edge)) * problem.mass;
      for (Index d = 0; d < problem.D; ++d) {
        float* const to = data + 2 * d * pitch_ + j * problem.N;
        for (Index n = 0; n < problem.N; ++n) {
          const Complex g = conj_times(std::conj(edge), problem.row(n)[d]);
          to[n] = float(g.real());
          to[pitch_ + n] = float(g.imag());
        }
      }
    }
    fill_up(K);
    // In units of u ‖g‖, storing g costs 1. An open segment's g·m costs K + 1 more, and a fixed one
    // passes through a lane's sum and at most 4 additions across lanes. One more covers float64.
    float_error = length * roundoff * double(2 + std::max(K + 1, vectors_per_sum + 4));
  }

  /// Keeps those of `all` that can change sign in a box, which lies within the box of `all`.
  void keep_open(const Segments& all, const double* mid, const double* half) {
    K = all.K;
    fixed = all.fixed;
    float_error = all.float_error;
    reserve(all.count, K + 2);
    // Rounding moves either side of the test by under (K + 2) u Σ |gₖ| (|mₖ| + halfₖ). A box that
    // is wider by twice that makes the test safe.
    Coordinates centre;
    Coordinates wider;
    for (Index k = 0; k < K; ++k) {
      const double room = 2 * double(K + 2) * roundoff * (std::abs(mid[k]) + half[k]);
      centre[k] = splat(float(mid[k]));
      wider[k] = splat(float(half[k] + room));
    }
    // With K known to the compiler, the sums stay in registers.
    if (K == 4) {
      sort_out(all, centre, wider, std::integral_constant<Index, 4>());
    } else if (K == 6) {
      sort_out(all, centre, wider, std::integral_constant<Index, 6>());
    } else if (K == 8) {
      sort_out(all, centre, wider, std::integral_constant<Index, 8>());
    } else {
      sort_out(all, centre, wider, K);
    }
    fill_up(K + 2);
  }

 private:
  using X = Lanes<float>;
  static constexpr Index W = width<float>;
  static constexpr Index vectors_per_sum = 32;
  static constexpr double roundoff = std::numeric_limits<float>::epsilon() / 2;
  using Coordinates = std::array<X, largest_K>;

  float* reserve(Index most, Index columns) {
    pitch_ = (most / short_width + 2) * short_width;
    return data_.reserve(pitch_ * columns);
  }

  void fill_up(Index columns) {
    for (Index k = 0; k < columns; ++k) {
      for (Index i = 0; i < short_width; i += W) store(&data_[k * pitch_ + count + i], X{});
    }
  }

  /// Appends the open segments, and adds the others to `fixed`. `size` is K.
  template <class Size>
  MPSKCORE_INLINE void sort_out(const Segments& all, const Coordinates& mid,
                                const Coordinates& half, Size size) {
    const Index from_pitch = all.pitch_;
    const Index pitch = pitch_;
    const float* const last = all.column(0) + all.count;
    float* const data = data_.data();
    float* to = data;
    for (const float* from = all.column(0); from < last;) {
      const float* const end = from + std::min(last - from, vectors_per_sum * W);
      Coordinates sums;
      for (Index k = 0; k < size; ++k) sums[k] = X{};
      for (; from < end; from += W) {
        const auto g = [&](Index k) MPSKCORE_INLINE_LAMBDA { return load(from + k * from_pitch); };
        X centre = g(0) * mid[0];
        X reach = magnitude(g(0)) * half[0];
        for (Index k = 1; k < size; ++k) {
          centre += g(k) * mid[k];
          reach += magnitude(g(k)) * half[k];
        }
        const X overlap = reach - magnitude(centre);
        const X sign = overlap > 0 ? X{} : centre < 0 ? splat(-1.0F) : splat(1.0F);
        const Packing packing(positive_lanes(overlap), 0);
        for (Index k = 0; k < size; ++k) {
          const X own = g(k);
          sums[k] += own * sign;
          packing.write(own, to + k * pitch);
        }
        packing.write(centre, to + size * pitch);
        packing.write(reach + magnitude(centre), to + (size + 1) * pitch);
        to += packing.count();
      }
      for (Index k = 0; k < size; ++k) fixed[k] += lane_sum(sums[k]);
    }
    count = to - data;
  }

  Index pitch_ = 0;  ///< numbers from one column to the next
  Buffer<float> data_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

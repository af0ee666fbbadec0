// The rows as segments and triangles, and those of them that are still open in a box.
//
// For even M the M-gon is the sum of M/2 segments, each from -eⱼ to eⱼ, where 2eⱼ is the edge from
// symbol j to j + 1. With g = wₙeⱼ as a real vector,
//
//   h(c) = Σ |g·c|   over all N M/2 segments.
//
// In a box with centre m, g·c keeps its sign if |g·m| >= Σₖ |gₖ| halfₖ. The terms of all such
// segments add up to one linear function, fixed·c. Segments only ever give bounds, never sequences.
//
// For M = 3 a row's term is wₙ·c + 2 max(u·c, v·c, 0), where u and v are wₙ times half the edges
// from symbol 0. In a box where one corner of this triangle is never the best, a segment is left.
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

/// One column for each real coordinate. It holds every g, then every u and then every v, and zeros
/// fill each of these up to a multiple of short_width.
class Segments {
 public:
  static constexpr Index largest_K = 32;

  Index count = 0;
  Index triangles = 0;
  Index K = 0;
  std::vector<double> fixed;
  double float_error = 0;  ///< the most that float32 moves h in the box, over ‖|m| + half‖

  /// How many of g, u and v a row of M-PSK has, or 0 if it is neither segments nor a triangle.
  static Index forms_of(std::int64_t M) { return M == 3 ? 2 : M % 2 == 0 ? M / 2 : 0; }

  Index forms() const { return count + 2 * triangles; }
  Index segment_groups() const { return (count + short_width - 1) / short_width; }
  Index triangle_groups() const { return (triangles + short_width - 1) / short_width; }
  Index groups() const { return segment_groups() + 2 * triangle_groups(); }
  const float* column(Index k) const { return data_.data() + k * pitch_; }
  /// After keep_open(), g·m, and a figure that |g·c| stays below in the box. A triangle's two forms
  /// have the same figure.
  const float* centres() const { return column(K); }
  const float* ranges() const { return column(K + 1); }

  void take_all(const Prepared& problem, const Psk& psk) {
    const bool is_triangle = psk.symmetry() == 3;
    const Index edges = forms_of(psk.symmetry());
    K = 2 * problem.D;
    count = is_triangle ? 0 : problem.N * edges;
    triangles = is_triangle ? problem.N : 0;
    fixed.assign(K, 0.0);
    float* const data = reserve(forms(), K);
    const Index spacing = is_triangle ? triangle_groups() * short_width : problem.N;
    double length = 0;
    for (Index j = 0; j < edges; ++j) {
      const Complex edge = (psk.symbol(0, j + 1) - psk.symbol(0, is_triangle ? 0 : j)) / 2.0;
      length += std::sqrt(abs2(edge)) * problem.mass;
      for (Index d = 0; d < problem.D; ++d) {
        float* const to = data + 2 * d * pitch_ + j * spacing;
        for (Index n = 0; n < problem.N; ++n) {
          const Complex g = conj_times(std::conj(edge), problem.row(n)[d]);
          to[n] = float(g.real());
          to[pitch_ + n] = float(g.imag());
        }
      }
      fill_up(K, j * spacing + problem.N);
    }
    for (Index n = 0; n < triangles; ++n)
      add_multiple(fixed.data(), as_reals(problem.row(n)), 1.0, K);
    // In units of u ‖g‖, storing g costs 1. An open segment's g·m costs K + 1 more, and a fixed one
    // passes through a lane's sum and at most 4 additions across lanes. One more covers float64.
    // A triangle can leave both a linear part, as long as its two forms, and a segment.
    float_error = length * (is_triangle ? 2 : 1) * roundoff *
                  double(2 + std::max(K + 1, vectors_per_sum + 4));
  }

  /// Keeps those of `all` that can change sign in a box, which lies within the box of `all`.
  void keep_open(const Segments& all, const double* mid, const double* half) {
    K = all.K;
    fixed = all.fixed;
    float_error = all.float_error;
    reserve(all.forms(), K + 2);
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
    triangles = 0;
    if (all.triangles > 0) sort_triangles(all, centre, wider);
    fill_up(K + 2, count);
    for (Index side = 0; side < 2 && triangles > 0; ++side) {
      const Index first = (segment_groups() + side * triangle_groups()) * short_width;
      for (Index k = 0; k < K + 2; ++k)
        std::copy_n(&sides_[(2 * k + side) * pitch_], triangles, &data_[k * pitch_ + first]);
      fill_up(K + 2, first + triangles);
    }
  }

 private:
  using X = Lanes<float>;
  static constexpr Index W = width<float>;
  static constexpr Index vectors_per_sum = 32;
  static constexpr double roundoff = std::numeric_limits<float>::epsilon() / 2;
  using Coordinates = std::array<X, largest_K>;

  float* reserve(Index most, Index columns) {
    pitch_ = (most / short_width + 4) * short_width;
    return data_.reserve(pitch_ * columns);
  }

  void fill_up(Index columns, Index from) {
    for (Index k = 0; k < columns; ++k) {
      for (Index i = 0; i < short_width; i += W) store(&data_[k * pitch_ + from + i], X{});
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

  /// A form over a box: its value at the centre, and how far it can be from that.
  struct Extent {
    X centre{}, reach{};

    MPSKCORE_INLINE void add(X coordinate, X mid, X half) {
      centre += coordinate * mid;
      reach += magnitude(coordinate) * half;
    }
    MPSKCORE_INLINE X range() const { return reach + magnitude(centre); }
  };

  /// Appends the segments that triangles leave, and puts those that stay whole in sides_.
  MPSKCORE_NOINLINE void sort_triangles(const Segments& all, const Coordinates& mid,
                                        const Coordinates& half) {
    const Index pitch = pitch_;
    const float* const all_u = all.column(0) + all.segment_groups() * short_width;
    const float* const all_v = all_u + all.triangle_groups() * short_width;
    float* const sides = sides_.reserve(2 * (K + 2) * pitch);
    for (Index at = 0; at < all.triangles;) {
      Coordinates sums;
      for (Index k = 0; k < K; ++k) sums[k] = X{};
      for (const Index end = std::min(all.triangles, at + vectors_per_sum * W); at < end; at += W) {
        const auto u = [&](Index k)
                           MPSKCORE_INLINE_LAMBDA { return load(all_u + k * all.pitch_ + at); };
        const auto v = [&](Index k)
                           MPSKCORE_INLINE_LAMBDA { return load(all_v + k * all.pitch_ + at); };
        Extent of_u;
        Extent of_v;
        Extent between;
        for (Index k = 0; k < K; ++k) {
          of_u.add(u(k), mid[k], half[k]);
          of_v.add(v(k), mid[k], half[k]);
          between.add(u(k) - v(k), mid[k], half[k]);
        }
        // Without v the term is u + |u|, without u it is v + |v|, and without 0, u + v + |u - v|.
        const auto no_v = (-of_v.centre >= of_v.reach) | (between.centre >= between.reach);
        const auto no_u = (-of_u.centre >= of_u.reach) | (-between.centre >= between.reach);
        const auto no_zero = (of_u.centre >= of_u.reach) | (of_v.centre >= of_v.reach);
        const auto left = [&](X with_u, X with_v, X with_both) MPSKCORE_INLINE_LAMBDA {
          return no_v ? with_u : no_u ? with_v : no_zero ? with_both : X{};
        };
        const X one = splat(1.0F);
        const X share_of_u = left(one, X{}, one);
        const X share_of_v = left(X{}, one, one);
        const X v_in_g = left(X{}, one, -one);
        const X centre = left(of_u.centre, of_v.centre, between.centre);
        const X reach = left(of_u.reach, of_v.reach, between.reach);
        const X overlap = reach - magnitude(centre);
        const X sign = overlap > 0 ? X{} : centre < 0 ? -one : one;
        const Packing segments(positive_lanes(overlap), 0);
        const Packing whole(positive_lanes(one - left(one, one, one)), 0);
        const auto keep = [&](Index k, X segment, X first, X second) MPSKCORE_INLINE_LAMBDA {
          segments.write(segment, &data_[k * pitch + count]);
          whole.write(first, sides + 2 * k * pitch + triangles);
          whole.write(second, sides + (2 * k + 1) * pitch + triangles);
        };
        for (Index k = 0; k < K; ++k) {
          const X g = u(k) * share_of_u + v(k) * v_in_g;
          sums[k] += u(k) * share_of_u + v(k) * share_of_v + g * sign;
          keep(k, g, u(k), v(k));
        }
        const X range = larger(of_u.range(), of_v.range());
        keep(K, centre, of_u.centre, of_v.centre);
        keep(K + 1, reach + magnitude(centre), range, range);
        count += Index(segments.count());
        triangles += Index(whole.count());
      }
      for (Index k = 0; k < K; ++k) fixed[k] += lane_sum(sums[k]);
    }
  }

  Index pitch_ = 0;  ///< numbers from one column to the next
  Buffer<float> data_;
  Buffer<float> sides_;  ///< each column's u and v, until the segments have been counted
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

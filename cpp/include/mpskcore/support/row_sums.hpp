// Sums over rows of complex numbers, and along them. The lanes lie along a row, and never pass its
// end.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/support/complex_lanes.hpp"
#include "mpskcore/support/dense.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// scale Σ row[d] c[d].
MPSKCORE_INLINE Complex project_row(const Complex* row, double scale, const Complex* c, Index D) {
  using X = Lanes<double>;
  constexpr Index W = width<double>;
  Complex x = 0;
  Index k = 0;
  if constexpr (W > 1) {
    if (D > W) {
      X straight{};
      X crossed{};
      for (; k + W <= 2 * D; k += W) {
        const X v = load(as_reals(row) + k) * scale;
        const X y = load(as_reals(c) + k);
        straight += v * y;
        crossed += v * lanes_of([y](Index lane) { return lane_of<double>(y, int(lane ^ 1)); });
      }
      x = {lane_sum(straight * lanes_of([](Index lane) { return lane % 2 == 0 ? 1 : -1; })),
           lane_sum(crossed)};
    }
  }
  for (Index d = k / 2; d < D; ++d) x += times(row[d] * scale, c[d]);
  return x;
}

/// A row, as its real and imaginary parts in turn, and its factor.
struct Term {
  const double* w;
  double re, im;
};

/// For `size` real coordinates from k on, and the terms of one block.
template <Index size, class TermAt>
MPSKCORE_INLINE void add_block(const TermAt& term_at, Index first, Index last, Index k, double* sum,
                               double* lost) {
  using X = Lanes<double>;
  constexpr Index W = width<double>;
  std::array<X, size / W> by_re{};
  std::array<X, size / W> by_im{};
  for (Index i = first; i < last; ++i) {
    const Term& term = term_at(i);
    for (Index v = 0; v < size / W; ++v) {
      const X w = load(term.w + k + v * W);
      by_re[v] += w * term.re;
      by_im[v] += w * term.im;
    }
  }
  for (Index v = 0; v < size / W; ++v) {
    const X turned = lanes_of([&](Index lane) MPSKCORE_INLINE_LAMBDA {
      const Index other = (v * W + lane) ^ 1;
      return lane_of<double>(by_im[other / W], int(other % W)) * (other % 2 == 0 ? 1 : -1);
    });
    add_compensated_at(sum + k + v * W, lost + k + v * W, by_re[v] + turned);
  }
}

/// sum += the `count` terms term_at(i), of D entries, to within sum_rounding(). lost += what
/// rounding took from that.
template <class TermAt>
MPSKCORE_INLINE void add_terms(const TermAt& term_at, Index count, Index D, Complex* sum,
                               Complex* lost) {
  constexpr Index wide = 4 * width<double>;  // enough sums to hide the latency of each
  constexpr Index narrow = std::max<Index>(2, width<double>);
  for (Index first = 0; first < count; first += sum_block) {
    const Index last = std::min(count, first + sum_block);
    Index k = 0;
    for (; k + wide <= 2 * D; k += wide)
      add_block<wide>(term_at, first, last, k, as_reals(sum), as_reals(lost));
    for (; k + narrow <= 2 * D; k += narrow)
      add_block<narrow>(term_at, first, last, k, as_reals(sum), as_reals(lost));
    for (; k < 2 * D; k += 2) {
      Complex part = 0;
      for (Index i = first; i < last; ++i) {
        const Term& term = term_at(i);
        part += times({term.w[k], term.w[k + 1]}, {term.re, term.im});
      }
      add_compensated(sum[k / 2], lost[k / 2], part);
    }
  }
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The Cholesky factor L of I + HHᴴ, by rotations that bring each column of H into it.
//
// Forming HHᴴ would lose the weak directions at a high SNR. Each pivot is kept less 1, for the sake
// of a low one. A few columns go together, so that each column of L is read once for them all.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <vector>

#include "mpskcore/model/products.hpp"
#include "mpskcore/support/dense.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Rotations {
 public:
  /// L is written column by column, with the squared pivots less 1 on its diagonal. It must be 0.
  static void factor(const Complex* z, Layout layout, double gain,
                     const std::function<void()>& poll, Complex* L) {
    const Index R = layout.rows;
    const Index stride = R + lanes;
    std::vector<double> numbers(2 * stride * (std::min(panel, layout.columns) + 1));
    double* const own = numbers.data();  // a column of L, and then those of H: real parts first
    double* const H = own + 2 * stride;
    for (Index first = 0; first < layout.columns; first += panel) {
      if (first > 0) poll();
      const Index count = std::min(panel, layout.columns - first);
      for (Index r = 0; r < R; ++r) {
        for (Index t = 0; t < count; ++t) {
          const Complex entry = z[layout.place(r, first + t)] * gain;
          H[2 * t * stride + r] = entry.real();
          H[(2 * t + 1) * stride + r] = entry.imag();
        }
      }
      for (Index j = 0; j < R; ++j) bring_in(j, R, H, count, stride, own, L + j * R);
    }
  }

 private:
  static constexpr Index lanes = width<double>;
  static constexpr Index panel = 16;

  struct Rotation {
    double cosine;
    Complex sine;
    double* h;
  };

  /// Clears entry j of some columns of H, into column j of L.
  static MPSKCORE_INLINE void bring_in(Index j, Index R, double* H, Index count, Index stride,
                                       double* own, Complex* column) {
    std::array<Rotation, panel> rotations;
    Index needed = 0;
    for (Index t = 0; t < count; ++t) {
      double* const h = H + 2 * t * stride;
      const Complex entry(h[j], h[stride + j]);
      if (entry == 0.0) continue;
      const double before = 1 + column[j].real();
      const double after = before + abs2(entry);
      column[j] += abs2(entry);
      if (j + 1 < R) rotations[needed++] = {std::sqrt(before / after), entry / std::sqrt(after), h};
    }
    if (needed == 0) return;
    for (Index i = j + 1; i < R; ++i) {
      own[i] = column[i].real();
      own[stride + i] = column[i].imag();
    }
    for (Index i = j + 1; i < R; i += lanes) {
      Lanes<double> re = load(own + i);
      Lanes<double> im = load(own + stride + i);
      for (Index k = 0; k < needed; ++k) rotate(rotations[k], i, stride, re, im);
      store(own + i, re);
      store(own + stride + i, im);
    }
    for (Index i = j + 1; i < R; ++i) column[i] = {own[i], own[stride + i]};
  }

  static MPSKCORE_INLINE void rotate(Rotation by, Index i, Index stride, Lanes<double>& re,
                                     Lanes<double>& im) {
    const Lanes<double> h_re = load(by.h + i);
    const Lanes<double> h_im = load(by.h + stride + i);
    const double a = by.sine.real();
    const double b = by.sine.imag();
    store(by.h + i, h_re * by.cosine - (re * a - im * b));
    store(by.h + stride + i, h_im * by.cosine - (im * a + re * b));
    const Lanes<double> added_re = h_re * a + h_im * b;
    const Lanes<double> added_im = h_im * a - h_re * b;
    re = re * by.cosine + added_re;
    im = im * by.cosine + added_im;
  }
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

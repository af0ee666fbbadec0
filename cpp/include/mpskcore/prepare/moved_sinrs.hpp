// The SINRs of an uplink with MMSE receivers, after a different move in each lane.
//
// With B = √Q H, 1 / (1 + SINR) is the diagonal of (I + BBᴴ)⁻¹, which comes from its factors LDLᴴ.
// Forming BBᴴ loses the noise at an SNR of 150 dB, but only a heuristic goes by this.
#pragma once

#include <algorithm>

#include "mpskcore/model/products.hpp"
#include "mpskcore/support/complex_lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class MovedSinrs {
 public:
  MovedSinrs(const Senders& senders, Buffer<double>& room)
      : senders_(senders), K_(Index(senders.users.size())), A_(senders.antennas) {
    B_ = reinterpret_cast<ComplexLanes*>(room.reserve(2 * width<double> * K_ * (A_ + K_ + 2)));
    L_ = B_ + K_ * A_;
    column_ = L_ + K_ * K_;
    pivots_ = column_ + K_;
  }

  /// For as many of the moves as there are lanes.
  MPSKCORE_INLINE void write(const Move* moves, Index count, double* to) {
    fill(moves[0].row,
         ComplexLanes::of([=](Index lane) { return moves[std::min(lane, count - 1)].step; }));
    for (Index i = 0; i < K_; ++i) factor_row(i);
    for (Index k = 0; k < K_; ++k) store(to + k * moves_together, sinr(k));
  }

 private:
  using Reals = Lanes<double>;

  MPSKCORE_INLINE void fill(Index first_row, const ComplexLanes& step) {
    const Index stride = senders_.parts->cols();
    for (Index k = 0; k < K_; ++k) {
      const double amplitude = senders_.amplitudes[k];
      const ComplexLanes own = step * splat(amplitude);
      const Index first = senders_.users[k] * A_;
      const double* w = senders_.parts->data() + 2 * first * stride + first_row;
      for (Index a = 0; a < A_; ++a, w += 2 * stride) {
        const Complex z = senders_.z[first + a] * amplitude;
        const ComplexLanes change = own.times({load(w), load(w + stride)});
        B_[k * A_ + a].assign({change.re + z.real(), change.im + z.imag()});
      }
    }
  }

  /// A pivot is kept as its inverse and as itself less 1, for the sake of a low SNR.
  MPSKCORE_INLINE void factor_row(Index i) {
    ComplexLanes* const times_pivots = column_;
    for (Index j = 0; j <= i; ++j) {
      const ComplexLanes entry =
          product(B_ + i * A_, B_ + j * A_, A_) - product(times_pivots, L_ + j * K_, j);
      if (j < i) {
        times_pivots[j].assign(entry);
        L_[i * K_ + j].assign(entry * pivots_[j].re);
      } else {
        const Reals excess = larger(entry.re, Reals{});
        pivots_[i].assign({1 / (1 + excess), excess});
      }
    }
  }

  /// From column k of L⁻¹.
  MPSKCORE_INLINE Reals sinr(Index k) {
    Reals later{};
    for (Index i = k + 1; i < K_; ++i) {
      ComplexLanes entry = L_[i * K_ + k].copy();
      for (Index j = k + 1; j < i; ++j) entry.assign(entry - L_[i * K_ + j].times(column_[j]));
      column_[i].assign(entry);
      later += entry.abs2() * pivots_[i].re;
    }
    const Reals inverse = pivots_[k].re;
    return larger(pivots_[k].im * inverse - later, Reals{}) / (inverse + later);
  }

  /// Σ aₖ bₖ*.
  static MPSKCORE_INLINE ComplexLanes product(const ComplexLanes* a, const ComplexLanes* b,
                                              Index size) {
    Reals reals{};
    Reals imaginaries{};
    Reals ahead{};
    Reals behind{};
    for (Index k = 0; k < size; ++k) {
      reals += a[k].re * b[k].re;
      imaginaries += a[k].im * b[k].im;
      ahead += a[k].im * b[k].re;
      behind += a[k].re * b[k].im;
    }
    return {reals + imaginaries, ahead - behind};
  }

  const Senders& senders_;
  Index K_, A_;
  ComplexLanes* B_;
  ComplexLanes* L_;
  ComplexLanes* column_;
  ComplexLanes* pivots_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

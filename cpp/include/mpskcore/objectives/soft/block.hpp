// A block on its principal axes: z = Σ wₙsₙ, with the first axis the strongest.
//
// The columns are then orthogonal. With λ₁ the squared length of the first, and λ₂ the largest of
// the others', Bessel's inequality gives |z₁|²/λ₁ + ‖z_rest‖²/λ₂ <= N. So a sequence with
// ‖z‖² >= T has ‖z_rest‖² <= λ₂ (Nλ₁ - T) / (λ₁ - λ₂): a good sequence points near the first axis.
#pragma once

#include <vector>

#include "mpskcore/objectives/soft/rivals.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/prepare/spectrum.hpp"

namespace mpskcore::detail {

/// The largest Re(conj(x) s) over the symbols s.
class PskSupport {
 public:
  explicit PskSupport(const Psk& psk)
      : psk_(&psk), M_(psk.symmetry()), diagonal_(psk.step().real()) {}

  MPSKCORE_INLINE double operator()(Complex x) const {
    const double re = std::abs(x.real());
    const double im = std::abs(x.imag());
    const double on_axis = std::max(re, im);
    if (M_ == 8) return std::max(on_axis, (re + im) * diagonal_);
    if (M_ == 4) return on_axis;
    return M_ == 2 ? re : of_any(x);
  }

 private:
  MPSKCORE_NOINLINE double of_any(Complex x) const {
    return conj_times(x, psk_->symbol(0, psk_->nearest(0, x))).real();
  }

  const Psk* psk_;
  std::int64_t M_;
  double diagonal_;
};

/// Two neighbouring rows, set free from a sequence whose other rows sum to r.
struct FreePair {
  Index n = -1;
  double rest_norm2 = 0;  ///< ‖r‖²
  Complex first, second;  ///< wₙᴴr and wₙ₊₁ᴴr

  /// The best ‖z‖² with this step between them.
  MPSKCORE_INLINE double best_with(const FixedStep& step, const PskSupport& best_along) const {
    const Complex along = first + conj_times(step.turn, second);
    return rest_norm2 + step.merged_norm2 + 2 * best_along(along);
  }
};

class SoftBlock {
 public:
  /// Takes V times `scale`, and turns it to its principal axes if `turn` is set.
  void load(const Input& input, double scale, bool turn, Products& products) {
    N = input.N;
    D = input.D;
    rows_.resize(N * D);
    rest_.resize(D);
    for (Index i = 0; i < N * D; ++i) rows_[i] = std::conj(input.V[i]) * scale;
    on_axes_ = D == 1 || (turn && D <= largest_eigenproblem && turn_to_axes(products));
  }

  const Complex* row(Index n) const { return &rows_[n * D]; }

  /// The most that ‖z_rest‖ / |z₁| can be, if ‖z‖² is at least `value`.
  double largest_tilt(double value) const {
    if (D == 1) return 0;
    if (!on_axes_) return infinity;
    const double first = spectrum_.values[0];
    const double second = spectrum_.values[1];
    if (!(value > double(N) * second && first > second)) return infinity;
    const double rest = second * std::max(0.0, double(N) * first - value) / (first - second);
    return std::sqrt(rest / (value - rest)) + axis_rounding;
  }

  /// z is the sum for the symbols s.
  MPSKCORE_INLINE FreePair free_pair(Index n, const Complex* z, const Complex* s) const {
    const Complex* const w = row(n);
    const Complex* const next = w + D;
    FreePair pair{n, 0, 0, 0};
    for (Index d = 0; d < D; ++d) {
      const Complex rest = z[d] - times(w[d], s[n]) - times(next[d], s[n + 1]);
      pair.rest_norm2 += abs2(rest);
      pair.first += conj_times(w[d], rest);
      pair.second += conj_times(next[d], rest);
    }
    return pair;
  }

  FixedStep step(Index n, std::int64_t k, const Psk& psk) const {
    FixedStep fixed{n, k, psk.symbol(0, k)};
    for (Index d = 0; d < D; ++d)
      fixed.merged_norm2 += abs2(row(n)[d] + times(row(n + 1)[d], fixed.turn));
    return fixed;
  }

  Index N = 0, D = 0;

 private:
  /// Covers the columns' not being quite orthogonal, which moves the tilt by the square root of a
  /// rounding error at most.
  static constexpr double axis_rounding = 1e-6;

  bool turn_to_axes(Products& products) {
    gram_.setZero(D, D);
    for (Index n = 0; n < N; ++n) {
      for (Index d = 0; d < D; ++d) add_multiple(&gram_(0, d), row(n), std::conj(row(n)[d]), D);
    }
    if (!spectrum_.compute(gram_, N, true, products)) return false;
    for (Index n = 0; n < N; ++n) {
      for (Index d = 0; d < D; ++d) rest_[d] = inner(&spectrum_.vectors(0, d), row(n), D);
      std::copy_n(rest_.data(), D, &rows_[n * D]);
    }
    return true;
  }

  std::vector<Complex> rows_, rest_;
  Matrix<Complex> gram_;
  Spectrum<Complex> spectrum_;
  bool on_axes_ = false;
};

}  // namespace mpskcore::detail

// A block on its principal axes: z = Σ wₙsₙ, with the first axis the strongest.
//
// The columns are then orthogonal. With λ₁ the squared length of the first, and λ₂ the largest of
// the others', Bessel's inequality gives |z₁|²/λ₁ + ‖z_rest‖²/λ₂ <= N. So a sequence with
// ‖z‖² >= T has ‖z_rest‖² <= λ₂ (Nλ₁ - T) / (λ₁ - λ₂): a good sequence points near the first axis.
#pragma once

#include <vector>

#include "mpskcore/objectives/soft/rivals.hpp"
#include "mpskcore/prepare/spectrum.hpp"
#include "mpskcore/problem/problem.hpp"

namespace mpskcore::detail {

class SoftBlock {
 public:
  /// Takes V times `scale`, and turns it to its principal axes if `turn` is set.
  void load(const Input& input, double scale, bool turn) {
    N = input.N, D = input.D;
    rows_.resize(N * D), rest_.resize(D), merged_.resize(D);
    for (Index i = 0; i < N * D; ++i) rows_[i] = std::conj(input.V[i]) * scale;
    on_axes_ = D == 1 || (turn && D <= largest_eigenproblem && turn_to_axes());
  }

  const Complex* row(Index n) const { return &rows_[n * D]; }

  /// The most that ‖z_rest‖ / |z₁| can be, if ‖z‖² is at least `value`.
  double largest_tilt(double value) const {
    if (D == 1) return 0;
    if (!on_axes_) return infinity;
    const double first = spectrum_.values[0], second = spectrum_.values[1];
    if (!(value > double(N) * second && first > second)) return infinity;
    const double rest = second * std::max(0.0, double(N) * first - value) / (first - second);
    return std::sqrt(rest / (value - rest)) + axis_rounding;
  }

  /// The best ‖z‖² with this step, where z is the sum for the symbols s, and only sₙ and sₙ₊₁ may
  /// change.
  double best_with(const FixedStep& step, const Psk& psk, const Complex* z, const Complex* s) {
    const Complex *const w = row(step.n), *const next = w + D, turn = psk.symbol(0, step.k);
    Complex along = 0;
    for (Index d = 0; d < D; ++d) {
      rest_[d] = z[d] - times(w[d], s[step.n]) - times(next[d], s[step.n + 1]);
      merged_[d] = w[d] + times(next[d], turn);
      along += conj_times(merged_[d], rest_[d]);
    }
    const Complex symbol = psk.symbol(0, psk.nearest(0, along));
    double value = 0;
    for (Index d = 0; d < D; ++d) value += abs2(rest_[d] + times(merged_[d], symbol));
    return value;
  }

  Index N = 0, D = 0;

 private:
  /// Covers the columns' not being quite orthogonal, which moves the tilt by the square root of a
  /// rounding error at most.
  static constexpr double axis_rounding = 1e-6;

  bool turn_to_axes() {
    gram_.setZero(D, D);
    for (Index n = 0; n < N; ++n) {
      for (Index d = 0; d < D; ++d) add_multiple(&gram_(0, d), row(n), std::conj(row(n)[d]), D);
    }
    if (!spectrum_.compute(gram_, N, true)) return false;
    for (Index n = 0; n < N; ++n) {
      for (Index d = 0; d < D; ++d) rest_[d] = inner(&spectrum_.vectors(0, d), row(n), D);
      std::copy_n(rest_.data(), D, &rows_[n * D]);
    }
    return true;
  }

  std::vector<Complex> rows_, rest_, merged_;
  Matrix<Complex> gram_;
  Spectrum<Complex> spectrum_;
  bool on_axes_ = false;
};

}  // namespace mpskcore::detail

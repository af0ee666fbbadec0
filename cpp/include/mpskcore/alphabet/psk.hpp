// The M-PSK alphabet: symbol k is exp(2πjk/M).
//
// Finding the symbol nearest to x needs no trigonometry. The alphabet is its own mirror image in
// the line through any symbol, so x can be folded over such lines, halving its range of angles each
// time, until only symbols 0 and 1 are left. That is O(log M) multiply-adds.
#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// exp(2πjk/M) for 0 <= k < M, exact on the axes.
MPSKCORE_NOINLINE inline Complex root_of_unity(std::int64_t k, std::int64_t M) {
  const std::int64_t quarter = (8 * k + M) / (2 * M);
  const double angle = pi / 2 * static_cast<double>(4 * k - quarter * M) / static_cast<double>(M);
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  const std::array<Complex, 4> turned = {{{c, s}, {0 - s, c}, {-c, 0 - s}, {s, -c}}};
  return turned[quarter % 4];
}

class Psk {
 public:
  /// Indices pass through float64 lanes, which hold whole numbers up to this.
  static constexpr std::int64_t largest_order = std::int64_t{1} << 53U;

  explicit Psk(std::int64_t M) : M_(M) {
    if (M < 1 || M > largest_order) {
      throw std::invalid_argument("M must be from 1 to 2^53, got " + std::to_string(M));
    }
    table_.resize(M <= largest_table ? M : 0);
    for (std::size_t k = 0; k < table_.size(); ++k) table_[k] = root_of_unity(Index(k), M);
    step_ = symbol(0, 1 % M);
    edge_ = root_of_unity(1, 2 * M);
    std::int64_t symbols = 1;
    while (4 * symbols < M) symbols *= 2;
    for (; M > 3 && symbols >= 1; symbols /= 2) {
      const Complex turn = symbol(0, symbols);
      const bool narrow = folds_.size() >= 2;
      folds_.push_back({turn, double(symbols), narrow ? turn.imag() / turn.real() : 0});
      if (narrow) shrink_ *= turn.real();
    }
  }

  /// The order of the rotations that map every sequence to an equally good one.
  std::int64_t symmetry() const { return M_; }
  MPSKCORE_INLINE Complex symbol(Index /*row*/, std::int64_t k) const {
    return table_.empty() ? root_of_unity(k, M_) : table_[k];
  }

  std::int64_t nearest(Index /*row*/, Complex x) const {
    double re = x.real();
    double im = std::abs(x.imag());
    double sign = x.imag() < 0 ? -1 : 1;
    double index = 0;
    for (const Fold& fold : folds_) {
      index += sign * fold.symbols;
      const Complex turned = conj_times(fold.turn, {re, im});
      sign *= std::copysign(1.0, turned.imag());  // a branch here would be a coin toss
      re = turned.real();
      im = std::abs(turned.imag());
    }
    const auto k =
        std::int64_t(index) + std::int64_t(sign) * (im * edge_.real() > re * edge_.imag() ? 1 : 0);
    return k + (k < 0 ? M_ : 0) - (k >= M_ ? M_ : 0);
  }

  /// The cost of one support, in vector operations.
  double cost() const { return M_ <= 4 ? double(M_) : 4 * static_cast<double>(folds_.size()); }

  /// The mirror line through symbol number `symbols`.
  struct Fold {
    Complex turn;
    double symbols, tangent;
  };

  const std::vector<Fold>& folds() const { return folds_; }
  /// The product of the narrow folds' cosines.
  double shrink() const { return shrink_; }
  /// exp(2πj/M).
  Complex step() const { return step_; }
  /// exp(πj/M), the boundary between symbols 0 and 1.
  Complex edge() const { return edge_; }

 private:
  static constexpr std::int64_t largest_table = 4096;

  std::int64_t M_;
  std::vector<Complex> table_;
  std::vector<Fold> folds_;
  double shrink_ = 1;
  Complex step_, edge_;
};

}  // namespace mpskcore::detail

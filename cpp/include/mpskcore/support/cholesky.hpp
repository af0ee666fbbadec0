// A proof that a Hermitian matrix is positive semidefinite, rounding included.
//
// If Cholesky's method runs to its end on B, of n rows, its factor has RᴴR = B + E, where
// |Eᵢⱼ| <= γ √(BᵢᵢBⱼⱼ) (Demmel, 1989). In complex arithmetic γ = 2(n + 2)ε will do. By
// Cauchy-Schwarz,
//
//   xᴴEx <= γ (Σ √Bᵢᵢ |xᵢ|)² <= nγ Σ Bᵢᵢ |xᵢ|²,
//
// and so B + nγ diag(B) >= RᴴR >= 0. B is therefore taken as A with its diagonal lowered by that
// much.
//
// Eigen's LLT cannot be interrupted, and takes 1.1 to 3 times as long on a complex matrix.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// The share of its diagonal that a matrix must have to spare. It also covers a few roundings in
/// each entry of that diagonal.
inline double cholesky_allowance(Index n) { return double(2 * n * (n + 2) + 8) * epsilon; }

/// The pivots, only if A >= 0. It stays so with the last pivot taken from its last entry, since
/// that leaves a factor whose last row is 0. entry(i, j) is Aᵢⱼ, for i <= j < n. poll() is called
/// before each column, and may throw.
template <class Scalar, class Entry, class Poll>
std::optional<std::vector<double>> sure_pivots(Index n, const Entry& entry, const Poll& poll) {
  const double kept = 1 - cholesky_allowance(n);
  const double underflow = square(double(n)) * std::numeric_limits<double>::min();
  std::vector<Scalar> R(n * (n + 1) / 2);  // column by column
  std::vector<double> pivots(n);
  for (Index j = 0; j < n; ++j) {
    poll();
    Scalar* const column = &R[j * (j + 1) / 2];
    for (Index i = 0; i < j; ++i) {
      const Scalar* const earlier = &R[i * (i + 1) / 2];
      column[i] = (entry(i, j) - inner(earlier, column, i)) / std::real(earlier[i]);
    }
    const double pivot = std::real(entry(j, j)) * kept - underflow - squared_norm(column, j);
    if (!(pivot > 0 && pivot < infinity)) return std::nullopt;
    column[j] = std::sqrt(pivot);
    pivots[j] = pivot * (1 - 4 * epsilon);
  }
  return pivots;
}

template <class Scalar, class Entry, class Poll>
bool is_surely_positive(Index n, const Entry& entry, const Poll& poll) {
  return sure_pivots<Scalar>(n, entry, poll).has_value();
}

}  // namespace mpskcore::detail

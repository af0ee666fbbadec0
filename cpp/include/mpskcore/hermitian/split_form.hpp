// A Q that is a difference of low ranks, such as wanted power less unwanted:
//
//   Q <= shift I + W₁W₁ᴴ - W₂W₂ᴴ.
//
// Lifting its negative eigenvalues to 0 would give it nearly full rank. As a Difference
// (objectives/difference.hpp) it costs only what the columns of W₁ and W₂ do.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "mpskcore/hermitian/approximation.hpp"

namespace mpskcore::detail {

struct SplitForm {
  RowMajor<Complex> W;  ///< W₁, and then W₂
  Index wanted = 0;     ///< the columns of W₁
  double shift = 0;
};

/// W₁ comes from the leading eigenpairs, which must be followed by equal eigenvalues. W₂ is a
/// pivoted Cholesky factor of what is left, and the shift is proven from the entries that remain
/// after that.
inline std::optional<SplitForm> split_form(const Hermitian& Q, const Eigenpairs& pairs,
                                           const Budget& budget) {
  constexpr Index most_wanted = 2;
  constexpr Index most_unwanted = 12;
  const Index N = Q.size();
  const double level = pairs.values[most_wanted];
  const double tolerance = rank_tolerance * pairs.norm;
  const Index wanted = (pairs.values.array() > level + tolerance).count();
  if (wanted == 0 || level - pairs.values[most_wanted + 1] > tolerance) return std::nullopt;
  Matrix<Complex> W(N, wanted + most_unwanted);
  for (Index j = 0; j < wanted; ++j)
    W.col(j) = pairs.vectors.col(j) * std::sqrt(pairs.values[j] - level);
  Index columns = wanted;
  std::vector<Complex> rest(N);
  const auto column_of_rest = [&](Index n) {  // of level I + W₁W₁ᴴ - W₂W₂ᴴ - Q
    std::fill(rest.begin(), rest.end(), 0.0);
    rest[n] = level - Q.diagonal(n);
    Q.each_in_row(n, [&](Index j, Complex q) { rest[j] = -std::conj(q); });
    for (Index j = 0; j < columns; ++j)
      add_multiple(rest.data(), &W(0, j), std::conj(W(n, j)) * (j < wanted ? 1.0 : -1.0), N);
  };
  std::vector<double> diagonal(N);
  for (Index n = 0; n < N; ++n)
    diagonal[n] = level - Q.diagonal(n) + abs2(W(n, 0)) + (wanted > 1 ? abs2(W(n, 1)) : 0);
  for (;; ++columns) {
    const Index pivot = std::max_element(diagonal.begin(), diagonal.end()) - diagonal.begin();
    if (diagonal[pivot] <= tolerance / std::sqrt(double(N))) break;
    if (columns == W.cols()) return std::nullopt;
    column_of_rest(pivot);
    const double scale = 1 / std::sqrt(diagonal[pivot]);
    for (Index n = 0; n < N; ++n) {
      W(n, columns) = rest[n] * scale;
      diagonal[n] -= abs2(W(n, columns));
    }
  }
  double left2 = 0;
  for (Index n = 0; n < N && columns > wanted; ++n) {
    column_of_rest(n);
    left2 += squared_norm(rest.data(), N);
    if (left2 > square(tolerance) || budget.expired()) return std::nullopt;
  }
  if (columns == wanted) return std::nullopt;
  const double rounding =
      sum_rounding(columns) * (squared_norm(W.data(), N * columns) + pairs.norm);
  return SplitForm{W.leftCols(columns), wanted,
                   level + std::sqrt(left2) * (1 + double(N) * epsilon) + rounding};
}

}  // namespace mpskcore::detail

// Solving a small positive definite system.
//
// Eigen's LLT would bring in blocked products, which are slow to compile.
#pragma once

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Replaces `columns` vectors b by (LLᴴ)⁻¹b, for the lower triangle of L.
template <class Scalar>
void solve_factored(const Matrix<Scalar>& L, Scalar* b, Index columns) {
  const Index m = L.rows();
  for (Index column = 0; column < columns; ++column, b += m) {
    for (Index j = 0; j < m; ++j) {
      b[j] /= std::real(L(j, j));
      add_multiple(b + j + 1, &L(j, j) + 1, Scalar(-b[j]), m - 1 - j);
    }
    for (Index j = m - 1; j >= 0; --j)
      b[j] = (b[j] - inner(&L(j, j) + 1, b + j + 1, m - 1 - j)) / std::real(L(j, j));
  }
}

/// Replaces `columns` vectors b by G⁻¹b, or returns false. It overwrites G's lower triangle with
/// its Cholesky factor.
template <class Scalar>
bool solve_positive(Matrix<Scalar>& G, Scalar* b, Index columns = 1) {
  const Index m = G.rows();
  for (Index j = 0; j < m; ++j) {
    for (Index k = 0; k < j; ++k)
      add_multiple(&G(j, j), &G(j, k), Scalar(-Eigen::numext::conj(G(j, k))), m - j);
    const double pivot = std::real(G(j, j));
    if (!(pivot > 0 && pivot < infinity)) return false;
    for (Index i = j; i < m; ++i) G(i, j) *= 1 / std::sqrt(pivot);
  }
  solve_factored(G, b, columns);
  return std::isfinite(squared_norm(b, m * columns));
}

}  // namespace mpskcore::detail

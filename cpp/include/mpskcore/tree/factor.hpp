// The triangular form behind the tree. With Q = VVᴴ and diag(d) > Q,
//
//   sᴴQs = Σₙ dₙ|sₙ|² - Σᵢ pᵢ |sᵢ + Σ_{j>i} Uᵢⱼsⱼ|²,   diag(d) - Q = Uᴴ diag(p) U.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/problem/problem.hpp"

namespace mpskcore::detail {

struct Factor {
  std::vector<Index> rows;   ///< the problem's row at each level; the last level is decided first
  Eigen::VectorXd diagonal;  ///< d, by level
  Eigen::VectorXd pivots;    ///< p
  Matrix<Complex> upper;     ///< U; only its strict upper triangle is meaningful

  /// diag(d) must be at least Q. Row `last`, if it is not -1, is decided first.
  Factor(const Problem& problem, const Eigen::VectorXd& d, Index last)
      : rows(problem.N), diagonal(d * (1 + 1e-13)), pivots(problem.N), upper(problem.N, problem.N) {
    const Index N = problem.N;
    std::iota(rows.begin(), rows.end(), 0);
    Matrix<Complex>& P = upper;
    for (Index j = 0; j < N; ++j) {
      for (Index i = 0; i < j; ++i) {
        const Complex q = inner(problem.row(i), problem.row(j), problem.D);
        P(i, j) = problem.real ? -q.real() : -q;
        P(j, i) = std::conj(P(i, j));
      }
      P(j, j) = diagonal[j] - squared_norm(problem.row(j), problem.D);
    }
    for (Index i = 0; i < N; ++i) {
      // Eliminating the smallest pivot first leaves large ones for the top of the tree, where a
      // wrong symbol is then dear and is dropped early.
      Index next = rows[i] == last ? N - 1 : i;
      for (Index j = i + 1; j < N; ++j) {
        if (rows[j] != last && P(j, j).real() < P(next, next).real()) next = j;
      }
      P.row(i).swap(P.row(next));
      P.col(i).swap(P.col(next));
      std::swap(rows[i], rows[next]);
      std::swap(diagonal[i], diagonal[next]);
      pivots[i] = std::max(P(i, i).real(), 1e-14 * diagonal[i]);  // positive, rounding or not
      for (Index j = i + 1; j < N; ++j) {
        P(i, j) *= 1 / pivots[i];
        add_multiple(&P(i + 1, j), &P(i + 1, i), -P(i, j), N - 1 - i);
      }
    }
  }
};

}  // namespace mpskcore::detail

// The triangular form behind the tree. With Q = VVᴴ and diag(d) > Q,
//
//   sᴴQs = Σₙ dₙ|sₙ|² - Σᵢ pᵢ |sᵢ + Σ_{j>i} Uᵢⱼsⱼ|²,   diag(d) - Q = Uᴴ diag(p) U.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/problem/problem.hpp"
#include "mpskcore/support/target.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

struct Factor {
  std::vector<Index> rows;   ///< the problem's row at each level; the last level is decided first
  Eigen::VectorXd diagonal;  ///< d, by level
  Eigen::VectorXd pivots;    ///< p
  Matrix<Complex> upper;     ///< U; only its strict upper triangle is meaningful
  /// The most by which rounding, here and in the tree, can lower the right-hand side above.
  double error = 0;

  /// diag(d) must be at least Q. Row `last`, if it is not -1, is decided first.
  Factor(const Problem& problem, const Eigen::VectorXd& d, Index last)
      : rows(problem.N), diagonal(d * (1 + lift)), pivots(problem.N), upper(problem.N, problem.N) {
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
    double terms = 0;  // Σᵢ pᵢ (Σⱼ |Uᵢⱼ|)²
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
      // Any d will do, so a pivot that is too small is raised by raising its dᵢ.
      pivots[i] = std::max(P(i, i).real(), least_pivot * diagonal[i]);
      diagonal[i] += pivots[i] - P(i, i).real();
      double row_sum = 1;
      for (Index j = i + 1; j < N; ++j) {
        P(i, j) *= 1 / pivots[i];
        row_sum += std::sqrt(abs2(P(i, j)));
        add_multiple(&P(i + 1, j), &P(i + 1, i), -P(i, j), N - 1 - i);
      }
      terms += pivots[i] * square(row_sum);
    }
    // The factors are exact for a matrix within (N + 4) u |U|ᴴp|U| of the one given, entry by entry
    // (Higham, 2002, theorem 10.3), which moves the form by (N + 4) u terms. The tree's own sums
    // Σ Uᵢⱼsⱼ, squared, cost twice that, and taking N terms from Σdₙ costs N u of it. An entry of Q
    // is within sum_rounding() of ‖wᵢ‖ ‖wⱼ‖.
    error = double(N + 4) * unit_roundoff * (3 * terms + diagonal.sum()) +
            sum_rounding(problem.D) * square(problem.mass);
  }

 private:
  /// diag(d) - Q is singular at best, so d is lifted a little, and the pivots are kept above 0.
  static constexpr double lift = 1e-13;
  static constexpr double least_pivot = 1e-14;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

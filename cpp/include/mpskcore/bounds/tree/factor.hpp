// The triangular form behind the tree. With Q = VVᴴ and diag(d) > Q,
//
//   sᴴQs = Σₙ dₙ|sₙ|² - Σᵢ pᵢ |sᵢ + Σ_{j>i} Uᵢⱼsⱼ|²,   diag(d) - Q = Uᴴ diag(p) U.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/prepare/prepared.hpp"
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
  Factor(const Prepared& problem, const Eigen::VectorXd& d, Index last)
      : rows(problem.N), diagonal(d * (1 + lift)), pivots(problem.N), upper(problem.N, problem.N) {
    const Index N = problem.N;
    std::iota(rows.begin(), rows.end(), 0);
    // Row i of U is made from the rows above it. Until its turn, pivots[j] is what is left of dⱼ.
    for (Index j = 0; j < N; ++j) pivots[j] = diagonal[j] - squared_norm(problem.row(j), problem.D);
    std::vector<Complex> weighted(N);
    double terms = 0;  // Σᵢ pᵢ (Σⱼ |Uᵢⱼ|)²
    for (Index i = 0; i < N; ++i) {
      // Eliminating the smallest pivot first leaves large ones for the top of the tree, where a
      // wrong symbol is then dear and is dropped early.
      Index next = rows[i] == last ? N - 1 : i;
      for (Index j = i + 1; j < N; ++j) {
        if (rows[j] != last && pivots[j] < pivots[next]) next = j;
      }
      for (Index k = 0; k < i; ++k) {
        std::swap(upper(k, i), upper(k, next));
        weighted[k] = upper(k, i) * pivots[k];
      }
      std::swap(rows[i], rows[next]);
      std::swap(diagonal[i], diagonal[next]);
      std::swap(pivots[i], pivots[next]);
      // Any d will do, so a pivot that is too small is raised by raising its dᵢ.
      const double pivot = std::max(pivots[i], least_pivot * diagonal[i]);
      const double inverse = 1 / pivot;
      diagonal[i] += pivot - std::exchange(pivots[i], pivot);
      double row_sum = 1;
      for (Index j = i + 1; j < N; ++j) {
        const Complex q = inner(problem.row(rows[i]), problem.row(rows[j]), problem.D);
        const Complex above = inner(weighted.data(), &upper(0, j), i);
        upper(i, j) = ((problem.real ? q.real() : q) + above) * -inverse;
      }
      for (Index j = i + 1; j < N; ++j) {
        pivots[j] -= pivot * abs2(upper(i, j));
        row_sum += std::sqrt(abs2(upper(i, j)));
      }
      terms += pivot * square(row_sum);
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

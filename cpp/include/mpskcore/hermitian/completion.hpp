// The diagonal that gives Q a low rank, found from the entries off it.
//
// A matrix of rank r is fixed by r independent rows I and columns J:
//
//   Q(n, n) = Q(n, J) Q(I, J)⁻¹ Q(I, n).
//
// The rows are dealt into three groups. For n in one, I and J come from the other two, so that no
// entry of the diagonal is read. This is only a guess, which factor.hpp checks.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <vector>

#include "mpskcore/hermitian/hermitian.hpp"
#include "mpskcore/tuning/prepare.hpp"

namespace mpskcore::detail {

/// Adds the diagonal's entries for the rows `own`, by Gaussian elimination of Q(I, J) with complete
/// pivoting. Returns whether that block is near a low rank.
inline bool complete_rows(const Hermitian& Q, const std::vector<Index>& own,
                          const std::vector<Index>& I, const std::vector<Index>& J,
                          const Budget& budget, Eigen::VectorXd& diagonal) {
  const auto height = Index(I.size());
  const auto width = Index(J.size());
  const auto count = Index(own.size());
  // [Q(I, J) Q(I, own)] above, and Q(own, J) below.
  RowMajor<Complex> above(height, width + count);
  RowMajor<Complex> below(count, width);
  std::vector<Complex> row(Q.size());
  for (Index i = 0; i < height; ++i) {
    Q.write_row(I[i], row.data());
    for (Index j = 0; j < width; ++j) above(i, j) = row[J[j]];
    for (Index n = 0; n < count; ++n) above(i, width + n) = row[own[n]];
  }
  for (Index n = 0; n < count; ++n) {
    Q.write_row(own[n], row.data());
    for (Index j = 0; j < width; ++j) below(n, j) = row[J[j]];
  }
  const Index most = std::min<Index>(FactorTuning::completion_rank, std::min(height, width) - 2);
  double first = 0;
  double largest = 0;
  for (Index rank = 0; !budget.expired(); ++rank) {
    Index p = 0;
    Index q = 0;
    largest = 0;
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < width; ++j) {
        if (abs2(above(i, j)) > largest) {
          largest = abs2(above(i, j));
          p = i;
          q = j;
        }
      }
    }
    if (rank == 0) first = largest;
    if (rank >= most || largest <= square(32 * epsilon) * first) {
      return largest < square(FactorTuning::near_low_rank) * first;
    }
    const Complex inverse = std::conj(above(p, q)) / largest;
    for (Index j = 0; j < width + count; ++j) row[j] = times(above(p, j), inverse);
    for (Index i = 0; i < height; ++i)
      add_multiple(&above(i, 0), row.data(), -above(i, q), width + count);
    for (Index n = 0; n < count; ++n) {
      diagonal[own[n]] += times(below(n, q), row[width + n]).real();
      add_multiple(&below(n, 0), row.data(), -below(n, q), width);
    }
  }
  return false;
}

/// Nothing if no diagonal brings Q near a low rank. Q must have three rows or more.
inline std::optional<Eigen::VectorXd> completed_diagonal(const Hermitian& Q, const Budget& budget) {
  // At random, since a pattern in the rows could leave a group short of the rank.
  std::vector<Index> order(Q.size());
  std::iota(order.begin(), order.end(), 0);
  Random random(4);
  std::array<std::vector<Index>, 3> groups;
  for (Index n = 0; n < Q.size(); ++n) {
    std::swap(order[n], order[n + random.below(Q.size() - n)]);
    groups[n % 3].push_back(order[n]);
  }
  Eigen::VectorXd diagonal = Eigen::VectorXd::Zero(Q.size());
  for (int k = 0; k < 3; ++k) {
    if (!complete_rows(Q, groups[k], groups[(k + 1) % 3], groups[(k + 2) % 3], budget, diagonal)) {
      return std::nullopt;
    }
  }
  return diagonal;
}

}  // namespace mpskcore::detail

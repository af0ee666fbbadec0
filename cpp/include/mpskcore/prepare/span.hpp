// An orthonormal basis for rows that span few of their dimensions, as a few paths to many antennas
// do. It costs O(N C rank), so such a matrix never meets a C x C eigenproblem.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/prepare/axes.hpp"
#include "mpskcore/tuning/prepare.hpp"

namespace mpskcore::detail {

/// By Gram-Schmidt with pivoting, which overwrites the N rows in `rest`. Empty if `most` axes leave
/// more than `share` of their squared length.
template <class Scalar>
Matrix<Scalar> span_of(std::vector<Scalar>& rest, Index N, Index most, double share,
                       const Budget& budget) {
  const Index C = Index(rest.size()) / N;
  std::vector<double> sizes(N);
  for (Index n = 0; n < N; ++n) sizes[n] = squared_norm(&rest[n * C], C);
  const auto left = [&] { return std::accumulate(sizes.begin(), sizes.end(), 0.0); };
  const double enough = share * left();
  Matrix<Scalar> basis(C, most);
  for (Index rank = 0; rank < most; ++rank) {
    Scalar* const axis = &basis(0, rank);
    std::copy_n(&rest[(std::max_element(sizes.begin(), sizes.end()) - sizes.begin()) * C], C, axis);
    for (Index j = 0; j < rank; ++j) remove_component(axis, &basis(0, j), C);
    normalise(axis, C);
    for (Index n = 0; n < N; ++n) {
      poll_rows(budget, rank * N + n, 4 * C);
      remove_component(&rest[n * C], axis, C);
      sizes[n] = squared_norm(&rest[n * C], C);
    }
    if (left() <= enough) return basis.leftCols(rank + 1);
  }
  return {};
}

/// The span of a few random rows, if one pass shows that it holds the others too. That turns them.
template <class Scalar>
Matrix<Scalar> sampled_span(RowsView<Scalar> W, double share, Products& products,
                            const Budget& budget) {
  constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  const Index N = W.rows();
  const Index C = W.cols();
  const Index most = C / SpanTuning::columns_per_sampled_axis;
  const Index count = most + SpanTuning::spare_rows;
  std::vector<Scalar> sample(count * C);
  Random random(N);
  for (Index i = 0; i < count; ++i) std::copy_n(&W(random.below(N), 0), C, &sample[i * C]);
  Matrix<Scalar> basis = span_of(sample, count, most, share, budget);
  if (basis.size() == 0) return basis;
  const RowMajor<Scalar> R = in_real_terms(basis);
  const bool holds = products.multiply_if_within(reinterpret_cast<double*>(W.data()), N, parts * C,
                                                 reinterpret_cast<const double*>(R.data()),
                                                 parts * basis.cols(), share, budget);
  return holds ? basis : Matrix<Scalar>();
}

/// Turns the rows to a basis that leaves out only what is negligible, and returns it. It is empty
/// if the rank is high, or if looking would cost as much as the eigenproblem.
template <class Scalar>
Matrix<Scalar> turn_to_span(RowsView<Scalar> W, Products& products, const Budget& budget) {
  using Tuning = SpanTuning;
  const Index N = W.rows();
  const Index C = W.cols();
  // The optimum's square is at least ‖W‖², and what is left out adds at most N times its own.
  const double share = negligible / double(N);
  if (C >= Tuning::least_sampled && N >= Tuning::rows_per_column * C && suits_products(N, C)) {
    Matrix<Scalar> basis = sampled_span(W, share, products, budget);
    if (basis.size() > 0) return basis;
  }
  constexpr Index narrow = std::is_same_v<Scalar, double> ? 2 * Tuning::narrow : Tuning::narrow;
  if (C <= std::min(N, narrow)) return {};
  const Index most =
      C <= std::min(N, largest_eigenproblem)
          ? C / Tuning::columns_per_axis
          : std::min(N <= largest_eigenproblem || 2 * N <= C ? N : Tuning::most_axes, C - 1);
  std::vector<Scalar> rest(W.data(), W.data() + N * C);
  Matrix<Scalar> basis = span_of(rest, N, most, share, budget);
  if (basis.size() > 0) turn_rows(W, basis, products, budget, rest);
  return basis;
}

}  // namespace mpskcore::detail

// Turning the rows to their principal axes. A unitary map keeps every ‖z‖.
//
// For any weights aₙ > 0 and |sₙ| <= 1, Cauchy-Schwarz puts z = Σwₙsₙ in an ellipsoid:
//
//   zᴴG⁻¹z <= Σaₙ,   G = Σ wₙwₙᴴ / aₙ.
//
// The axes are those of G, with aₙ = ‖wₙ‖. Scalar is Complex, or double for a real problem.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/problem/control.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

template <class Scalar>
using RowsView = Eigen::Map<RowMajor<Scalar>>;

/// Dropping axes may lower the optimum's square by this fraction.
inline constexpr double negligible = 2e-14;

/// Above this size a dense eigensolver would hold up Ctrl-C.
inline constexpr Index largest_eigenproblem = 256;

/// Polls for Ctrl-C at row n of a pass that spends `work` on each, about once a millisecond.
inline void poll_rows(const Control& control, Index n, Index work) {
  if ((n * work ^ (n + 1) * work) >= (1 << 20)) control.throw_if_expired();
}

/// G = Σ wₙwₙᴴ / weights[n], with `part` as working space.
template <class Scalar, class Rows>
void weighted_gram(const Rows& W, const double* weights, const Control& control,
                   Matrix<Scalar>& part, Matrix<Scalar>& G) {
  const Index C = W.cols();
  G.setZero(C, C);
  for (Index first = 0; first < W.rows(); first += sum_block) {
    part.setZero(C, C);
    with_size(C, [&](auto size) {
      for (Index n = first; n < std::min(W.rows(), first + sum_block); ++n) {
        poll_rows(control, n, size * size);
        const Scalar* w = W.data() + n * size;
        const double share = 1 / weights[n];
        for (Index j = 0; j < size; ++j) {
          add_multiple(part.data() + j * (size + 1), w + j, Eigen::numext::conj(w[j]) * share,
                       size - j);
        }
      }
    });
    G += part;
  }
  for (Index j = 0; j < C; ++j) {
    for (Index i = 0; i < j; ++i) G(i, j) = Eigen::numext::conj(G(j, i));
  }
}

/// Finds U and λ with UᴴGU <= diag(λ), rounding included.
template <class Scalar>
class Spectrum {
 public:
  /// G was summed from `terms` rows. Returns false if U is the identity; otherwise λ falls.
  bool compute(const Matrix<Scalar>& G, Index terms, bool with_vectors) {
    const Index C = G.rows();
    const bool turned = C > 1 && C <= largest_eigenproblem && decompose(G, with_vectors);
    if (!turned) values = G.cwiseAbs().colwise().sum().transpose();  // Gershgorin
    const Index roundings = 32 + 2 * std::min(C, largest_eigenproblem) + terms / sum_block;
    values.array() = values.array().abs() + double(roundings) * epsilon * values.maxCoeff();
    return turned;
  }

  /// The plain eigenvalues, falling, of any Hermitian G. Returns whether they converged.
  bool decompose(const Matrix<Scalar>& G, bool with_vectors) {
    return G.rows() == 2 ? solve_two(G) : solve_many(G, with_vectors);
  }

  Matrix<Scalar> vectors;
  Eigen::VectorXd values;

 private:
  /// The complex solver serves real G too, for which all its arithmetic stays real. A second solver
  /// would add seconds to the compile time of every program that includes this.
  bool solve_many(const Matrix<Scalar>& G, bool with_vectors) {
    complex_ = G.template cast<Complex>();
    solver_.compute(complex_, with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
    if (solver_.info() != Eigen::Success) return false;
    const Index C = G.rows();
    values = solver_.eigenvalues().reverse();
    vectors.resize(C, C);
    for (Index j = 0; j < C && with_vectors; ++j) {
      for (Index i = 0; i < C; ++i)
        vectors(i, j) = narrowed<Scalar>(solver_.eigenvectors()(i, C - 1 - j));
    }
    return true;
  }

  /// In closed form, since the general solver would take as long as solving a short block.
  bool solve_two(const Matrix<Scalar>& G) {
    const double a = std::real(G(0, 0)), b = std::real(G(1, 1)), half = (a - b) / 2;
    const double radius = std::sqrt(half * half + abs2(G(1, 0)));
    values.resize(2);
    values << (a + b) / 2 + radius, (a + b) / 2 - radius;
    Scalar x = half >= 0 ? Scalar(half + radius) : G(0, 1);
    Scalar y = half >= 0 ? G(1, 0) : Scalar(radius - half);
    if (radius <= epsilon * std::abs(a) + 1e-150) x = 1, y = 0;
    const double length = std::sqrt(abs2(x) + abs2(y));
    vectors.resize(2, 2);
    vectors << x / length, -Eigen::numext::conj(y) / length, y / length,
        Eigen::numext::conj(x) / length;
    return true;
  }

  Matrix<Complex> complex_;
  Eigen::SelfAdjointEigenSolver<Matrix<Complex>> solver_;
};

/// An orthonormal basis of the rows' span, by Gram-Schmidt with pivoting. It costs O(N C rank), so
/// a wide matrix of low rank never meets a C x C eigenproblem. Empty if the rank is high.
template <class Scalar>
Matrix<Scalar> row_span(const RowsView<Scalar>& W, const Control& control) {
  const Index N = W.rows(), C = W.cols();
  const Index most = std::min(N <= largest_eigenproblem || 2 * N <= C ? N : 64, C - 1);
  std::vector<Scalar> rest(W.data(), W.data() + N * C);
  std::vector<double> sizes(N);
  for (Index n = 0; n < N; ++n) sizes[n] = squared_norm(&rest[n * C], C);
  const auto left = [&] { return std::accumulate(sizes.begin(), sizes.end(), 0.0); };
  const double enough = negligible * left() / double(N);
  Matrix<Scalar> basis(C, most);
  for (Index rank = 0; rank < most; ++rank) {
    Scalar* const axis = &basis(0, rank);
    std::copy_n(&rest[(std::max_element(sizes.begin(), sizes.end()) - sizes.begin()) * C], C, axis);
    for (Index j = 0; j < rank; ++j) remove_component(axis, &basis(0, j), C);
    normalise(axis, C);
    for (Index n = 0; n < N; ++n) {
      poll_rows(control, rank * N + n, 4 * C);
      remove_component(&rest[n * C], axis, C);
      sizes[n] = squared_norm(&rest[n * C], C);
    }
    if (left() <= enough) return basis.leftCols(rank + 1);
  }
  return {};
}

/// Replaces each w by Uᴴw, packed to U.cols() columns, in place. U has no more columns than rows.
/// `w` is working space.
template <class Scalar>
void turn_rows(RowsView<Scalar> W, const Matrix<Scalar>& U, const Control& control,
               std::vector<Scalar>& w) {
  const Index C = W.cols(), kept = U.cols();
  w.resize(kept);
  with_size(C, [&](auto size) {
    for (Index n = 0; n < W.rows(); ++n) {
      poll_rows(control, n, size * kept);
      for (Index j = 0; j < kept; ++j) w[j] = inner(U.data() + j * size, W.data() + n * size, size);
      for (Index j = 0; j < kept; ++j) W.data()[n * kept + j] = w[j];
    }
  });
}

/// The number of leading columns that matter. This looks at the columns themselves: G knows a weak
/// one to only half the digits.
template <class Scalar>
Index columns_that_matter(const RowsView<Scalar>& W, const Eigen::VectorXd& values) {
  Index kept = W.cols();
  if (values[kept - 1] > 1e-9 * values[0]) return kept;
  // The optimum's square is at least ‖W‖², and a set of columns adds at most N times its own.
  double allowed = negligible * squared_norm(W.data(), W.size()) / double(W.rows());
  while (kept > 1 && (allowed -= W.col(kept - 1).squaredNorm()) >= 0) --kept;
  return kept;
}

}  // namespace mpskcore::detail

// Turning the rows to their principal axes. A unitary map keeps every ‖z‖.
//
// For any weights aₙ > 0 and |sₙ| <= 1, Cauchy-Schwarz puts z = Σwₙsₙ in an ellipsoid:
//
//   zᴴG⁻¹z <= Σaₙ,   G = Σ wₙwₙᴴ / aₙ.
//
// The axes are those of G, with aₙ = ‖wₙ‖. Scalar is Complex, or double for a real problem.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/products.hpp"
#include "mpskcore/prepare/spectrum.hpp"

namespace mpskcore::detail {

template <class Scalar>
using RowsView = Eigen::Map<RowMajor<Scalar>>;

/// Dropping axes may lower the optimum's square by this fraction.
inline constexpr double negligible = 2e-14;

/// Whether Products serves a matrix of this size. It adds up a whole row plainly.
inline bool suits_products(Index N, Index C) {
  return N >= 24 && C > 2 && C <= largest_eigenproblem;
}

/// G = Σ wₙwₙᴴ / weights[n].
template <class Scalar, class Rows>
void weighted_gram(const Rows& W, const double* weights, Products& products, const Budget& budget,
                   VectorSum<Scalar>& sum, Matrix<Scalar>& G) {
  const Index C = W.cols();
  G.resize(C, C);
  if (suits_products(W.rows(), C)) {
    constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
    Eigen::MatrixXd R(parts * C, parts * C);
    products.gram(reinterpret_cast<const double*>(W.data()), W.rows(), parts * C, weights, budget,
                  R.data());
    for (Index j = 0; j < C; ++j) {
      for (Index i = 0; i < C; ++i) {
        G(i, j) = parts == 1 ? Scalar(R(i, j))
                             : narrowed<Scalar>({R(2 * i, 2 * j) + R(2 * i + 1, 2 * j + 1),
                                                 R(2 * i + 1, 2 * j) - R(2 * i, 2 * j + 1)});
      }
    }
    return;
  }
  sum(W.rows(), C * C, G.data(), [&](Index first, Index last, Scalar* part) {
    if (C == 2) {  // in registers, since short blocks are mostly of this rank
      constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
      double top = 0;
      double bottom = 0;
      double re = 0;
      double im = 0;
      for (Index n = first; n < last; ++n) {
        const auto* const w = reinterpret_cast<const double*>(W.data() + 2 * n);
        const double share = 1 / weights[n];
        const double a = w[0];
        const double b = w[parts];
        const double a_im = parts == 2 ? w[1] : 0;
        const double b_im = parts == 2 ? w[2 * parts - 1] : 0;
        top += (a * a + a_im * a_im) * share;
        bottom += (b * b + b_im * b_im) * share;
        re += (a * b + a_im * b_im) * share;
        im += (a * b_im - a_im * b) * share;
      }
      part[0] += top;
      part[1] += narrowed<Scalar>({re, im});
      part[3] += bottom;
      return;
    }
    for (Index n = first; n < last; ++n) {
      poll_rows(budget, n, C * C);
      const Scalar* w = W.data() + n * C;
      const double share = 1 / weights[n];
      for (Index j = 0; j < C; ++j)
        add_multiple(part + j * (C + 1), w + j, Eigen::numext::conj(w[j]) * share, C - j);
    }
  });
  for (Index j = 0; j < C; ++j) {
    for (Index i = 0; i < j; ++i) G(i, j) = Eigen::numext::conj(G(j, i));
  }
}

/// The map from w to Uᴴw as Products takes it: each row is what one real coordinate of w adds.
template <class Scalar>
RowMajor<Scalar> in_real_terms(const Matrix<Scalar>& U) {
  constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  RowMajor<Scalar> R(parts * U.rows(), U.cols());
  for (Index i = 0; i < U.rows(); ++i) {
    for (Index j = 0; j < U.cols(); ++j) {
      R(parts * i + parts - 1, j) = narrowed<Scalar>(conj_times(Complex(U(i, j)), {0, 1}));
      R(parts * i, j) = Eigen::numext::conj(U(i, j));
    }
  }
  return R;
}

/// Replaces each w by Uᴴw, packed to U.cols() columns, in place. U has no more columns than rows.
/// `w` is working space.
template <class Scalar>
void turn_rows(RowsView<Scalar> W, const Matrix<Scalar>& U, Products& products,
               const Budget& budget, std::vector<Scalar>& w) {
  const Index C = W.cols();
  const Index kept = U.cols();
  if (suits_products(W.rows(), C)) {
    constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
    const RowMajor<Scalar> R = in_real_terms(U);
    return products.multiply(reinterpret_cast<double*>(W.data()), W.rows(), parts * C,
                             reinterpret_cast<const double*>(R.data()), parts * kept, budget);
  }
  if (C == 2 && kept == 2) {
    const Scalar u00 = U(0, 0);
    const Scalar u10 = U(1, 0);
    const Scalar u01 = U(0, 1);
    const Scalar u11 = U(1, 1);
    for (Scalar* row = W.data(); row != W.data() + W.size(); row += 2) {
      const Scalar a = row[0];
      const Scalar b = row[1];
      row[0] = conj_times(u00, a) + conj_times(u10, b);
      row[1] = conj_times(u01, a) + conj_times(u11, b);
    }
    return;
  }
  w.resize(kept);
  for (Index n = 0; n < W.rows(); ++n) {
    poll_rows(budget, n, C * kept);
    for (Index j = 0; j < kept; ++j) w[j] = inner(U.data() + j * C, W.data() + n * C, C);
    for (Index j = 0; j < kept; ++j) W.data()[n * kept + j] = w[j];
  }
}

/// basis = basis U. Eigen's product would add more to the compile time than it could ever save.
template <class Scalar>
void multiply_by(Matrix<Scalar>& basis, const Matrix<Scalar>& U) {
  Matrix<Scalar> turned = Matrix<Scalar>::Zero(basis.rows(), U.cols());
  for (Index j = 0; j < U.cols(); ++j) {
    for (Index i = 0; i < U.rows(); ++i)
      add_multiple(&turned(0, j), &basis(0, i), U(i, j), basis.rows());
  }
  basis.swap(turned);
}

/// The number of leading columns that matter. This looks at the columns themselves: G knows a weak
/// one to only half the digits.
template <class Scalar>
Index columns_that_matter(const RowsView<Scalar>& W, const Eigen::VectorXd& values) {
  Index kept = W.cols();
  if (values[kept - 1] > 1e-9 * values[0]) return kept;
  // The optimum's square is at least ‖W‖², and a set of columns adds at most N times its own.
  double allowed = negligible * squared_norm(W.data(), W.size()) / double(W.rows());
  for (; kept > 1; --kept) {
    allowed -= W.col(kept - 1).squaredNorm();
    if (allowed < 0) break;
  }
  return kept;
}

}  // namespace mpskcore::detail

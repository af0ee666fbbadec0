// The strongest principal axes (axes.hpp), where there are too many columns to find them all.
//
// Subspace iteration finds them, and Householder's reflections make them the first columns. The
// other axes share one length. Nothing rests on how well the iteration did: the lengths λ are
// accepted only if diag(λ) - G is proven positive.
//
// Eigen's HouseholderQR is 1.3 to 2.4 times as fast at the reflections. But a bound rests on their
// rounding, and only pairwise sums keep that from growing with the number of columns.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/prepare/axes.hpp"
#include "mpskcore/support/cholesky.hpp"
#include "mpskcore/tuning/prepare.hpp"

namespace mpskcore::detail {

template <class Scalar>
class LeadingAxes {
 public:
  /// Turns the rows in place. G is that of weighted_gram().
  void turn(RowsView<Scalar> W, const double* weights, Products& products, const Budget& budget) {
    const Index C = W.cols();
    Matrix<Scalar> X(C, count);
    Matrix<Scalar> GX(C, count);
    Matrix<Scalar> small(count, count);
    Random random(3);
    for (Index i = 0; i < GX.size(); ++i) GX.data()[i] = random.centred<Scalar>();
    for (int iteration = 0; iteration < Tuning::iterations; ++iteration) {
      reflect_onto(GX);
      X.setIdentity();
      GX.setZero();
      for (Index j = 0; j < count; ++j) turn_back(&X(0, j));
      for (Index n = 0; n < W.rows(); ++n) {
        poll_rows(budget, n, 2 * C * count);
        for (Index j = 0; j < count; ++j) {
          add_multiple(&GX(0, j), &W(n, 0), inner(&W(n, 0), &X(0, j), C) / weights[n], C);
        }
      }
    }
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < count; ++i) small(i, j) = inner(&X(0, i), &GX(0, j), C);
    }
    Spectrum<Scalar> ritz;
    if (ritz.decompose(small, true, products)) multiply_by(GX, ritz.vectors);
    reflect_onto(GX);
    for (Index n = 0; n < W.rows(); ++n) {
      poll_rows(budget, n, 2 * C * count);
      for (Index j = 0; j < count; ++j) reflect(j, &W(n, 0));
    }
  }

  /// Takes a vector from the turned axes to the first ones.
  void turn_back(Scalar* x) const {
    for (Index j = count - 1; j >= 0; --j) reflect(j, x);
  }

  /// Falling λ with G <= diag(λ), for the G of the turned rows.
  static Eigen::VectorXd lengths(const Matrix<Scalar>& G, const Budget& budget) {
    const Index C = G.rows();
    Eigen::VectorXd discs = G.cwiseAbs().colwise().sum().transpose();  // Gershgorin
    make_falling(discs);
    Eigen::VectorXd coupling(count);
    Eigen::VectorXd values(C);
    for (Index k = 0; k < count; ++k) {
      const Scalar* const column = &G(0, k);
      coupling[k] = std::sqrt(squared_norm(column, k) + squared_norm(column + k + 1, C - k - 1));
    }
    const double last = std::real(G(count - 1, count - 1)) + coupling[count - 1];
    double factor = Tuning::first_level;
    for (int i = 0; i < Tuning::levels && factor * last < discs[count]; ++i) {
      values.setConstant(factor * last);
      for (Index k = 0; k < count; ++k) {
        values[k] = std::real(G(k, k)) * (1 + 4 * epsilon) + factor * coupling[k];
      }
      make_falling(values);
      if (dominates(values, G, budget)) return values;
      factor *= Tuning::level_growth;
    }
    return discs;
  }

 private:
  using Tuning = LeadingAxesTuning;
  static constexpr Index count = Tuning::axes;

  static void make_falling(Eigen::VectorXd& values) {
    for (Index k = values.size() - 1; k > 0; --k)
      values[k - 1] = std::max(values[k - 1], values[k]);
  }

  /// Whether diag(values) >= G. The weak axes go first, since a level that is too low fails among
  /// them.
  static bool dominates(const Eigen::VectorXd& values, const Matrix<Scalar>& G,
                        const Budget& budget) {
    const Index last = G.rows() - 1;
    const auto entry = [&](Index i, Index j) {
      return (i == j ? values[last - i] : 0.0) - G(last - i, last - j);
    };
    return is_surely_positive<Scalar>(G.rows(), entry, [&budget] { budget.throw_if_expired(); });
  }

  /// x = (I - 2vvᴴ) x, for reflection j.
  void reflect(Index j, Scalar* x) const {
    const Index size = normals_.rows() - j;
    const Scalar* const v = &normals_(j, j);
    add_multiple(x + j, v, -2.0 * inner(v, x + j, size), size);
  }

  /// Chooses the reflections whose first axes span the columns of Y, in their order.
  void reflect_onto(const Matrix<Scalar>& Y) {
    normals_ = Y;
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < j; ++i) reflect(i, &normals_(0, j));
      Scalar* const v = &normals_(j, j);
      const Index size = Y.rows() - j;
      const double length = std::sqrt(squared_norm(v, size));
      const double first = std::abs(v[0]);
      if (length < 1e-140) {
        std::fill_n(v, size, Scalar(0));
        continue;
      }
      v[0] += first > 1e-280 ? v[0] / first * length : Scalar(length);
      normalise(v, size);
    }
  }

  Matrix<Scalar> normals_;  ///< column j, from row j on: a unit vector, or 0 for no reflection
};

}  // namespace mpskcore::detail

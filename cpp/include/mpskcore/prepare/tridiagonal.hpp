// G = Q T Qᴴ for a Hermitian G, with T real and tridiagonal, by Householder's reflections.
//
// Eigen has this too, but its eigensolver takes 1.2 to 1.6 times as long on the complex matrices of
// 3 to 64 rows that most solves meet.
#pragma once

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

template <class Scalar>
class Tridiagonal {
 public:
  void compute(const Matrix<Scalar>& G) {
    const Index C = G.rows();
    A_ = G;
    diagonal.resize(C);
    below.resize(C - 1);
    phases_.resize(C);
    p_.resize(C);
    phases_[0] = 1;
    for (Index k = 0; k + 1 < C; ++k) {
      const Scalar entry = reflect(k);
      below[k] = std::abs(entry);
      phases_[k + 1] = sign(times(phases_[k], sign(entry)));
    }
    for (Index k = 0; k < C; ++k) diagonal[k] = std::real(A_(k, k));
  }

  /// x = Qt, which takes an eigenvector of T to one of G.
  void turn_back(const double* t, Scalar* x) const {
    const Index C = A_.rows();
    for (Index i = 0; i < C; ++i) x[i] = phases_[i] * t[i];
    for (Index k = C - 2; k >= 0; --k) {
      const Scalar* const v = &A_(k + 1, k);
      add_multiple(x + k + 1, v, -2.0 * inner(v, x + k + 1, C - 1 - k), C - 1 - k);
    }
  }

  Eigen::VectorXd diagonal, below;

 private:
  static Scalar sign(Scalar x) {
    const Scalar scaled = abs2(x) > 1e-290 ? x : x * 0x1p600;
    return x == 0.0 ? Scalar(1) : scaled / std::sqrt(abs2(scaled));
  }

  /// Applies I - 2vvᴴ on both sides, to leave one entry under the diagonal of column k, and returns
  /// that entry. The column then keeps v, which is 0 if there was nothing to do.
  Scalar reflect(Index k) {
    const Index n = A_.rows() - 1 - k;
    Scalar* const v = &A_(k + 1, k);
    const double rest2 = squared_norm(v + 1, n - 1);
    if (rest2 < 1e-290) {
      const Scalar entry = v[0];
      std::fill_n(v, n, Scalar(0));
      return entry;
    }
    const Scalar entry = -sign(v[0]) * std::sqrt(abs2(v[0]) + rest2);
    v[0] -= entry;
    normalise(v, n);
    // With p = 2(Av - (vᴴAv) v), A becomes A - vpᴴ - pvᴴ. Only its lower triangle is kept.
    Scalar* const p = p_.data();
    std::fill_n(p, n, Scalar(0));
    for (Index j = 0; j < n; ++j) {
      const Scalar* const column = &A_(k + 1 + j, k + 1 + j);
      p[j] += std::real(column[0]) * v[j] + inner(column + 1, v + j + 1, n - 1 - j);
      add_multiple(p + j + 1, column + 1, v[j], n - 1 - j);
    }
    add_multiple(p, v, Scalar(-std::real(inner(v, p, n))), n);
    for (Index j = 0; j < n; ++j) {
      Scalar* const column = &A_(k + 1 + j, k + 1 + j);
      add_multiple(column, v + j, -2.0 * Eigen::numext::conj(p[j]), n - j);
      add_multiple(column, p + j, -2.0 * Eigen::numext::conj(v[j]), n - j);
    }
    return entry;
  }

  Matrix<Scalar> A_;
  Vector<Scalar> phases_;  ///< the diagonal matrix that makes T real
  Vector<Scalar> p_;
};

}  // namespace mpskcore::detail

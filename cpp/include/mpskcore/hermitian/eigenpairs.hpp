// The leading eigenpairs of Q: all of them if Q is small, and by products with Q alone if not.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/hermitian/hermitian.hpp"
#include "mpskcore/prepare/spectrum.hpp"

namespace mpskcore::detail {

/// Three blocks of a little more than this must fit the dense solver.
inline constexpr Index most_eigenpairs = 80;

struct Eigenpairs {
  Eigen::VectorXd values;     ///< falling
  Matrix<Complex> vectors;    ///< orthonormal, and real if Q is
  Eigen::VectorXd residuals;  ///< ‖Qu - θu‖ of each
  double norm = 0;            ///< about ‖Q‖, and no more
  bool complete = false;      ///< whether these are all there are
};

inline Eigenpairs all_eigenpairs(const Hermitian& Q, Products& products) {
  Matrix<Complex> dense = Matrix<Complex>::Zero(Q.size(), Q.size());
  for (Index n = 0; n < Q.size(); ++n) {
    dense(n, n) = Q.diagonal(n);
    Q.each_in_row(n, [&](Index j, Complex q) { dense(n, j) = q; });
  }
  Spectrum<Complex> spectrum;
  if (!spectrum.decompose(dense, true, products))
    throw std::runtime_error("Q's eigenvalues did not converge");
  const double norm = std::max(spectrum.values[0], -spectrum.values[Q.size() - 1]);
  return {spectrum.values, spectrum.vectors, Eigen::VectorXd::Zero(Q.size()), norm, true};
}

/// The locally optimal block method (Knyazev, 2001): take the best subspace within the span of the
/// present vectors, the previous ones and the residuals. For a multiple of the identity plus a low
/// rank, that is exact after one step.
template <class Scalar>
class BlockIteration {
 public:
  BlockIteration(const Hermitian& Q, Index wanted, Products& products)
      : Q_(Q),
        products_(products),
        N_(Q.size()),
        wanted_(wanted),
        block_(wanted + 3),
        basis_(N_, 3 * block_),
        image_(N_, 3 * block_),
        X_(N_, block_),
        QX_(N_, block_) {}

  /// Stops early, with larger residuals, when time runs out or some seconds' work is spent.
  Eigenpairs run(const Budget& budget) {
    Random random(2);
    for (; size_ < block_; append()) {
      for (Index n = 0; n < N_; ++n) basis_(n, size_) = random.centred<Scalar>();
    }
    const double step_work = double(block_) * (2 * double(Q_.entries()) + 30 * double(N_ * block_));
    const auto steps = Index(std::clamp(1e10 / step_work, 10.0, 2000.0));
    Matrix<Scalar> previous;
    for (Index step = 0;; ++step) {
      previous = X_;
      take_best();
      const bool converged =
          step > 1 && pairs_.residuals.head(wanted_).norm() <= 1e-8 * pairs_.norm;
      if (converged || step == steps || budget.expired()) break;
      basis_.leftCols(block_) = X_;
      image_.leftCols(block_) = QX_;
      size_ = block_;
      for (Index j = 0; j < block_ && !budget.expired(); ++j) {
        basis_.col(size_) = QX_.col(j) - pairs_.values[j] * X_.col(j);
        append();
        if (step == 0) continue;
        basis_.col(size_) = previous.col(j);
        append();
      }
    }
    pairs_.values.conservativeResize(wanted_);
    pairs_.vectors = X_.leftCols(wanted_).template cast<Complex>();
    return pairs_;
  }

 private:
  /// Adds column size_ to the orthonormal basis, unless it lies in the span already.
  void append() {
    Scalar* const x = &basis_(0, size_);
    for (int pass = 0; pass < 2; ++pass) {
      if (squared_norm(x, N_) < 1e-60) return;
      normalise(x, N_);
      for (Index j = 0; j < size_; ++j) {
        add_multiple(x, &basis_(0, j), -basis_.col(j).dot(basis_.col(size_)), N_);
      }
    }
    if (squared_norm(x, N_) < 0.25) return;
    normalise(x, N_);
    for (Index n = 0; n < N_; ++n) image_(n, size_) = Q_.diagonal(n) * x[n] + Q_.field(n, x);
    ++size_;
  }

  void take_best() {
    Matrix<Scalar> small(size_, size_);
    for (Index j = 0; j < size_; ++j) {
      for (Index i = j; i < size_; ++i) {
        small(i, j) = basis_.col(i).dot(image_.col(j));
        small(j, i) = Eigen::numext::conj(small(i, j));
      }
    }
    if (!spectrum_.decompose(small, true, products_))
      throw std::runtime_error("Q's eigenvalues did not converge");
    pairs_.values = spectrum_.values.head(block_);
    pairs_.norm = std::max({pairs_.norm, spectrum_.values[0], -spectrum_.values[size_ - 1]});
    pairs_.residuals.resize(block_);
    X_.setZero();
    QX_.setZero();
    for (Index j = 0; j < block_; ++j) {
      for (Index i = 0; i < size_; ++i) {
        add_multiple(&X_(0, j), &basis_(0, i), spectrum_.vectors(i, j), N_);
        add_multiple(&QX_(0, j), &image_(0, i), spectrum_.vectors(i, j), N_);
      }
      pairs_.residuals[j] = (QX_.col(j) - pairs_.values[j] * X_.col(j)).norm();
    }
  }

  const Hermitian& Q_;
  Products& products_;
  Index N_, wanted_, block_, size_ = 0;
  Matrix<Scalar> basis_, image_;  ///< image_ = Q basis_
  Matrix<Scalar> X_, QX_;
  Spectrum<Scalar> spectrum_;
  Eigenpairs pairs_;
};

/// At least `wanted` pairs, or all.
inline Eigenpairs leading_eigenpairs(const Hermitian& Q, Index wanted, Products& products,
                                     const Budget& budget) {
  if (Q.size() <= largest_eigenproblem) return all_eigenpairs(Q, products);
  return Q.is_real() ? BlockIteration<double>(Q, wanted, products).run(budget)
                     : BlockIteration<Complex>(Q, wanted, products).run(budget);
}

}  // namespace mpskcore::detail

// The semidefinite relaxation of max sᴴQs, by products with Q alone.
//
// Each symbol is relaxed to a unit vector uₙ of a few dimensions, and one at a time is turned along
// its pull Σ Qₙⱼuⱼ, over j other than n (the mixing method of Wang, Chang and Kolter, 2017). Then
// dₙ = Qₙₙ + the length of that pull comes near to a diagonal with diag(d) >= Q, and any such gives
// sᴴQs <= Σdₙ. No bound rests on how near: the other files here raise d until they can prove that
// order.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// A unit vector in each row.
template <class Scalar, int Dimensions = Eigen::Dynamic>
using UnitVectors = Eigen::Matrix<Scalar, Eigen::Dynamic, Dimensions, Eigen::RowMajor>;

/// Q by its entries, dense or sparse, for the vectors U. Any diagonal is passed over.
template <int Dimensions>
class StoredForm {
 public:
  StoredForm(const Input& Q, const UnitVectors<Complex, Dimensions>& U) : Q_(Q), U_(U) {}

  Index row_work() const { return Dimensions * (1 + Q_.entries() / Q_.N); }
  static double own(Index /*n*/) { return 0; }
  void moved(Index /*n*/, const Complex* /*next*/) {}

  MPSKCORE_INLINE void pull(Index n, Complex* to) const {
    std::fill_n(to, Dimensions, Complex(0));
    Q_.each_in_row(n, [&](Index j, Complex q) {
      if (j != n) add_multiple(to, &U_(j, 0), q, Dimensions);
    });
  }

 private:
  Input Q_;
  const UnitVectors<Complex, Dimensions>& U_;
};

/// Qₙⱼ = Σₖ weightₖ Wₙₖ* Wⱼₖ, by the totals of each dimension of the vectors U.
template <class Scalar, int Dimensions>
class FactoredForm {
 public:
  /// W has a row of C entries for each vector. The weights are all 1 at first.
  FactoredForm(const Scalar* W, Index C, const UnitVectors<Scalar, Dimensions>& U)
      : W_(W), C_(C), U_(U), totals_(Matrix<Scalar>::Zero(C, U.cols())), own_(U.rows()) {
    for (Index n = 0; n < U.rows(); ++n) {
      own_[n] = squared_norm(row(n), C);
      for (Index j = 0; j < U.cols(); ++j) add_multiple(&totals_(0, j), row(n), U(n, j), C);
    }
  }

  void weigh(const Eigen::ArrayXd& weights) {
    weights_ = weights;
    weighted_.resize(C_);
  }

  /// By column of W, summed over the dimensions.
  Eigen::ArrayXd powers() const { return totals_.array().abs2().rowwise().sum(); }

  Index row_work() const { return 2 * U_.cols() * C_; }

  /// Qₙₙ, as of the row's last pull.
  double own(Index n) const { return own_[n]; }

  MPSKCORE_INLINE void pull(Index n, Scalar* to) {
    const Scalar* w = row(n);
    if (weights_.size() > 0) {
      for (Index k = 0; k < C_; ++k) weighted_[k] = w[k] * weights_[k];
      own_[n] = std::real(inner(weighted_.data(), w, C_));
      w = weighted_.data();
    }
    for (Index j = 0; j < U_.cols(); ++j) to[j] = inner(w, &totals_(0, j), C_) - own_[n] * U_(n, j);
  }

  /// Row n's vector is about to become `next`.
  MPSKCORE_INLINE void moved(Index n, const Scalar* next) {
    for (Index j = 0; j < U_.cols(); ++j)
      add_multiple(&totals_(0, j), row(n), next[j] - U_(n, j), C_);
  }

 private:
  const Scalar* row(Index n) const { return W_ + n * C_; }

  const Scalar* W_;
  Index C_;
  const UnitVectors<Scalar, Dimensions>& U_;
  Matrix<Scalar> totals_;
  Eigen::VectorXd own_;
  Eigen::ArrayXd weights_;
  Vector<Scalar> weighted_;
};

/// Turns each vector so many times, and writes the length of the last pull on each. With
/// `stay_real`, only the real part of Q counts.
template <class Form, class Scalar, int Dimensions>
void mix(Form& form, UnitVectors<Scalar, Dimensions>& U, Index sweeps, double* lengths,
         const Budget& budget, bool stay_real = false) {
  const Index N = U.rows();
  const Index dimensions = U.cols();
  const Index row_work = form.row_work();
  std::array<Scalar, RelaxationTuning::dimensions> pull;
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    for (Index n = 0; n < N; ++n) {
      poll_rows(budget, sweep * N + n, row_work);
      form.pull(n, pull.data());
      for (Index j = 0; j < dimensions && stay_real; ++j) pull[j] = std::real(pull[j]);
      lengths[n] = std::sqrt(squared_norm(pull.data(), dimensions));
      if (lengths[n] <= std::max(epsilon * std::abs(form.own(n)), 1e-150)) continue;
      for (Index j = 0; j < dimensions; ++j) pull[j] *= 1 / lengths[n];
      form.moved(n, pull.data());
      for (Index j = 0; j < dimensions; ++j) U(n, j) = pull[j];
    }
  }
}

template <int Dimensions>
UnitVectors<Complex, Dimensions> random_unit_vectors(Index N, bool real) {
  UnitVectors<Complex, Dimensions> U(N, Dimensions);
  Random random(8);
  for (Index n = 0; n < N; ++n) {
    for (Index j = 0; j < Dimensions; ++j)
      U(n, j) = real ? random.centred<double>() : random.centred<Complex>();
    normalise(&U(n, 0), Dimensions);
  }
  return U;
}

}  // namespace mpskcore::detail

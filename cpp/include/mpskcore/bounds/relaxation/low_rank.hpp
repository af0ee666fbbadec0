// The relaxation of a norm, whose Q is VVᴴ. It is the tightest of the ellipsoids in
// prepare/axes.hpp.
//
// diag(d) >= Q wherever Σ wₙwₙᴴ / dₙ has no eigenvalue above 1. So d is scaled by the largest,
// which takes an eigenproblem of only D rows.
#pragma once

#include <algorithm>

#include "mpskcore/bounds/relaxation/relaxation.hpp"
#include "mpskcore/prepare/axes.hpp"
#include "mpskcore/prepare/lanczos.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/cholesky.hpp"

namespace mpskcore::detail {

struct DiagonalBound {
  Eigen::VectorXd diagonal;  ///< d, with diag(d) >= Q
  double bound = infinity;   ///< the root of Σdₙ
  double excess = 0;         ///< the share of that which more sweeps might remove
};

/// A G that is too large for an eigensolver has only Gershgorin's bounds. This lowers them to a
/// level just above an estimate, if Cholesky's method proves that.
template <class Scalar>
void lower_by_cholesky(const Matrix<Scalar>& G, Index terms, const Budget& budget,
                       Spectrum<Scalar>& spectrum) {
  const Index C = G.rows();
  const auto product = [&](const Complex* x, Complex* y) {
    Eigen::VectorXcd::Map(y, C).setZero();
    for (Index j = 0; j < C; ++j) Eigen::VectorXcd::Map(y, C) += G.col(j) * x[j];
  };
  const double estimate =
      ritz_values(product, C, 2 * Index(RelaxationTuning::lanczos_steps), 1, budget)[0];
  const double level =
      estimate * (1 + RelaxationTuning::first_margin * RelaxationTuning::least_margin);
  const auto entry = [&](Index i, Index j) { return (i == j ? level : 0.0) - G(i, j); };
  if (level >= spectrum.values.maxCoeff()) return;
  if (!is_surely_positive<Scalar>(C, entry, [&budget] { budget.throw_if_expired(); })) return;
  spectrum.values.setConstant(level);
  spectrum.allow_for_rounding(terms);
}

template <class Scalar>
DiagonalBound relax_as(const Prepared& problem, Index sweeps, Index dimensions, Products& products,
                       const Budget& budget) {
  const auto W = problem.matrix<Scalar>();
  const Index N = W.rows();
  UnitVectors<Scalar> U = W.leftCols(std::min(W.cols(), dimensions)).conjugate();
  for (Index n = 0; n < N; ++n) {
    if (squared_norm(&U(n, 0), U.cols()) < 1e-100) U(n, 0) = 1;
    normalise(&U(n, 0), U.cols());
  }
  FactoredForm<Scalar, Eigen::Dynamic> form(W.data(), W.cols(), U);
  DiagonalBound result;
  result.diagonal.resize(N);
  mix(form, U, sweeps, result.diagonal.data(), budget);
  for (Index n = 0; n < N; ++n) result.diagonal[n] += form.own(n);

  VectorSum<Scalar> sum;
  Matrix<Scalar> G;
  weighted_gram(W, result.diagonal.data(), products, budget, sum, G);
  Spectrum<Scalar> spectrum;
  spectrum.compute(G, N, false, products);
  if (G.rows() > largest_eigenproblem) lower_by_cholesky(G, N, budget, spectrum);
  result.diagonal *= spectrum.values.maxCoeff();
  result.excess = std::sqrt(spectrum.values.maxCoeff()) - 1;
  result.bound = std::sqrt(sum_of<double>(N, [&](Index n) { return result.diagonal[n]; }));
  return result;
}

/// Costs about 2 sweeps dimensions N D multiply-adds, and one eigenproblem of size D.
inline DiagonalBound relax(const Prepared& problem, Index sweeps, Index dimensions,
                           Products& products, const Budget& budget) {
  return problem.real ? relax_as<double>(problem, sweeps, dimensions, products, budget)
                      : relax_as<Complex>(problem, sweeps, dimensions, products, budget);
}

class LowRankRelaxation final : public Relaxation {
 public:
  /// `eigenproblem` is the work of that.
  LowRankRelaxation(Job& job, const Prepared& problem, Products& products, double eigenproblem)
      : Relaxation(job), problem_(problem), products_(products), eigenproblem_(eigenproblem) {}

 private:
  double work_of(double sweeps) const override {
    return 2 * sweeps * Tuning::dimensions * double(problem_.N * (problem_.D + 4)) + eigenproblem_;
  }

  double tighten(Index sweeps) override {
    const DiagonalBound found = relax(problem_, sweeps, Tuning::dimensions, products_, job_.budget);
    job_.lower_bound_to(found.bound);
    excess_ = found.excess;
    return work_of(double(sweeps));
  }

  bool goes_on(bool has_gained, double /*sweeps*/) const override {
    return has_gained && excess_ > Tuning::least_excess * job_.gap();
  }

  const Prepared& problem_;
  Products& products_;
  double eigenproblem_;
  double excess_ = 0;
};

}  // namespace mpskcore::detail

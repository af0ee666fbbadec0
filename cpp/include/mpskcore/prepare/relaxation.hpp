// The tightest of the ellipsoids in axes.hpp, which is the dual of the semidefinite relaxation.
//
// With Q = VVᴴ, any d with diag(d) >= Q bounds the optimum: sᴴQs <= Σdₙ. Good weights come from
// relaxing each symbol to a unit vector uₙ of a few dimensions and ascending one uₙ at a time (the
// mixing method of Wang, Chang and Kolter, 2017). Scaling them by an eigenvalue makes them valid,
// however few steps were taken.
#pragma once

#include <algorithm>

#include "mpskcore/prepare/axes.hpp"
#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

struct Relaxation {
  Eigen::VectorXd diagonal;  ///< d, with diag(d) >= Q
  double bound = infinity;   ///< the root of Σdₙ
  double excess = 0;         ///< the share of that which more sweeps might remove
};

template <class Scalar>
Relaxation relax_as(const Prepared& problem, Index sweeps, Index dimensions,
                    const Control& control) {
  const auto W = problem.matrix<Scalar>();
  const Index N = W.rows(), C = W.cols(), r = std::min(C, dimensions);
  RowMajor<Scalar> U(N, r);
  Matrix<Scalar> Z = Matrix<Scalar>::Zero(C, r);
  for (Index n = 0; n < N; ++n) {
    for (Index j = 0; j < r; ++j) U(n, j) = Eigen::numext::conj(W(n, j));
    if (squared_norm(&U(n, 0), r) < 1e-100) U(n, 0) = 1;
    normalise(&U(n, 0), r);
    for (Index j = 0; j < r; ++j) add_multiple(&Z(0, j), W.data() + n * C, U(n, j), C);
  }
  Relaxation result;
  result.diagonal.resize(N);
  Vector<Scalar> pull(r);
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    for (Index n = 0; n < N; ++n) {
      poll_rows(control, sweep * N + n, 2 * r * C);
      const Scalar* w = W.data() + n * C;
      const double own = square(problem.norms[n]);
      for (Index j = 0; j < r; ++j) pull[j] = inner(w, &Z(0, j), C) - own * U(n, j);
      const double strength = std::sqrt(squared_norm(pull.data(), r));
      result.diagonal[n] = own + strength;
      if (strength <= epsilon * own) continue;
      for (Index j = 0; j < r; ++j) {
        const Scalar next = pull[j] * (1 / strength);
        add_multiple(&Z(0, j), w, next - U(n, j), C);
        U(n, j) = next;
      }
    }
  }
  VectorSum<Scalar> sum;
  Matrix<Scalar> G;
  weighted_gram(W, result.diagonal.data(), control, sum, G);
  Spectrum<Scalar> spectrum;
  spectrum.compute(G, N, false);
  result.diagonal *= spectrum.values.maxCoeff();
  result.excess = std::sqrt(spectrum.values.maxCoeff()) - 1;
  result.bound = std::sqrt(sum_of<double>(N, [&](Index n) { return result.diagonal[n]; }));
  return result;
}

/// Costs about 2 sweeps dimensions N D multiply-adds, and one eigenproblem of size D.
inline Relaxation relax(const Prepared& problem, Index sweeps, Index dimensions,
                        const Control& control) {
  return problem.real ? relax_as<double>(problem, sweeps, dimensions, control)
                      : relax_as<Complex>(problem, sweeps, dimensions, control);
}

}  // namespace mpskcore::detail

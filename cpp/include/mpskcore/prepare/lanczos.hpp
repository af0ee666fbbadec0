// Estimates of the eigenvalues of a Hermitian matrix, best at both ends (Lanczos, 1950).
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <stdexcept>

#include "mpskcore/model/budget.hpp"

namespace mpskcore::detail {

/// They fall. multiply(x, y) writes the product y of N entries, and the matrix has about this norm.
template <class Multiply>
Eigen::VectorXd ritz_values(const Multiply& multiply, Index N, Index steps, double norm,
                            const Budget& budget) {
  const Index most = std::min(N, steps);
  Matrix<Complex> basis(N, most + 1);
  Eigen::VectorXd diagonal(most);
  Eigen::VectorXd beside(most);
  Random random(5);
  for (Index n = 0; n < N; ++n) basis(n, 0) = random.centred<Complex>();
  Index size = 0;
  for (double length = infinity; size < most && length > epsilon * norm; ++size) {
    if (size > 0 && budget.expired()) break;
    Complex* const x = &basis(0, size);
    Complex* const y = &basis(0, size + 1);
    normalise(x, N);
    multiply(x, y);
    diagonal[size] = inner(x, y, N).real();
    if (size > 0) beside[size - 1] = length;
    for (int pass = 0; pass < 2; ++pass) {
      for (Index j = 0; j <= size; ++j) remove_component(y, &basis(0, j), N);
    }
    length = std::sqrt(squared_norm(y, N));
  }
  // Eigen's test of convergence takes the entries to be near 1.
  const double scale =
      unit_scale(std::max(diagonal.head(size).cwiseAbs().maxCoeff(), beside.head(size - 1).norm()));
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal.head(size) * scale, beside.head(size - 1) * scale,
                                Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) throw std::runtime_error("Q's eigenvalues did not converge");
  return solver.eigenvalues().reverse() / scale;
}

}  // namespace mpskcore::detail

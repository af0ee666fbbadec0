// The eigenvalues and eigenvectors of a small Hermitian matrix.
#pragma once

#include <algorithm>

#include "mpskcore/model/products.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

/// Above this size a dense eigensolver would hold up Ctrl-C.
inline constexpr Index largest_eigenproblem = 256;

/// Finds U and λ with UᴴGU <= diag(λ), rounding included.
template <class Scalar>
class Spectrum {
 public:
  /// G was summed from `terms` rows. Returns false if U is the identity; otherwise λ falls.
  bool compute(const Matrix<Scalar>& G, Index terms, bool with_vectors, Products& products) {
    const Index C = G.rows();
    const bool turned = C > 1 && C <= largest_eigenproblem && decompose(G, with_vectors, products);
    if (!turned) values = G.cwiseAbs().colwise().sum().transpose();  // Gershgorin
    allow_for_rounding(terms);
    return turned;
  }

  /// Raises `values`, which bound the computed G, to bound the exact sum of `terms` rows.
  void allow_for_rounding(Index terms) {
    const Index C = values.size();
    // Each entry of G is within sum_rounding() of the sum of its terms' lengths, and the matrix of
    // those sums has G's trace. The solver's backward error is some roundings for each row.
    const double largest = values.maxCoeff();
    const double summing = sum_rounding(terms) * std::min(values.sum(), aligned_axes * largest);
    const double solving = double(32 + 2 * std::min(C, largest_eigenproblem)) * epsilon * largest;
    values.array() = values.array().abs() + summing + solving;
  }

  /// The plain eigenvalues, falling, of any Hermitian G. Returns whether they converged.
  bool decompose(const Matrix<Scalar>& G, bool with_vectors, Products& products) {
    const Index C = G.rows();
    if (C == 2) return solve_two(G);
    values.resize(C);
    vectors.resize(C, C);
    return products.eigenpairs(reinterpret_cast<const double*>(G.data()), C,
                               std::is_same_v<Scalar, Complex> ? 2 : 1, values.data(),
                               with_vectors ? reinterpret_cast<double*>(vectors.data()) : nullptr);
  }

  Matrix<Scalar> vectors;
  Eigen::VectorXd values;

 private:
  /// The errors of G's entries are taken to line up, as in the worst case, over at most this many
  /// equally strong axes. Allowing for more would keep the bound of a unitary V from closing.
  static constexpr double aligned_axes = 16;

  /// In closed form, since the general solver would take as long as solving a short block.
  bool solve_two(const Matrix<Scalar>& G) {
    const double a = std::real(G(0, 0));
    const double b = std::real(G(1, 1));
    const double half = (a - b) / 2;
    const double radius = std::sqrt(half * half + abs2(G(1, 0)));
    values.resize(2);
    values << (a + b) / 2 + radius, (a + b) / 2 - radius;
    Scalar x = half >= 0 ? Scalar(half + radius) : G(0, 1);
    Scalar y = half >= 0 ? G(1, 0) : Scalar(radius - half);
    if (radius <= epsilon * std::abs(a) + 1e-150) {
      x = 1;
      y = 0;
    }
    const double length = std::sqrt(abs2(x) + abs2(y));
    vectors.resize(2, 2);
    vectors << x / length, -Eigen::numext::conj(y) / length, y / length,
        Eigen::numext::conj(x) / length;
    return true;
  }
};

}  // namespace mpskcore::detail

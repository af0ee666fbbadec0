// The proof that a matrix is positive semidefinite, on matrices that are known exactly.
#include <Eigen/Cholesky>

#include "check.hpp"
#include "mpskcore/support/cholesky.hpp"

namespace {

using namespace mpskcore::detail;

template <class Scalar>
bool is_proven(const Matrix<Scalar>& A) {
  return is_surely_positive<Scalar>(A.rows(), [&A](Index i, Index j) { return A(i, j); }, [] {});
}

/// BᴴB for whole numbers, with no rounding. Its rows add up to 0, and its entries come near 2^52.
template <class Scalar>
Matrix<Scalar> singular(Index n, Random& random) {
  const double size = 0x1p26 / double(2 * n);
  Matrix<Scalar> B(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 1; j < n; ++j) {
      const Complex x = random.centred<Complex>() * size;
      B(i, j) = narrowed<Scalar>({std::round(x.real()), std::round(x.imag())});
    }
    B(i, 0) = -B.row(i).tail(n - 1).sum();
  }
  return B.adjoint().lazyProduct(B);
}

template <class Scalar>
void it_is_never_wrong_and_seldom_shy() {
  Random random(1);
  int fooled = 0;
  for (int draw = 0; draw < 600; ++draw) {
    const Index n = 2 + draw % 30;
    const Matrix<Scalar> exact = singular<Scalar>(n, random);
    CHECK(exact.rowwise().sum().isZero(0));
    // The least that can be taken from one entry makes it indefinite.
    Matrix<Scalar> A = exact;
    const Index k = random.below(n);
    A(k, k) = std::nextafter(std::real(A(k, k)), 0.0);
    fooled += Eigen::LLT<Matrix<Scalar>>(A).info() == Eigen::Success ? 1 : 0;
    for (const double scale : {1.0, 0x1p900, 0x1p-1050}) {
      if (scale >= 1 || std::real(A(k, k) * scale) < std::real(exact(k, k) * scale))
        CHECK(!is_proven<Scalar>(A * scale));
    }
    A.diagonal() *= 1 + 2 * cholesky_allowance(n);
    CHECK(is_proven(A));
  }
  CHECK(fooled > 50);  // so a factor alone is no proof
}

}  // namespace

int main() {
  return testing::run(
      {it_is_never_wrong_and_seldom_shy<double>, it_is_never_wrong_and_seldom_shy<Complex>});
}

// The caller's square matrix Q, dense or sparse, read beside its adjoint.
//
// each_in_row(i, use) calls use(j, Q(i, j), Q(j, i)*), by rising j, wherever either is not zero.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <stdexcept>
#include <string>

#include "mpskcore/problem/options.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

using Sparse = Eigen::SparseMatrix<Complex, Eigen::RowMajor>;

inline Index square_size(Index rows, Index columns) {
  if (rows == columns && rows > 0) return rows;
  throw std::invalid_argument("Q must be square and not empty, got " + std::to_string(rows) +
                              " x " + std::to_string(columns));
}

class DenseEntries {
 public:
  /// Q is stored row by row, and must outlive this.
  DenseEntries(const Complex* Q, Index rows, Index columns)
      : Q_(Q), N_(square_size(rows, columns)) {
    if (N_ > 1 << 15) {
      throw ProblemTooLarge("a dense Q may have at most 2^30 entries; pass it as a sparse matrix");
    }
  }

  Index size() const { return N_; }

  template <class Use>
  void each_in_row(Index i, const Use& use) const {
    for (Index j = 0; j < N_; ++j) {
      const Complex q = Q_[i * N_ + j], mirror = std::conj(Q_[j * N_ + i]);
      if (q != 0.0 || mirror != 0.0) use(j, q, mirror);
    }
  }

 private:
  const Complex* Q_;
  Index N_;
};

class SparseEntries {
 public:
  /// Transposing sorts each row, whatever order it came in.
  explicit SparseEntries(const Sparse& Q)
      : N_(square_size(Q.rows(), Q.cols())), adjoint_(Q.adjoint()), Q_(adjoint_.adjoint()) {}

  Index size() const { return N_; }

  template <class Use>
  void each_in_row(Index i, const Use& use) const {
    Sparse::InnerIterator own(Q_, i), other(adjoint_, i);
    while (own || other) {
      const Index j = std::min(own ? own.col() : N_, other ? other.col() : N_);
      const auto take = [j](Sparse::InnerIterator& at) {
        if (!at || at.col() != j) return Complex(0);
        const Complex value = at.value();
        ++at;
        return value;
      };
      use(j, take(own), take(other));
    }
  }

 private:
  Index N_;
  Sparse adjoint_, Q_;
};

}  // namespace mpskcore::detail

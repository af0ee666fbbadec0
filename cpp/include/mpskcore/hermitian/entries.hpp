// The caller's square matrix Q, dense or sparse, read beside its adjoint.
//
// each_in_row(i, use) calls use(j, Q(i, j), Q(j, i)*), by rising j, wherever either is not zero.
#pragma once

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/model/input.hpp"
#include "mpskcore/options.hpp"

namespace mpskcore::detail {

inline Index square_size(Index rows, Index columns) {
  if (rows == columns && rows > 0) return rows;
  throw std::invalid_argument("Q must be square and not empty, got " + std::to_string(rows) +
                              " x " + std::to_string(columns));
}

class DenseEntries {
 public:
  /// Q's numbers must outlive this.
  explicit DenseEntries(const Input& Q) : Q_(Q.V), N_(square_size(Q.N, Q.D)) {
    if (N_ > 1 << 15) {
      throw ProblemTooLarge("a dense Q may have at most 2^30 entries; pass it as a sparse matrix");
    }
  }

  Index size() const { return N_; }

  template <class Use>
  void each_in_row(Index i, const Use& use) const {
    for (Index j = 0; j < N_; ++j) {
      const Complex q = Q_[i * N_ + j];
      const Complex mirror = std::conj(Q_[j * N_ + i]);
      if (q != 0.0 || mirror != 0.0) use(j, q, mirror);
    }
  }

 private:
  const Complex* Q_;
  Index N_;
};

class SparseEntries {
 public:
  /// The entries of a row may come in any order. Transposing sorts them.
  explicit SparseEntries(const Input& Q)
      : N_(square_size(Q.N, Q.D)),
        adjoint_(adjoint_of(Q.V, Q.starts, Q.columns)),
        Q_(adjoint_of(adjoint_.values.data(), adjoint_.starts.data(), adjoint_.columns.data())) {}

  Index size() const { return N_; }

  template <class Use>
  void each_in_row(Index i, const Use& use) const {
    std::int64_t own = Q_.starts[i];
    std::int64_t other = adjoint_.starts[i];
    const auto column = [&](const Compressed& of, std::int64_t at) -> Index {
      return at < of.starts[i + 1] ? of.columns[at] : N_;
    };
    for (Index j = 0; (j = std::min(column(Q_, own), column(adjoint_, other))) < N_;) {
      const Complex q = column(Q_, own) == j ? Q_.values[own++] : 0.0;
      const Complex mirror = column(adjoint_, other) == j ? adjoint_.values[other++] : 0.0;
      if (q != 0.0 || mirror != 0.0) use(j, q, mirror);
    }
  }

 private:
  struct Compressed {
    std::vector<std::int64_t> starts;
    std::vector<std::int32_t> columns;
    std::vector<Complex> values;
  };

  Compressed adjoint_of(const Complex* values, const std::int64_t* starts,
                        const std::int32_t* columns) const {
    Compressed result;
    result.starts.resize(N_ + 2);
    result.columns.resize(starts[N_]);
    result.values.resize(starts[N_]);
    for (std::int64_t at = 0; at < starts[N_]; ++at) {
      if (columns[at] < 0 || columns[at] >= N_) {
        throw std::invalid_argument("Q has an entry outside its columns");
      }
      ++result.starts[columns[at] + 2];
    }
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    for (Index i = 0; i < N_; ++i) {
      for (std::int64_t at = starts[i]; at < starts[i + 1]; ++at) {
        const std::int64_t to = result.starts[columns[at] + 1]++;
        result.columns[to] = std::int32_t(i);
        result.values[to] = std::conj(values[at]);
      }
    }
    return result;
  }

  Index N_;
  Compressed adjoint_, Q_;
};

}  // namespace mpskcore::detail

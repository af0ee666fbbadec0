// A Hermitian matrix Q, and what can be said of sᴴQs from its entries alone.
//
// |sₙ| = 1, so the diagonal only adds a constant. Rows with nothing else are set aside. Dense and
// sparse input are both held as sparse, which keeps one path for all that follows.
#pragma once

#include <Eigen/SparseCore>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/problem/control.hpp"
#include "mpskcore/problem/psk.hpp"

namespace mpskcore::detail {

using Sparse = Eigen::SparseMatrix<Complex, Eigen::RowMajor>;

class Hermitian {
 public:
  /// Q may differ from Qᴴ by `tolerance` times its largest entry. sᴴQs then means its real part.
  Hermitian(Sparse Q, double tolerance) : full_size_(Q.rows()) {
    if (Q.rows() != Q.cols() || Q.rows() < 1) {
      throw std::invalid_argument("Q must be square and not empty, got " +
                                  std::to_string(Q.rows()) + " x " + std::to_string(Q.cols()));
    }
    Q.makeCompressed();
    double largest = 0;
    each_entry(Q, [&](Index i, Index j, Complex q) {
      if (!std::isfinite(q.real()) || !std::isfinite(q.imag())) {
        const bool nan = std::isnan(q.real()) || std::isnan(q.imag());
        throw std::invalid_argument(entry(i, j) + (nan ? " is NaN" : " is infinite"));
      }
      largest = std::max({largest, std::abs(q.real()), std::abs(q.imag())});
    });
    scale_ = unit_scale(largest);
    Q.coeffs() *= scale_;
    const Sparse adjoint = Q.adjoint();
    each_entry(Sparse(Q - adjoint), [&](Index i, Index j, Complex difference) {
      if (abs2(difference) <= square(tolerance * largest * scale_)) return;
      throw std::invalid_argument(
          "Q must be Hermitian, but " + entry(i, j) +
          (i == j ? " is not real" : " is not the conjugate of " + entry(j, i)));
    });
    keep_coupled(Sparse(Q + adjoint));
  }

  Index size() const { return Index(diagonal_.size()); }  ///< without the rows set aside
  Index full_size() const { return full_size_; }
  Index origin(Index n) const { return origin_[n]; }
  Index entries() const { return Index(values_.size()); }
  bool is_real() const { return real_; }
  double scale() const { return scale_; }        ///< entries here are the caller's times this
  double constant() const { return constant_; }  ///< what the rows set aside add to sᴴQs
  double diagonal(Index n) const { return diagonal_[n]; }

  /// Calls use(j, Q(n, j)) for the entries of row n that are off the diagonal.
  template <class Use>
  void each_in_row(Index n, const Use& use) const {
    for (Index at = starts_[n]; at < starts_[n + 1]; ++at) use(Index(columns_[at]), values_[at]);
  }

  /// Entry n of Qx, less the diagonal's part.
  template <class Scalar>
  Scalar field(Index n, const Scalar* x) const {
    Scalar sum = 0;
    each_in_row(n, [&](Index j, Complex q) { sum += times(narrowed<Scalar>(q), x[j]); });
    return sum;
  }

  double value(const Complex* s) const {
    return sum_rows([&](Index n) { return diagonal_[n] + conj_times(s[n], field(n, s)).real(); });
  }

  /// The value if every pair of symbols could have its best difference of phase.
  double entrywise_bound(const Psk& psk) const {
    return sum_rows([&](Index n) {
      double sum = diagonal_[n];
      each_in_row(n,
                  [&](Index, Complex q) { sum += psk.locate<double>(q.real(), q.imag()).along; });
      return sum;
    });
  }

  /// Sets each symbol to suit those set before it, breadth first. Where the pairs' wishes do not
  /// conflict, as in a tree or a bipartite graph's cut, this meets the entrywise bound.
  Eigen::VectorXcd spread(const Psk& psk) const {
    Eigen::VectorXcd s = Eigen::VectorXcd::Zero(size());
    std::vector<Index> queue;
    const auto visit = [&](Index n, Complex) {
      if (s[n] != 0.0) return;
      s[n] = psk.symbol(n, psk.nearest(n, field(n, s.data())));
      queue.push_back(n);
    };
    for (Index first = 0, next = 0; first < size(); ++first) {
      visit(first, 0);
      while (next < Index(queue.size())) each_in_row(queue[next++], visit);
    }
    return s;
  }

  /// Changes one symbol at a time while that raises sᴴQs.
  void polish(const Psk& psk, const Control& control, std::vector<Complex>& s) const {
    for (int sweep = 0, moved = 1; sweep < 1000 && moved > 0; ++sweep) {
      if (sweep > 1 && control.expired()) return;
      moved = 0;
      for (Index n = 0; n < size(); ++n) {
        const Complex pull = field(n, s.data()), next = psk.symbol(n, psk.nearest(n, pull));
        if (conj_times(next - s[n], pull).real() <= 1e-14 * std::abs(pull)) continue;
        s[n] = next;
        ++moved;
      }
    }
  }

 private:
  static std::string entry(Index i, Index j) {
    return "Q(" + std::to_string(i) + ", " + std::to_string(j) + ")";
  }

  template <class Use>
  static void each_entry(const Sparse& Q, const Use& use) {
    for (Index i = 0; i < Q.rows(); ++i) {
      for (Sparse::InnerIterator it(Q, i); it; ++it) use(i, Index(it.col()), it.value());
    }
  }

  template <class Term>
  double sum_rows(const Term& term) const {
    double sum = 0;
    for (Index first = 0; first < size(); first += sum_block) {
      double part = 0;
      for (Index n = first; n < std::min(size(), first + sum_block); ++n) part += term(n);
      sum += part;
    }
    return sum;
  }

  void keep_coupled(const Sparse& twice) {
    std::vector<Index> place(full_size_, -1);
    each_entry(twice, [&](Index i, Index j, Complex q) {
      if (i == j || q == 0.0 || place[i] >= 0) return;
      place[i] = Index(origin_.size());
      origin_.push_back(i);
    });
    diagonal_.resize(origin_.size());
    starts_.resize(origin_.size() + 1);
    columns_.reserve(twice.nonZeros());
    values_.reserve(twice.nonZeros());
    each_entry(twice, [&](Index i, Index j, Complex q) {
      if (i == j) (place[i] < 0 ? constant_ : diagonal_[place[i]]) += q.real() / 2;
      if (i == j || q == 0.0) return;
      columns_.push_back(std::int32_t(place[j]));
      values_.push_back(q / 2.0);
      starts_[place[i] + 1] = entries();
      real_ = real_ && q.imag() == 0;
    });
  }

  Index full_size_;
  std::vector<Index> origin_, starts_;
  std::vector<std::int32_t> columns_;
  std::vector<Complex> values_;
  std::vector<double> diagonal_;
  double scale_ = 1, constant_ = 0;
  bool real_ = true;
};

}  // namespace mpskcore::detail

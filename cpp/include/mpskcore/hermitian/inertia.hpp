// Counting Q's eigenvalues above σ. By Sylvester's law of inertia, that is the number of negative
// pivots in σI - Q = LDLᴴ.
//
// Eigen's sparse factorisation can be neither interrupted nor told to stop at a given fill, so only
// its ordering is used. The rest is the up-looking method, row by row along the elimination tree.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/hermitian/hermitian.hpp"

namespace mpskcore::detail {

struct Inertia {
  Index above = 0;
  double error = 0;  ///< the count is exact for a matrix this close to Q, in the spectral norm
};

class Elimination {
 public:
  /// Finds an order and the pattern of L. Gives up where L would be nearly dense for a sparse Q, or
  /// take more than some seconds.
  Elimination(const Hermitian& Q, const Budget& budget)
      : Q_(Q), N_(Q.size()), order_(N_), place_(N_), parent_(N_, -1), starts_(N_ + 1), seen_(N_) {
    const double most_entries = 8e6 + double(Q.entries());
    std::iota(order_.begin(), order_.end(), 0);
    if (Q.entries() > 2'000'000 && 4 * Q.entries() < N_ * N_) return;  // too slow even to order
    if (4 * Q.entries() < N_ * N_) order_by_degree();
    for (Index k = 0; k < N_; ++k) place_[order_[k]] = k;
    double entries = 0;
    double work = 0;
    for (Index k = 0; k < N_; ++k) {
      each_in_row_of_L(k, [&](Index i) {
        work += double(++starts_[i + 1]);
        ++entries;
      });
      if (entries > most_entries || work > 1e10 || (k % 64 == 0 && budget.expired())) return;
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    work_ = work;
  }

  /// Of one factorisation, or infinity if it has given up.
  double work() const { return work_; }

  /// `sigma` may differ from row to row.
  std::optional<Inertia> inertia(const Eigen::VectorXd& sigma, const Budget& budget) {
    if (work_ == infinity) return std::nullopt;
    std::vector<std::int32_t> rows(starts_[N_]);
    std::vector<Complex> L(starts_[N_]);
    std::vector<Complex> y(N_);
    std::vector<Index> ends(starts_);
    std::vector<Index> pattern;
    std::vector<double> pivots(N_);
    Inertia result;
    std::size_t longest = 0;
    for (Index k = 0; k < N_; ++k) {
      if (budget.expired()) return std::nullopt;
      pattern.clear();
      each_in_row_of_L(k, [&](Index i) { pattern.push_back(i); });
      std::sort(pattern.begin(), pattern.end());
      longest = std::max(longest, pattern.size());
      Q_.each_in_row(order_[k], [&](Index j, Complex q) {
        if (place_[j] < k) y[place_[j]] = -std::conj(q);
      });
      pivots[k] = sigma[order_[k]] - Q_.diagonal(order_[k]);
      for (const Index i : pattern) {
        const Complex solved = std::exchange(y[i], 0.0);
        for (Index at = starts_[i]; at < ends[i]; ++at) y[rows[at]] -= times(L[at], solved);
        pivots[k] -= abs2(solved) / pivots[i];
        rows[ends[i]] = std::int32_t(k);
        L[ends[i]++] = std::conj(solved) / pivots[i];
      }
      if (!std::isnormal(pivots[k])) return std::nullopt;
      result.above += pivots[k] < 0 ? 1 : 0;
    }
    // With no pivoting, the backward error is a few roundings for each term of |L||D||Lᴴ|, whose
    // largest row sum bounds its norm.
    std::vector<double> sums(N_);
    for (Index i = 0; i < N_; ++i) {
      double column = 1;
      for (Index at = starts_[i]; at < ends[i]; ++at) column += std::sqrt(abs2(L[at]));
      column *= std::abs(pivots[i]);
      sums[i] += column;
      for (Index at = starts_[i]; at < ends[i]; ++at)
        sums[rows[at]] += std::sqrt(abs2(L[at])) * column;
    }
    result.error = 2 * double(longest + 4) * epsilon * *std::max_element(sums.begin(), sums.end());
    return result;
  }

 private:
  void order_by_degree() {
    Eigen::SparseMatrix<double> pattern(N_, N_);
    pattern.reserve(Q_.entries() + N_);
    for (Index n = 0; n < N_; ++n) {
      pattern.startVec(n);
      pattern.insertBack(n, n) = 1;
      Q_.each_in_row(n, [&](Index j, Complex) {
        if (j > n) pattern.insertBack(j, n) = 1;
      });
    }
    pattern.finalize();
    Eigen::PermutationMatrix<Eigen::Dynamic> permutation;
    Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), permutation);
    std::copy_n(permutation.indices().data(), N_, order_.begin());
  }

  /// Calls use(i) for each i < k with L(k, i) != 0. Rows must be visited in order from 0.
  template <class Use>
  void each_in_row_of_L(Index k, const Use& use) {
    seen_[k] = k;
    Q_.each_in_row(order_[k], [&](Index j, Complex) {
      for (Index i = place_[j]; i < k && seen_[i] != k; i = parent_[i]) {
        if (parent_[i] < 0) parent_[i] = k;
        seen_[i] = k;
        use(i);
      }
    });
  }

  const Hermitian& Q_;
  Index N_;
  std::vector<Index> order_, place_, parent_, starts_, seen_;
  double work_ = infinity;
};

}  // namespace mpskcore::detail

// The rank-d approximation of Q, with a proven bound on what it leaves out:
//
//   Q <= shift I + WWᴴ,   W = [uᵢ sqrt(λᵢ - λ_{d+1})] for i <= d,   shift >= λ_{d+1}.
//
// sᴴs = N, so sᴴQs <= N shift + ‖Wᴴs‖². An iteration can miss an eigenvalue, so for a large Q the
// shift is not taken on its word: it is proven from the entries of Q - WWᴴ, or by inertia.
#pragma once

#include <optional>

#include "mpskcore/hermitian/eigenpairs.hpp"
#include "mpskcore/hermitian/inertia.hpp"

namespace mpskcore::detail {

/// Eigenvalues closer than this fraction of ‖Q‖ count as equal.
inline constexpr double rank_tolerance = 2e-13;

struct Approximation {
  RowMajor<Complex> W;
  double shift = infinity;  ///< infinite where none could be proven
  bool exact = false;       ///< Q = shift I + WWᴴ, to rounding
};

/// The least d for which Q may be a multiple of the identity plus rank d, as far as `pairs` show.
inline Index apparent_rank(const Eigenpairs& pairs) {
  const double floor = pairs.values[pairs.values.size() - 1] + rank_tolerance * pairs.norm;
  return std::max<Index>(1, (pairs.values.array() > floor).count());
}

/// A multiple of the identity plus a low rank has a few dense blocks.
inline bool too_sparse_for_low_rank(const Hermitian& Q) {
  return Q.size() > largest_eigenproblem && 32 * Q.entries() < Q.size() * Q.size();
}

class Approximator {
 public:
  explicit Approximator(const Hermitian& Q) : Q_(Q) {}

  /// The least d that leaves out no more than `allowed`, if `pairs` reach that far. A spectrum that
  /// dies away smoothly needs a little more than its apparent rank.
  std::optional<Index> least_rank(const Eigenpairs& pairs, double allowed, const Budget& budget) {
    const Index last = pairs.values.size() - 1;
    for (Index d = 1; d <= last; ++d) {
      if (pairs.values[d] - pairs.values[last] > allowed) continue;
      if (remainder_norm(factor(pairs, d), pairs.values[d], budget) <= allowed) return d;
    }
    return std::nullopt;
  }

  /// `pairs` must hold more than d.
  Approximation approximate(const Eigenpairs& pairs, Index d, const Budget& budget) {
    const Index N = Q_.size();
    const double next = pairs.values[d];
    Approximation result;
    result.W = factor(pairs, d);
    const double rounding =
        double(32 + 2 * std::min(N, largest_eigenproblem)) * epsilon * pairs.norm;
    double excess = 0;
    if (pairs.complete) {
      result.exact = d >= apparent_rank(pairs);
    } else {
      excess = remainder_norm(result.W, next, budget);
      result.exact = excess <= rank_tolerance * pairs.norm;
      // Each entry of WWᴴ is within sum_rounding() of ‖Wᵢ‖ ‖Wⱼ‖, and N² squares were added.
      excess +=
          sum_rounding(d) * squared_norm(result.W.data(), N * d) + double(N) * epsilon * excess;
      if (!result.exact) excess = std::min(excess, excess_by_inertia(pairs, d, budget));
    }
    result.shift = next + excess + rounding;
    return result;
  }

 private:
  static RowMajor<Complex> factor(const Eigenpairs& pairs, Index d) {
    RowMajor<Complex> W(pairs.vectors.rows(), d);
    for (Index j = 0; j < d; ++j) {
      W.col(j) = pairs.vectors.col(j) * std::sqrt(pairs.values[j] - pairs.values[d]);
    }
    return W;
  }

  /// ‖Q - next I - WWᴴ‖ in the Frobenius norm, which takes O(N² d).
  double remainder_norm(const RowMajor<Complex>& W, double next, const Budget& budget) const {
    const Index N = Q_.size();
    const Index d = W.cols();
    if (too_sparse_for_low_rank(Q_)) return infinity;
    std::vector<Complex> row(N);
    double sum = 0;
    for (Index n = 0; n < N; ++n) {
      if (budget.expired()) return infinity;
      for (Index j = 0; j < N; ++j) row[j] = inner(&W(j, 0), &W(n, 0), d);
      row[n] += next - Q_.diagonal(n);
      Q_.each_in_row(n, [&](Index j, Complex q) { row[j] -= q; });
      sum += squared_norm(row.data(), N);
    }
    return std::sqrt(sum);
  }

  /// ρ: the norm of the first d residuals, taken afresh and with their rounding, and what it costs
  /// that the vectors are not quite orthonormal.
  double distance_to_exact(const Eigenpairs& pairs, Index d) const {
    const Index N = Q_.size();
    double residual2 = 0;
    double skew2 = 0;
    for (Index j = 0; j < d; ++j) {
      const Complex* const u = &pairs.vectors(0, j);
      residual2 += sum_of<double>(N, [&](Index n) {
        return abs2((Q_.diagonal(n) - pairs.values[j]) * u[n] + Q_.field(n, u));
      });
      for (Index i = 0; i < d; ++i)
        skew2 += abs2(inner(&pairs.vectors(0, i), u, N) - (i == j ? 1.0 : 0.0));
    }
    return std::sqrt(residual2) + std::sqrt(double(d)) * Q_.product_error() +
           4 * pairs.norm * std::sqrt(skew2);
  }

  /// The first d pairs are exact for a matrix Q' within ρ of Q. If Q'
  /// has no more eigenvalues above some level than they account for, the rest of Q' lies below it.
  double excess_by_inertia(const Eigenpairs& pairs, Index d, const Budget& budget) {
    if (!elimination_) elimination_.emplace(Q_, budget);
    const double rho = distance_to_exact(pairs, d);
    const double next = pairs.values[d];
    for (const double clearance : {1e-6, 1e-4, 1e-2}) {
      const double sigma = next + pairs.residuals[d] + 2 * rho + clearance * pairs.norm;
      const auto inertia =
          elimination_->inertia(Eigen::VectorXd::Constant(Q_.size(), sigma), budget);
      if (!inertia) continue;
      const double level = sigma + inertia->error + rho;
      if (inertia->above <= (pairs.values.head(d).array() > level).count())
        return level + rho - next;
    }
    return infinity;
  }

  const Hermitian& Q_;
  std::optional<Elimination> elimination_;
};

}  // namespace mpskcore::detail

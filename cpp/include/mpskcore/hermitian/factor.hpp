// The whole of Q as a norm, with no eigenvectors.
//
// |sₙ| = 1, so Q's diagonal may be replaced by any other at the price of a constant. With one that
// makes it positive semidefinite, Cholesky's method gives Q = WWᴴ + R off the diagonal, and
//
//   sᴴQs <= ‖Wᴴs‖² + Σ(Qₙₙ - ‖Wₙ‖²) + Σ|Rᵢⱼ|.
//
// R is measured afterwards, so the bound holds however the diagonal was guessed. The best one gives
// W a low rank (completion.hpp). Failing that, it is raised until the least eigenvalue is just
// above 0. W then has full rank, but only as many strong axes as Q has.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "mpskcore/hermitian/approximation.hpp"
#include "mpskcore/hermitian/completion.hpp"
#include "mpskcore/prepare/lanczos.hpp"

namespace mpskcore::detail {

class Factoriser {
 public:
  Factoriser(const Hermitian& Q, const Budget& budget)
      : Q_(Q), N_(Q.size()), budget_(budget), diagonal_(N_), row_(N_) {
    for (Index n = 0; n < N_; ++n) diagonal_[n] = Q.diagonal(n);
    estimate_norm();
    // Completion copies a third of Q as if it were dense.
    if (N_ > Tuning::most_rows && 4 * Q.entries() < N_ * N_) return;
    const auto completed = completed_diagonal(Q, budget);
    may_be_low_ = completed.has_value();
    // A constant above N ‖Q‖ would cancel against ‖Wᴴs‖², and take digits from the proof.
    completed_ = completed && completed->sum() - diagonal_.sum() <= double(N_) * norm_ / 2;
    if (completed_) diagonal_ = *completed;
  }

  /// About ‖Q‖, and no more.
  double norm() const { return norm_; }

  /// False if no diagonal brings Q near a low rank.
  bool may_be_low() const { return may_be_low_; }
  /// Whether one has been taken that does.
  bool completed() const { return completed_; }

  /// Nothing unless Q has a low rank to rounding, with its own diagonal or the completed one.
  std::optional<Approximation> low_rank() {
    return cholesky(0, std::min<Index>(N_, 2 * Index(Tuning::completion_rank)));
  }

  /// Nothing if Q has too many rows or strong axes to be worth factoring, or if time runs out.
  std::optional<Approximation> full_rank() {
    if (N_ > Tuning::most_rows || budget_.expired()) return std::nullopt;
    const auto product = [this](const Complex* x, Complex* y) { multiply(x, y); };
    const Eigen::VectorXd values = ritz_values(product, N_, Tuning::lanczos_steps, norm_, budget_);
    const Index last = values.size() - 1;
    const double least = values[last];
    const double weak = values[std::min<Index>(Tuning::strong_axes, last)] - least;
    if (!completed_ && values[0] - least < Tuning::least_contrast * weak) return std::nullopt;
    const double spread = values[last / 2] - least;
    double clearance = Tuning::first_clearance * spread + rank_tolerance * norm_;
    for (int i = 0; i < Tuning::shifts; ++i, clearance *= Tuning::clearance_growth) {
      if (auto full = cholesky(clearance - least, N_)) return full;
    }
    return std::nullopt;
  }

 private:
  using Tuning = FactorTuning;

  void multiply(const Complex* x, Complex* y) const {
    for (Index n = 0; n < N_; ++n) y[n] = diagonal_[n] * x[n] + Q_.field(n, x);
  }

  /// By the power method.
  void estimate_norm() {
    std::vector<Complex> x(N_);
    Random random(6);
    for (Complex& entry : x) entry = random.centred<Complex>();
    for (int step = 0; step < Tuning::power_steps && !budget_.expired(); ++step) {
      normalise(x.data(), N_);
      multiply(x.data(), row_.data());
      x.swap(row_);
      norm_ = std::sqrt(squared_norm(x.data(), N_));
      if (norm_ < 1e-150) break;
    }
  }

  /// Factors Q with diagonal_ + shift, largest pivot first, if `most` columns leave only rounding.
  std::optional<Approximation> cholesky(double shift, Index most) {
    RowMajor<Complex> W = RowMajor<Complex>::Zero(N_, most);
    Eigen::VectorXd left = diagonal_.array() + shift;
    // A smaller pivot leaves well under the tolerance, or is itself only rounding.
    const double negligible_pivot =
        std::max(rank_tolerance / 8 * norm_ / double(N_), 64 * epsilon * left.maxCoeff());
    std::vector<Index> open(N_);
    std::iota(open.begin(), open.end(), 0);
    Index rank = 0;
    for (bool definite = true; rank < most && definite; ++rank) {
      const auto at = std::max_element(open.begin(), open.end(),
                                       [&](Index a, Index b) { return left[a] < left[b]; });
      const Index p = *at;
      if (left[p] <= negligible_pivot || budget_.expired()) break;
      open.erase(at);
      const double pivot = left[p];
      const double root = std::sqrt(pivot);
      Q_.write_row(p, row_.data());
      for (const Index n : open) {
        W(n, rank) = (std::conj(row_[n]) - inner(&W(p, 0), &W(n, 0), rank)) / root;
        left[n] -= abs2(W(n, rank));
        definite = definite && left[n] >= -pivot;
      }
      W(p, rank) = root;
      if (!definite) --rank;  // what is left is noise, which this pivot would magnify
    }
    if (rank == 0) return std::nullopt;
    return measured(W.leftCols(rank));
  }

  /// The bound for this W, if R is no more than rounding.
  std::optional<Approximation> measured(RowMajor<Complex> W) {
    const Index rank = W.cols();
    const double allowed = rank_tolerance * double(N_) * norm_;
    double remainder = 0;
    double mass = 0;
    Sum constant;
    for (Index n = 0; n < N_; ++n) {
      Q_.write_row(n, row_.data());
      remainder += 2 * sum_of<double>(n, [&](Index j) {
                     return std::sqrt(abs2(row_[j] - inner(&W(j, 0), &W(n, 0), rank)));
                   });
      if (!(remainder <= allowed) || budget_.expired()) return std::nullopt;
      const double own = squared_norm(&W(n, 0), rank);
      constant.add(Q_.diagonal(n));
      constant.add(-own);
      mass += std::sqrt(own);
    }
    // Each entry of WWᴴ is within sum_rounding() of ‖Wᵢ‖ ‖Wⱼ‖, and a rounding more for each halving
    // of a long sum. The squares of entries below 1e-154 are lost.
    const double products = sum_rounding(rank) + std::log2(double(rank)) * unit_roundoff;
    const double error = products * square(mass) + remainder * (1 + double(N_ + 40) * epsilon) +
                         1e-153 * square(double(N_)) + constant.error();
    return Approximation{std::move(W), (constant.value() + error) / double(N_), true};
  }

  const Hermitian& Q_;
  Index N_;
  double norm_ = 0;
  const Budget& budget_;
  Eigen::VectorXd diagonal_;
  bool may_be_low_ = true, completed_ = false;
  std::vector<Complex> row_;
};

}  // namespace mpskcore::detail

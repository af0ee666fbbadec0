// The relaxation of a Mask.
//
// With weights that sum to 1 on each side, the least wanted power is at most its weighted mean
// sᴴAs, and the greatest other at least sᴴBs. So a sequence that reaches F = t has
//
//   sᴴ(A - ρB)s >= t - ρ / t   for any ρ >= 0,   or   sᴴ(A - tB)s >= 0   for a relative mask.
//
// Any d with diag(d) >= A - ρB bounds the left side by Σ dₙ|sₙ|², and Cholesky's method proves that
// order. The weights and d come from relaxing each symbol to a unit vector, while each limit's
// weight grows with its excess (as in Lawson's method, 1961).
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "mpskcore/bounds/relaxation/mask_rows.hpp"
#include "mpskcore/bounds/relaxation/relaxation.hpp"
#include "mpskcore/support/cholesky.hpp"

namespace mpskcore::detail {

class MaskRelaxation final : public Relaxation {
 public:
  MaskRelaxation(Job& job, const Cascade& cascade, const Mask& mask)
      : Relaxation(job),
        cascade_(cascade),
        mask_(mask),
        N_(cascade.N + 1),
        lower_(Index(mask.lower.size())),
        C_(lower_ + Index(mask.upper.size())) {}

 private:
  static constexpr int rank = Tuning::dimensions / 2;

  /// It tries to prove levels ever further above the estimate.
  static constexpr int most_levels = 9;
  static constexpr double first_margin = 0.01, margin_growth = 3;
  static constexpr double most_sweeps = 1e4;
  /// The power of its excess by which a weight grows.
  static constexpr double response = 0.25;

  double work_of(double sweeps) const override {
    const auto N = double(N_);
    if (N > Tuning::longest_mask) return infinity;
    return N * double(C_) * (2 * sweeps * rank + PeakTuning::gram_work * N) + N * N * N;
  }

  double tighten(Index sweeps) override {
    last_estimate_ = estimate_;
    if (!form_) begin();
    Eigen::ArrayXd mean = Eigen::ArrayXd::Zero(C_);
    for (Index sweep = 0; sweep < sweeps; ++sweep) {
      respond();
      reweigh();
      mean += weights_ * double(sweep);
    }
    const std::array<Matrix<Complex>, 2> forms = {form(mean, 0, lower_), form(mean, lower_, C_)};
    for (int step = 0; step < most_levels; ++step) {
      const double level = estimate_ * (1 + first_margin * std::pow(margin_growth, step));
      if (!(level < job_.bound)) break;
      // That covers the rounding of the weights' sums and of the gains.
      if (level > 0 && excludes(forms, level))
        job_.lower_bound_to(level * (1 + 4 * double(C_ + 8) * epsilon));
    }
    return work_of(double(sweeps));
  }

  /// The weights may still be far from settled, where no level could be proven yet.
  bool goes_on(bool has_gained, double sweeps) const override {
    const bool is_moving = std::abs(estimate_ / last_estimate_ - 1) > Tuning::least_gain;
    return (has_gained || is_moving) && sweeps < most_sweeps;
  }

  void begin() {
    std::vector<Limit> limits = mask_.lower;
    limits.insert(limits.end(), mask_.upper.begin(), mask_.upper.end());
    MaskRows own(cascade_, limits);
    rows_ = std::move(own.rows);
    inner2_ = std::move(own.inner2);
    is_real_ = own.is_real;
    U_ = random_unit_vectors<rank>(N_, is_real_);
    form_ = std::make_unique<FactoredForm<Complex, rank>>(rows_.data(), C_, U_);
    weights_.setOnes(C_);
    reweigh();
  }

  /// One sweep of ascent on sᴴ(A - ρB)s.
  void respond() {
    Eigen::ArrayXd signed_weights = weights_;
    signed_weights.tail(C_ - lower_) *= -rho_;
    form_->weigh(signed_weights);
    std::vector<double> pulls(N_);
    mix(*form_, U_, 1, pulls.data(), job_.budget, is_real_);
    job_.budget.throw_if_expired();
  }

  void reweigh() {
    const Eigen::ArrayXd powers = form_->powers() + 1e-150;
    std::array<double, 2> means{};
    for (const int side : {0, 1}) {
      const Index first = side == 0 ? 0 : lower_;
      const Index count = side == 0 ? lower_ : C_ - lower_;
      auto own = weights_.segment(first, count);
      if (count == 0) continue;
      means[side] = (own * powers.segment(first, count)).sum() / own.sum();
      for (Index k = 0; k < count; ++k)
        own[k] = 1e-9 / double(count) +
                 own[k] * std::pow(std::clamp(powers[first + k] / means[side], 0.1, 10.0),
                                   side == 0 ? -response : response);
      own /= own.sum();
    }
    if (lower_ == 0 || lower_ == C_) {
      estimate_ = lower_ > 0 ? means[0] : 1 / means[1];
    } else if (mask_.relative) {
      estimate_ = rho_ = means[0] / means[1];
    } else {
      rho_ *= std::pow(std::clamp(means[0] * means[1], 0.1, 10.0), response);
      rho_ = std::clamp(rho_, 1e-100, 1e100);
      // The t at which t - ρ / t is the relaxation's value.
      const double half = (means[0] - rho_ * means[1]) / 2;
      const double root = std::sqrt(square(half) + rho_);
      estimate_ = half > 0 ? half + root : rho_ / (root - half);
    }
  }

  /// The weighted mean of the powers of some columns.
  Matrix<Complex> form(const Eigen::ArrayXd& weights, Index first, Index last) const {
    Matrix<Complex> G = Matrix<Complex>::Zero(N_, N_);
    if (first == last) return G;
    const auto own = weights.segment(first, last - first);
    const Eigen::VectorXd roots = (own / own.sum()).sqrt();
    const RowMajor<Complex> weighted = rows_.middleCols(first, last - first) * roots.asDiagonal();
    std::vector<Complex> gram(N_ * (N_ + 1) / 2);
    cascade_.products->row_gram(weighted.data(), N_, last - first, job_.budget, gram.data());
    for (Index n = 0; n < N_; ++n) {
      for (Index m = 0; m <= n; ++m) {
        const Complex entry = gram[n * (n + 1) / 2 + m];
        G(m, n) = is_real_ || n == m ? entry.real() : entry;
        G(n, m) = std::conj(G(m, n));
      }
    }
    return G;
  }

  /// Whether no sequence reaches this level.
  bool excludes(const std::array<Matrix<Complex>, 2>& forms, double level) const {
    const double rho = mask_.relative ? level : rho_;
    const double gained = lower_ > 0 && !mask_.relative ? level : 0;
    const double lost = lower_ < C_ && !mask_.relative ? rho / level : 0;
    RowMajor<Complex> Q = forms[0] - forms[1] * rho;
    UnitVectors<Complex, rank> U = U_;
    StoredForm<rank> stored({Q.data(), N_, N_}, U);
    Eigen::VectorXd d(N_);
    mix(stored, U, 2 * Index(Tuning::first_sweeps), d.data(), job_.budget, is_real_);
    d += Q.diagonal().real();

    double total = 0;
    for (Index n = 0; n < N_; ++n) total += std::max(d[n], d[n] * inner2_[n]);
    // The sums behind Q, d and their total are exact for a matrix this near.
    const double size = forms[0].trace().real() + rho * forms[1].trace().real() +
                        d.cwiseAbs().sum() + gained + lost;
    const double error = 4 * double(N_ + C_ + 8) * epsilon * size + 1e-280;
    const double shift = (gained - lost - total) / double(N_) - error;
    if (!(shift > 0)) return false;
    const auto entry = [&](Index i, Index j) { return (i == j ? d[i] + shift : 0.0) - Q(i, j); };
    return is_surely_positive<Complex>(N_, entry, [this] { job_.budget.throw_if_expired(); });
  }

  const Cascade& cascade_;
  const Mask& mask_;
  Index N_;                 ///< with the offset
  Index lower_, C_;         ///< the numbers of lower limits and of all
  RowMajor<Complex> rows_;  ///< these three are those of MaskRows
  std::vector<double> inner2_;
  bool is_real_ = false;
  UnitVectors<Complex, rank> U_;
  std::unique_ptr<FactoredForm<Complex, rank>> form_;
  Eigen::ArrayXd weights_;
  double rho_ = 1;
  double estimate_ = 1;       ///< of the relaxation's F
  double last_estimate_ = 1;  ///< before the last turn
};

}  // namespace mpskcore::detail

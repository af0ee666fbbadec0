// The least uplink powers q at which each user k has its target γₖ.
//
// Any row c with cₖ = 1 is a way to receive user k, and the best gives, with u = 1 / q,
//
//   γₖ uₖ <= ‖cH‖² + Σ |cⱼ|² uⱼ over the others.
//
// Each step takes the best rows for the present powers, and solves these as equations. That is
// Newton's method. It starts from each user alone, and rises to the least powers, or without end.
//
// Adding the inequalities up, for the rows of any matrix C, gives Σ aₖuₖ <= ‖CH‖², where aₖ is
// γₖ |Cₖₖ|² less the rest of column k's squares. If no aₖ is negative, Cauchy-Schwarz leaves
//
//   1 / Σ q <= ‖CH‖² / (Σ √aₖ)².
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpskcore/objectives/downlink/precoder.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

class LeastPowers {
 public:
  /// A power above its ceiling counts as out of reach. Both must outlast this.
  LeastPowers(const ByUser& targets, const ByUser& ceilings)
      : targets_(targets), ceilings_(ceilings) {}

  /// Returns false if the targets cannot be met. The last step changes no power by more than a
  /// share of `change`, or is as short as rounding allows.
  bool solve(const Channel& H, double change = converged) {
    has_prices_ = false;
    next_ = targets_ / H.rowwise().squaredNorm().array();
    return iterate(H, change);
  }

  /// The same from the last powers, for an H near the last.
  bool renew(const Channel& H, double change) {
    return (has_prices_ && iterate(H, change)) || solve(H, change);
  }

  /// After any other use of uplink().
  void forget() { has_prices_ = false; }

  /// The powers of uplink(), and the better ones that the last step gave.
  const ByUser& powers() const { return q_; }
  double total() const { return next_.sum(); }
  Uplink& uplink() { return uplink_; }

  /// Whether any step was taken. Each price is then what the total would fall by, for each unit of
  /// that user's SINR at fixed powers.
  bool has_prices() const { return has_prices_; }
  const ByUser& prices() const { return prices_; }

  /// A C with 1 / Σ q <= ‖CH‖² for every H, which is tight at the last one.
  Channel tangent() const {
    const Index K = targets_.size();
    Channel C = Channel::Identity(K, K);
    for (Index k = 0; k < K && has_prices_; ++k) {
      for (Index j = 0; j < K; ++j)
        C(k, j) = uplink_.E(k, j) * (std::sqrt(prices_[k]) * std::sqrt(q_[j]) / uplink_.error(k));
    }
    C *= unit_scale(C.cwiseAbs().maxCoeff());
    double roots = 0;
    for (Index k = 0; k < K; ++k) {
      const auto others = sum_of<double>(K, [&](Index j) { return j == k ? 0 : abs2(C(j, k)); });
      const double taken = others * (1 + double(K + 4) * epsilon);
      const double spare = targets_[k] * abs2(C(k, k)) * (1 - 4 * epsilon) - taken;
      if (spare < 0) C(k, k) = std::sqrt(taken / targets_[k]) * (1 + 8 * epsilon);
      roots += std::sqrt(std::max(spare, 0.0));
    }
    if (roots > 0 && C.allFinite()) return C / roots;
    return Channel::Identity(K, K) / targets_.sqrt().sum();
  }

 private:
  /// The error of a step is about the square of the one before.
  static constexpr double converged = 1e-8;
  static constexpr double rough = 1e-3;

  bool iterate(const Channel& H, double change) {
    double last = infinity;
    for (int count = 0; count < DownlinkTuning::most_newton_steps; ++count) {
      if (!(next_ <= ceilings_ && next_ > 0).all() || !step(H)) return false;
      const double own = (next_ / q_ - 1).abs().maxCoeff();
      if (own <= change || (own < rough && own >= last)) return true;
      last = own;
    }
    return false;
  }

  bool step(const Channel& H) {
    q_ = next_;
    uplink_.set(H, q_);
    const Index K = q_.size();
    const auto share = [this](Index k, Index j) {
      return abs2(uplink_.E(k, j) / uplink_.error(k));
    };
    has_prices_ = balance_.factor(K, [this](Index k) { return targets_[k]; }, share);
    if (!has_prices_) return false;
    for (Index k = 0; k < K; ++k)
      next_[k] = squared_norm(uplink_.receiver(k), H.cols()) / square(uplink_.error(k));
    balance_.solve(next_);
    next_ = q_ / next_;
    prices_ = q_;
    balance_.solve_transposed(prices_);
    uplink_.work += 100 + double(K * K * (K + 12)) / 2;
    return true;
  }

  const ByUser& targets_;
  const ByUser& ceilings_;
  Uplink uplink_;
  Balance balance_;
  ByUser q_, next_, prices_;
  bool has_prices_ = false;
};

}  // namespace mpskcore::detail

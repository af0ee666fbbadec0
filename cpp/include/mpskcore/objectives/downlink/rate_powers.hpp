// Uplink powers q, of a given total, with a high Σ wₖ ln(1 + SINRₖ).
//
// A step holds the harm that each user does to the others at its present price, and fills water.
// The rate is not concave in q, so where the steps end depends on the users that they start with.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpskcore/objectives/downlink/uplink.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// The q of this total with the most Σ wₖ ln(1 + gₖqₖ) - priceₖ qₖ.
inline ByUser fill_water(const ByUser& weights, const ByUser& gains, const ByUser& prices,
                         double total) {
  // The powers' sum is convex in the level, so Newton's method rises to it from any one user's.
  Index first = 0;
  double level = (weights * gains / (1 + total * gains) - prices).maxCoeff(&first);
  ByUser q(weights.size());
  for (Index step = 0; step < 50 + weights.size(); ++step) {
    double slope = 0;
    for (Index k = 0; k < q.size(); ++k) {
      const double height = weights[k] / (level + prices[k]);
      q[k] = height * gains[k] > 1 ? height - 1 / gains[k] : 0;
      slope += q[k] > 0 ? square(height) / weights[k] : 0;
    }
    if (!(q.sum() > total * (1 + 1e-12))) break;
    level += (q.sum() - total) / slope;
  }
  if (q.sum() > 0 && q.sum() < infinity) return q * (total / q.sum());
  q.setZero();  // the SNR is so low that the powers were lost in rounding
  q[first] = total;
  return q;
}

/// Whether each is served.
using Users = std::vector<bool>;

inline Users toggled(Users users, Index k) {
  users[k] = !users[k];
  return users;
}

class RatePowers {
 public:
  /// The weights must outlast this.
  RatePowers(const ByUser& weights, double total) : weights_(weights), total_(total) {}

  const ByUser& weights() const { return weights_; }
  double total() const { return total_; }
  const ByUser& powers() const { return q_; }
  /// In nats.
  double rate() const { return rate_; }
  /// It is at powers(), after any call.
  Uplink& uplink() { return uplink_; }

  Users users() const {
    Users served(q_.size());
    for (Index k = 0; k < q_.size(); ++k) served[k] = q_[k] > 0;
    return served;
  }

  void set(const Channel& H, const ByUser& q) {
    q_ = q;
    uplink_.set(H, q_);
    rate_ = sum_of<double>(uplink_.count(), [this](Index i) {
      return weights_[uplink_.user(i)] * std::log1p(uplink_.sinr(i));
    });
  }

  void share_equally(const Channel& H, const Users& users) {
    ByUser q(H.rows());
    for (Index k = 0; k < q.size(); ++k) q[k] = users[k] ? 1 : 0;
    set(H, q * (total_ / q.sum()));
  }

  /// Returns the gain, which is 0 if it has found none. Only if it `admits` can a user join.
  double step(const Channel& H, bool admits = true) {
    constexpr int most_halvings = 6;
    const ByUser from = q_;
    const double before = rate_;
    ByUser aim = best_reply(H, admits);
    for (int count = 0; count <= most_halvings; ++count) {
      set(H, aim);
      if (rate_ >= before * (1 - 4 * epsilon)) return std::max(0.0, rate_ - before);
      aim = (aim + from) / 2;
    }
    set(H, from);
    return 0;
  }

  /// Until a step gains no more than this share of the rate, or the uplink's work has reached
  /// `end`.
  void ascend(const Channel& H, bool admits, double least_gain, double end) {
    for (int count = 1; count < DownlinkTuning::most_ascent_steps; ++count) {
      if (step(H, admits) <= least_gain * rate_) return;
      if (uplink_.work > end && count >= DownlinkTuning::fewest_ascent_steps) return;
    }
  }

 private:
  ByUser best_reply(const Channel& H, bool admits) {
    const Index K = H.rows();
    ByUser gains = ByUser::Zero(K);
    ByUser prices = ByUser::Zero(K);
    for (Index k = 0, own = 0; k < K; ++k) {
      const bool sends = q_[k] > 0;
      if (!sends && !admits) continue;
      gains[k] = sends ? uplink_.sinr(own) / q_[k] : uplink_.gain_of(&H(k, 0));
      prices[k] = sum_of<double>(uplink_.count(), [&](Index i) {
        const double leak = !sends     ? abs2(inner(&H(k, 0), uplink_.receiver(i), H.cols()))
                            : i != own ? abs2(uplink_.E(i, own)) / q_[k]
                                       : 0;
        return weights_[uplink_.user(i)] * leak / uplink_.error(i);
      });
      own += sends ? 1 : 0;
    }
    uplink_.work += 150 + double(K * (40 + 2 * uplink_.count()));
    return fill_water(weights_, gains, prices, total_);
  }

  const ByUser& weights_;
  double total_;
  Uplink uplink_;
  ByUser q_;
  double rate_ = 0;
};

}  // namespace mpskcore::detail

// Uplink powers q, of a given total, with a high Σ wₖ ln(1 + SINRₖ).
//
// A step holds the harm that each user does to the others at its present price, and fills water.
// The rate is not concave in q, and the best powers may leave users out. So the steps start from
// several sets of users.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>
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

class RatePowers {
 public:
  using Users = std::vector<bool>;

  /// The weights must outlast this.
  RatePowers(const ByUser& weights, double total) : weights_(weights), total_(total) {}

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

  /// Returns the gain, which is 0 if it has found none.
  double step(const Channel& H) {
    constexpr int most_halvings = 6;
    const ByUser from = q_;
    const double before = rate_;
    ByUser aim = best_reply(H);
    for (int count = 0; count <= most_halvings; ++count) {
      set(H, aim);
      if (rate_ >= before * (1 - 4 * epsilon)) return std::max(0.0, rate_ - before);
      aim = (aim + from) / 2;
    }
    set(H, from);
    return 0;
  }

  /// Starts from as many of the strongest users as there are antennas, from each user alone, and
  /// then from the neighbours of the best set so far.
  void choose(const Channel& H) {
    const Index K = H.rows();
    tried_.clear();
    best_rate_ = -1;
    end_ = uplink_.work + DownlinkTuning::choice_work;
    const ByUser strengths = weights_ * (total_ * H.rowwise().squaredNorm().array()).log1p();
    std::vector<Index> order(K);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return strengths[a] > strengths[b]; });
    Users strongest(K);
    for (Index i = 0; i < std::min(K, H.cols()); ++i) strongest[order[i]] = true;
    try_from(H, strongest);
    for (const Index k : order) try_from(H, toggled(Users(K), k));
    for (double before = -1; best_rate_ > before;) {
      before = best_rate_;
      try_around(H, best_users_, order);
    }
    set(H, best_);
    end_ = uplink_.work + DownlinkTuning::choice_work;
    ascend(H, 0);
  }

  static Users toggled(Users users, Index k) {
    users[k] = !users[k];
    return users;
  }

 private:
  ByUser best_reply(const Channel& H) {
    const Index K = H.rows();
    ByUser gains(K);
    ByUser prices(K);
    for (Index k = 0, own = 0; k < K; ++k) {
      const bool sends = q_[k] > 0;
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

  /// Until a step gains no more than this share of the rate.
  void ascend(const Channel& H, double least_gain) {
    for (int count = 0; count < DownlinkTuning::most_ascent_steps; ++count) {
      if (step(H) <= least_gain * rate_ || uplink_.work > end_) return;
    }
  }

  void try_from(const Channel& H, const Users& users) {
    const bool is_empty = std::find(users.begin(), users.end(), true) == users.end();
    if (is_empty || uplink_.work > end_ || !tried_.insert(users).second) return;
    share_equally(H, users);
    ascend(H, DownlinkTuning::rough_gain);
    if (!(rate_ > best_rate_)) return;
    best_rate_ = rate_;
    best_ = q_;
    best_users_ = this->users();
  }

  /// With one user more or less, or one in place of another.
  void try_around(const Channel& H, Users centre, const std::vector<Index>& order) {
    for (const Index k : order) try_from(H, toggled(centre, k));
    for (const Index k : order) {
      for (Index j = 0; j < H.rows() && !centre[k] && uplink_.work <= end_; ++j) {
        if (centre[j]) try_from(H, toggled(toggled(centre, k), j));
      }
    }
  }

  const ByUser& weights_;
  double total_;
  Uplink uplink_;
  ByUser q_;
  double rate_ = 0;

  std::set<Users> tried_;
  ByUser best_;
  Users best_users_;
  double best_rate_ = 0;
  double end_ = 0;  ///< the uplink's work at which no more is tried
};

}  // namespace mpskcore::detail

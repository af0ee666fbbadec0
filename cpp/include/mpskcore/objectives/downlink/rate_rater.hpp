// Rating moves by the sum rate.
//
// A walk from a fresh start serves a random set of users. One from the best sequence serves its
// set, or a neighbour of that. Either keeps equal powers until the surface has had time to turn
// to its users, who would otherwise be dropped at once.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mpskcore/objectives/downlink/rater.hpp"
#include "mpskcore/objectives/downlink/user_choice.hpp"

namespace mpskcore::detail {

class RateRater final : public DownlinkRater {
 public:
  /// The weights must outlast this.
  RateRater(const Cascade& cascade, const Downlink& downlink, const ByUser& weights, double total)
      : DownlinkRater(cascade, downlink), weights_(weights), powers_(weights, total) {}

 private:
  bool start(Origin origin, Random& random) override {
    const Index K = H_.rows();
    const Index most = std::min(K, H_.cols());
    Users users(K);
    if (origin == Origin::best) {
      UserChoice::choose(H_, powers_);
      users = powers_.users();
      if (random.below(2) == 0) {
        wait_ = 0;
        take();
        return false;
      }
      users = toggled(users, random.below(K));
    }
    const bool is_full = origin == Origin::first || random.below(2) == 0;
    const Index size = origin == Origin::best ? 1 : is_full ? most : 1 + random.below(most);
    while (std::count(users.begin(), users.end(), true) < size) users[random.below(K)] = true;
    powers_.share_equally(H_, users);
    wait_ = elements() / 2;
    take();
    return true;
  }

  void follow(bool has_leapt) override {
    wait_ -= has_leapt ? 1 + elements() / DownlinkTuning::fewest_leaps : 1;
    const bool is_due = wait_ <= 0;
    if (!is_due && !has_leapt) return;
    powers_.set(H_, powers_.powers());
    if (is_due) {
      powers_.step(H_);
      wait_ = has_leapt ? 0 : DownlinkTuning::renewal;
    }
    take();
  }

  const Uplink& uplink() override { return powers_.uplink(); }
  double weight_of_error(Index i) override { return sent_[i] / uplink().error(i); }

  void take() {
    Uplink& uplink = powers_.uplink();
    sent_.clear();
    for (Index i = 0; i < uplink.count(); ++i) sent_.push_back(weights_[uplink.user(i)]);
    send(powers_.powers(), powers_.rate());
    work += std::exchange(uplink.work, 0.0);
  }

  /// One logarithm serves several users of one weight. Their product is kept less 1.
  void write_values(const double* sinrs, Index count, double* values) const override {
    for (Index i = 0; i < count; ++i) {
      double product = 0;
      values[i] = 0;
      for (std::size_t k = 0; k < sent_.size(); ++k) {
        product += (1 + product) * sinrs[k * moves_together + i];
        if (k + 1 == sent_.size() || sent_[k + 1] != sent_[k] || product > 1e100)
          values[i] += sent_[k] * std::log1p(std::exchange(product, 0.0));
      }
    }
  }

  const ByUser& weights_;
  RatePowers powers_;
  std::vector<double> sent_;  ///< the senders' weights
  Index wait_ = 0;            ///< the moves until the powers follow
};

}  // namespace mpskcore::detail

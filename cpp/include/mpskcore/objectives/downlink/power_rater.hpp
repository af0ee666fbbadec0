// Rating moves by minus the least power, to first order in what they do to the SINRs.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpskcore/objectives/downlink/least_powers.hpp"
#include "mpskcore/objectives/downlink/rater.hpp"

namespace mpskcore::detail {

class PowerRater final : public DownlinkRater {
 public:
  /// The targets and the ceilings must outlast this.
  PowerRater(const Cascade& cascade, const Downlink& downlink, const ByUser& targets,
             const ByUser& ceilings)
      : DownlinkRater(cascade, downlink),
        targets_(targets),
        ceilings_(ceilings),
        powers_(targets, ceilings) {}

 private:
  bool start(Origin origin, Random& /*random*/) override {
    take(powers_.solve(H_, DownlinkTuning::walking_change));
    return origin != Origin::best;
  }

  void follow(bool /*has_leapt*/) override {
    take(powers_.renew(H_, DownlinkTuning::walking_change));
  }

  const Uplink& uplink() override { return powers_.uplink(); }

  double weight_of_error(Index i) override {
    return costs_[i] / square(uplink().sinr(i) * uplink().error(i) + least_sinr);
  }

  /// Where the targets are not met, the walk goes by very high powers that are to be enough.
  void take(bool is_met) {
    work += std::exchange(powers_.uplink().work, 0.0);
    if (is_met) {
      costs_ = powers_.prices() * targets_.square();
      credit_ = (costs_ / targets_).sum() - powers_.powers().sum();
      return send(powers_.powers(), -powers_.total());
    }
    const ByUser q = ceilings_ / std::sqrt(most_snr);
    costs_ = ceilings_ * targets_;
    credit_ = 0;
    Uplink& uplink = powers_.uplink();
    uplink.set(H_, q);
    double value = 0;
    for (Index k = 0; k < q.size(); ++k) value -= costs_[k] / (uplink.sinr(k) + least_sinr);
    send(q, value);
    powers_.forget();
  }

  void write_values(const double* sinrs, Index count, double* values) const override {
    std::fill_n(values, count, credit_);
    for (Index k = 0; k < costs_.size(); ++k, sinrs += moves_together) {
      for (Index i = 0; i < count; ++i) values[i] -= costs_[k] / (sinrs[i] + least_sinr);
    }
  }

  static constexpr double least_sinr = 1e-40;

  const ByUser& targets_;
  const ByUser& ceilings_;
  LeastPowers powers_;
  ByUser costs_;  ///< of each user's 1 / SINR
  double credit_ = 0;
};

}  // namespace mpskcore::detail

// Dividing one proof among the shards of a cluster.
//
// Every shard takes the same turns at first, and so holds the same subtrees. Once the lead is
// clear, each keeps its own part of them.
#pragma once

#include <algorithm>

#include "mpskcore/driver/ledger.hpp"

namespace mpskcore::detail {

class Division {
 public:
  Division(Job& job, const Ledger& ledger) : job_(job), ledger_(ledger) {}

  /// The bounder whose subtrees have been divided, or null. No other can end the proof after that.
  const Account* divided() const { return divided_; }

  /// Returns whether the lead's subtrees were divided now.
  bool try_at(const Account& lead) {
    const double spent = ledger_.spent();
    if (!job_.awaits_division() || lead.last_turn != spent || spent < choosing_work(lead))
      return false;
    job_.division = lead.bounder->divide({0, ledger_.horizon(&lead), spent});
    if (job_.division == 0) return false;
    divided_ = &lead;
    job_.method = lead.worker->method();
    return true;
  }

  /// Seeks only what comes near the best of the shards' values. It stays a little below, so that
  /// the shard whose part holds that sequence finds it too, even if its finder is lost.
  void take_known_value() {
    const Shard& shard = job_.shard;
    if (divided_ == nullptr || shard.known_value == nullptr) return;
    const double known = *shard.known_value * shard.known_scale;
    job_.cutoff.floor = std::max(job_.cutoff.floor, known * (1 - 10 * optimal_tolerance));
  }

 private:
  using Tuning = ShardTuning;

  /// The work before shards may settle on this lead. That cannot be undone, and one sample can be
  /// far off, so the nearer another method's estimate is, the longer both get to renew theirs.
  double choosing_work(const Account& lead) const {
    const double rival = ledger_.nearest_rival(lead);
    if (rival == infinity) return Tuning::sole_choice;
    const double nearness = lead.bounder->work_left() / rival;
    if (nearness > 1) return infinity;  // it leads only to renew its estimate
    const double allowed = Tuning::choice_share * ledger_.horizon(&lead) / job_.shard.count;
    return std::max(Tuning::quickest_choice, std::min(nearness * Tuning::slowest_choice, allowed));
  }

  Job& job_;
  const Ledger& ledger_;
  const Account* divided_ = nullptr;
};

}  // namespace mpskcore::detail

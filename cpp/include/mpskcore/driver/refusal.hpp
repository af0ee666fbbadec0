// When a proof with no limit is given up.
#pragma once

#include <algorithm>

#include "mpskcore/driver/ledger.hpp"

namespace mpskcore::detail {

/// Without a limit, a proof that is estimated to need more is refused: about 3 hours of one core.
inline constexpr double most_work = 1e13;

class Refusal {
 public:
  Refusal(const Job& job, const Ledger& ledger) : job_(job), ledger_(ledger) {}

  /// Throws ProblemTooLarge if the proof is hopeless. There may be no lead.
  void consider(const Account* lead) {
    if (lead != nullptr) last_led_ = ledger_.spent();
    if (ledger_.spent() < DriverTuning::earliest_refusal) return;
    if (is_hopeless(lead) && !gap_may_yet_close())
      throw ProblemTooLarge(job_.subject.refusal(job_));
  }

 private:
  /// After so much work, too much would be thrown away.
  static constexpr double latest = most_work / 100;

  bool is_hopeless(const Account* lead) const {
    const double spent = ledger_.spent();
    // A better sequence may yet bring a lead in, so there must be none while the work doubles.
    if (lead == nullptr) return spent >= 2 * std::max(last_led_, ledger_.last_work());
    return spent <= latest && lead->bounder->surely_left() > most_work * job_.shard.count;
  }

  /// Where a gap was asked for, each bounder first gets a chance to close it.
  bool gap_may_yet_close() const {
    const auto waits = [](const Account& account) {
      return account.bounder != nullptr && account.turns == 0 &&
             account.worker->least_work() < infinity;
    };
    return job_.cutoff.slack > 1 + optimal_tolerance &&
           std::any_of(ledger_.begin(), ledger_.end(), waits);
  }

  const Job& job_;
  const Ledger& ledger_;
  double last_led_ = 0;  ///< the work of all when there last was a lead
};

}  // namespace mpskcore::detail

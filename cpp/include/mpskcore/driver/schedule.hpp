// Whose turn is next, and how long it is.
//
// Each worker has a share, and the next turn goes to the one whose work, with that turn's, is least
// for its share. A worker's turns double in length, so a wrong choice costs only a constant factor.
//
// The bounder with the least work left is the lead, and has a share of 1. The shares of the
// heuristics, and of the bounders that cannot end the proof, grow with the cube of the lead's work
// left over the work that the limits allow. So a proof that is in reach runs almost alone, and one
// that is not gives way.
//
// Only a time limit brings the clock into this. Without one, the turns are the same on any machine
// and any number of threads.
#pragma once

#include <algorithm>

#include "mpskcore/driver/refusal.hpp"

namespace mpskcore::detail {

/// A turn that is due.
struct Due {
  Account* account = nullptr;
  double work = 0;
  double fraction = 1;  ///< of all further work, that this worker may expect
};

class Schedule {
 public:
  Schedule(const Job& job, Ledger& ledger) : job_(job), budget_(job.budget), ledger_(ledger) {}

  /// Null if no bounder can end the proof. With `only`, no other may lead.
  Account* lead(const Account* only) const {
    Account* lead = nullptr;
    double least = infinity;
    for (Account& account : ledger_) {
      if (account.bounder == nullptr || (only != nullptr && &account != only)) continue;
      const double left = aged_estimate(account);
      if (left < least && ledger_.fits(account)) {
        least = left;
        lead = &account;
      }
    }
    return lead;
  }

  /// It has no account if nothing more can be done.
  Due next(Account* lead) {
    if (lead != nullptr && is_quick_to_try(*lead)) return {lead, turn_of(*lead)};
    const double others = share_beside(lead);
    Due next;
    double earliest = infinity;
    double all_shares = 0;
    for (Account& account : ledger_) {
      const double work = turn_of(account);
      const double share = share_of(account, &account == lead, others);
      if (work == infinity || share == 0) continue;
      all_shares += share;
      const double due = &account == lead ? due_of_lead(account, work) : account.done + work;
      const double finish = due / share / (by_clock() ? ledger_.pace(&account) : 1);
      if (finish < earliest) {
        earliest = finish;
        next = {&account, work, share};
      }
    }
    next.fraction /= all_shares;
    if (next.account != nullptr && next.account == lead && is_alone(*lead, others))
      next.work = turn_of(*lead, Tuning::lone_growth);
    return next;
  }

  void note_lead_work(double work) { led_ += work; }

 private:
  using Tuning = DriverTuning;

  double aged_estimate(const Account& account) const {
    const double spent = ledger_.spent();
    const double left = spent > Tuning::second_opinion ? account.bounder->surely_left()
                                                       : account.bounder->work_left();
    const double then = std::max(account.last_turn, Tuning::first_ageing);
    if (spent <= then || left == infinity) return left;
    const double trial = Tuning::trial_setups * account.worker->least_work();
    return std::max(left / (spent / then), std::min(left, trial));
  }

  bool is_quick_to_try(const Account& lead) const {
    if (lead.done > 0 || ledger_.spent() > Tuning::first_heuristic_turn) return false;
    if (lead.bounder->work_left() > Tuning::quick_proof) return false;
    const double heuristic = ledger_.begin()->worker->least_work();
    return lead.worker->least_work() < heuristic && heuristic < Tuning::first_heuristic_turn;
  }

  double share_beside(const Account* lead) const {
    const double left = lead != nullptr ? lead->bounder->work_left() : infinity;
    const double allowed = budget_.limited() ? ledger_.horizon(lead) : most_work * job_.shard.count;
    const bool guesses = lead != nullptr && lead->bounder->guesses();
    const double likely = guesses ? std::max(left / Tuning::optimism, lead->done / 4) : left;
    const double load = Tuning::caution * likely / allowed;
    const double most = budget_.limited() ? Tuning::most_share : Tuning::most_unlimited_share;
    return std::clamp(load * load * load, Tuning::least_share, most);
  }

  double share_of(const Account& account, bool leads, double others) const {
    if (leads) return account.bounder->narrows() ? std::max(others, 1.0) : 1;
    const bool is_wide = !(job_.gap() < Tuning::wide_gap);
    if (account.bounder != nullptr) {
      if (account.bounder->work_left() < infinity || !ledger_.fits(account)) return 0;
      return is_wide ? others / Tuning::wide_discount : others;
    }
    const bool stalled = account.done > std::max(4 * account.last_gain, Tuning::first_stall);
    const double gap = is_wide ? Tuning::wide_gap : job_.gap();
    return others * (stalled ? std::max(gap, Tuning::stalled_share) : Tuning::heuristic_share);
  }

  double due_of_lead(const Account& lead, double work) const {
    return (budget_.limited() ? led_ : lead.done) + std::min(work, lead.bounder->work_left());
  }

  bool is_alone(const Account& lead, double others) const {
    return others == Tuning::least_share && !budget_.limited() &&
           ledger_.nearest_rival(lead) == infinity;
  }

  bool by_clock() const { return budget_.deadline < infinity && !job_.awaits_division(); }

  double turn_of(const Account& account, double growth = 1) const {
    if (account.bounder == nullptr && !ledger_.fits(account)) return infinity;
    const double first =
        account.bounder != nullptr ? Tuning::first_turn : Tuning::first_heuristic_turn;
    const double grown = std::min(growth * account.done, Tuning::longest_turn);
    return std::max({account.worker->least_work(), grown, first});
  }

  const Job& job_;
  const Budget& budget_;
  Ledger& ledger_;
  double led_ = 0;  ///< the work of the leads
};

}  // namespace mpskcore::detail

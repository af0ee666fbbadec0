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
  Due next(Account* lead) const {
    if (lead != nullptr && is_quick_to_try(*lead)) return {lead, turn_of(*lead)};
    const double others = share_beside(lead);
    Due next;
    double earliest = infinity;
    double all_shares = 0;
    for (Account& account : ledger_) {
      const double work = turn_of(account);
      const double share =
          &account == lead ? share_of_lead(account, others) : others * weight_of(account);
      if (work == infinity || share == 0) continue;
      all_shares += share;
      // The lead's turn ends with its proof.
      const double added = &account == lead ? std::min(work, lead->bounder->work_left()) : work;
      const double pace = by_clock() ? ledger_.pace(&account) : 1;
      const double finish = (account.done + added) / share / pace;
      if (finish < earliest) {
        earliest = finish;
        next = {&account, work, share};
      }
    }
    next.fraction /= all_shares;
    if (lead != nullptr && next.account == lead && !budget_.limited())
      next.work = turn_of(*lead, growth_of(*lead, others));
    return next;
  }

 private:
  using Tuning = DriverTuning;

  /// Estimates are rough, and a better sequence can shrink a tree a great deal. So each counts for
  /// less as the work of the others grows, until that bounder gets a turn to renew it. Once much is
  /// at stake, no one sample can put a bounder out of the lead.
  double aged_estimate(const Account& account) const {
    const double spent = ledger_.spent();
    const double left = spent > Tuning::second_opinion ? account.bounder->surely_left()
                                                       : account.bounder->work_left();
    const double then = std::max(account.last_turn, Tuning::first_ageing);
    return spent > then ? left * (then / spent) : left;
  }

  /// The proof of a short block can end before the heuristic has begun.
  bool is_quick_to_try(const Account& lead) const {
    if (lead.turns > 0 || ledger_.spent() > Tuning::first_heuristic_turn) return false;
    if (lead.bounder->work_left() > Tuning::quick_proof) return false;
    const double heuristic = ledger_.begin()->worker->least_work();
    return lead.worker->least_work() < heuristic && heuristic < Tuning::first_heuristic_turn;
  }

  /// The share of a worker that is not the lead, before its weight. With no limit, only the proof
  /// can end the call or show that it is hopeless, and so that share stays small.
  double share_beside(const Account* lead) const {
    const double most = budget_.limited() ? Tuning::most_share : Tuning::most_unlimited_share;
    if (lead == nullptr) return most;
    double left = lead->bounder->work_left();
    if (lead->bounder->guesses()) {
      left = std::max(left / Tuning::optimism, Tuning::least_left * lead->done);
    } else if (left <= lead->worker->least_work()) {
      return Tuning::least_share;  // its one turn is sure to fit now, and may not later
    }
    const double allowed = budget_.limited() ? ledger_.horizon(lead) : most_work * job_.shard.count;
    const double load = Tuning::caution * left / allowed;
    return std::clamp(load * load * load, Tuning::least_share, most);
  }

  /// A lead whose bound falls as it goes is worth no less than the others, even if it cannot end.
  static double share_of_lead(const Account& lead, double others) {
    return lead.bounder->narrows() ? std::max(others, 1.0) : 1;
  }

  /// A rival proof waits until it leads. A heuristic that has stalled can gain at most the gap.
  double weight_of(const Account& account) const {
    if (account.bounder != nullptr) {
      if (account.bounder->work_left() < infinity || !ledger_.fits(account)) return 0;
      // A first bound is worth as much as the heuristics, where there is next to none.
      return account.turns > 0 ? 1 : std::clamp(job_.gap(), 1.0, Tuning::heuristic_weight);
    }
    const double patience = std::max(Tuning::patience * account.last_gain, Tuning::first_stall);
    if (account.done <= patience) return Tuning::heuristic_weight;
    return std::max(std::fmin(job_.gap(), Tuning::heuristic_weight), epsilon);
  }

  /// Short turns cut a proof's tasks short and keep its threads waiting. With no limit, all that
  /// they gain is a change of method.
  double growth_of(const Account& lead, double others) const {
    if (others > Tuning::least_share) return 1;
    return ledger_.nearest_rival(lead) == infinity ? Tuning::lone_growth : Tuning::lead_growth;
  }

  bool by_clock() const { return budget_.deadline < infinity && !job_.awaits_division(); }

  /// So many times as long as all of its turns so far.
  double turn_of(const Account& account, double growth = 1) const {
    const bool is_heuristic = account.bounder == nullptr;
    if (is_heuristic && !ledger_.fits(account)) return infinity;
    const double first = is_heuristic ? Tuning::first_heuristic_turn : Tuning::first_turn;
    const double grown = std::min(growth * account.done, Tuning::longest_turn);
    return std::max({account.worker->least_work(), grown, first});
  }

  const Job& job_;
  const Budget& budget_;
  Ledger& ledger_;
};

}  // namespace mpskcore::detail

// The one loop of every job: it gives turns until the gap is closed or the budget is spent.
#pragma once

#include <algorithm>

#include "mpskcore/driver/refusal.hpp"
#include "mpskcore/driver/schedule.hpp"
#include "mpskcore/driver/shards.hpp"

namespace mpskcore::detail {

class Driver {
 public:
  explicit Driver(Job& job) : job_(job), budget_(job.budget) {}

  /// Workers may be added at any time, also in another's turn. Of equals, the first goes first.
  void add_heuristic(Worker& heuristic) { ledger_.open(heuristic, nullptr); }
  void add(Bounder& bounder) { ledger_.open(bounder, &bounder); }

  /// Returns true once the job is closed, and false if a limit comes first. Throws ProblemTooLarge
  /// if there is no limit and the proof is hopeless.
  bool run() {
    try {
      while (!job_.closed()) {
        const bool looks = ledger_.spent() == 0 || is_timed();
        if ((looks && budget_.spent()) || !step()) return false;
      }
    } catch (const Expired&) {
      return job_.closed();
    }
    return true;
  }

  const Ledger& ledger() const { return ledger_; }

 private:
  using Tuning = DriverTuning;

  /// Returns false if nothing more is to be done.
  bool step() {
    Account* const lead = schedule_.lead(division_.divided());
    if (budget_.refuses) refusal_.consider(lead);
    if (lead != nullptr && division_.try_at(*lead)) return !job_.shard.is_probe();
    const Due due = schedule_.next(lead);
    if (due.account == nullptr) return false;
    give_turn(due);

    division_.take_known_value();
    if (lead != nullptr) forecast(*lead);
    return true;
  }

  void give_turn(const Due& due) {
    Account& account = *due.account;
    const double value = job_.best.value;
    const double bound = job_.bound;
    run_worker(account, due);
    const bool is_better = job_.best.value > value;
    const bool is_tighter = job_.bound < bound;
    account.better += is_better ? 1 : 0;
    account.tighter += is_tighter ? 1 : 0;
    if (is_better && has_gained_much_on(value)) account.last_gain = account.done;
    if (is_tighter) job_.method = account.worker->method();
    if (is_better || is_tighter) job_.tell(account.worker->method());
  }

  /// A wide gap is mostly the bound's fault, and says nothing of what a heuristic can gain.
  bool has_gained_much_on(double value) const {
    const double room = std::min(job_.gap(), Tuning::widest_room) * std::abs(value);
    return job_.best.value > value + Tuning::least_gain * room;
  }

  void run_worker(Account& account, const Due& due) {
    const double horizon = ledger_.horizon(&account);
    const double before = *budget_.work;
    const bool timed = is_timed();
    const double start = timed ? budget_.watch->elapsed() : 0;
    const Turn turn{std::min(due.work, horizon), horizon * due.fraction, ledger_.spent(), horizon};
    const double own = account.worker->run(turn);
    *budget_.work += std::max(own, 1.0);
    const double work = *budget_.work - before;
    const double seconds = timed ? budget_.watch->elapsed() - start : work / ledger_.pace(nullptr);
    ledger_.charge(account, work, seconds);
  }

  /// A few looks at the clock would add much to the time of a short block.
  bool is_timed() const { return budget_.limited() || ledger_.spent() > Tuning::first_turn; }

  /// Tells the watch how long the proof is expected to take. The parts that wait for it are taken
  /// to be like it.
  void forecast(const Account& lead) const {
    if (!budget_.waiting || lead.done < Tuning::first_forecast) return;
    const double work = std::min(lead.bounder->work_left(), budget_.work_left());
    if (work == infinity) return;
    const double left = work / ledger_.pace(&lead);
    const double later = budget_.work_limit < infinity ? 0 : double(*budget_.waiting);
    budget_.watch->expect(left + later * (left + lead.seconds));
  }

  Job& job_;
  const Budget& budget_;
  Ledger ledger_{job_};
  Schedule schedule_{job_, ledger_};
  Refusal refusal_{job_, ledger_};
  Division division_{job_, ledger_};
};

}  // namespace mpskcore::detail

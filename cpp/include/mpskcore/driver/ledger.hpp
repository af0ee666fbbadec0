// What each worker of a job has done, and what the budget leaves it.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/tuning/driver.hpp"

namespace mpskcore::detail {

/// The work of one core in a second, until a worker's own pace is known.
inline constexpr double usual_pace = 1e9;

struct Account {
  Worker* worker = nullptr;
  Bounder* bounder = nullptr;  ///< the same, if it is one
  Index turns = 0;
  Index better = 0;      ///< of those, the turns that raised the value,
  Index tighter = 0;     ///< and those that lowered the bound
  double done = 0;       ///< its work,
  double seconds = 0;    ///< and the time that this took
  double last_turn = 0;  ///< the work of all at the end of its last turn
  double last_gain = 0;  ///< its own work when it last raised the value by much
};

class Ledger {
 public:
  explicit Ledger(const Job& job) : job_(job), budget_(job.budget) {}

  void open(Worker& worker, Bounder* bounder) { accounts_.at(count_++) = {&worker, bounder}; }

  Account* begin() { return accounts_.data(); }
  Account* end() { return accounts_.data() + count_; }
  const Account* begin() const { return accounts_.data(); }
  const Account* end() const { return accounts_.data() + count_; }

  /// The work of all workers, and that of the last turn.
  double spent() const { return spent_; }
  double last_work() const { return last_work_; }

  void charge(Account& account, double work, double seconds) {
    spent_ += work;
    last_work_ = work;
    ++account.turns;
    account.done += work;
    account.seconds += seconds;
    account.last_turn = spent_;
  }

  /// Work a second, on all threads.
  double pace(const Account* account) const {
    const double usual = usual_pace * budget_.threads;
    if (account == nullptr) return usual;
    const double prior = DriverTuning::first_turn;
    return (account->done + prior) / (account->seconds + prior / usual);
  }

  /// The work that the limits leave, if it all went to this worker. Shards must agree until they
  /// have divided, and so go by the time that they were all given.
  double horizon(const Account* account) const {
    if (budget_.deadline == infinity) return budget_.work_left();
    if (job_.awaits_division()) return usual_pace * job_.shard.seconds * job_.shard.count;
    return std::min(budget_.work_left(), std::max(budget_.seconds_left(), 1e-9) * pace(account));
  }

  /// Whether its next turn would end within the limits. The first heuristic's always does, since a
  /// solve needs an answer.
  bool fits(const Account& account) const {
    const bool is_needed = &account == begin() && account.bounder == nullptr;
    return is_needed || !budget_.limited() || account.worker->least_work() < horizon(&account);
  }

  /// The least work that a bounder other than this one may have left.
  double nearest_rival(const Account& lead) const {
    double rival = infinity;
    for (const Account& account : *this) {
      if (&account != &lead && account.bounder != nullptr)
        rival = std::min(rival, account.bounder->surely_left());
    }
    return rival;
  }

 private:
  static constexpr std::size_t most_workers = 10;

  const Job& job_;
  const Budget& budget_;
  std::array<Account, most_workers> accounts_;
  std::size_t count_ = 0;
  double spent_ = 0;
  double last_work_ = 0;
};

}  // namespace mpskcore::detail

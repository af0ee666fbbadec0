// What a solve may spend: time, work and threads, until it is cancelled.
//
// Work is counted, never timed, in units of about a nanosecond of one core. So a limit on work ends
// a solve at the same place on any machine.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "mpskcore/model/watch.hpp"
#include "mpskcore/support/threads.hpp"

namespace mpskcore::detail {

struct Budget {
  /// The whole of a call's time, and the effort of one of its problems, which `spent` counts.
  Budget(const Settings& settings, Watch& clock, double& spent)
      : watch(&clock),
        threads(team_size(settings.threads)),
        deadline(settings.time_limit.value_or(infinity)),
        work(&spent),
        work_limit(settings.effort.value_or(infinity) * work_of_an_effort),
        refuses(!settings.time_limit && !settings.effort),
        is_default(settings.has_default_effort) {}

  /// So much of the time and of the work that are left.
  Budget share(double fraction) const {
    Budget own = *this;
    if (fraction >= 1) return own;
    if (deadline < infinity) {
      const double now = watch->elapsed();
      own.deadline = std::min(deadline, now + (deadline - now) * fraction);
    }
    own.work_limit = *work + work_left() * fraction;
    return own;
  }

  /// No more than so much further work.
  Budget capped(double most) const {
    Budget own = *this;
    own.work_limit = std::min(work_limit, *work + most);
    own.refuses = false;
    return own;
  }

  /// As if no limit had been stated.
  Budget unlimited() const {
    Budget own = *this;
    own.work_limit = infinity;
    own.refuses = true;
    return own;
  }

  /// The same limits, for work that `spent` counts by itself.
  Budget apart(double& spent) const {
    Budget own = *this;
    own.work = &spent;
    return own;
  }

  double work_left() const { return work_limit - *work; }
  double seconds_left() const {
    return deadline < infinity ? deadline - watch->elapsed() : infinity;
  }

  bool limited() const { return deadline < infinity || work_limit < infinity; }
  /// Whether it allows only a first answer.
  bool is_nothing() const { return deadline == 0; }
  bool spent() const { return *work >= work_limit || expired(); }
  bool expired_at(double now) const { return now >= deadline || watch->cancelled(); }
  bool expired() const { return expired_at(watch->poll()); }

  void throw_if_expired() const {
    if (expired()) throw Expired();
  }

  template <class Work>
  void for_each(Index count, const Work& each) const {
    parallel_for(count, threads, each, [this] { watch->poll(); });
  }

  Watch* watch;
  int threads;
  double deadline;    ///< on the watch's clock
  double* work;       ///< spent so far, also by the other shares of this budget
  double work_limit;  ///< on that count
  bool refuses;       ///< no limit was stated, so a hopeless proof throws ProblemTooLarge
  bool is_default;    ///< the limit on work is the objective's own
  /// How many parts of the problem wait for this share. Nothing, if no one can tell.
  std::optional<Index> waiting = 0;
};

/// Looks at the clock every few microseconds, in a loop that counts its work. It learns how much
/// work that is, since some steps are not counted, and a slow machine does less.
class Alarm {
 public:
  Alarm() = default;
  explicit Alarm(const Budget& budget) : budget_(&budget) {}

  /// Whether time has run out, when so much work has been done.
  MPSKCORE_INLINE bool rings(double work) {
    if (work >= next_look_) look(work);
    return rang_;
  }

  /// At the last look.
  double seconds_left() const { return budget_->deadline - last_look_; }

 private:
  static constexpr double pause = 2e-5;  ///< the seconds from one look to the next
  static constexpr double least_interval = 500;

  MPSKCORE_NOINLINE void look(double work) {
    const double now = budget_->watch->poll();
    rang_ = budget_->expired_at(now);
    const double growth = pause / std::max(now - std::exchange(last_look_, now), pause / 4);
    interval_ = std::max(interval_ * growth, least_interval);
    next_look_ = work + interval_;
  }

  const Budget* budget_ = nullptr;
  double interval_ = 0, next_look_ = 0;  ///< in work
  double last_look_ = 0;                 ///< on the watch's clock
  bool rang_ = false;
};

/// Polls for Ctrl-C at row n of a pass that spends `work` on each, about once a millisecond.
inline void poll_rows(const Budget& budget, Index n, Index work) {
  if ((n * work ^ (n + 1) * work) >= (1 << 20)) budget.throw_if_expired();
}

}  // namespace mpskcore::detail

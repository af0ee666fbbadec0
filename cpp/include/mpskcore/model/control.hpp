// The terms of a solve: its limits, its clock, cancellation and progress.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <limits>
#include <memory>
#include <thread>
#include <utility>

#include "mpskcore/model/settings.hpp"
#include "mpskcore/support/numbers.hpp"
#include "mpskcore/support/threads.hpp"

namespace mpskcore::detail {

/// The clock and the progress callback of one call, shared by its threads.
class Watch {
 public:
  Watch(const Settings& options, std::int64_t total)
      : callback_(options.progress),
        carry_on_(options.carry_on),
        deadline_(options.time_limit.value_or(infinity)) {
    progress_.total = total;
    progress_.value = progress_.lower_bound = total == 1 ? 0 : std::nan("");
    progress_.upper_bound = total == 1 ? infinity : std::nan("");
  }

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  bool cancelled() const { return cancelled_.load(std::memory_order_relaxed); }
  void cancel() { cancelled_ = true; }
  void count_done(std::int64_t problems) { done_ += problems; }

  /// For a call with one problem, on the calling thread.
  void publish(double value, double bound) {
    progress_.value = value;
    progress_.lower_bound = std::min(value, bound), progress_.upper_bound = std::max(value, bound);
  }

  /// Records that a problem which is running needs so many seconds more.
  void expect(double seconds) { finish_ = elapsed() + seconds; }
  /// Whether any problem has run long enough to say so.
  bool has_forecast() const { return !std::isnan(finish_.load(std::memory_order_relaxed)); }
  /// Records how many problems of a batch run at once.
  void run_abreast(int problems) { abreast_ = problems; }

  /// Returns elapsed(). On the calling thread it also runs the callback when that is due.
  double poll() {
    const double now = elapsed();
    if (std::this_thread::get_id() == caller_ && now >= next_report_) report();
    return now;
  }

  /// For a step that has no answer to show. Returns false if the caller wants to abandon it.
  bool carry_on() const {
    return !carry_on_ || std::this_thread::get_id() != caller_ || carry_on_();
  }

  void report() {
    if (!callback_ || cancelled()) return;
    progress_.done = done_;
    progress_.elapsed = elapsed();
    progress_.remaining = remaining(progress_.elapsed);
    try {
      if (!callback_(progress_)) cancel();
    } catch (...) {
      cancel();
      throw;
    }
    next_report_ = elapsed() + report_interval;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double report_interval = 0.05;

  /// The problems of a batch are taken to be alike.
  double remaining(double now) const {
    const auto done = double(progress_.done), total = double(progress_.total);
    if (done == total) return 0;
    const double finish = finish_;
    const double end =
        done > 0 ? std::fmax(finish, now * total / done) : finish * std::ceil(total / abreast_);
    if (std::isnan(end) && deadline_ == infinity) return end;
    return std::max(0.0, std::fmin(end, deadline_) - now);
  }

  const std::function<bool(const Progress&)>& callback_;
  const std::function<bool()>& carry_on_;
  double deadline_;
  int abreast_ = 1;
  std::atomic<double> finish_{std::numeric_limits<double>::quiet_NaN()};
  Clock::time_point start_ = Clock::now();
  std::thread::id caller_ = std::this_thread::get_id();
  double next_report_ = report_interval;
  Progress progress_;
  std::atomic<bool> cancelled_{false};
  alignas(64) std::atomic<std::int64_t> done_{0};
};

/// Thrown by set-up steps that have no partial answer to give when time runs out.
struct Expired : std::exception {};

struct Control;

/// Products of real matrices that are stored row by row, at some SIMD level
/// (prepare/lane_products.hpp). One thread may use it at a time.
class Products {
 public:
  Products() = default;
  Products(const Products&) = delete;
  Products& operator=(const Products&) = delete;
  virtual ~Products() = default;

  /// G = Σ xₙxₙᵀ / weights[n] over the N rows of X, to within sum_rounding().
  virtual void gram(const double* X, Index N, Index K, const double* weights,
                    const Control& control, double* G) = 0;
  /// X = XU in place, for a U of K x kept, with kept <= K.
  virtual void multiply(double* X, Index N, Index K, const double* U, Index kept,
                        const Control& control) = 0;
  /// ‖X - XUUᵀ‖² / ‖X‖², for the same U.
  virtual double share_outside(const double* X, Index N, Index K, const double* U, Index kept,
                               const Control& control) = 0;
};

/// What is known after a method's turn.
struct Event {
  Method method;
  double value, bound;
};

using Listener = std::function<void(const Event&)>;

/// The terms on which one problem is solved. Work is counted, never timed, in units of about a
/// nanosecond of one core.
struct Control {
  Control(const Settings& options, Watch& call)
      : watch(&call),
        method(options.method),
        threads(team_size(options.threads)),
        deadline(options.time_limit.value_or(infinity)),
        work_limit(options.effort.value_or(infinity) * default_work),
        refuses(!options.time_limit && !options.effort),
        slack(slack_for(options.gap)),
        level(options.level),
        shard(options.shard) {}

  static double slack_for(double gap) {
    return std::max(1 + tie_tolerance, (1 + gap) * (1 - optimal_tolerance));
  }

  /// These terms with a share of the time and of the work that are left.
  Control part(double share) const {
    Control own = *this;
    if (deadline < infinity) {
      const double now = watch->elapsed();
      own.deadline = std::min(deadline, now + (deadline - now) * share);
    }
    own.work_limit = *work + (work_limit - *work) * share;
    return own;
  }

  double gap() const { return slack > 1 + tie_tolerance ? slack - 1 : 0; }
  bool limited() const { return deadline < infinity || work_limit < infinity; }
  bool spent() const { return *work >= work_limit || expired(); }

  void tell(const Event& event) const {
    if (listener != nullptr) (*listener)(event);
  }

  /// With a best sequence of this value, only sequences above the threshold are still sought.
  double threshold(double value) const { return std::max(value * slack, floor); }

  bool expired_at(double now) const { return now >= deadline || watch->cancelled(); }
  bool expired() const { return expired_at(watch->poll()); }

  void throw_if_expired() const {
    if (expired()) throw Expired();
  }

  template <class Work>
  void for_each(Index count, const Work& work) const {
    parallel_for(count, threads, work, [this] { watch->poll(); });
  }

  Watch* watch;
  Method method;
  int threads;
  double deadline;         ///< on the watch's clock
  double* work = nullptr;  ///< spent on the problem so far, by all of its solves
  double work_limit;       ///< on that count
  bool refuses;            ///< whether a hopeless problem throws ProblemTooLarge
  double slack;            ///< only sequences above slack times the best value are still sought
  double floor = 0;        ///< and only those above this, in the solve's own units
  Level level;
  Shard shard;
  const std::int64_t* start = nullptr;  ///< a sequence to begin from, or null
  const Listener* listener = nullptr;   ///< or null
  Products* products = nullptr;         ///< for the thread that prepares the problem, or null
  Index later_parts = 0;  ///< how many parts of the problem wait for this one; -1 if none can tell
  double unit = 1;        ///< what a value of 1 in the Input is to the caller
};

/// Looks at the clock every few microseconds, in a loop that counts its work. It learns how much
/// work that is, since some steps are not counted, and a slow machine does less.
class Alarm {
 public:
  Alarm() = default;
  explicit Alarm(const Control& control) : control_(&control) {}

  /// Whether time has run out, when so much work has been done.
  MPSKCORE_INLINE bool rings(double work) {
    if (work >= next_look_) look(work);
    return rang_;
  }

  /// At the last look.
  double seconds_left() const { return control_->deadline - last_look_; }

 private:
  static constexpr double pause = 2e-5;  ///< the seconds from one look to the next
  static constexpr double least_interval = 500;

  MPSKCORE_NOINLINE void look(double work) {
    const double now = control_->watch->poll();
    rang_ = control_->expired_at(now);
    const double growth = pause / std::max(now - std::exchange(last_look_, now), pause / 4);
    interval_ = std::max(interval_ * growth, least_interval);
    next_look_ = work + interval_;
  }

  const Control* control_ = nullptr;
  double interval_ = 0, next_look_ = 0;  ///< in work
  double last_look_ = 0;                 ///< on the watch's clock
  bool rang_ = false;
};

/// Polls for Ctrl-C at row n of a pass that spends `work` on each, about once a millisecond.
inline void poll_rows(const Control& control, Index n, Index work) {
  if ((n * work ^ (n + 1) * work) >= (1 << 20)) control.throw_if_expired();
}

}  // namespace mpskcore::detail

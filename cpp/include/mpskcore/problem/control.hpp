// Time limits, cancellation and progress.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <memory>
#include <thread>

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"
#include "mpskcore/support/threads.hpp"

namespace mpskcore::detail {

/// The clock and the progress callback of one call, shared by its threads.
class Watch {
 public:
  Watch(const Options& options, std::int64_t total) : callback_(options.progress) {
    progress_.total = total;
    progress_.value = total == 1 ? 0 : std::nan("");
    progress_.upper_bound = total == 1 ? infinity : std::nan("");
  }

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  bool cancelled() const { return cancelled_.load(std::memory_order_relaxed); }
  void cancel() { cancelled_ = true; }
  void count_done(std::int64_t problems) { done_ += problems; }

  /// For a call with one problem, on the calling thread.
  void publish(double value, double upper_bound) {
    if (progress_.total != 1) return;
    progress_.value = value;
    progress_.upper_bound = upper_bound;
  }

  /// Returns elapsed(). On the calling thread it also runs the callback when that is due.
  double poll() {
    const double now = elapsed();
    if (std::this_thread::get_id() == caller_ && now >= next_report_) report();
    return now;
  }

  void report() {
    if (!callback_ || cancelled()) return;
    progress_.done = done_;
    progress_.elapsed = elapsed();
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

  const std::function<bool(const Progress&)>& callback_;
  Clock::time_point start_ = Clock::now();
  std::thread::id caller_ = std::this_thread::get_id();
  double next_report_ = report_interval;
  Progress progress_;
  std::atomic<bool> cancelled_{false};
  alignas(64) std::atomic<std::int64_t> done_{0};
};

/// Part `index` of `count` of one problem's subtrees, for a cluster.
struct Shard {
  int index = 0;
  int count = 1;
};

class Methods;

/// A SIMD level, as the function that makes its Methods (solve/methods.hpp).
using Level = std::unique_ptr<Methods> (*)();

/// The caller's options, and what the library adds to them.
struct Settings : Options {
  Level level = nullptr;
  Shard shard;
};

/// Thrown by set-up steps that have no partial answer to give when time runs out.
struct Expired : std::exception {};

/// The terms on which one problem is solved.
struct Control {
  Control(const Settings& options, Watch& call)
      : watch(&call),
        method(options.method),
        threads(team_size(options.threads)),
        deadline(options.time_limit.value_or(infinity)),
        refuses(!options.time_limit),
        slack(std::max(1 + tie_tolerance, (1 + options.gap) * (1 - optimal_tolerance))),
        level(options.level),
        shard(options.shard) {}

  bool expired() const { return watch->poll() >= deadline || watch->cancelled(); }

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
  double deadline;  ///< on the watch's clock
  bool refuses;     ///< whether a hopeless problem throws ProblemTooLarge
  double slack;     ///< only sequences above slack times the best value are still sought
  Level level;
  Shard shard;
  double unit = 1;    ///< what a value of 1 in the Input is to the caller
  bool whole = true;  ///< false for a block of the problem, whose bound must not be published
};

}  // namespace mpskcore::detail

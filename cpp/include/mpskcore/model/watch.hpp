// The clock and the progress callback of one call, shared by its threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <exception>
#include <functional>
#include <thread>

#include "mpskcore/model/settings.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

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
    progress_.lower_bound = std::min(value, bound);
    progress_.upper_bound = std::max(value, bound);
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
    const auto done = double(progress_.done);
    const auto total = double(progress_.total);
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

}  // namespace mpskcore::detail

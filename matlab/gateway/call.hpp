// One call into the library: its settings going in, and Ctrl-C, a warning or an error coming out.
#pragma once

#include <cmath>
#include <cstdio>

#include "arrays.hpp"

namespace gateway {

// When a call with no time limit warns, in seconds, as in Python's _waiting.py.
constexpr double settling = 3;    ///< before an estimate is trusted
constexpr double long_wait = 60;  ///< still to go
constexpr double overdue = 300;   ///< spent, whatever the estimate

/// The host's errors are exceptions of another C++ runtime, and must not pass through the engine.
/// So nothing here raises one until the engine has returned.
class Call : public abi::Call {
 public:
  /// A call may run the engine once for each of several pages.
  explicit Call(const mxArray* options, Index pages = 1)
      : abi::Call(), time_allowed_(field_or(options, "TimeLimit", -1)), pages_(pages) {
    threads = std::int32_t(field_or(options, "Threads", 0));
    method = std::int32_t(field_or(options, "Method", 0));
    gap = field_or(options, "Gap", 0);
    has_time_limit = time_allowed_ >= 0 ? 1 : 0;
    time_limit = time_allowed_;
    context = this;
    progress = [](void* self, const abi::Report* report) {
      return static_cast<Call*>(self)->carry_on(report) ? 1 : 0;
    };
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Gives a page its share of the time that is left.
  void turn_to(Index page) {
    page_ = page;
    const double left = time_allowed_ - (seconds() - start_);
    time_limit = left > 0 ? left / double(pages_ - page) : 0;
  }

  void check(abi::Status status) const {
    if (warning_failed_) raise("mpskcore:longSolve", "%s", warning_);
    if (ctrl_c_pending()) {
      // Any statement lets the host act on Ctrl-C itself, whereas a `catch` would swallow an error.
      mexEvalString("pause(0);");
      raise("mpskcore:interrupted", "%s", "the solve was interrupted");
    }
    if (status == abi::Status::ok) return;
    if (status == abi::Status::stale) raise_stale();
    const char* const identifier = status == abi::Status::invalid     ? "mpskcore:invalid"
                                   : status == abi::Status::too_large ? "mpskcore:tooLarge"
                                   : status == abi::Status::no_memory ? "mpskcore:noMemory"
                                                                      : "mpskcore:failed";
    if (pages_ > 1) raise(identifier, "on page %.0f, %s", double(page_ + 1), message);
    raise(identifier, "%s", message);
  }

 private:
  bool carry_on(const abi::Report* report) {
    if (ctrl_c_pending()) return false;
    if (report != nullptr && has_time_limit == 0 && warning_[0] == '\0') warn_if_long(*report);
    return !warning_failed_;
  }

  void warn_if_long(const abi::Report& report) {
    const auto later = double(pages_ - page_ - 1);
    const bool done = report.done == report.total;
    if (done && later == 0) return;
    const double elapsed = seconds() - start_;
    double remaining = done ? 0 : report.remaining;
    if (later > 0) remaining += (elapsed + remaining) * later / double(page_ + 1);
    const bool foreseen = elapsed >= settling && remaining > long_wait;
    if (!foreseen && elapsed < (std::isnan(remaining) ? long_wait : overdue)) return;
    char outlook[64] = "cannot tell how much longer it needs";  // NOLINT(modernize-avoid-c-arrays)
    if (foreseen) describe(remaining, outlook, sizeof outlook);
    std::snprintf(warning_, sizeof warning_,
                  "this solve has run for %.0f seconds and %s. Set 'TimeLimit' to get the best "
                  "sequence found in that time and a true upper bound, or 'Gap' to accept a "
                  "near-optimum. Ctrl-C stops it. A 'TimeLimit' of Inf runs to the end without "
                  "this warning",
                  elapsed, outlook);
    // A user may have turned the warning into an error, hence the trap.
    // NOLINTNEXTLINE(modernize-avoid-c-arrays)
    mxArray* arguments[] = {mxCreateString("mpskcore:longSolve"), mxCreateString(warning_)};
    warning_failed_ = mexCallMATLABWithTrap(0, nullptr, 2, arguments, "warning") != nullptr;
  }

  static void describe(double remaining, char* to, std::size_t room) {
    constexpr double minute = 60, hour = 3600, day = 86400, years = 730 * day;
    const double unit = remaining >= 1.5 * day      ? day
                        : remaining >= 1.5 * hour   ? hour
                        : remaining >= 1.5 * minute ? minute
                                                    : 1;
    const char* const name = unit == day      ? "days"
                             : unit == hour   ? "hours"
                             : unit == minute ? "minutes"
                                              : "seconds";
    if (remaining < years) {
      std::snprintf(to, room, "expects to need roughly %.0f %s more", remaining / unit, name);
    } else {
      std::snprintf(to, room, "expects to need years");
    }
  }

  double time_allowed_;  ///< negative for no limit
  double start_ = seconds();
  Index pages_, page_ = 0;
  char warning_[384] = {};  // NOLINT(modernize-avoid-c-arrays)
  bool warning_failed_ = false;
};

}  // namespace gateway

// One call into the library: its settings going in, and Ctrl-C, a warning or an error coming out.
#pragma once

#include <cctype>
#include <cmath>
#include <cstdio>

#include "arrays.hpp"

namespace gateway {

// When a call with no time limit warns, in seconds, as in Python's _waiting.py.
constexpr double settling = 3;    ///< before an estimate is trusted
constexpr double long_wait = 60;  ///< still to go
constexpr double overdue = 300;   ///< spent, whatever the estimate

// NOLINTBEGIN(modernize-avoid-c-arrays)

/// MATLAB's words for the engine's terms, besides the names of its options.
constexpr abi::Term own_terms[] = {{"=", ""},
                                   {"noise", "'Noise'"},
                                   {"from degrees", "pass exp(1i * deg2rad(alphabet))"},
                                   {"from radians", "pass exp(1i * alphabet)"},
                                   {"as points", "pass complex(alphabet)"},
                                   {"is", " "},
                                   {"^", "^"},
                                   {"first", "1"},
                                   {"infinity", "Inf"},
                                   {"float64", "a double"},
                                   {"rank", "'Rank'"},
                                   {"start", "'Start'"},
                                   {"lower", "'Lower'"},
                                   {"upper", "'Upper'"},
                                   {"relative", "'Relative'"}};

/// The host's errors are exceptions of another C++ runtime, and must not pass through the engine.
/// So nothing here raises one until the engine has returned.
class Call : public abi::Call {
 public:
  /// `options.Settings` is a struct of the engine's options, under its own names, and
  /// `options.Terms` one of further words for its terms. Either may be absent.
  explicit Call(const mxArray* options) : abi::Call() {
    settings = settings_;
    terms = terms_;
    const mxArray* const words = field(options, "Terms");
    for (int i = 0; words != nullptr && i < mxGetNumberOfFields(words); ++i) {
      const char* const word = mxArrayToString(mxGetFieldByNumber(words, 0, i));
      require(word != nullptr && i < most);
      terms_[term_count++] = {mxGetFieldNameByNumber(words, i), word};
    }
    for (const abi::Term& term : own_terms) terms_[term_count++] = term;
    const mxArray* const given = field(options, "Settings");
    for (const abi::Option* option = build().options; option->name != nullptr; ++option) {
      terms_[term_count++] = {option->name,
                              spelled(option->name, names_[option - build().options])};
      if (const mxArray* const value = given != nullptr ? field(given, option->name) : nullptr)
        settings_[setting_count++] = {option->name, scalar(value)};
    }
    limited_ = given != nullptr &&
               (field(given, "time_limit") != nullptr || field(given, "effort") != nullptr);
    context = this;
    progress = [](void* self, const abi::Report* report) {
      return static_cast<Call*>(self)->carry_on(report) ? 1 : 0;
    };
    log = [](void* /*self*/, const char* line) { mexPrintf("%s\n", line); };
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  void check(abi::Code code) const {
    if (warning_failed_) raise("mpskcore:longSolve", "%s", warning_);
    if (ctrl_c_pending()) {
      // Any statement lets the host act on Ctrl-C itself, whereas a `catch` would swallow an error.
      mexEvalString("pause(0);");
      raise("mpskcore:interrupted", "%s", "the solve was interrupted");
    }
    if (code == abi::Code::ok) return;
    if (code == abi::Code::stale) raise_stale();
    const char* const identifier = code == abi::Code::invalid     ? "mpskcore:invalid"
                                   : code == abi::Code::too_large ? "mpskcore:tooLarge"
                                   : code == abi::Code::no_memory ? "mpskcore:noMemory"
                                                                  : "mpskcore:failed";
    if (failed_problem >= 0)
      raise(identifier, "on page %.0f, %s", double(failed_problem + 1), message);
    raise(identifier, "%s", message);
  }

 private:
  static constexpr int most = 16;  ///< options, or words of one kind

  /// time_limit becomes 'TimeLimit', with its quotes.
  static const char* spelled(const char* name, char* text) {
    char* to = text;
    *to++ = '\'';
    for (const char* at = name; *at != '\0'; ++at) {
      if (*at != '_') *to++ = at == name || at[-1] == '_' ? char(std::toupper(*at)) : *at;
    }
    *to++ = '\'';
    *to = '\0';
    return text;
  }

  bool carry_on(const abi::Report* report) {
    if (ctrl_c_pending()) return false;
    if (report != nullptr && !limited_ && warning_[0] == '\0') warn_if_long(*report);
    return !warning_failed_;
  }

  void warn_if_long(const abi::Report& report) {
    if (report.done == report.total) return;
    const double elapsed = report.elapsed;
    const double remaining = report.remaining;
    const bool foreseen = elapsed >= settling && remaining > long_wait;
    if (!foreseen && elapsed < (std::isnan(remaining) ? long_wait : overdue)) return;
    char outlook[64] = "cannot tell how much longer it needs";
    if (foreseen) describe(remaining, outlook, sizeof outlook);
    std::snprintf(warning_, sizeof warning_,
                  "this solve has run for %.0f seconds and %s. Set 'TimeLimit' to get the best "
                  "sequence found in that time and a true upper bound, or 'Gap' to accept a "
                  "near-optimum. Ctrl-C stops it. A 'TimeLimit' of Inf runs to the end without "
                  "this warning",
                  elapsed, outlook);
    // A user may have turned the warning into an error, hence the trap.
    mxArray* arguments[] = {mxCreateString("mpskcore:longSolve"), mxCreateString(warning_)};
    warning_failed_ = mexCallMATLABWithTrap(0, nullptr, 2, arguments, "warning") != nullptr;
  }

  static void describe(double remaining, char* to, std::size_t room) {
    constexpr double minute = 60;
    constexpr double hour = 3600;
    constexpr double day = 86400;
    constexpr double years = 730 * day;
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

  abi::Setting settings_[most];
  abi::Term terms_[3 * most];
  char names_[most][32];
  bool limited_;
  char warning_[384] = {};
  bool warning_failed_ = false;
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace gateway

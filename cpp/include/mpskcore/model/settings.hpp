// The options of a solve. Each is declared once, here, and the fronts pass them through by name.
#pragma once

#include <array>
#include <cmath>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "mpskcore/result.hpp"
#include "mpskcore/support/wording.hpp"

namespace mpskcore::detail {

inline constexpr double work_of_an_effort = 3e8;

/// Part `index` of `count` of one problem's subtrees, for a cluster. Index `count` is a probe,
/// which stops once it has chosen a method.
struct Shard {
  int index = 0;
  int count = 1;
  Method method = Method::automatic;  ///< the one that a probe chose
  double seconds = 1;  ///< the time limit to plan for, which is the same for all shards
  /// The best value of any shard, in the caller's units, or null. Only the calling thread reads it.
  const double* known_value = nullptr;
  double known_scale = 1;  ///< brings that to the units of the problem at hand

  bool is_probe() const { return index == count; }
};

class Kernels;

/// A SIMD level, as the function that makes its Kernels (solve/kernels.hpp).
using Level = std::unique_ptr<Kernels> (*)();

struct Settings {
  int threads = 0;
  Method method = Method::automatic;
  std::optional<double> time_limit, effort, gap;
  bool verbose = false;

  std::function<bool(const Progress&)> progress;
  std::function<bool()> carry_on;  ///< for a step that has no answer to show
  std::function<void(const std::string&)> log;
  bool has_default_effort = false;  ///< whether `effort` is the objective's, and not the caller's
  Level level = nullptr;
  Shard shard;
};

/// No option is negative.
struct OptionRecord {
  abi::Option option;
  double highest;
  void (*set)(Settings& settings, double value);
};

inline constexpr double no_limit = std::numeric_limits<double>::infinity();

inline constexpr std::array<OptionRecord, 6> option_records = {{
    {{"threads", abi::Kind::whole, "the number of threads; 0 takes all cores"},
     std::numeric_limits<int>::max(),
     [](Settings& to, double x) { to.threads = int(x); }},
    {{"method", abi::Kind::method, "how to prove the optimum"},
     method_choices - 1,
     [](Settings& to, double x) { to.method = Method(int(x)); }},
    {{"time_limit", abi::Kind::number,
      "seconds, after which the best sequence so far is the answer, with a true bound"},
     no_limit,
     [](Settings& to, double x) { to.time_limit = x; }},
    {{"effort", abi::Kind::number,
      "a limit on the work for each problem, which unlike a time limit gives the same answer each "
      "time"},
     no_limit,
     [](Settings& to, double x) { to.effort = x; }},
    {{"gap", abi::Kind::number, "stop once the bounds are within this fraction of each other"},
     std::numeric_limits<double>::max(),
     [](Settings& to, double x) { to.gap = x; }},
    {{"verbose", abi::Kind::flag, "print the log of the solve on stderr"},
     1,
     [](Settings& to, double x) { to.verbose = x != 0; }},
}};

inline void apply(const OptionRecord& record, double x, Settings& to) {
  const bool whole = record.option.kind != abi::Kind::number;
  if (x >= 0 && x <= record.highest && (!whole || x == std::floor(x))) return record.set(to, x);
  const std::string range = whole    ? "a whole number from 0 to " + brief(record.highest, 10)
                            : x >= 0 ? "finite"
                                     : "0 or more";
  throw std::invalid_argument("{" + std::string(record.option.name) + "} must be " + range +
                              ", got " + brief(x));
}

inline void apply(const abi::Setting& setting, Settings& to) {
  for (const OptionRecord& record : option_records) {
    if (std::strcmp(setting.name, record.option.name) == 0) return apply(record, setting.value, to);
  }
  throw std::invalid_argument("there is no option " + std::string(setting.name));
}

}  // namespace mpskcore::detail

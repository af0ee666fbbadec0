// The log of a call: what was read, a row for each event and for each worker, and why it stopped.
#pragma once

#include <array>
#include <cstdio>
#include <string>
#include <vector>

#include "mpskcore/solve/solver.hpp"

namespace mpskcore::detail {

/// The bounds' difference, as a fraction of the smaller in size.
inline double gap_between(double value, double bound) {
  if (value == bound) return 0;
  const bool same_sign = (value < 0) == (bound < 0) && value >= 0;
  return std::abs(bound - value) / (same_sign ? std::min(value, bound) : std::abs(value));
}

class Log {
 public:
  Log(const Settings& settings, const Watch& watch) : settings_(settings), watch_(watch) {}

  void begin(const Record& record, const abi::Problems& problems, const Problem& first) const {
    const auto count = [](std::int64_t x) { return std::to_string(x); };
    const std::string alphabet = problems.sets.count == 0 ? count(problems.M) + "-PSK"
                                 : problems.sets.count == 1
                                     ? count(first.symbols.size(0)) + " points"
                                     : "a set of points for each row";
    const std::string batch = problems.count == 1 ? "" : count(problems.count) + " problems: ";
    const Index wanted = first.demand.count;
    settings_.log("mpskcore: " + batch + record.aim + described(record, first) + ", for N = " +
                  count(problems.N) + " {rows} and D = " + count(problems.D) + " columns, over " +
                  alphabet + (first.input.has_offset() ? ", with {offset}" : "") +
                  (wanted > 1 ? ", the " + count(wanted) + " best" : "") +
                  (first.start != nullptr ? ", from a start" : ""));
    if (problems.count == 1)
      settings_.log("   seconds  method                value          bound        gap  event");
  }

  /// Leaves out events that close less than a hundredth of the gap.
  void note(const Event& event) {
    const double gap = gap_between(event.value, event.bound);
    const bool better = event.value != last_.value;
    const bool tighter = event.bound != last_.bound;
    const bool is_none = event.value == 0 || (event.value == infinity && event.bound < infinity);
    if (is_none && std::isnan(last_.value)) return;  // which is no sequence yet
    if (gap > 0.99 * last_gap_ && !(better && gap > 1)) return;
    row(method_name(event.method), event,
        std::isnan(last_.value) ? "first answer"
        : better && tighter     ? "better sequence, tighter bound"
        : better                ? "better sequence"
                                : "tighter bound");
    last_ = event;
    last_gap_ = gap;
  }

  /// The workers' table keeps to the columns of the events, so that the log reads as one table.
  void end(const std::vector<Summary>& summaries, const Tallies& tallies) const {
    if (summaries.size() == 1) {
      const Summary& only = summaries[0];
      const Event last{only.method, only.value, only.bound};
      for (const Tally& tally : tallies.all()) row(tally.name, last, described(tally));
      return row(method_name(only.method), last,
                 std::string("stopped: ") + status_name(only.status));
    }
    for (const Tally& tally : tallies.all()) settings_.log(padded(tally.name) + described(tally));
    std::array<std::int64_t, status_names.size()> counts{};
    double widest = 0;
    for (const Summary& each : summaries) {
      ++counts.at(std::size_t(each.status));
      if (each.status != Status::optimal && each.was_reached())
        widest = std::max(widest, gap_between(each.value, each.bound));
    }
    std::string line = "stopped after " + brief(watch_.elapsed(), 3) + " seconds: ";
    for (std::size_t i = 0; i < counts.size(); ++i) {
      if (counts.at(i) > 0) line += std::to_string(counts.at(i)) + " " + status_names.at(i) + ", ";
    }
    settings_.log(line + "widest gap " + brief(100 * widest, 3) + "%");
  }

 private:
  static std::string padded(std::string name) {
    return name.append(13 - std::min<std::size_t>(name.size(), 12), ' ');
  }

  /// The parameters that are one number, and how many outputs have each of the others.
  static std::string described(const Record& record, const Problem& problem) {
    std::string text;
    for (const abi::Parameter& parameter : record.parameters) {
      if (parameter.name == nullptr) break;
      const Argument argument = problem.arguments[parameter.name];
      const std::string name = ", {" + std::string(parameter.name) + "}";
      if (parameter.kind == abi::Kind::reals) {
        Index outputs = 0;
        for (Index k = 0; k < problem.input.D; ++k)
          outputs += argument.for_output(k) != parameter.fallback ? 1 : 0;
        text += name + " on " + std::to_string(outputs) + " outputs";
      } else if (parameter.kind <= abi::Kind::flag && argument.number() != 0) {
        text += name + " " + brief(argument.number());
      }
    }
    return text;
  }

  /// Work is in units of effort.
  static std::string described(const Tally& tally) {
    std::array<char, 96> text{};
    std::snprintf(text.data(), text.size(), "turns %4.0f  work %8.2g  better %3.0f  tighter %3.0f",
                  double(tally.turns), tally.work / work_of_an_effort, double(tally.better),
                  double(tally.tighter));
    return text.data();
  }

  void row(const char* by, const Event& event, const std::string& what) const {
    const double gap = gap_between(event.value, event.bound);
    std::array<char, 96> line{};
    std::snprintf(line.data(), line.size(), "%10.6f  %-12s %14.8g %14.8g %9.3g%%  ",
                  watch_.elapsed(), by, event.value, event.bound,
                  gap <= 2 * optimal_tolerance ? 0 : 100 * gap);
    settings_.log(line.data() + what);
  }

  const Settings& settings_;
  const Watch& watch_;
  Event last_{Method::automatic, std::numeric_limits<double>::quiet_NaN(), infinity};
  double last_gap_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace mpskcore::detail

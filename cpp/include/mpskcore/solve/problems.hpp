// The problems of a call, from the arrays of the binary interface.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "mpskcore/abi.hpp"
#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/solution.hpp"

namespace mpskcore::detail {

inline const Complex* as_complex(const double* pairs) {
  return reinterpret_cast<const Complex*>(pairs);
}
inline Complex* as_complex(double* pairs) { return reinterpret_cast<Complex*>(pairs); }

/// Problem i's part of an array, or null.
template <class Number>
const Number* part_of(const abi::Strided<Number>& array, Index i) {
  return array.data != nullptr ? array.data + i * array.stride : nullptr;
}

inline Input input_of(const abi::Problems& problems, Index i) {
  const Index matrix = problems.which != nullptr ? problems.which[i] : i;
  return {as_complex(part_of(problems.V, matrix)), problems.N,          problems.D,
          as_complex(part_of(problems.offset, i)), problems.row_starts, problems.columns};
}

inline Arguments arguments_of(const Record& record, const abi::Problems& problems, Index i) {
  Arguments arguments(record);
  for (int k = 0; k < problems.argument_count; ++k) {
    const abi::Argument& each = problems.arguments[k];
    if (each.starts == nullptr) {
      arguments.give(each.name, part_of(each.numbers, i), each.size);
    } else {
      const std::int64_t first = each.starts[i];
      arguments.give(each.name, each.numbers.data + first, each.starts[i + 1] - first);
    }
  }
  return arguments;
}

/// Whether all problems have the same arguments.
inline bool share_arguments(const abi::Problems& problems) {
  const auto is_shared = [](const abi::Argument& each) {
    return each.numbers.stride == 0 && each.starts == nullptr;
  };
  return std::all_of(problems.arguments, problems.arguments + problems.argument_count, is_shared);
}

inline void check_start(const Problem& problem) {
  for (Index n = 0; n < problem.input.N && problem.start != nullptr; ++n) {
    const std::int64_t size = problem.symbols.size(n);
    if (problem.start[n] >= 0 && problem.start[n] < size) continue;
    throw std::invalid_argument("{start} must hold indices from 0 to " + std::to_string(size - 1) +
                                ", but its entry " + place(n) + " is " +
                                std::to_string(problem.start[n]));
  }
}

inline void check_count(const abi::Problems& problems, std::int64_t count) {
  if (abi::lists_fit(problems.count, count, problems.N)) return;
  if (count < 1)
    throw std::invalid_argument("{count} must be a whole number from 1, got " +
                                std::to_string(count));
  const double each =
      double(std::max<Index>(problems.count, 1)) * (double(problems.N) + abi::sequence_overhead);
  const std::string batch =
      problems.count > 1 ? " in each of " + std::to_string(problems.count) + " problems" : "";
  throw ProblemTooLarge("{count} is " + std::to_string(count) +
                        ", which would take too much memory: the limit for " +
                        std::to_string(problems.N) + " {rows}" + batch + " is " +
                        std::to_string(std::max<Index>(1, Index(abi::most_listed / each))) +
                        ". Ask for fewer" + (batch.empty() ? "" : ", or split the batch"));
}

inline Answer answer_of(const abi::Answers& answers, Index N, Index i) {
  const Index first = i * answers.sequences * N;
  return {as_complex(answers.s) + first, answers.indices + first,
          answers.extra + i * answers.extra_count};
}

inline abi::Outcome outcome_of(const Summary& summary) {
  const auto status = int(summary.status);
  const auto method = int(summary.method);
  if (!summary.was_reached()) return {summary.value, -infinity, infinity, 0, status, method};
  const bool is_minimum = summary.bound < summary.value;
  const double lower = is_minimum ? summary.bound : summary.value - summary.flattery;
  const double upper = is_minimum ? summary.value + summary.flattery : summary.bound;
  return {summary.value, lower, upper, summary.division, status, method};
}

}  // namespace mpskcore::detail

// When a problem is refused, and in what words. docs/performance.md states these limits.
#pragma once

#include <string>

#include "mpskcore/solve/job.hpp"

namespace mpskcore::detail {

/// Without a time limit, a problem estimated to need more is refused: about 3 hours of one core.
inline constexpr double work_limit = 1e13;

/// The tree's factor takes O(N³), and each of its nodes O(M).
inline constexpr Index tree_longest = 512;
inline constexpr Index tree_largest_alphabet = 4096;

inline Index rank_of(const Problem& problem) {
  return problem.real ? 2 * problem.D - (problem.axes.back() == 0 ? 1 : 0) : problem.D;
}

inline std::string describe(const Problem& problem, std::int64_t symbols) {
  return std::to_string(problem.N) + " rows of " + (problem.real ? "real " : "") + "rank " +
         std::to_string(rank_of(problem)) + " with " + std::to_string(symbols) + " symbols";
}

/// Each shard of a problem may take the limit.
inline double most_work(const Job& job) { return work_limit * job.control.shard.count; }

[[noreturn]] inline void refuse(const Job& job) {
  const Method method = job.control.method;
  const bool chosen = method != Method::automatic;
  throw ProblemTooLarge(
      "an exact solve of " + describe(job.problem, job.alphabet.largest_size()) +
      (chosen ? std::string(" by method='") + method_name(method) + "'" : "") +
      " would take more than " + std::to_string(std::lround(work_limit / 3.6e12)) +
      " core-hours. " + (chosen ? "Try method='auto'. " : "") +
      "Set time_limit= to get the best sequence found in that time and a true upper bound "
      "(infinity runs to the end), set gap= to accept a near-optimum, or keep fewer columns");
}

inline bool tree_fits(const Problem& problem, std::int64_t symbols) {
  return problem.N <= tree_longest && symbols <= tree_largest_alphabet;
}

[[noreturn]] inline void refuse_tree(const Problem& problem, std::int64_t symbols) {
  throw ProblemTooLarge("method='tree' takes at most " + std::to_string(tree_longest) +
                        " rows and " + std::to_string(tree_largest_alphabet) + " symbols, got " +
                        describe(problem, symbols) +
                        ". Try method='auto', with time_limit= if need be");
}

}  // namespace mpskcore::detail

// Which method `auto` tries first, from N, the rank, M and the spectrum.
//
// The two cost models are least-squares fits to the logarithm of the time, over 10,000 random
// problems: N from 8 to 100, D from 3 to 8, M from 2 to 32, and from no signal to 20 dB. Each is
// good to a factor of 2.2 (one standard deviation), so the other method is held in reserve.
#pragma once

#include <algorithm>
#include <optional>

#include "mpskcore/solve/limits.hpp"

namespace mpskcore::detail {

struct Plan {
  Method lead = Method::search;
  std::optional<Method> rival;
  double trial = infinity;  ///< the work after which the rival is tried too
};

/// The work of setting up the tree, which is more than the search's.
inline double tree_setup(const Problem& problem) {
  const auto N = double(problem.N);
  return 5000 + 200 * N * double(problem.D) + N * N * N / 3;
}

inline Plan plan_for(const Problem& problem, std::int64_t symbols, bool is_psk) {
  if (is_psk && problem.D == 1) return {Method::sweep, std::nullopt};
  if (!tree_fits(problem, symbols)) return {Method::search, std::nullopt};
  if (is_psk && problem.D == 2) return {Method::search, Method::tree};
  const auto N = double(problem.N), M = double(symbols);
  const Index parts = problem.real ? 1 : 2;
  const auto strength = [&](Index k) {
    return k < 2 * problem.D ? problem.axes[k] / problem.axes[0] : 0;
  };

  // The search cuts each axis but the first, and a strong one more finely.
  const double fineness =
      (problem.real ? 1 : 1.35) * std::pow(std::min(M, 32.0), 0.134) * std::pow(N, 0.088);
  double search = 75 * (N + 16) * (is_psk ? 1 : 4);
  for (Index k = parts; k < 2 * problem.D; k += parts) {
    const double cuts = 1 + fineness * std::pow(strength(k), 0.376);
    search *= problem.real ? cuts : cuts * cuts;
  }

  // The tree grows exponentially, but slowly where the first axis stands out.
  const double growth = problem.real ? 0.086 * std::pow(strength(1), 1.1)
                                     : 0.096 * std::pow(M, 0.26) * std::pow(strength(2), 0.23);
  const double tree = 3 * tree_setup(problem) + 11000 * std::expm1(N * growth);

  // A trial of the rival costs little beside this, but is wasted on one that has no chance.
  const double soon = 1e6 + 5 * tree_setup(problem);
  if (search < tree) return {Method::search, Method::tree, std::clamp(soon, tree / 100, tree / 2)};
  return {Method::tree, Method::search, std::clamp(soon, search / 20, search / 2)};
}

}  // namespace mpskcore::detail

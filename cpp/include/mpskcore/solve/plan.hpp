// Which method `auto` tries first, from N, the rank, M and the spectrum.
//
// The two cost models are least-squares fits to the logarithm of the time, over 6,000 random
// problems: N from 4 to 80, D from 2 to 8, M from 2 to 32, and from no signal to 20 dB. Each is
// good to a factor of 2.4 (one standard deviation), so the other method is held in reserve.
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
  const double fineness = 0.91 * std::pow(std::min(M, 32.0), 0.25) * std::pow(N, 0.107);
  double search = 59 * (N + 16) * (is_psk ? 1 : 4), weak = 0;
  for (Index k = parts; k < 2 * problem.D; k += parts) {
    const double strength = problem.axes[k] / problem.axes[0];
    const double cuts = 1 + fineness * std::pow(strength, 0.417);
    search *= problem.real ? cuts : cuts * cuts;
    weak += strength;
  }
  const double growth = 0.075 * std::pow(M, 0.307) * std::pow(weak / (1 + weak), 0.209);
  const double tree = tree_setup(problem) + 5000 * std::expm1(N * growth);
  if (search < tree) return {Method::search, Method::tree, tree};
  return {Method::tree, Method::search, search};
}

}  // namespace mpskcore::detail

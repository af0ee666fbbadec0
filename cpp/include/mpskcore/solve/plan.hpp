// Which method `auto` tries first, from N, the rank, M and the spectrum.
//
// The cost models (CostModel in tuning/costs.hpp) are rough, so another method is held in
// reserve.
#pragma once

#include <algorithm>
#include <optional>

#include "mpskcore/solve/limits.hpp"
#include "mpskcore/tuning/costs.hpp"
#include "mpskcore/tuning/race.hpp"

namespace mpskcore::detail {

struct Plan {
  Method lead = Method::search;
  std::optional<Method> rival;
  double trial = infinity;  ///< the work after which the rival is tried too
};

/// The work of setting up the tree, which is more than the search's.
inline double tree_setup(const Problem& problem) {
  const auto N = double(problem.N);
  return CostModel::tree_setup_fixed + CostModel::tree_setup_per_entry * N * double(problem.D) +
         N * N * N / 3;
}

/// The square of real axis k, beside that of the first.
inline double strength(const Problem& problem, Index k) {
  return k < 2 * problem.D ? problem.axes[k] / problem.axes[0] : 0;
}

/// The search cuts each axis but the first, and a strong one more finely.
inline double expected_search(const Problem& problem, double M, bool is_psk) {
  using Model = CostModel;
  const auto N = double(problem.N);
  const Index parts = problem.real ? 1 : 2;
  const double fineness =
      (problem.real ? 1 : Model::search_complex_fineness) *
      std::pow(std::min(M, Model::search_most_symbols), Model::search_symbols_power) *
      std::pow(N, Model::search_rows_power);
  double work = Model::search_per_row * (N + Model::search_box_rows) *
                (is_psk ? 1 : Model::search_polygon_factor);
  for (Index k = parts; k < 2 * problem.D; k += parts) {
    const double cuts = 1 + fineness * std::pow(strength(problem, k), Model::search_strength_power);
    work *= problem.real ? cuts : cuts * cuts;
  }
  return work;
}

/// The tree grows exponentially, but slowly where the first axis stands out.
inline double expected_tree(const Problem& problem, double M) {
  using Model = CostModel;
  const double growth =
      problem.real
          ? Model::tree_real_growth * std::pow(strength(problem, 1), Model::tree_real_power)
          : Model::tree_growth * std::pow(M, Model::tree_symbols_power) *
                std::pow(strength(problem, 2), Model::tree_strength_power);
  return Model::tree_setups * tree_setup(problem) +
         Model::tree_scale * std::expm1(double(problem.N) * growth);
}

inline Plan plan_for(const Problem& problem, std::int64_t symbols, bool is_psk) {
  using Tuning = RaceTuning;
  if (is_psk && problem.D == 1) return {Method::sweep, std::nullopt};
  if (!tree_fits(problem, symbols)) return {Method::search, std::nullopt};
  if (is_psk && problem.D == 2) return {Method::search, Method::tree};
  const double search = expected_search(problem, double(symbols), is_psk);
  const double tree = expected_tree(problem, double(symbols));
  // A trial of the rival costs little beside this, but is wasted on one that has no chance.
  const double soon = Tuning::earliest_trial + Tuning::trial_setups * tree_setup(problem);
  const auto trial = [soon](double expected, double earliest) {
    return std::clamp(soon, expected * earliest, expected * Tuning::latest_trial);
  };
  if (search < tree) return {Method::search, Method::tree, trial(tree, Tuning::earliest_tree)};
  return {Method::tree, Method::search, trial(search, Tuning::earliest_search)};
}

}  // namespace mpskcore::detail

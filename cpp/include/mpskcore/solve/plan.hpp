// Which method `auto` tries first, from N, the rank, M and the spectrum.
//
// The cost models (CostModel in tuning/costs.hpp) are rough, so another method is held in
// reserve.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "mpskcore/prepare/strength.hpp"
#include "mpskcore/solve/limits.hpp"
#include "mpskcore/tuning/costs.hpp"
#include "mpskcore/tuning/race.hpp"

namespace mpskcore::detail {

struct Plan {
  Method lead = Method::search;
  std::optional<Method> rival;
  double trial = infinity;                       ///< the work after which the rival is tried too
  std::optional<Method> reserve = std::nullopt;  ///< the next rival
  double reserve_trial = infinity;
};

/// The work of setting up the tree, which is more than the search's.
inline double tree_setup(const Problem& problem) {
  const auto N = double(problem.N);
  return CostModel::tree_setup_fixed + CostModel::tree_setup_per_entry * N * double(problem.D) +
         N * N * N / 3;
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
  if (is_psk && std::fmod(M, 2) == 0 && M <= Model::search_segments_most)
    work *= Model::search_segments_factor;
  return work * std::pow(Model::search_per_rank,
                         std::max(0.0, double(problem.D) - Model::search_free_rank));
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

/// The work of starting a method.
inline double setup_work(const Problem& problem, Method method) {
  if (method == Method::tree) return tree_setup(problem);
  return CostModel::ellipsoid_per_row * double(problem.N) *
         (1 + double(problem.D) / CostModel::ellipsoid_row_rank);
}

/// The local ellipsoids pay little for an axis until it nears the strength of the first.
inline double expected_ellipsoid(const Problem& problem) {
  using Model = CostModel;
  const Index parts = problem.real ? 1 : 2;
  double exponent = 0;
  for (Index k = parts; k < 2 * problem.D; k += parts)
    exponent += double(parts) * std::pow(strength(problem, k), Model::ellipsoid_strength_power);
  return Model::ellipsoid_passes * setup_work(problem, Method::ellipsoid) *
         std::exp(std::min(Model::ellipsoid_growth * std::pow(exponent, Model::ellipsoid_sum_power),
                           200.0));
}

/// Whether the local ellipsoids are so far out of reach, and so dear to sample, that they are left
/// out. Each cell of a sample may fit a matrix to all rows, which takes seconds at 1000 x 1000.
inline bool ellipsoid_is_futile(const Problem& problem) {
  const auto rows = double(2 * problem.N), axes = double(2 * problem.D);
  const double fit = EllipsoidTuning::product_work * rows * axes * std::min(rows, axes);
  return fit > RaceTuning::dear_fit && expected_ellipsoid(problem) > RaceTuning::futile;
}

inline Plan plan_for(const Problem& problem, std::int64_t symbols, bool is_psk) {
  using Tuning = RaceTuning;
  if (is_psk && problem.D == 1) return {Method::sweep, std::nullopt};
  const bool has_tree = tree_fits(problem, symbols);
  if (problem.D <= (is_psk ? 2 : 1))
    return {Method::search, has_tree ? std::optional(Method::tree) : std::nullopt};
  constexpr double beyond = 1e100;  // so that only a method that is left out is infinite
  // The ellipsoids scan a polygon's vertices one by one.
  const double vertices =
      is_psk ? 1 : std::max(1.0, double(symbols) / CostModel::ellipsoid_free_vertices);
  struct Choice {
    Method method;
    double expected, earliest;
  };
  std::array<Choice, 3> choices = {{
      {Method::search, std::min(expected_search(problem, double(symbols), is_psk), beyond),
       Tuning::earliest_search},
      {Method::ellipsoid,
       ellipsoid_is_futile(problem) ? infinity : expected_ellipsoid(problem) * vertices,
       Tuning::earliest_search},
      {Method::tree,
       has_tree ? std::min(expected_tree(problem, double(symbols)), beyond) : infinity,
       Tuning::earliest_tree},
  }};
  for (const int i : {0, 1, 0}) {
    if (choices[i + 1].expected < choices[i].expected) std::swap(choices[i], choices[i + 1]);
  }
  // A trial of a rival costs little beside this, but is wasted on one that has no chance.
  const auto trial = [&problem](const Choice& rival) {
    const double soon =
        Tuning::earliest_trial + Tuning::trial_setups * setup_work(problem, rival.method);
    return std::clamp(soon, rival.expected * rival.earliest, rival.expected * Tuning::latest_trial);
  };
  if (choices[1].expected == infinity) return {choices[0].method, std::nullopt};
  Plan plan{choices[0].method, choices[1].method, trial(choices[1])};
  if (choices[2].expected < infinity)
    plan.reserve = choices[2].method, plan.reserve_trial = trial(choices[2]);
  return plan;
}

}  // namespace mpskcore::detail

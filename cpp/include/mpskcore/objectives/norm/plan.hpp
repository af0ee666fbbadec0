// The work that each method is expected to need for a norm, from N, the rank, M and the spectrum.
// These models (tuning/costs.hpp) are rough. They only say which method starts.
#pragma once

#include <algorithm>

#include "mpskcore/prepare/spectrum.hpp"
#include "mpskcore/prepare/strength.hpp"
#include "mpskcore/tuning/costs.hpp"
#include "mpskcore/tuning/search.hpp"

namespace mpskcore::detail {

/// The work of finding the principal axes.
inline double preparation_work(const Prepared& problem) {
  const auto N = double(problem.N);
  const auto columns = double(2 * problem.D);
  const double parts = problem.real ? 1 : 2;
  const double size = std::min({columns / parts, N, double(largest_eigenproblem)});
  return N * columns * (1 + size * parts / 16) + 2 * parts * size * size * size;
}

/// The work of setting up the tree, which is more than the search's.
inline double tree_setup(const Prepared& problem) {
  const auto N = double(problem.N);
  return CostModel::tree_setup_fixed + CostModel::tree_setup_per_entry * N * double(problem.D) +
         N * N * N / 3;
}

/// The search cuts each axis but the first, and a strong one more finely.
inline double expected_search(const Prepared& problem, double M, bool is_psk) {
  using Costs = CostModel;
  const auto N = double(problem.N);
  const Index parts = problem.real ? 1 : 2;
  const double fineness =
      (problem.real ? 1 : Costs::search_complex_fineness) *
      std::pow(std::min(M, Costs::search_most_symbols), Costs::search_symbols_power) *
      std::pow(N, Costs::search_rows_power);
  double work = Costs::search_per_row * (N + Costs::search_box_rows) *
                (is_psk ? 1 : Costs::search_polygon_factor);
  for (Index k = parts; k < 2 * problem.D; k += parts) {
    const double cuts = 1 + fineness * std::pow(strength(problem, k), Costs::search_strength_power);
    work *= problem.real ? cuts : cuts * cuts;
  }
  if (is_psk && (std::fmod(M, 2) == 0 || M == 3) && M <= ShortTuning::most_symbols)
    work *= Costs::search_segments_factor;
  return work * std::pow(Costs::search_per_rank,
                         std::max(0.0, double(problem.D) - Costs::search_free_rank));
}

/// The tree grows exponentially, but slowly where the first axis stands out.
inline double expected_tree(const Prepared& problem, double M) {
  using Costs = CostModel;
  const double growth =
      problem.real
          ? Costs::tree_real_growth * std::pow(strength(problem, 1), Costs::tree_real_power)
          : Costs::tree_growth * std::pow(M, Costs::tree_symbols_power) *
                std::pow(strength(problem, 2), Costs::tree_strength_power);
  return Costs::tree_setups * tree_setup(problem) +
         Costs::tree_scale * std::expm1(double(problem.N) * growth);
}

inline double ellipsoid_setup(const Prepared& problem) {
  return CostModel::ellipsoid_per_row * (double(problem.N) + CostModel::ellipsoid_cell_rows) *
         (1 + double(problem.D) / CostModel::ellipsoid_row_rank);
}

/// The local ellipsoids pay little for an axis until it nears the strength of the first.
inline double expected_ellipsoid(const Prepared& problem) {
  using Costs = CostModel;
  const Index parts = problem.real ? 1 : 2;
  double exponent = 0;
  for (Index k = parts; k < 2 * problem.D; k += parts)
    exponent += double(parts) * std::pow(strength(problem, k), Costs::ellipsoid_strength_power);
  return Costs::ellipsoid_passes * ellipsoid_setup(problem) *
         std::exp(std::min(Costs::ellipsoid_growth * std::pow(exponent, Costs::ellipsoid_sum_power),
                           200.0));
}

/// Whether the local ellipsoids are so far out of reach, and so dear to sample, that they are left
/// out. Each cell of a sample may fit a matrix to all rows, which takes seconds at 1000 x 1000.
inline bool ellipsoid_is_futile(const Prepared& problem) {
  const auto rows = double(2 * problem.N);
  const auto axes = double(2 * problem.D);
  const double fit = EllipsoidTuning::product_work * rows * axes * std::min(rows, axes);
  return fit > CostModel::dear_fit && expected_ellipsoid(problem) > CostModel::futile;
}

}  // namespace mpskcore::detail

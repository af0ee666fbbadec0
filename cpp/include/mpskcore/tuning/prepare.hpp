// How hard preparation looks for structure. None of this can make a proof wrong.
#pragma once

namespace mpskcore::detail {

/// Looking for a low rank (prepare/span.hpp).
struct SpanTuning {
  /// Up to so many complex columns, the eigenproblem costs no more than a look at every row.
  static constexpr int narrow = 64;
  static constexpr int columns_per_axis = 8;  ///< where it is affordable, a rank that repays a look
  static constexpr int most_axes = 64;        ///< where it is not, and the rows are many
  static constexpr int least_sampled = 24;    ///< columns that repay a look at a sample,
  static constexpr int rows_per_column = 8;   ///< if there are so many rows for each
  static constexpr int columns_per_sampled_axis = 4;
  static constexpr int spare_rows = 4;  ///< in a sample, beyond the rank that it may find
};

/// Structure that a rotation hides (presolve/row_basis.hpp).
struct StructureTuning {
  /// A V with no more entries is solved faster than it is examined.
  static constexpr int fewest_entries = 32;
  /// Rows are tested against this many others before a basis is built.
  static constexpr int probes = 8;
  /// The basis may show nothing, and so is given up after this share of a limit.
  static constexpr double most_share = 0.25;
  /// In those tests, a smaller cosine may be a right angle.
  static constexpr double right_angle = 1e-11;
  /// The fraction of the optimum that may be left out with no gap, and with any.
  static constexpr double least_leak = 1e-13;
  static constexpr double most_leak = 1e-5;
};

/// The leading axes of a V with too many columns for an eigensolver (prepare/leading_axes.hpp).
struct LeadingAxesTuning {
  static constexpr int axes = 24;
  static constexpr int iterations = 5;
  /// The first level that is tried for the other axes, over that of the last leading one.
  static constexpr double first_level = 1.15;
  static constexpr double level_growth = 1.4;
  static constexpr int levels = 5;
};

/// Polygons of unequal sizes (alphabet/polygons.hpp). Costs are in vertices of one vector lane.
struct PolygonTuning {
  /// A smaller polygon is scanned, and not bisected.
  static constexpr int fewest_to_bisect = 32;
  /// What every row pays once some polygons are left out of the lanes.
  static constexpr int lookup_cost = 4;
  static constexpr double bisection_cost = 400;
  static constexpr double scalar_vertex_cost = 10;
};

/// Choosing what a component of Q is reduced to (objectives/quadratic/connected.hpp).
struct ReductionTuning {
  /// Reductions are tried if they take no more than this share of the budget, which leaves a norm
  /// of full rank the work for its first bound,
  static constexpr double most_share = 1.0 / 7;
  /// after a job on Q itself that takes at least this share of their work.
  static constexpr double first_look = 1.0 / 32;
  /// The work that may go into a bound on Q itself before a factor of full rank is solved, over N³.
  static constexpr double relaxing_cubes = 2;
  /// The highest rank that is looked for among the eigenpairs of a large Q.
  static constexpr int highest_found = 12;
  /// A difference of low ranks with up to this many rows goes to the tree after a short trial, and
  /// with half as many at once.
  static constexpr int longest_lifted = 64;
  static constexpr double difference_trial = 1e7;
};

/// Factoring Q (hermitian/).
struct FactorTuning {
  /// The highest rank for which Q's diagonal is completed.
  static constexpr int completion_rank = 64;
  /// Q is near a low rank if elimination shrinks its entries to this fraction.
  static constexpr double near_low_rank = 1e-4;
  /// A factor of full rank costs N³, so it needs no more rows than this ...
  static constexpr int most_rows = 4096;
  /// ... and a first eigenvalue this many times the one after `strong_axes`.
  static constexpr double least_contrast = 3;
  static constexpr int strong_axes = 12;
  static constexpr int power_steps = 4;
  static constexpr int lanczos_steps = 96;
  /// The shift first clears the least eigenvalue by this fraction of the weak ones' spread.
  static constexpr double first_clearance = 0.05;
  static constexpr double clearance_growth = 8;
  static constexpr int shifts = 4;
};

}  // namespace mpskcore::detail

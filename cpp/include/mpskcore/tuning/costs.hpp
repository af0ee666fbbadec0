// The constants of the cost models.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// The work that the search, the tree and the local ellipsoids are expected to need
/// (objectives/norm/plan.hpp).
///
/// These are least-squares fits to the logarithm of the time on random problems, and are good to a
/// factor of 2 to 4. bench/fit_costs.py fits them again on the machine at hand.
struct CostModel {
  static constexpr double search_per_row = 75;
  static constexpr double search_complex_fineness = 1.35;
  static constexpr double search_symbols_power = 0.134;
  static constexpr double search_rows_power = 0.088;
  static constexpr double search_strength_power = 0.376;
  static constexpr double tree_scale = 11000;
  static constexpr double tree_real_growth = 0.086;
  static constexpr double tree_real_power = 1.1;
  static constexpr double tree_growth = 0.096;
  static constexpr double tree_symbols_power = 0.26;
  static constexpr double tree_strength_power = 0.23;
  static constexpr double ellipsoid_passes = 35;
  static constexpr double ellipsoid_growth = 2.9;
  static constexpr double ellipsoid_sum_power = 0.6;
  static constexpr double ellipsoid_strength_power = 2;

  // Measured, and held fixed in the fit.
  static constexpr double search_box_rows = 16;      ///< a box's own cost, in rows
  static constexpr double search_most_symbols = 32;  ///< more symbols cost no more boxes
  static constexpr double search_free_rank = 4;      ///< each complex axis past this, however weak,
  static constexpr double search_per_rank = 1.8;     ///< costs this factor
  static constexpr double search_segments_factor = 0.5;  ///< where the 16-bit kernel serves
  static constexpr double ellipsoid_free_vertices = 8;
  static constexpr double search_polygon_factor = 4;
  static constexpr double ellipsoid_per_row = 50;
  static constexpr double ellipsoid_cell_rows = 32;  ///< a cell's own cost, in rows
  static constexpr double ellipsoid_row_rank = 32;   ///< at which a row costs twice that
  static constexpr double sweep_per_step = 10;       ///< along an edge of a polygon
  static constexpr double tree_setup_fixed = 5000;
  static constexpr double tree_setup_per_entry = 200;
  static constexpr double dear_fit = 5e6;   ///< the ellipsoids are left out if one cell costs this,
  static constexpr double futile = 1e20;    ///< and their model expects this much work
  static constexpr double tree_setups = 3;  ///< a quick tree costs this many set-ups
};

}  // namespace mpskcore::detail

// The constants of the local ellipsoids.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

struct EllipsoidTuning {
  static constexpr double strong_share = 0.5;  ///< an axis is strong above this share of the first
  static constexpr int most_strong = 4;        ///< real axes that are strong from the start
  /// a row is pinned above this share of the first axis,
  static constexpr double heavy_share = 0.05;
  static constexpr double heavy_multiple = 4;  ///< and this multiple of the mean row
  static constexpr double coarse_target =
      0.5;  ///< the largest eigenvalue of A, from the axes alone
  static constexpr double box_floor =
      0.75;  ///< the coarse weights' floor is at least this times ‖r‖
  static constexpr double fitted_target = 0.8;   ///< and when it is fitted to the open rows
  static constexpr double first_floor = 0.2;     ///< of the fitted weights, over the coarse ones'
  static constexpr double floor_response = 1.2;  ///< the power of its miss by which the floor moves
  static constexpr double rescale = 1.2;         ///< of the weights, when a factorisation fails
  static constexpr int power_steps = 6;
  static constexpr int longest_scan = 8;  ///< longer arcs of PSK symbols are bounded as if round
  static constexpr int fit_at_once = 12;  ///< so few rows skip the coarse bound
  static constexpr int few_rows = 8;      ///< so few rows limit the box by their reach
  static constexpr double widest_rated = 0.3;  ///< a box with a larger ‖r‖² / ‖z‖² is halved unseen
  static constexpr double progress = 0.6;  ///< a cell is rated again if it shrinks to this share
  /// or if so much of its gap comes from a stale centre,
  static constexpr double drift_share = 0.4;
  static constexpr int most_retries = 2;  ///< but only so often
  /// a box is halved if ‖r‖² passes this share of the excess
  static constexpr double box_share = 0.5;
  static constexpr double climb_share =
      0.05;  ///< of the excess, within which a centre is climbed from
  static constexpr int climb_steps = 3;
  /// an axis becomes strong if so many rows share the excess,
  static constexpr double promote_rows = 8;
  /// and it holds this share of A's largest eigenvalue
  static constexpr double promote_share = 0.6;
  static constexpr double cell_work = 300;
  static constexpr double row_work = 14;
  static constexpr double symbol_work = 5;      ///< for each symbol in a row's lane
  static constexpr double entry_work = 0.5;     ///< for each coordinate of each row
  static constexpr double product_work = 0.12;  ///< of a multiply-add in a matrix product
  static constexpr double task_work = 4e5;      ///< a task's budget is this,
  static constexpr double task_ratings = 12;    ///< and so many ratings with all rows
};

}  // namespace mpskcore::detail

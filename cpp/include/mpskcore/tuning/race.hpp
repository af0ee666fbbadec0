// The constants of scheduling.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// When a second method starts, and which one then runs (solve/plan.hpp, solve/entrants.hpp).
struct RaceTuning {
  static constexpr double first_budget = 2e5;    ///< a method's work before any scheduling
  static constexpr double earliest_trial = 1e6;  ///< the rival waits for this much work,
  static constexpr double trial_setups = 5;      ///< and this many set-ups of the tree,
  static constexpr double earliest_tree = 0.01;  ///< and this share of its own expected work
  static constexpr double earliest_search = 0.05;
  static constexpr double latest_trial = 0.5;    ///< but never for more than this share
  static constexpr double tree_shortfall = 5;    ///< how far a sample underrates the tree
  static constexpr double search_shortfall = 2;  ///< and any other method
  static constexpr int ascents_per_round = 32;   ///< once no proof is in reach
  static constexpr int nodes_per_shard = 8;      ///< before a problem is divided
};

/// When the work ahead is estimated, and what follows from that (solve/review.hpp).
struct ReviewTuning {
  static constexpr double first = 1e6;  ///< the work before the first review
  static constexpr double second = 2e6;
  static constexpr double last = 3e7;          ///< none starts later than this
  static constexpr double growth_in_race = 3;  ///< of the work, from one review to the next
  static constexpr double growth_alone = 8;
  static constexpr double overrun = 4;  ///< a lone method may exceed its estimate so far
  static constexpr double narrowest_beam = 8;
  static constexpr double widest_beam = 256;
  static constexpr double clear_loss = 16;      ///< counting stops this far above the best estimate
  static constexpr double rival_setups = 20;    ///< the rival starts if so many set-ups lie ahead,
  static constexpr double rival_multiple = 4;   ///< and this multiple of the work done
  static constexpr double relax_passes = 2500;  ///< passes ahead that repay the relaxation
  static constexpr double least_symbol_cost = 8;
};

/// The relaxation and the ascents that start from it (solve/restarts.hpp).
struct RestartTuning {
  static constexpr int rows_per_dimension = 20;  ///< and per first ascent
  static constexpr int most_dimensions = 8;
  static constexpr int most_first_ascents = 4;
  static constexpr int short_rows = 64;  ///< a block this short gets few sweeps:
  static constexpr int fewest_sweeps = 3;
  static constexpr int rows_per_sweep = 10;
};

}  // namespace mpskcore::detail

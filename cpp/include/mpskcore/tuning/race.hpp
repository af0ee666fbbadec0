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
  static constexpr double latest_trial = 0.5;  ///< but never for more than this share
  /// a review starts it if so many times that lies ahead,
  static constexpr double rival_chance = 3;
  static constexpr double any_rival = 3e9;  ///< or this much
  /// the cost of starting and sampling the tree, and any other method, in its set-ups
  static constexpr double tree_trial_cost = 2;
  static constexpr double trial_cost = 400;
  static constexpr double dear_fit = 5e6;  ///< the ellipsoids are left out if one cell costs this,
  static constexpr double futile = 1e20;   ///< and their model expects this much work
  static constexpr double tree_shortfall = 5;    ///< how far a sample underrates the tree
  static constexpr double search_shortfall = 2;  ///< and any other method
};

/// When the work ahead is estimated, and what follows from that (solve/review.hpp).
struct ReviewTuning {
  static constexpr double first = 1e6;      ///< the work before the first review
  static constexpr double first_tasks = 8;  ///< or so many tasks of a method that resumes freely,
  static constexpr double first_share = 0.03;  ///< up to this share of what a time limit allows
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
  /// of a sample, beside the work that a time limit allows
  static constexpr double effort = 0.002;
  static constexpr double most_effort = 1.5e8;  ///< and with any limit or none
  static constexpr double wider_beam = 1.5;  ///< the factor that repays a new sample of one value
  static constexpr double out_of_reach = 1000;  ///< times that work, at which sampling ends
  static constexpr double setup = 0.05;  ///< the most of that work that starting a rival may take
  static constexpr double trial = 0.02;  ///< and starting and sampling one that has little chance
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
  static constexpr int sweep_growth = 3;      ///< from one solve of the relaxation to the next,
  static constexpr double least_gain = 1e-5;  ///< while that takes this share off its bound
};

/// Iterated local search (prepare/ascent.hpp).
struct LocalSearchTuning {
  static constexpr int patience = 12;         ///< failed steps before a fresh start
  static constexpr int steps_per_return = 4;  ///< one in so many is taken from the best sequence
  static constexpr double shortest_step = 1;  ///< in radians, times the root of N
};

/// Dividing a problem (solve/shards.hpp).
struct ShardTuning {
  static constexpr int fewest_nodes = 4;  ///< for each shard
  static constexpr int most_nodes = 512;
  static constexpr double spreading = 0.01;  ///< the share of a shard's work that goes to open them
  static constexpr double out_of_reach = 10;     ///< times the work that the time limit allows
  static constexpr double longest_trial = 1e10;  ///< the pass by whose bound a method is chosen
};

}  // namespace mpskcore::detail

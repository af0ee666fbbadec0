// The constants by which work is shared out.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// driver/schedule.hpp, and the driver around it.
struct DriverTuning {
  // The lengths of turns.
  static constexpr double first_turn = 2e5;  ///< of a bounder
  static constexpr double first_heuristic_turn = 5e4;
  static constexpr double longest_turn = 2e8;  ///< so that progress is shown
  static constexpr double lead_growth = 3;     ///< of the turns of a proof that has no limit,
  static constexpr double lone_growth = 8;     ///< and no rival either
  static constexpr double quick_proof = 1e6;   ///< a shorter one may go before the heuristic

  // Estimates.
  static constexpr double first_ageing = 1e6;    ///< the work after which they begin to age,
  static constexpr double second_opinion = 3e7;  ///< and after which a high one needs another
  static constexpr double optimism = 8;       ///< a cost model's guess counts as so many times less
  static constexpr double least_left = 0.25;  ///< of its work so far, if a proof outlasts one
  static constexpr double first_forecast = 1e7;  ///< a proof's work before the time left is shown
  static constexpr double earliest_refusal = 2e8;

  // The share of the others, beside the lead's.
  static constexpr double caution = 1.5;  ///< it is even for a proof of 1 / this of the limit
  static constexpr double least_share = 1.0 / 128;
  static constexpr double most_share = 64;
  static constexpr double most_unlimited_share = 0.25;

  // Heuristics.
  static constexpr double heuristic_weight = 4;  ///< times that share, until one has stalled
  static constexpr double first_stall = 1e6;     ///< which takes at least this work,
  static constexpr double patience = 4;          ///< and so many times its work at its last gain
  static constexpr double least_gain = 0.005;    ///< of the gap, that counts as one,
  static constexpr double widest_room = 0.1;     ///< or of this if the gap is wider
};

/// driver/shards.hpp.
struct ShardTuning {
  /// The work before a method is taken to be the best: of one, and the least and most of several.
  static constexpr double sole_choice = 1e6, quickest_choice = 3e7, slowest_choice = 1e9;
  static constexpr double choice_share = 0.125;  ///< of a time limit, that the slowest may take
};

/// driver/branching.hpp and driver/passes.hpp.
struct BranchingTuning {
  static constexpr double lone_start = 5e4;      ///< the work before a proof is cut into tasks
  static constexpr double highest_guess = 1e11;  ///< a cost model is not believed beyond this
  static constexpr double first_sample = 3e6;  ///< comes after this work, and after so many tasks:
  static constexpr double tasks_before_sample = 16;
  static constexpr double latest_sample = 0.03;  ///< or this share of the limit, if that is sooner
  static constexpr double sample_share = 0.015;  ///< of the work so far
  static constexpr double last_pass = 0.9;       ///< of the work that is left
  static constexpr double pass_growth = 8;
  static constexpr double least_pass = 1e7;   ///< but for the last: a shorter one mostly overruns
  static constexpr double blind_step = 0.55;  ///< of the gap, for a pass too short to be sampled
  static constexpr int samples = 4;           ///< to find a pass's gap
  static constexpr double steepness = 2;      ///< the power of the gap by which work usually falls
  static constexpr double pass_sample = 0.015;  ///< of a pass
  static constexpr double least_step = 0.9;     ///< of the gap, that is worth a pass
  static constexpr int nodes_for_a_shard = 256;
};

/// branch/estimate.hpp.
struct SampleTuning {
  static constexpr double levels = 24;      ///< that a sample is taken to descend
  static constexpr double step_work = 300;  ///< of taking up any node
  static constexpr double narrowest_beam = 4;
  static constexpr double dear_level = 0.05;  ///< with fewer nodes affordable, that is halved
  static constexpr double widest_beam = 4096;
  static constexpr double by_promise = 0.4;  ///< the share of the beam that ignores the bounds
};

}  // namespace mpskcore::detail

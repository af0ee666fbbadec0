// The constants of the bounds on objectives other than the norm.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

struct ModelTuning {
  static constexpr int most_symbols = 1 << 14;  ///< in all rows; a larger alphabet is thinned,
  static constexpr int fewest_symbols = 16;     ///< but not below this
  static constexpr double few_sequences = 64;   ///< so few are all tried
};

/// objectives/outputs/planes.hpp, and the objectives' choice of planes.
struct PlaneTuning {
  static constexpr double gap_share = 0.1;  ///< of the open gap, allowed to a plane's solve
  static constexpr int mixing_steps = 300;
  static constexpr int most_remembered = 48;      ///< sequences from which planes are chosen
  static constexpr int cancelling_steps = 12;     ///< of reweighted least squares
  static constexpr double touching_length = 1.5;  ///< of the rows, allowed to a plane that touches
  static constexpr double node_work = 5e6;        ///< at most, for one plane within a proof
  static constexpr double solve_work = 2e4;       ///< of starting a plane's solve
};

/// objectives/capacity.hpp.
struct CapacityTuning {
  /// With more multiply-adds in one factor, a plane would fill 300 MB, and one move of the walk
  /// would hold up a time limit.
  static constexpr double most_operations = 2e7;
};

/// objectives/function.hpp and outputs/plain_rater.hpp.
struct FunctionTuning {
  static constexpr double cost = 4;  ///< as of a few passes of NumPy over the outputs

  // The climbs with which a walk may begin.
  static constexpr double climbing_share = 0.8;
  static constexpr int tries = 3;  ///< of a row's symbols, in one pass
  static constexpr int fewest_groups = 4;
  static constexpr int first_passes = 6;  ///< for a first answer, however short its turn
};

/// objectives/downlink/.
struct DownlinkTuning {
  static constexpr int mixing_steps = 24;        ///< for a plane
  static constexpr int most_side_antennas = 64;  ///< with more, one from their side takes too long

  // The steps along the gradient with which a walk begins, and their share of its work.
  static constexpr int fewest_leaps = 12, most_leaps = 100;
  static constexpr double leaping_share = 0.5;

  // The least powers.
  /// Whether the users differ is checked if that takes less than either: for each entry, and in
  /// all.
  static constexpr double checking_work = 32, quick_check = 2e7;
  static constexpr int most_newton_steps =
      200;  ///< at the edge of what can be met, each doubles them
  static constexpr double walking_change =
      3e-3;  ///< of a power, at which the walk takes no further step

  // The powers with the highest sum rate.
  static constexpr int fewest_ascent_steps = 2, most_ascent_steps = 200;
  static constexpr int sizes_for_a_doubling = 6;  ///< about so many are rated as a set grows
  static constexpr double rough_gain = 1e-5;  ///< of the rate, that a step must bring in a trial
  static constexpr double choice_work = 3e6;  ///< after which no further set of users is tried
  static constexpr int renewal = 4;           ///< the walk takes a step after so many moves
  static constexpr int most_proven_users = 5;
  static constexpr double proof_work = 1e9;  ///< at most, for the channels of one task
};

/// outputs/pricing.hpp and bounds/cones/.
struct ConeTuning {
  static constexpr int most_angles = 4;  ///< for branching on phases

  static constexpr int newton_steps = 10;
  static constexpr double longest_start =
      3e7;                                  ///< if they take more work, a limit may cut them short
  static constexpr int most_factored = 48;  ///< prices. With more, a step of Newton's method takes
  static constexpr int conjugate_steps = 20;  ///< so many of conjugate gradients.
  static constexpr double smoothing = 0.5;    ///< of the slack, over the number of prices
  static constexpr double converged = 0.02;   ///< of the slack, that a step must promise
  /// an angle is halved if it costs this share of the slack
  static constexpr double angle_share = 0.25;
  static constexpr double pick_work = 3;  ///< of one symbol in one pass
};

/// bounds/partial_sums/.
struct PartialSumTuning {
  static constexpr int suspects = 32;    ///< an even number of the widest vectors
  static constexpr int sifted_rows = 8;  ///< at most, with up to 2 to this power of sequences
};

/// bounds/relaxation/.
struct RelaxationTuning {
  static constexpr int dimensions = 8;  ///< of the unit vector that stands for a symbol
  static constexpr int first_sweeps = 10;
  /// For any Q they take as long as a factorisation, but are no fewer and no more than these.
  static constexpr double fewest_sparse_sweeps = 8, most_sparse_sweeps = 30;
  static constexpr double ordering_work = 100;  ///< for each entry of a sparse Q
  /// Its diagonal is raised by what so many steps estimate, and by a share of that which grows
  /// until it is enough. The share is also taken of a little of the mean pull.
  static constexpr int lanczos_steps = 24;
  static constexpr double first_margin = 0.3, margin_growth = 4, most_margin = 100;
  static constexpr double least_margin = 0.02;
  static constexpr int sweep_growth = 3;        ///< from one solve to the next,
  static constexpr double least_gain = 0.01;    ///< while that closes this share of the gap
  static constexpr double least_excess = 0.05;  ///< and the next might close this share
  static constexpr int longest_mask =
      2048;  ///< in rows. Its forms are dense, and take 250 MB then.
};

/// bounds/relaxation/peak.hpp.
struct PeakTuning {
  static constexpr int limits_per_row = 2;  ///< more are thinned out
  static constexpr double gram_work = 0.16;
  static constexpr double ridge = 0.01;  ///< what all negative dₙ give up, over the mean diagonal
  /// The least eigenvalue is sought at this share of the least pivot, and then by steps downwards.
  static constexpr double first_eigenvalue = 0.8, eigenvalue_step = 3;
  static constexpr int most_tries = 3;
};

}  // namespace mpskcore::detail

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

/// outputs/pricing.hpp and bounds/cones/.
struct ConeTuning {
  static constexpr int most_angles = 4;   ///< for branching on phases
  static constexpr int most_prices = 48;  ///< for the hull's relaxation
  static constexpr int newton_steps = 10;
  static constexpr double smoothing = 0.5;   ///< of the slack, over the number of prices
  static constexpr double converged = 0.02;  ///< of the slack, that a step must promise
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
  static constexpr int first_sparse_sweeps = 30;  ///< beside which a factorisation is dear
  /// A sparse Q's diagonal is raised by this share, and by so many times more until that is enough.
  static constexpr double first_excess = 0.04, excess_growth = 4;
  static constexpr int sweep_growth = 3;        ///< from one solve to the next,
  static constexpr double least_gain = 0.01;    ///< while that closes this share of the gap
  static constexpr double least_excess = 0.05;  ///< and the next might close this share
};

}  // namespace mpskcore::detail

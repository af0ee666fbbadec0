// The constants of the heuristics.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// No one value suits every problem, so each walk draws its own, uniform in the logarithm.
struct Range {
  double low, high;
};

/// heuristics/heuristic.hpp.
struct HeuristicTuning {
  static constexpr int walks = 4;                     ///< in a turn
  static constexpr double fewest_passes = 30;         ///< over the matrix, in each of several
  static constexpr double shortest_walk = 80;         ///< in work for each row
  static constexpr int longest_unsearched_tree = 20;  ///< it ends sooner than a walk begins
  static constexpr double entry_work = 3;             ///< of a pass over the matrix in float64
};

/// heuristics/walk.hpp and its raters.
struct WalkTuning {
  static constexpr Range heat = {0.1, 0.4};  ///< the share of the rows that move in a first pass
  static constexpr Range annealing = {0.05, 0.9};  ///< its share of a walk
  static constexpr Range tenure = {0.3, 3};        ///< the longest, over the root of N
  /// The guides' extra noise and peak power, over the power of a column with random symbols.
  static constexpr Range extra_noise = {2, 6};
  static constexpr Range extra_peak = {0.003, 0.3};
  static constexpr Range sharpness = {1, 3};
  static constexpr float least_penalised =
      0.55F;  ///< a column counts if a move may bring its q to this
  static constexpr double response =
      0.15;                              ///< the power of its miss by which the temperature moves
  static constexpr int few_columns = 3;  ///< with more, the gradient is kept,
  static constexpr int longest_gram = 2048;  ///< for up to so many rows
  static constexpr int sparse_cost = 32;     ///< of an entry of a sparse Q, beside a dense one's
  static constexpr double row_work = 4;      ///< of finding a row's symbol or step
  static constexpr double move_work = 25;    ///< beside that of the rater
};

/// heuristics/beam.hpp.
struct BeamTuning {
  static constexpr int beams = 2;             ///< in a turn, at least
  static constexpr double trial_width = 256;  ///< at which it stops, unless it has gained
  static constexpr double narrowest = 16;
  static constexpr double widest = 2048;
  static constexpr double most_nodes = 4e6;  ///< of one beam, which sets its memory
  static constexpr int most_rank = 128;
  static constexpr double least_overlap = 0.02;      ///< of near rows,
  static constexpr double full_rank_overlap = 0.75;  ///< and where the columns have full rank
  static constexpr double below_noise = 0.01;        ///< the power that the rank may leave out
  static constexpr Range heat = {2, 20};             ///< the temperature of the open rows, times N
  static constexpr double pick_work = 12;
};

/// heuristics/pairing.hpp.
struct PairingTuning {
  static constexpr int most_prices = 16;  ///< in more dimensions, few sums of moves come near
  static constexpr int phase_steps = 6;   ///< relaxations from one start
  static constexpr double relaxing_share = 0.25;  ///< of a turn
  static constexpr int most_subsets = 1 << 18;    ///< in each half
  static constexpr double subset_work = 2400;
  static constexpr int quartered_moves = 48;  ///< so many are dealt into four lists,
  static constexpr float loss_weight = 10;    ///< whose pairs count their loss so many times
};

}  // namespace mpskcore::detail

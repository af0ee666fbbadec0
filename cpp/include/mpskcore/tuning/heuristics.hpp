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
  /// For precoding: the most by which a walk changes the logarithm of the amplitude. A shorter walk
  /// has no time to follow so far, and for a longer one that falls with a power of its length.
  static constexpr double amplitude_step = 0.3, exploring_work = 1e5, settling = 0.2;
  static constexpr Range firmness = {30, 3e3};  ///< 1 over the squared share that it may stray by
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

/// heuristics/long_walks.hpp.
struct LongWalkTuning {
  static constexpr double last_share = 0.5;  ///< of the work that is left
  static constexpr double growth = 8;
  static constexpr double latest = 0.85;  ///< the share of the time left by which one must end
  static constexpr double longest_unlimited = 1e9;
  static constexpr double fewest_passes = 20;  ///< over the matrix
  static constexpr double most_passes = 1000;  ///< of one descent
  static constexpr double repeating = 3;  ///< the short walks' work between equal ones, over theirs
  static constexpr std::size_t fewest_columns = 64;  ///< with fewer, single moves do as well

  /// Temperatures, over the mean loss of a move at the best sequence. A frustrated Q begins to
  /// freeze at about a third of that.
  static constexpr double hottest = 0.24, coldest = 0.04;
  static constexpr double quenching = 0.05;  ///< the last share of a cooling, which goes on to 0
  static constexpr Range reheating = {0.08, 0.4};
  static constexpr double reheatings = 100;          ///< take as much work as a long walk,
  static constexpr double shortest_reheating = 500;  ///< but at least this for each row
  static constexpr double reheating_weight = 4;      ///< beside the usual walks
  static constexpr int most_neighbours = 64;         ///< of the mean row, for it to pay
};

/// heuristics/descent.hpp.
struct DescentTuning {
  static constexpr double share = 0.85;  ///< of its walk
  static constexpr float first_radius = 0.3F;
  static constexpr float rate = 0.25F, momentum = 0.7F;
  static constexpr Range push = {0.8, 1.8};  ///< outwards, at the last step
  static constexpr float first_order = 2;
  static constexpr Range last_order = {8, 14};
  static constexpr double entry_work = 0.6, row_work = 40, column_work = 15;
};

/// heuristics/beam.hpp.
struct BeamTuning {
  static constexpr int beams = 2;             ///< in a turn, at least
  static constexpr double trial_width = 256;  ///< at which it stops, unless it has gained
  static constexpr double narrowest = 16;
  static constexpr double widest = 2048;
  static constexpr double most_nodes = 4e6;  ///< of one beam, which sets its memory
  static constexpr int most_rank = 128;
  /// It gives up after so many axes if they hold less than this of their share of the power.
  static constexpr int trial_rank = 4;
  static constexpr double least_fall = 0.25;
  static constexpr double least_overlap = 0.02;     ///< of near rows,
  static constexpr double full_rank_overlap = 0.2;  ///< and where the columns have full rank
  static constexpr double below_noise = 0.01;       ///< the power that the rank may leave out
  static constexpr Range heat = {2, 20};            ///< the temperature of the open rows, times N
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

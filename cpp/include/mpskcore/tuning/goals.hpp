// The constants of SINR, the weakest user and rate.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

struct GoalTuning {
  static constexpr double default_work = 5e8;   ///< of a call with no gap and no time limit
  static constexpr double first_stage = 3e6;    ///< the work of the first stage,
  static constexpr double stage_growth = 3;     ///< which grows by this factor,
  static constexpr double longest_stage = 2e9;  ///< up to this
  static constexpr double plane_share = 0.3;    ///< of a stage, for each of its parts
  static constexpr double search_share = 0.35;
  static constexpr double proof_share = 0.35;
  static constexpr double refusal_work = 8e8;  ///< before a hopeless proof can be refused
  static constexpr int estimate_beam = 8;

  static constexpr int most_symbols = 1 << 14;  ///< in all rows; a larger PSK alphabet is thinned,
  static constexpr int fewest_symbols = 64;     ///< but not below this
  static constexpr double few_sequences = 64;   ///< so few are all tried
  /// all are tried at once if that is this little work,
  static constexpr double all_sequences = 3e4;
  /// or later if so many times less than was spent,
  static constexpr double all_sequences_share = 8;
  static constexpr double longest_try = 5e7;  ///< up to this

  static constexpr double plane_gap_share = 0.2;  ///< of the open gap, allowed to a plane's solve
  static constexpr double widest_plane_gap = 0.05;
  static constexpr int mixing_steps = 300;
  static constexpr int most_remembered = 48;      ///< sequences from which planes are chosen
  static constexpr int cancelling_steps = 12;     ///< of reweighted least squares
  static constexpr double cancelling_work = 5e7;  ///< at most, for all those steps
  static constexpr double touching_length = 1.5;  ///< of the rows, allowed to a plane that touches
  static constexpr double plane_patience = 2e7;  ///< before a proof makes do with the planes so far
  static constexpr double node_work = 5e6;       ///< at most, for one plane within a proof
  static constexpr int short_rows = 24;  ///< more rows are branched on only if a proof is asked for
  static constexpr double solve_work = 2e4;  ///< of starting a plane's solve

  static constexpr double gap_step = 0.55;  ///< of the gap, from one proof to the next,
  static constexpr double last_gap = 2e-3;  ///< until it is this small
  static constexpr int most_angles = 4;     ///< for branching on phases
  static constexpr int most_prices = 48;    ///< for the hull's relaxation
  static constexpr int newton_steps = 10;
  static constexpr double smoothing = 0.5;   ///< of the slack, over the number of prices
  static constexpr double converged = 0.02;  ///< of the slack, that a step must promise
  /// an angle is halved if it costs this share of the slack
  static constexpr double angle_share = 0.25;
  static constexpr double option_work = 5;  ///< of one symbol in one pass

  static constexpr int phase_steps = 6;         ///< relaxations from one start
  static constexpr int kick_rows = 4;           ///< at most, in one kick
  static constexpr int cheap_moves = 32;        ///< among which kicks and pairs are chosen
  static constexpr int most_subsets = 1 << 18;  ///< in each half of an exchange
  static constexpr float loss_weight = 10;      ///< beside the deviation, when quarters are paired
  static constexpr double subset_work = 1200;
};

}  // namespace mpskcore::detail

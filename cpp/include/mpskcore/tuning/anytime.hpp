// The constants of forecasting, and of using a time limit.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// Samples of open subtrees (branch/estimate.hpp).
struct SampleTuning {
  static constexpr double levels = 24;       ///< that a sample is taken to descend
  static constexpr double least_step = 300;  ///< the work of taking up any node
  static constexpr double narrowest_beam = 2;
  static constexpr double fair_beam = 8;  ///< to get this width,
  static constexpr double stretch = 6;    ///< a sample may take this multiple of its effort
  static constexpr double widest_beam = 4096;
  static constexpr double by_promise = 0.4;  ///< the share of the beam that ignores the bounds
};

/// Estimates of the time left (solve/forecast.hpp).
struct ForecastTuning {
  static constexpr double first = 0.1;   ///< seconds before the first sample of the open subtrees
  static constexpr double pause = 50;    ///< after a sample, in multiples of the time that it took,
  static constexpr double ageing = 0.1;  ///< and at least this share of the time so far
  static constexpr double effort = 0.01;  ///< of a sample, beside the work so far
  static constexpr double doubt = 4;      ///< the factor by which a sample may well be off
  static constexpr double stale = 0.5;  ///< the least work ahead, beside that since the last sample
  static constexpr int hopeless_samples = 2;  ///< in a row, for a refusal,
  static constexpr double last_refusal = 60;  ///< within so many seconds of the start
  static constexpr double horizon = 1e17;     ///< more work than this counts as endless
};

/// Passes of shrinking gap (solve/ladder.hpp).
struct LadderTuning {
  static constexpr int most_samples = 7;       ///< to find a pass's gap
  static constexpr double first_factor = 0.6;  ///< from the present gap to the first one tried
  /// and to the one that other methods try if none fits
  static constexpr double least_step = 0.97;
  /// The samples of a method that resumes freely miss its deep subtrees, so they are trusted only
  /// down to this share of the present gap.
  static constexpr double narrowest_trusted = 0.15;
  static constexpr double planning = 0.25;         ///< the most time for a plan, beside its pass's
  static constexpr double tolerance = 0.15;        ///< of the logarithm of a pass's expected work
  static constexpr double widest_tolerance = 0.4;  ///< for a short pass
  static constexpr double clearance = 0.15;  ///< of a gap that is tried, from those on either side
  static constexpr double effort = 0.007;    ///< of a full sample, beside the pass's work,
  static constexpr double least_work = 4e7;  ///< which counts as at least this
  static constexpr double most_boost = 3;    ///< but at most this multiple of itself
  static constexpr double tasks_for_two_samples = 64;  ///< in a pass with so many,
  static constexpr double rough_effort = 0.125;        ///< a rough sample comes first,
  static constexpr double rough_excess = 2.5;  ///< and a full one unless that is so far too high
  static constexpr double tree_take_up = 8;    ///< a sampled node of the tree costs so many steps
  static constexpr double clear_excess = 16;   ///< a sample stops this far above the work sought
  static constexpr double trusted_work = 3e7;  ///< such a pass corrects half of its sample's error
  static constexpr double trusted_overrun = 1.5e7;  ///< and so does this one if it ran over
  static constexpr double shortfall = 1.25;        ///< a method's true work over its first samples,
  static constexpr double search_shortfall = 0.7;  ///< and the search's
  static constexpr double shortfall_rows = 256;    ///< which grows from so many rows,
  static constexpr double shortfall_power = 0.35;  ///< as this power of N,
  static constexpr double most_shortfall_growth = 3;  ///< by at most this factor
  static constexpr double rival_sample =
      0.05;  ///< the time of a rival's sample, beside the pass's,
  static constexpr double needed_rival_sample = 1;    ///< and if the lead has no pass that fits
  static constexpr double least_refit = 12;           ///< tasks' worth of room that repay a check
  static constexpr double room_between_checks = 0.6;  ///< the share of a pass's room that is left
  static constexpr double fill = 0.75;       ///< the share of that room that a wider gap aims at
  static constexpr double refit_effort = 2;  ///< its samples are so much wider than a plan's
  static constexpr double most_doubt = 3;    ///< they count up to so many times if they prove low
  static constexpr double known_pace = 0.2;  ///< the earlier pace counts as this share of a pass
  static constexpr double rounds = 16;       ///< of the frontier, in the room that is left
  static constexpr double least_round = 2e5;
};

/// Sharing out a time limit (solve/anytime.hpp). Shares are of the time left.
struct AnytimeTuning {
  static constexpr double sure_proof = 0.1;     ///< a proof forecast within this share just runs
  static constexpr double possible_proof = 3;   ///< one within this gets a closer look,
  static constexpr double weighing = 0.1;       ///< as good as that at a pass of this share
  static constexpr double safe_proof = 0.25;    ///< it then runs at once if within this share,
  static constexpr double likely_proof = 0.45;  ///< and if within this share, after the passes
  static constexpr double cheap_pass = 0.15;    ///< that cost at most this share of it
  /// a proof or a pass may take this multiple of its estimate
  static constexpr double overrun = 2;
  static constexpr double doubt = 1;  ///< a proof is taken to need this multiple of its work so far
  static constexpr double best_first_trial = 0.2;   ///< before going best first is weighed,
  static constexpr double best_first_stint = 0.3;   ///< and before it is weighed again
  static constexpr double likely_best_first = 0.8;  ///< it goes on if it should end within this,
  static constexpr double too_late = 0.7;  ///< or if the work left is so little beside its own
  static constexpr double best_first_round = 0.02;  ///< the work of a round, beside that so far
  static constexpr double last_pass = 0.75;         ///< the share that the last pass aims at
  static constexpr double growth = 10;              ///< of the work, from one pass to the next
  static constexpr double least_growth = 1.3;
  static constexpr double shortest_pass = 2;     ///< a pass counts for at least its aim over this
  static constexpr double fewest_tasks = 20;     ///< in any pass but the last
  static constexpr double longest_round = 0.02;  ///< of the proof
  static constexpr double ascents = 0.05;        ///< their time, beside that of the passes
  static constexpr double most_ascents = 0.3;    ///< a gap between these two is itself the share
  static constexpr double relaxation = 0.05;     ///< its time, beside that of the ascents
  static constexpr double longest_stint = 0.02;  ///< seconds of ascents between two decisions
};

}  // namespace mpskcore::detail

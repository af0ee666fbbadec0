// The constants of least squares (bounds/sphere/).
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

#include <array>

namespace mpskcore::detail {

struct SphereTuning {
  static constexpr int most_points = 4096;  ///< of a row. A larger alphabet is thinned.
  /// The factor has a level for each row. So with more than twice as many rows as outputs, it
  /// serves only the heuristic of so few, and the tree of so many.
  static constexpr int few_rows = 32, most_wide_rows = 1024;

  static constexpr int neighbours = 5;          ///< the points of a row in a search near a sequence
  static constexpr double listing_work = 2000;  ///< of finding them

  /// The work that the first answer may take, whatever the limit.
  static constexpr double grace = 1.5e8;

  /// The noises that the factors assume, over a row's power for a step to the nearest point. At the
  /// usual one, about one symbol in 2,000 would be wrong if all the others were known.
  static constexpr std::array<double, 4> noises = {0.32, 0.04, 0.005, 0};
  static constexpr std::size_t usual_noise = 1;

  /// A first answer is clear if each point leads by so many times the noise: the usual one, and the
  /// power that is left in an output.
  static constexpr double clear_lead = 4;
  static constexpr int polishing_passes = 4;
  static constexpr double few_sequences = 1 << 16;  ///< whose tree needs no first answer
  /// The tree takes the highest noise that is at most so many times what the best sequence leaves.
  static constexpr double tree_noise = 1;
  /// The tree is tried, whatever its guess, once the rounds have had so many first turns and
  /// factors.
  static constexpr double trial_turns = 2, trial_factors = 100;

  static constexpr double product_work = 0.1;  ///< of a real multiply-add in a matrix product
  static constexpr double entry_work = 1;      ///< of a complex one in a pass over the matrix
  static constexpr double node_work = 25;      ///< besides its children and its window
  static constexpr double child_work = 0.6;
  static constexpr double window_work = 0.2;  ///< for each coordinate
};

/// The M-algorithm (trellis.hpp), and the rounds that use it.
struct TrellisTuning {
  static constexpr double narrowest = 8;
  static constexpr double growth = 0.5;  ///< a round's search takes this share of all before it
  static constexpr double most_numbers = 1 << 23;  ///< of one level, which sets its memory
  static constexpr int most_links = 1 << 24;       ///< of all levels
  static constexpr double least_filled = 0.7;      ///< the share of the width that will do
  static constexpr int most_counts = 16;           ///< to find the threshold for that
};

/// Expectation propagation (propagation.hpp).
struct PropagationTuning {
  static constexpr int steps = 16;        ///< after which it starts again
  static constexpr double damping = 0.5;  ///< the share of its way that a step goes
  /// No variance is taken to be less than these, over the squared step to the nearest point. The
  /// first is halved at each step.
  static constexpr double first_floor = 0.2, last_floor = 0.004;
  static constexpr double negligible = 12;  ///< the logarithm of odds that count as none
};

}  // namespace mpskcore::detail

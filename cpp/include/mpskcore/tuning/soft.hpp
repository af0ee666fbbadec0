// The search for soft output (objectives/soft/boxes.hpp). A unit of work is one row or one step
// rated in one box.
#pragma once

#include <cstddef>

namespace mpskcore::detail {

struct SoftTuning {
  /// With no axis that stands out, the search is tried up to this rank.
  static constexpr int most_pivots = 2;
  /// The search gives up once it has cost as much as a solve for each step would on a weak block:
  /// so much, times N D², for each.
  static constexpr double work_of_a_solve = 25;
  /// Above this rank the weak axes are too many to halve, so the search ends soon or never. It then
  /// gets only so much work, times N, for each step.
  static constexpr int highest_halved_rank = 4;
  static constexpr double work_of_a_trial = 16;
  /// The work of checking one variant's loss.
  static constexpr double work_of_a_variant = 0.1;
  /// A wider box, by the half-width of its phase in radians, closes too few steps to be worth
  /// rating.
  static constexpr double widest_box = 0.2;
  /// One weak axis takes only two halvings to shrink, so it is halved sooner, by this factor.
  static constexpr double disc_bias = 1.5;
  /// Rows that change symbol together, as in input with no noise, would be halved for ever.
  static constexpr int deepest = 48;
  static constexpr int boxes_between_polls = 64;
  /// A box with more variants than this is halved.
  static constexpr std::size_t most_variants = 16;
};

}  // namespace mpskcore::detail

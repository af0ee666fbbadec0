// The search for soft output (objectives/soft/search.hpp). A unit of work is one row or one step
// rated in one box.
#pragma once

#include <algorithm>
#include <cstddef>

namespace mpskcore::detail {

struct SoftTuning {
  /// With sums that may tilt further than this from the first axis, the search is not tried.
  static constexpr double largest_tilt = 1.0;
  /// The search gives up once it has cost as much as a solve for each step would: so much for each
  /// entry of V.
  static constexpr double work_of_a_row = 3;
  /// The work of checking one variant's loss.
  static constexpr double work_of_a_variant = 0.1;
  /// A wider box, by the half-width of its phase in radians, closes too few steps to be worth
  /// rating.
  static constexpr double widest_box = 0.2;
  /// The weak axes are halved only once they move the rows 1 / this times as far as the phase does.
  static constexpr double weak_split_bias = 0.5;
  /// Rows that change symbol together, as in input with no noise, would be halved for ever.
  static constexpr int deepest = 48;
  static constexpr int boxes_between_polls = 64;

  /// How many variants a box may try, rather than be halved. Shrinking it along each weak axis
  /// would make four boxes of it.
  static std::size_t most_variants(std::ptrdiff_t weak_axes) {
    constexpr std::size_t least = 16;
    constexpr std::ptrdiff_t most_counted = 4;
    return least << 2 * std::min(weak_axes, most_counted);
  }
};

}  // namespace mpskcore::detail

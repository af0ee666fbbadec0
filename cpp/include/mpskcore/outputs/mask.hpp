// Limits on the power of each output.
#pragma once

#include <cmath>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

struct Limit {
  Index output;
  double power;

  /// The factor that brings the output's amplitude to 1 at the limit.
  double gain() const { return 1 / std::sqrt(power); }
};

/// With a the least power over its lower limit, and b the least upper limit over its power, F is
/// the smaller of the two, or their product if the mask is relative.
struct Mask {
  std::vector<Limit> lower, upper;
  bool relative = false;
};

}  // namespace mpskcore::detail

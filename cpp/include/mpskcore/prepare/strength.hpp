// Which axes are strong, and which row is heavy.
#pragma once

#include <algorithm>
#include <functional>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/tuning/ellipsoid.hpp"

namespace mpskcore::detail {

/// The square of real axis k, beside that of the first.
inline double strength(const Prepared& problem, Index k) {
  return k < 2 * problem.D ? problem.axes[k] / problem.axes[0] : 0;
}

/// The number of real axes that the local ellipsoids cut from the start. They cut more as needed.
inline Index strong_axes(const Prepared& problem) {
  const Index parts = problem.real ? 1 : 2;
  Index count = parts;
  while (count < EllipsoidTuning::most_strong &&
         strength(problem, count) > EllipsoidTuning::strong_share)
    count += parts;
  return count;
}

/// A row that can be pinned to its first symbol and would sway the axes, or -1.
inline Index heavy_row(const Prepared& problem, const Alphabet& alphabet) {
  const double* const norms = problem.norms.data();
  const Index row = std::max_element(norms, norms + problem.N) - norms;
  const bool heavy =
      norms[row] * problem.mass > EllipsoidTuning::heavy_share * problem.axes[0] &&
      norms[row] * double(problem.N) > EllipsoidTuning::heavy_multiple * problem.mass;
  return heavy && (alphabet.symmetry() > 1 || alphabet.size(problem.origin[row]) == 1) ? row : -1;
}

/// A problem whose axes leave out one pinned row (pinning.hpp).
struct Pinned {
  const Prepared* problem = nullptr;
  Index row = -1;  ///< or -1 for the problem as it was
  /// Writes z in the axes of the problem as it was.
  std::function<void(const Complex* z, Complex* to)> restore;
};

}  // namespace mpskcore::detail

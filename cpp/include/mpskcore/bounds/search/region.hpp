// The directions that must be searched.
//
// Turning c by 2π/M only renames the symbols. So on the face where |c_d| is the largest, c_d can be
// taken as 1 + jy with |y| <= tan(π/M). For M = 2 and 4, and with no symmetry, the faces are those
// of the real cube instead, which need no rounded corners. Boxes far from a face's middle cover
// little of the sphere for their radius, so M = 3 takes two faces of half the angle, ±1 + jy. The
// ellipsoid (axes.hpp) cuts more.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Region {
 public:
  void reset(const Prepared& problem, std::int64_t symmetry) {
    K_ = 2 * problem.D;
    symmetry_ = symmetry;
    round_ = symmetry == 3 || symmetry > 4;
    sides_ = symmetry == 3 ? 2 : 1;
    wedge_ = round_ ? std::tan(pi / double(symmetry * sides_)) * (1 + 4 * epsilon) : 1;
    narrowest_ = *std::min_element(problem.axes.begin(), problem.axes.end());
    inverse_axes_.resize(K_);
    for (Index k = 0; k < K_; ++k) inverse_axes_[k] = 1 / std::max(problem.axes[k], 1e-200);
  }

  Index faces() const { return symmetry_ == 1 ? 2 * K_ : symmetry_ == 2 ? K_ : sides_ * K_ / 2; }

  /// Writes the box around the part of a face where the ellipsoid reaches past `threshold`, which
  /// is where Σ excess(k) xₖ² <= 0. Returns false if there is none.
  bool face_box(Index face, double threshold, double* mid, double* half) const {
    const Index axis = axis_of(face);
    std::fill_n(mid, K_, 0.0);
    std::fill_n(half, K_, round_ ? std::sqrt(1 + square(wedge_)) * (1 + 4 * epsilon) : 1);
    mid[axis] = face < K_ && face % sides_ == 0 ? 1 : -1;
    half[axis] = 0;
    if (round_) half[axis + 1] = wedge_;
    double room = -excess(axis, threshold);
    for (Index k = 0; k < K_; ++k) room -= std::min(excess(k, threshold), 0.0) * square(half[k]);
    if (room < 0) return false;
    for (Index k = 0; k < K_; ++k) {
      const double limit = excess(k, threshold);
      if (limit * square(half[k]) > room) half[k] = std::sqrt(room / limit);
    }
    return true;
  }

  /// Whether a box lies beyond the ellipsoid, or in a corner that belongs to another face.
  bool excludes(Index face, const double* mid, const double* half, double threshold) const {
    const auto least2 = [&](Index k) {
      const double gap = std::abs(mid[k]) - half[k];
      return square(gap + std::abs(gap)) / 4;  // max(gap, 0)², with no branch to mispredict
    };
    const auto most2 = [&](Index k) { return square(std::abs(mid[k]) + half[k]); };
    if (square(threshold) > narrowest_) {
      double outside = 0;
      for (Index k = 0; k < K_; ++k) {
        outside += smaller(least2(k) * excess(k, threshold), most2(k) * excess(k, threshold));
      }
      if (outside > 0) return true;
    }
    if (!round_) return false;
    double widest = 0;
    for (Index k = 0; k < K_; k += 2) widest = larger(widest, least2(k) + least2(k + 1));
    return widest > (1 + most2(axis_of(face) + 1)) * (1 + 4 * epsilon);
  }

 private:
  Index axis_of(Index face) const { return symmetry_ <= 2 ? face % K_ : face / sides_ * 2; }

  double excess(Index k, double threshold) const {
    return square(threshold) * inverse_axes_[k] - 1;
  }

  Index K_ = 0;
  std::int64_t symmetry_ = 1;
  Index sides_ = 1;  ///< faces for each complex coordinate
  bool round_ = false;
  double wedge_ = 1;
  double narrowest_ = 0;  ///< the ellipsoid's least axis, squared
  std::vector<double> inverse_axes_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The geometry of the search: boxes of directions in R^K, K = 2D.
//
// Let h(c) = Σₙ maxₛ Re(s* Vₙc). If z points within δ of the unit vector c, then
// ‖z‖ cos δ <= Re(zᴴc) <= h(c). So a box with centre c and angular radius δ holds nothing better
// than h(c) / cos δ. h is homogeneous, so boxes can lie on the faces of a cube, unnormalised.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/support/lanes.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline constexpr int box_children = 8;
using PerChild = std::array<double, box_children>;

/// What is known of a box. Squares spare the walk its square roots.
struct Cap {
  double bound2 = infinity;  ///< no sequence that points into the box has a larger ‖z‖²
  double centre2 = 0;        ///< h² at its centre, roughly
  double tan2 = infinity;    ///< tan² δ
};

/// Whether a box's centre calls for more than so many boxes within it, at rank D.
inline bool needs_boxes(const Cap& cap, double threshold, Index D, double boxes) {
  // Boxes here must shrink to tan² δ = needed, which takes (tan² δ / needed)^(D - 1/2) of them.
  const double needed = square(threshold) - cap.centre2;
  if (needed <= 0 || cap.tan2 == infinity) return true;
  const double ratio = cap.tan2 * cap.centre2 / needed;
  double boxes2 = ratio;
  for (Index d = 1; d < D; ++d) boxes2 *= square(ratio);
  return boxes2 > square(boxes);
}

/// The Caps of a box's children, and the order in which to visit them.
class Children {
 public:
  PerChild bound2, centre2, tan2;

  /// Queues the children whose bounds are above `floor`.
  MPSKCORE_INLINE void queue_above(double floor) {
    using X = Lanes<double>;
    queued_ = 0;
    for (int first = 0; first < box_children; first += width<double>) {
      const X numbered = with_low_bits(load(&centre2[first]), &numbers[first], box_children - 1);
      store(&keys_[first], load(&bound2[first]) > floor ? numbered : splat(-infinity));
      queued_ |= lanes_below(-load(&bound2[first]), -floor) << unsigned(first);
    }
  }

  /// Takes the child with the highest centre from the queue, or returns -1.
  MPSKCORE_INLINE int next() {
    if (queued_ == 0) return -1;
    const auto pair = [this](int i) { return larger(keys_[i], keys_[i + 1]); };
    const double top = larger(larger(pair(0), pair(2)), larger(pair(4), pair(6)));
    std::uint64_t bits = 0;
    std::memcpy(&bits, &top, sizeof bits);
    keys_[bits % box_children] = -infinity;
    queued_ &= queued_ - 1;
    return int(bits % box_children);
  }

 private:
  static constexpr std::array<std::int64_t, box_children> numbers = {0, 1, 2, 3, 4, 5, 6, 7};

  PerChild keys_;    ///< centre2 with the child's number as its last bits, so that none branches
  unsigned queued_;  ///< has as many bits set as there are children in the queue
};

/// Three bisections, each of the widest side. Child i moves by +step[b] along axis[b] if bit b of i
/// is set, and by -step[b] if not. All boxes at one depth of a face are cut alike.
struct Split {
  std::array<Index, 3> axis;
  std::array<double, 3> step;
  std::vector<double> half;  ///< the children's half-widths

  void cut(const double* parent_half, Index K) {
    half.assign(parent_half, parent_half + K);
    moves_ = {};
    unmoved_.clear();
    for (int b = 0; b < 3; ++b) {
      axis[b] = std::max_element(half.begin(), half.end()) - half.begin();
      step[b] = half[axis[b]] /= 2;
      const auto first = std::find(axis.begin(), axis.end(), axis[b]) - axis.begin();
      for (int i = 0; i < box_children; ++i) moves_[first][i] += signs[b][i] * step[b];
      first_[b] = int(first);
    }
    for (int i = 0; i < box_children; ++i) {
      moves2_[i] = square(moves_[0][i]) + square(moves_[1][i]) + square(moves_[2][i]);
    }
    for (Index k = 0; k < K; ++k) {
      if (k != axis[0] && k != axis[1] && k != axis[2]) unmoved_.push_back(k);
    }
    radius2_ = squared_norm(half.data(), K);
  }

  /// The children's half-diagonal, squared.
  double radius2() const { return radius2_; }
  /// A child's whole move along axis[b].
  double move(int b, int child) const { return moves_[first_[b]][child]; }

  /// ‖m‖² for the children from `first` on, given the parent's and its centre along each axis[b].
  MPSKCORE_INLINE Lanes<double> child_lengths2(int first, double length2,
                                               const std::array<double, 3>& along) const {
    Lanes<double> cross = load(&moves_[0][first]) * along[0];
    for (int b = 1; b < 3; ++b) cross += load(&moves_[b][first]) * along[b];
    return load(&moves2_[first]) + length2 + 2 * cross;
  }

  /// Centres are read two numbers at a time, and would stall if they were written one by one.
  void child_centre(int child, const double* parent, double* mid) const {
    using Two = Eigen::Map<Eigen::Array2d>;
    static constexpr std::array<double, 3> one_of_two = {0, 1, 0};
    for (std::size_t k = 0; k < half.size(); k += 2) Two(mid + k) = Eigen::Array2d(parent + k);
    for (int b = 0; b < 3; ++b) {
      Two(mid + (axis[b] & ~1)) += Eigen::Array2d(&one_of_two[~axis[b] & 1]) * moves_[b][child];
    }
  }

  /// Rates the children of the box at `mid`. At a child's centre m, h is fixed·m + sums, give or
  /// take error (1 + ‖m‖²) + flat_error.
  MPSKCORE_INLINE void rate(const double* mid, const double* fixed, const PerChild& sums,
                            double error, double flat_error, Children& children) const {
    using X = Lanes<double>;
    double shared_length2 = 0;
    double shared_lean = 0;
    double shared_h = 0;
    for (const Index k : unmoved_) {
      shared_length2 += square(mid[k]);
      shared_lean += std::abs(mid[k]) * half[k];
      shared_h += mid[k] * fixed[k];
    }
    for (int first = 0; first < box_children; first += width<double>) {
      X length2 = splat(shared_length2);
      X lean = splat(shared_lean);
      X h = splat(shared_h);
      for (int b = 0; b < 3; ++b) {
        if (first_[b] != b) continue;
        const X m = mid[axis[b]] + load(&moves_[b][first]);
        length2 += m * m;
        lean += magnitude(m) * half[axis[b]];
        h += m * fixed[axis[b]];
      }
      // A point of the box is m + d, with ‖d‖² <= radius2 and m·d >= -lean. Its angle to m is
      // largest at m·d = -min(lean, radius2). Near a right angle the bound is useless.
      lean = smaller(lean, splat(radius2_));
      const X ahead = length2 - lean;
      const X inverse = 1 / length2;
      const auto acute = ahead > least_cosine * length2;
      const X tan2 = acute ? (length2 * radius2_ - lean * lean) / (ahead * ahead) : splat(1e100);
      h += load(&sums[first]);
      const X top = acute ? larger(h + (error * (1 + length2) + flat_error), X{}) : splat(1.0);
      store(&children.bound2[first], top * top * (inverse * (1 + tan2)));
      store(&children.centre2[first], h * magnitude(h) * inverse);
      store(&children.tan2[first], larger(tan2, X{}));
    }
  }

 private:
  /// A box whose points can lean further than this from its centre gets no bound.
  static constexpr double least_cosine = 0.05;
  static constexpr std::array<PerChild, 3> signs = {
      {{-1, 1, -1, 1, -1, 1, -1, 1}, {-1, -1, 1, 1, -1, -1, 1, 1}, {-1, -1, -1, -1, 1, 1, 1, 1}}};

  std::array<int, 3> first_;       ///< the first bisection that has this one's axis
  std::array<PerChild, 3> moves_;  ///< each child's whole move along the axis of a first one
  PerChild moves2_;                ///< the squared length of each child's move
  std::vector<Index> unmoved_;
  double radius2_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

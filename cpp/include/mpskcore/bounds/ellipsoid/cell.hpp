// A part of the problem: a box for the strong coordinates of z, and an arc for each open row.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/ellipsoid/arcs.hpp"
#include "mpskcore/bounds/ellipsoid/passes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Box {
 public:
  std::vector<double> low, high;

  Index size() const { return Index(low.size()); }
  double mid(Index k) const { return (low[k] + high[k]) / 2; }
  /// About mid(k), whose rounding it covers.
  double half(Index k) const { return std::max(high[k] - mid(k), mid(k) - low[k]); }
  double farthest2(Index k) const { return std::max(square(low[k]), square(high[k])); }

  double nearest2(Index k) const { return square(std::max({low[k], -high[k], 0.0})); }

  bool empty() const {
    for (Index k = 0; k < size(); ++k) {
      if (low[k] > high[k]) return true;
    }
    return false;
  }

  double radius2() const {
    double sum = 0;
    for (Index k = 0; k < size(); ++k) sum += square(half(k));
    return sum;
  }

  Index widest() const {
    Index widest = 0;
    for (Index k = 1; k < size(); ++k) widest = half(k) > half(widest) ? k : widest;
    return widest;
  }

  void keep(Index k, double from, double to) {
    low[k] = std::max(low[k], from);
    high[k] = std::min(high[k], to);
  }

  /// Shrinks to the part where |z₁| <= slope z₀.
  void keep_wedge(double slope) {
    keep(1, -slope * high[0], slope * high[0]);
    keep(0, std::max(low[1], -high[1]) / slope, infinity);
  }

  /// Shrinks to the part where normal·z <= most.
  void keep_below(const double* normal, double most) {
    for (Index k = 0; k < size(); ++k) most -= std::min(normal[k] * low[k], normal[k] * high[k]);
    for (Index k = 0; k < size(); ++k) {
      if (normal[k] > 0) keep(k, -infinity, low[k] + most / normal[k]);
      if (normal[k] < 0) keep(k, high[k] + most / normal[k], infinity);
    }
  }

  /// Shrinks to the part where ‖z‖² <= most2.
  void keep_inside(double most2) {
    for (Index k = 0; k < size(); ++k) most2 -= nearest2(k);
    for (Index k = 0; k < size(); ++k) {
      const double most = std::sqrt(std::max(0.0, most2 + nearest2(k)));
      keep(k, -most, most);
    }
  }

  /// Shrinks to the part where ‖z‖² >= least2.
  void keep_outside(double least2) {
    for (Index k = 0; k < size(); ++k) least2 -= farthest2(k);
    for (Index k = 0; k < size(); ++k) {
      const double least = std::sqrt(std::max(0.0, least2 + farthest2(k)));
      if (low[k] > -least) keep(k, least, infinity);
      if (high[k] < least) keep(k, -infinity, -least);
    }
  }
};

struct Cell {
  Box box;
  std::vector<Arc> arcs;
  Point fixed, lost;  ///< Σwₙsₙ over the settled rows is their sum
  Point y;            ///< a guess at z
  double floor = 0;   ///< of the fitted weights, over ‖wₙ‖; 0 while the coarse ones serve
  double bound2 = infinity;

  /// An arc of a small alphabet fits one float64, with two digits of this base after its row.
  static constexpr std::int64_t digit = 2048;

  /// As the state of a Node.
  void write(std::vector<double>& state) const {
    state.reserve(2 + 2 * box.low.size() + 3 * y.size() + arcs.size());
    state = {double(box.size()), floor};
    for (const Point* part : {&box.low, &box.high, &fixed, &lost, &y})
      state.insert(state.end(), part->begin(), part->end());
    for (const Arc& arc : arcs) {
      if (arc.first < digit && arc.count < digit) {
        state.push_back(double((arc.row * digit + arc.first) * digit + arc.count));
      } else {
        state.insert(state.end(), {-double(arc.count), double(arc.row), double(arc.first)});
      }
    }
  }

  /// Points have `size` entries.
  void read(const std::vector<double>& state, Index size) {
    const auto strong = Index(state[0]);
    floor = state[1];
    auto at = state.begin() + 2;
    for (Point* part : {&box.low, &box.high}) {
      part->assign(at, at + strong);
      at += strong;
    }
    for (Point* part : {&fixed, &lost, &y}) {
      part->assign(at, at + size);
      at += size;
    }
    arcs.clear();
    for (; at != state.end(); at += *at > 0 ? 1 : 3) {
      const auto number = std::int64_t(*at);
      arcs.push_back(number > 0
                         ? Arc{number / (digit * digit), number / digit % digit, number % digit}
                         : Arc{Index(at[1]), std::int64_t(at[2]), -number});
    }
  }
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

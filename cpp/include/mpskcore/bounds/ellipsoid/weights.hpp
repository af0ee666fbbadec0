// One row's part of the bound (bound.hpp): max over its arc of 2 s·x + (s - t)ᵀD(s - t).
//
// Any D > 0 and any t are valid. Large weights D make the ellipsoid small, and up to a natural size
// they cost nothing, since t can be the best symbol itself. A row near a decision boundary has
// almost no natural weight along the edge that crosses it. It is given a floor, and the bound pays
// an excess.
#pragma once

#include <algorithm>

#include "mpskcore/bounds/ellipsoid/arcs.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// D is diagonal in the coordinates (a, b) of s = symbol + (a + jb) edge.
class Weights {
 public:
  /// D will be at least `floor` times the identity. A `smooth` floor also lifts weights near it.
  /// Arcs of more than `longest` PSK symbols get the same weight in all directions.
  MPSKCORE_INLINE void choose(ArcView arc, Complex projection, double floor, bool smooth,
                              std::int64_t longest) {
    x = projection;
    best = neighbour = arc.centre_on_best(x);
    symbol = arc[best];
    round_ = arc.is_psk() && arc.count() > longest;
    if (round_) {
      edge = 1;
      along = across = std::max(std::sqrt(abs2(x)), floor);
      return;
    }
    choose_edge(arc);
    const double length2 = abs2(edge);
    const double least = floor * length2;
    const double most = cap * (std::abs(x.real()) + std::abs(x.imag())) * length2;
    const auto lifted = [&](double natural) {
      natural = std::clamp(natural, 0.0, most);
      return smooth ? std::sqrt(square(natural) + square(least)) : std::max(natural, least);
    };
    along = lifted(natural_along_);
    across = 0;
    if (arc.count() == 2) return;
    // The largest weight across the edge that leaves no other symbol above the edge's own two.
    const double a = shift(natural_along_, along);
    const Complex inverse = edge * (1 / length2);
    natural_across_ = most;
    depth_ = 0;
    for (std::int64_t i = 0; i < arc.count(); ++i) {
      if (i == best || i == neighbour) continue;
      const Complex step = arc[i] - symbol;
      const Complex at = conj_times(inverse, step);
      const double room = along * (square(a) - square(at.real() - a)) - 2 * dot(step, x);
      if (room >= natural_across_ * square(at.imag()) || square(at.imag()) < flat) continue;
      natural_across_ = room / square(at.imag());
      depth_ = at.imag();
    }
    across = lifted(natural_across_);
  }

  /// Chooses t for the weights times `scale`, and finds the excess.
  MPSKCORE_INLINE void place(const ArcView& arc, double scale) {
    const double first = along * scale;
    const double second = across * scale;
    if (round_) return place_round(arc, first);
    const double a = shift(natural_along_, first);
    if (arc.count() == 2) {
      t = symbol + edge * a;
      excess = std::max(first * square(a), first * square(1 - a) - natural_along_);
      return;
    }
    const double b = depth_ * shift(natural_across_, second);
    const Complex inverse = edge * (1 / abs2(edge));
    t = symbol + times(edge, {a, b});
    excess = 0;
    for (std::int64_t i = 0; i < arc.count(); ++i) {
      const Complex s = arc[i];
      const Complex at = conj_times(inverse, s - t);
      excess = std::max(
          excess, 2 * dot(s - symbol, x) + first * square(at.real()) + second * square(at.imag()));
    }
  }

  /// The size of the terms in the excess, for its rounding.
  double size(double scale) const {
    return std::abs(x.real()) + std::abs(x.imag()) + scale * (along + across) / abs2(edge);
  }

  Complex x, symbol, edge, t;
  std::int64_t best, neighbour;  ///< the edge's ends in the arc; equal for a round arc
  double along, across;          ///< the weights of a and b; an arc of two has no b
  double excess;                 ///< of the row's part, over 2 symbol·x

 private:
  /// Weights above this multiple of |x| gain little, and would magnify rounding.
  static constexpr double cap = 2;
  /// A symbol this near to the edge's line does not limit the weight across it.
  static constexpr double flat = 1e-20;

  /// Where t goes between the best symbol, at 0, and a rival at 1, so that the two tie.
  static MPSKCORE_INLINE double shift(double natural, double weight) {
    return std::clamp(0.5 - 0.5 * natural / weight, 0.0, 1.0);
  }

  /// The edge from the best symbol that has the least natural weight.
  MPSKCORE_INLINE void choose_edge(const ArcView& arc) {
    const std::int64_t before = best > 0 ? best - 1 : best + 1;
    const std::int64_t after = best + 1 < arc.count() ? best + 1 : best - 1;
    const Complex back = arc[before] - symbol;
    const Complex on = arc[after] - symbol;
    const bool forwards = dot(on, x) * abs2(back) > dot(back, x) * abs2(on);
    neighbour = forwards ? after : before;
    edge = forwards ? on : back;
    if (edge == 0.0) edge = flat;  // two symbols that rounding has made one
    natural_along_ = -2 * dot(edge, x);
  }

  /// On the unit circle the row's part is 2 s·(x - dt) + d + d|t|². That is least at t = x / d,
  /// which is moved onto the arc's chord if it lies behind it.
  void place_round(const ArcView& arc, double d) {
    t = x * (1 / d);
    if (!arc.whole()) {
      const Complex middle = arc[arc.count() / 2];
      t += middle * std::max(0.0, dot(arc[0] - t, middle));
    }
    const Complex rest = x - t * d;
    const double support = arc.whole() ? std::abs(rest.real()) + std::abs(rest.imag())
                                       : dot(arc[arc.best(rest)], rest);
    excess = 2 * support + d * (1 + abs2(t)) - 2 * dot(symbol, x);
  }

  double natural_along_, natural_across_;
  double depth_;  ///< b of the symbol that limits the weight across
  bool round_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

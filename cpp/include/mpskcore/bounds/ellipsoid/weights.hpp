// One row's part of the bound (bound.hpp): max over its arc of 2 s·x + (s - t)ᵀD(s - t).
//
// Any D > 0 and any t are valid. Large weights D make the ellipsoid small, and up to a natural size
// they cost nothing, since t can be the best symbol itself. A row near a decision boundary has
// almost no natural weight along the edge that crosses it. It is given a floor, and the bound pays
// an excess.
#pragma once

#include <algorithm>

#include "mpskcore/bounds/ellipsoid/open_rows.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Those of a group of rows. D is diagonal in the coordinates (a, b) of s = symbol + (a + jb) edge.
class Weights {
 public:
  using X = Lanes<double>;

  /// D will be at least `floor` ‖wₙ‖ times the identity. A `smooth` floor also lifts weights near
  /// it. A round arc gets the same weight in all directions. x must be set.
  MPSKCORE_INLINE void choose(const OpenRows& rows, const RowGroup& group, double floor,
                              bool smooth) {
    const RowGroup::Best best = group.best(x);
    symbol.assign(best.symbol);
    choose_edge(group, best.index);
    const X length2 = edge.abs2();
    const X least = group.norm * floor * length2;
    const X most = x.abs1() * cap * length2;
    const auto lifted = [&](X natural) MPSKCORE_INLINE_LAMBDA {
      natural = smaller(larger(natural, X{}), most);
      return smooth ? square_root<double>(natural * natural + least * least)
                    : larger(natural, least);
    };
    along = lifted(natural_along_);
    across = X{};
    if (group.longest > 2) {
      choose_across(group, most);
      across = group.count > 2.0 ? lifted(natural_across_) : X{};
    }
    rows.each_round(group, [&](Index lane, const ArcView& arc) {
      const double weight =
          std::max(std::sqrt(abs2(x.at(lane))), floor * lane_in(group.norm, lane));
      symbol.set(lane, arc[arc.best(x.at(lane))]);
      edge.set(lane, 1);
      lane_in(along, lane) = weight;
      lane_in(across, lane) = weight;
    });
  }

  /// Returns t for the weights times `scale`, and finds the excess.
  MPSKCORE_INLINE ComplexLanes place(const OpenRows& rows, const RowGroup& group, double scale) {
    const X first = along * scale;
    const X a = shift(natural_along_, first);
    ComplexLanes t = symbol + edge * a;
    excess = larger(first * a * a, first * (1 - a) * (1 - a) - natural_along_);
    if (group.longest > 2) {
      const auto is_wide = group.count > 2.0;
      const X second = across * scale;
      const X b = depth_ * shift(natural_across_, is_wide ? second : splat(1.0));
      t.take(is_wide, symbol + edge.times({a, b}));
      excess = is_wide ? wide_excess(group, t, first, second) : excess;
    }
    rows.each_round(group, [&](Index lane, const ArcView& arc) {
      t.set(lane, place_round(lane, arc, lane_in(along, lane) * scale));
    });
    return t.copy();
  }

  /// The size of the terms in the excess, for its rounding.
  MPSKCORE_INLINE X size(double scale) const {
    return x.abs1() + (along + across) * scale / edge.abs2();
  }

  ComplexLanes x, symbol, edge;
  X along, across;  ///< the weights of a and b; an arc of two has no b
  X excess;         ///< of the row's part, over 2 symbol·x

 private:
  /// Weights above this multiple of |x| gain little, and would magnify rounding.
  static constexpr double cap = 2;
  /// A symbol this near to the edge's line does not limit the weight across it.
  static constexpr double flat = 1e-20;

  /// Where t goes between the best symbol, at 0, and a rival at 1, so that the two tie.
  static MPSKCORE_INLINE X shift(X natural, X weight) {
    return smaller(larger(0.5 - 0.5 * natural / weight, X{}), splat(1.0));
  }

  /// The edge from the best symbol that has the least natural weight.
  MPSKCORE_INLINE void choose_edge(const RowGroup& group, X best) {
    ComplexLanes back = group.symbols[1].copy();
    back.take(best > 0.0, group.symbols[0]);
    if (group.longest > 2) {
      ComplexLanes on = back.copy();
      X sides{};  // 1 for a symbol behind the best, and 2 for one ahead
      for (Index i = 0; i < group.longest; ++i) {
        const X steps = group.count > double(i) ? group.steps(best, i) : X{};
        back.take(steps == -1.0, group.symbols[i]);
        on.take(steps == 1.0, group.symbols[i]);
        sides += steps == -1.0 ? splat(1.0) : steps == 1.0 ? splat(2.0) : X{};
      }
      const ComplexLanes behind = back - symbol;
      const ComplexLanes ahead = on - symbol;
      const auto is_nearer = ahead.dot(x) * behind.abs2() > behind.dot(x) * ahead.abs2();
      back.take((sides == 2.0) | ((sides == 3.0) & is_nearer), on);
    }
    edge.assign(back - symbol);
    // Rounding can make two symbols one.
    edge.re = edge.abs1() > 0.0 ? edge.re : splat(flat);
    natural_along_ = edge.dot(x) * -2;
  }

  /// The largest weight across the edge that leaves no other symbol above the edge's own two.
  MPSKCORE_INLINE void choose_across(const RowGroup& group, X most) {
    const X a = shift(natural_along_, along);
    const ComplexLanes inverse = edge * (1 / edge.abs2());
    X least_room = most;
    X depth2 = splat(1.0);
    depth_ = X{};
    for (Index i = 0; i < group.longest; ++i) {
      const ComplexLanes step = group.symbols[i] - symbol;
      const ComplexLanes at = inverse.conj_times(step);
      const X room = along * (a * a - (at.re - a) * (at.re - a)) - step.dot(x) * 2;
      const X own2 = at.im * at.im;
      const auto limits = (room * depth2 < least_room * own2) & (own2 >= flat);
      least_room = limits ? room : least_room;
      depth2 = limits ? own2 : depth2;
      depth_ = limits ? at.im : depth_;
    }
    natural_across_ = least_room / depth2;
  }

  MPSKCORE_INLINE X wide_excess(const RowGroup& group, const ComplexLanes& t, X first,
                                X second) const {
    const ComplexLanes inverse = edge * (1 / edge.abs2());
    X most{};
    for (Index i = 0; i < group.longest; ++i) {
      const ComplexLanes at = inverse.conj_times(group.symbols[i] - t);
      const X loss = (group.symbols[i] - symbol).dot(x) * 2;
      most = larger(loss + first * at.re * at.re + second * at.im * at.im, most);
    }
    return most;
  }

  /// On the unit circle the row's part is 2 s·(x - dt) + d + d|t|². That is least at t = x / d,
  /// which is moved onto the arc's chord if it lies behind it.
  Complex place_round(Index lane, const ArcView& arc, double d) {
    Complex t = x.at(lane) * (1 / d);
    if (!arc.whole()) {
      const Complex middle = arc[arc.count() / 2];
      t += middle * std::max(0.0, dot(arc[0] - t, middle));
    }
    const Complex rest = x.at(lane) - t * d;
    const double support = arc.whole() ? std::abs(rest.real()) + std::abs(rest.imag())
                                       : dot(arc[arc.best(rest)], rest);
    lane_in(excess, lane) = 2 * support + d * (1 + abs2(t)) - 2 * dot(symbol.at(lane), x.at(lane));
    return t;
  }

  X natural_along_, natural_across_;
  X depth_;  ///< b of the symbol that limits the weight across
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The symbols that a row can have at an optimum, for z in a box and an ellipsoid.
//
// No single step δ improves an optimum, so 2 δ·wᴴz + |δ|²‖w‖² <= 0 (alphabet/choice.hpp). A symbol
// is ruled out if a step to a neighbour, or to the best symbol, fails this for every such z. At
// their centre wᴴz = x, and the ellipsoid moves that by at most `reach`.
#pragma once

#include <vector>

#include "mpskcore/bounds/ellipsoid/cell.hpp"
#include "mpskcore/bounds/ellipsoid/cover.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Narrowing {
 public:
  using X = Lanes<double>;

  /// The first and the last symbol that are left. Round a whole polygon they may lie past its ends.
  /// If none is left, the last comes before the first.
  struct Left {
    X first, last;
    ComplexLanes symbol;  ///< one of them
  };

  void aim(const Box& box) {
    halves_.assign(padded(box.size(), 2), 0.0);
    for (Index k = 0; k < box.size(); ++k) halves_[k] = box.half(k);
    pairs_ = Index(halves_.size()) / 2;
    strong_.reserve(pairs_);
  }

  /// For a round arc, which it shortens. Returns false if no symbol is left.
  bool narrow(ArcView arc, const double* w, Complex x, double reach) const {
    double radius = reach;
    for (Index k = 0; k < 2 * pairs_; k += 2)
      radius += std::sqrt(squared_norm(w + k, 2) * squared_norm(&halves_[k], 2));
    radius *= 1 + Cover::margin;
    return square(radius) >= abs2(x) || arc.keep_near(x, radius);
  }

  /// For the others.
  MPSKCORE_INLINE Left narrow(const RowGroup& group, const ComplexLanes& x, X reach) {
    for (Index d = 0; d < pairs_; ++d) {
      strong_[d].assign(ComplexLanes::of(
          [&](Index lane) { return Complex(group.w[lane][2 * d], group.w[lane][2 * d + 1]); }));
    }
    const Test test{*this, x.copy(), reach * reach,
                    group.norm * group.norm * ((1 - Cover::margin) / 2)};
    const Gains first_edge = test(group.symbols[1] - group.symbols[0]);
    if (group.longest > 2) return narrow_wide(group, test, first_edge);
    ComplexLanes symbol = group.symbols[0].copy();
    symbol.take(first_edge.forth > 0.0, group.symbols[1]);
    return {first_edge.forth > 0.0 ? splat(1.0) : X{},
            first_edge.back > 0.0 ? X{} : group.count - 1, symbol.copy()};
  }

 private:
  /// Among so few symbols, the step to the best one adds next to nothing.
  static constexpr Index all_near = 4;

  /// Each is positive where that way along a step is sure to improve.
  struct Gains {
    X forth, back;
  };

  struct Test {
    const Narrowing& owner;
    ComplexLanes x;
    X reach2, margin;

    MPSKCORE_INLINE Gains operator()(const ComplexLanes& step) const {
      const X length2 = step.abs2();
      X least = margin * length2;
      for (Index d = 0; d < owner.pairs_; ++d) {
        const ComplexLanes g = owner.strong_[d].times(step);
        least -=
            magnitude(g.re) * owner.halves_[2 * d] + magnitude(g.im) * owner.halves_[2 * d + 1];
      }
      const X forth = least + step.dot(x);
      const X back = least - step.dot(x);
      const X doubt2 = reach2 * length2;
      return {forth * magnitude(forth) - doubt2, back * magnitude(back) - doubt2};
    }
  };

  /// A lane's last symbol is followed by its first, which is therefore judged at the end.
  static Left narrow_wide(const RowGroup& group, const Test& test, const Gains& first_edge) {
    const RowGroup::Best best = group.best(test.x);
    ComplexLanes symbol = best.symbol.copy();
    X lowest = splat(infinity);
    X highest = splat(-infinity);
    const auto judge = [&](Index i, X gain) MPSKCORE_INLINE_LAMBDA {
      if (group.longest > all_near) gain = larger(gain, test(best.symbol - group.symbols[i]).forth);
      const auto is_left = (gain <= 0.0) & (group.count > double(i));
      const X steps = group.steps(best.index, i);
      symbol.take(is_left, group.symbols[i]);
      lowest = is_left ? smaller(lowest, steps) : lowest;
      highest = is_left ? larger(highest, steps) : highest;
    };
    X from_first = first_edge.forth;
    X back = first_edge.back;
    for (Index i = 1; i < group.longest; ++i) {
      const Gains edge = test(group.symbols[i + 1 < group.longest ? i + 1 : 0] - group.symbols[i]);
      judge(i, larger(back, edge.forth));
      back = edge.back;
      from_first = group.count == double(i + 1) ? larger(from_first, back) : from_first;
    }
    judge(0, from_first);
    return {best.index + lowest, best.index + highest, symbol.copy()};
  }

  std::vector<double> halves_;
  Index pairs_ = 0;              ///< of strong coordinates
  Buffer<ComplexLanes> strong_;  ///< those of the group at hand
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

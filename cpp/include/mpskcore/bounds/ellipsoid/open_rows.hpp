// The open rows of a cell, one to a lane, with the symbols of their arcs.
//
// A round arc (arcs.hpp) has too many symbols for that. Its lane holds the first two, and its user
// must write over what comes of them.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/bounds/ellipsoid/arcs.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

struct RowGroup {
  using X = Lanes<double>;
  static constexpr Index size = width<double>;

  struct Best {
    X index;
    ComplexLanes symbol;
  };

  /// The first symbol with the largest s·x.
  MPSKCORE_INLINE Best best(const ComplexLanes& x) const {
    X index{};
    ComplexLanes symbol = symbols[0].copy();
    X most = symbols[0].dot(x);
    for (Index i = 1; i < longest; ++i) {
      const X worth = symbols[i].dot(x);
      const auto is_better = (worth > most) & (count > double(i));
      most = is_better ? worth : most;
      index = is_better ? splat(double(i)) : index;
      symbol.take(is_better, symbols[i]);
    }
    return {index, symbol.copy()};
  }

  /// The steps from symbol `from` to symbol i. Round a whole polygon they go the shorter way.
  MPSKCORE_INLINE X steps(X from, Index i) const {
    const X steps = double(i) - from;
    const X half = period * 0.5;
    return steps + (steps < -half ? period : steps >= half ? -period : X{});
  }

  X norm;    ///< ‖wₙ‖
  X count;   ///< of the symbols in the lane
  X period;  ///< the same for a whole polygon, and else 0; a group of pairs needs none

  std::array<const double*, size> w;
  const ComplexLanes* symbols;  ///< `longest` of them: an arc's own, and then its first again
  Index longest;
  Index first, rows;  ///< its arcs in the cell; the last one fills any further lanes
  unsigned round;     ///< a bit for each lane whose arc is round
};

class OpenRows {
 public:
  /// It is valid until the arcs change.
  void gather(const Prepared& problem, const Alphabet& alphabet, std::vector<Arc>& arcs) {
    problem_ = &problem;
    alphabet_ = alphabet;
    arcs_ = &arcs;
    const auto total = Index(arcs.size());
    size_ = (total + RowGroup::size - 1) / RowGroup::size;
    RowGroup* const groups = groups_.reserve(size_);
    symbol_count_ = 0;
    for (Index g = 0; g < size_; ++g) {
      groups[g].first = g * RowGroup::size;
      groups[g].rows = std::min(RowGroup::size, total - groups[g].first);
      Index longest = 2;
      for (Index lane = 0; lane < RowGroup::size; ++lane)
        longest = std::max(longest, count_of(arc(groups[g], lane)));
      groups[g].longest = longest;
      symbol_count_ += longest;
    }
    ComplexLanes* symbols = symbols_.reserve(symbol_count_);
    for (Index g = 0; g < size_; ++g) {
      fill(groups[g], symbols);
      symbols += groups[g].longest;
    }
  }

  Index size() const { return size_; }
  const RowGroup& operator[](Index g) const { return groups_[g]; }
  /// In all lanes together.
  Index symbol_count() const { return symbol_count_ * RowGroup::size; }

  MPSKCORE_INLINE Arc& arc(const RowGroup& group, Index lane) const {
    return (*arcs_)[group.first + std::min(lane, group.rows - 1)];
  }

  MPSKCORE_INLINE ArcView view(const RowGroup& group, Index lane) const {
    return {*problem_, alphabet_, arc(group, lane)};
  }

  /// Calls use(lane, arc) for the group's round arcs.
  template <class Use>
  MPSKCORE_INLINE void each_round(const RowGroup& group, const Use& use) const {
    for (unsigned left = group.round; left != 0; left &= left - 1) {
      const Index lane = lowest_set_bit(left);
      use(lane, view(group, lane));
    }
  }

 private:
  /// The symbols of an arc that go in its lane.
  MPSKCORE_INLINE Index count_of(const Arc& arc) const {
    return arc.is_round(alphabet_) ? 2 : arc.count;
  }

  MPSKCORE_INLINE void fill(RowGroup& group, ComplexLanes* symbols) const {
    std::array<Arc, RowGroup::size> arcs;
    unsigned round = 0;
    bool are_alike = alphabet_.psk() != nullptr;  // as all are until they are first narrowed
    for (Index lane = 0; lane < RowGroup::size; ++lane) {
      arcs[lane] = arc(group, lane);
      round |= unsigned(arcs[lane].is_round(alphabet_)) << unsigned(lane);
      arcs[lane].count = count_of(arcs[lane]);
      are_alike &= (arcs[lane].first == arcs[0].first) & (arcs[lane].count == arcs[0].count);
      group.w[lane] = as_reals(problem_->row(arcs[lane].row));
    }
    const auto own = [&](Index lane) MPSKCORE_INLINE_LAMBDA {
      return ArcView(*problem_, alphabet_, arcs[lane]);
    };
    const auto write = [&](Index i) MPSKCORE_INLINE_LAMBDA {
      symbols[i].assign(ComplexLanes::of([&](Index lane) MPSKCORE_INLINE_LAMBDA {
        return own(lane)[i < arcs[lane].count ? i : 0];
      }));
    };
    if (are_alike) {
      for (Index i = 0; i < group.longest; ++i) {
        const Complex symbol = own(0)[i < arcs[0].count ? i : 0];
        symbols[i].assign({splat(symbol.real()), splat(symbol.imag())});
      }
    } else {
      write(0);
      write(1);
      for (Index i = 2; i < group.longest; ++i) write(i);
    }
    group.norm = lanes_of([&](Index lane) { return problem_->norms[arcs[lane].row]; });
    group.count = lanes_of([&](Index lane) { return arcs[lane].count; });
    if (group.longest > 2)
      group.period = lanes_of([&](Index lane) { return own(lane).whole() ? arcs[lane].count : 0; });
    group.symbols = symbols;
    group.round = round % (1U << unsigned(group.rows));
  }

  const Prepared* problem_ = nullptr;
  Alphabet alphabet_;
  std::vector<Arc>* arcs_ = nullptr;
  Buffer<RowGroup> groups_;
  Buffer<ComplexLanes> symbols_;
  Index size_ = 0, symbol_count_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

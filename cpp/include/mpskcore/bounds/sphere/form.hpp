// The cost of a sequence, as a sum over the levels of a GramFactor. For a step δ from an Anchor,
//
//   cost >= base + ‖t + Lᵀδ‖² + Σ extraₙ(point),
//
// with equality but for rounding. The extras take the sites away again, and are 0 or more. Deciding
// the levels from the last to the first settles one term of each sum at a time. So their total so
// far, a path's metric, bounds every sequence that goes on from it.
//
// Rounding is taken from each point's extra in proportion to its own step. So strong rows that keep
// the anchor's points hide nothing of the weak ones.
//
// A path keeps the sums Lᵀδ of only those open coordinates that it has touched: its window.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/sphere/bit_table.hpp"
#include "mpskcore/bounds/sphere/factor.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class CostForm {
 public:
  /// The factor must last as long as this is used. The table may be null.
  void centre(const GramFactor& factor, const Anchor& anchor, const BitTable* bits) {
    factor_ = &factor;
    const Lattice& lattice = factor.lattice();
    N_ = lattice.N;
    parts_ = lattice.parts;
    margin_ = bits != nullptr ? bits->margin() : 0;
    rounding_ = GramFactor::rounding_for(lattice);
    step_rounding_ = GramFactor::step_rounding_for(lattice);
    levels_.resize(N_ + 1);
    extras_.reserve(lattice.points + N_ * lanes);
    lowest_ = 0;
    for (Index l = 0, place = 0; l < N_; ++l) {
      const Index row = factor[l].row;
      Level& level = levels_[l];
      level.set = &lattice.of(row);
      level.size = lattice.size(row);
      level.place = place;
      level.anchor = anchor.at[row];
      level.anchor_point = anchor.points.empty() ? -1 : anchor.points[row];
      place += padded(level.size, lanes);
      lowest_ += list_extras(l, bits != nullptr ? bits->penalties(row) : nullptr);
    }
    lay_out_windows();
    retarget(anchor);
  }

  /// The same, where only the anchor's outputs have changed.
  void retarget(const Anchor& anchor) {
    error_ = factor_->lattice().error();
    t_.assign(padded(N_ * parts_ + 1, lanes), 0);
    double pulls = 0;
    for (Index l = 0; l < N_; ++l) pulls += solve(l, anchor.slope[row(l)]);
    const double t2 = squared_norm(t_.data(), N_ * parts_);
    least_with_sites = anchor.distance2 + pulls - t2;
    const double squares = anchor.distance2 + pulls + t2 + std::abs(lowest_);
    base_ = anchor.distance2 - t2 + lowest_ - rounding_ * squares;
  }

  static double work_for(const Lattice& lattice) {
    double entries = 0;
    for (Index n = 0; n < lattice.N; ++n) entries += double(n - lattice.firsts[n]);
    return entries + 20 * double(lattice.N) + double(lattice.points);
  }

  const GramFactor& factor() const { return *factor_; }
  Index levels() const { return N_; }
  Index row(Index level) const { return (*factor_)[level].row; }
  Index size(Index level) const { return levels_[level].size; }
  std::int64_t label(Index level, Index point) const { return levels_[level].set->labels[point]; }
  /// -1 if the anchor is no sequence.
  Index anchor_point(Index level) const { return levels_[level].anchor_point; }
  Complex anchor(Index level) const { return levels_[level].anchor; }
  const std::vector<double>& t() const { return t_; }

  /// Of a whole sequence, to within rounding.
  double cost(double metric) const { return base_ + metric; }
  double metric(double cost) const { return cost - base_; }

  /// From this metric on, no path leads to a value above the threshold,
  double radius_of_best(double threshold) const {
    return (square(1 / threshold + error_) - base_) * (1 + rounding_);
  }

  /// or to a cost within the table's margin of that.
  double radius(double threshold) const {
    return radius_of_best(threshold) + margin_ * (1 + rounding_);
  }

  /// The threshold that has this radius.
  double bound(double metric) const {
    const double least = base_ + metric / (1 + rounding_) - margin_;
    return least > square(error_) ? 1 / (std::sqrt(least) - error_) : infinity;
  }

  /// The entries of a path's window, once it has decided this level. Level N is the root's.
  Index window_size(Index level) const { return levels_[level].to - levels_[level].from; }

  /// The part of that window which is not 0 for all paths.
  std::pair<Index, Index> touched(Index level) const {
    const Level& own = levels_[level];
    return {own.first * parts_ - own.from, level * parts_ - own.from};
  }

  /// Whether paths that differ can have the same window there.
  bool can_merge(Index level) const { return levels_[level].can_merge; }

  /// Of rating one node's children there, and making its window.
  double node_work(Index level) const {
    return SphereTuning::node_work + SphereTuning::child_work * double(size(level)) +
           SphereTuning::window_work * double(window_size(level));
  }

  /// Writes the metric of each child of a path, and infinity up to the end of a vector. The window
  /// is that of the level before.
  MPSKCORE_INLINE void rate(Index level, const double* window, double metric, double* to) const {
    const Level own = levels_[level];  // copies, which the stores cannot change
    const GramFactor::Level block = (*factor_)[level];
    const Index at = level * parts_;
    const double* const sums = window + (at - levels_[level + 1].from);
    const double centre_x = t_[at] + sums[0];
    const double centre_y = parts_ == 2 ? t_[at + 1] + sums[1] : 0;
    const double* const x = own.set->x.data();
    const double* const y = own.set->y.data();
    const double* const extras = &extras_[own.place];
    for (Index k = 0; k < own.size; k += lanes) {
      const Lanes<double> dx = load(x + k) - own.anchor.real();
      const Lanes<double> dy = load(y + k) - own.anchor.imag();
      const Lanes<double> first = centre_x + dx * block.xx + dy * block.yx;
      const Lanes<double> second = centre_y + dy * block.yy;
      store(to + k, metric + (load(extras + k) + first * first + second * second));
    }
  }

  /// Writes the window of the child with this point.
  MPSKCORE_INLINE void advance(Index level, Index point, const double* window, double* to) const {
    const Level own = levels_[level];
    const Index known = levels_[level + 1].from;
    const Index stored = (*factor_)[level].from;
    const Complex step = own.set->point(point) - own.anchor;
    const double* const x = factor_->entries(level, 0);
    const double* const y = factor_->entries(level, parts_ - 1);  // on a line, no step is along it
    for (Index c = own.from; c < stored; c += lanes)
      store(to + (c - own.from), c < known ? Lanes<double>{} : load(window + (c - known)));
    for (Index c = stored; c < own.to; c += lanes) {
      const Lanes<double> added =
          load(x + (c - stored)) * step.real() + load(y + (c - stored)) * step.imag();
      store(to + (c - own.from), load(window + (c - known)) + added);
    }
  }

  /// The least of ‖z‖² and the sites, over all real coordinates.
  double least_with_sites = 0;

 private:
  static constexpr Index lanes = width<double>;

  struct Level {
    const Constellation* set = nullptr;
    Index size = 0;
    Index place = 0;  ///< of its extras
    Complex anchor;
    Index anchor_point = -1;
    Index from = 0, to = 0;  ///< the coordinates of its window, in whole vectors
    Index first = 0;         ///< the first level that it or a later one touches
    bool can_merge = false;
  };

  /// A level's part of t = L⁻¹(g + Λ(anchor - mean)). Returns its sites' cost at the anchor.
  double solve(Index level, Complex slope) {
    const GramFactor::Level& block = (*factor_)[level];
    const Complex anchor = levels_[level].anchor;
    const Index at = level * parts_;
    const auto known = [&](Index part) MPSKCORE_INLINE_LAMBDA {
      return lanes_dot(factor_->entries(level, part), &t_[block.from], at - block.from);
    };
    const Complex off = anchor - Complex(block.sites[0].mean, block.sites[1].mean);
    t_[at] = (slope.real() + block.sites[0].weight * off.real() - known(0)) * block.per_xx;
    const double pull = block.sites[0].weight * square(off.real());
    if (parts_ == 1) return pull;
    t_[at + 1] =
        (slope.imag() + block.sites[1].weight * off.imag() - known(1) - block.yx * t_[at]) *
        block.per_yy;
    return pull + block.sites[1].weight * square(off.imag());
  }

  /// Returns the least, which it takes from them all.
  double list_extras(Index level, const double* penalties) {
    const Level& own = levels_[level];
    const GramFactor::Level& block = (*factor_)[level];

    // A site's cost changes by weight δ (δ + 2 (anchor - mean)).
    const Site x = block.sites[0];
    const Site y = block.sites[1];
    const Complex anchor = own.anchor;
    const double lost = step_rounding_ * factor_->lattice().powers[block.row];
    const double bend_x = x.weight * (1 + step_rounding_) + lost;
    const double bend_y = y.weight * (1 + step_rounding_) + lost;
    const double slope_x = 2 * x.weight * (anchor.real() - x.mean);
    const double slope_y = 2 * y.weight * (anchor.imag() - y.mean);
    const double* const xs = own.set->x.data();
    const double* const ys = own.set->y.data();
    const Index size = own.size;
    double* const extras = &extras_[own.place];
    for (Index k = 0; k < size; k += lanes) {
      const Lanes<double> dx = load(xs + k) - anchor.real();
      const Lanes<double> dy = load(ys + k) - anchor.imag();
      store(extras + k, -(dx * (dx * bend_x + slope_x) + dy * (dy * bend_y + slope_y)));
    }
    for (Index k = 0; k < size && penalties != nullptr; ++k) extras[k] += penalties[k];
    for (Index k = size; k % lanes != 0; ++k) extras[k] = infinity;
    const double lowest = least_of(extras, size);
    for (Index k = 0; k < size; k += lanes) store(extras + k, load(extras + k) - lowest);
    return lowest;
  }

  /// A window also holds the coordinates that the next level will touch, and its own.
  void lay_out_windows() {
    const GramFactor& factor = *factor_;
    levels_[N_] = {};
    levels_[N_].from = factor[N_ - 1].from;
    levels_[N_].to = padded(N_ * parts_, lanes);
    levels_[N_].first = N_;
    for (Index l = N_ - 1, latest = 0; l >= 0; --l) {
      Level& own = levels_[l];
      own.from = std::min(levels_[l + 1].from, l > 0 ? factor[l - 1].from : 0);
      own.to = padded(l * parts_, lanes);
      own.first = std::min(levels_[l + 1].first, factor[l].first);
      latest = std::max(latest, factor[l].first);
      own.can_merge = l > 0 && latest >= l;
    }
  }

  const GramFactor* factor_ = nullptr;
  Index N_ = 0, parts_ = 2;
  std::vector<Level> levels_;
  std::vector<double> t_;
  Buffer<double> extras_;
  double lowest_ = 0;  ///< what was taken from the extras
  double base_ = 0, margin_ = 0;
  double error_ = 0;                         ///< of ‖z‖
  double rounding_ = 0, step_rounding_ = 0;  ///< as shares
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Rating the boxes within one box from its open segments, in 16-bit integers.
//
// Each segment's g·c is held as unit × weight × x, with a small whole weight chosen so that x just
// fills 16 bits over the box. The smaller the box, the finer the unit, so 16 bits serve at any
// size.
//
// All boxes at one depth are cut alike, so the moves of x from a box to its children are tabled
// once for each depth. A child's x is then a - b, for one of two a and one of four b, and
//
//   |a - b| = 2 max(a, b) - a - b,
//
// where the last two terms are summed in advance. That leaves three operations for each child.
//
// A triangle's two forms are held in the same way, with one weight. They take six operations.
//
// Integers add exactly. So x is off only by its first rounding, and by two more for each depth.
// Segments::float_error covers the float32 figures from which it comes.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/bounds/search/boxes.hpp"
#include "mpskcore/bounds/search/segments.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class ShortKernel {
 public:
  /// Boxes may lie so many cuts below the first.
  static constexpr Index most_cuts = 64;

  const Segments& open() const { return open_; }

  /// Starts on a box, which lies within that of `all`.
  void start(const Segments& all, const double* mid, const double* half) {
    open_.keep_open(all, mid, half);
    tabled_ = 0;
    if (stages_.empty()) stages_.resize(1);
    weigh();
    for (Index k = 0; k < open_.K; ++k) stages_[0].linear += open_.fixed[k] * mid[k];
    double corner2 = 0;
    for (Index k = 0; k < open_.K; ++k) corner2 += square(std::abs(mid[k]) + half[k]);
    stages_[0].error = open_.float_error * std::sqrt(corner2) + rounding_;
  }

  /// The most by which h is off, for the children of a box that is `cuts` below the first.
  double error(Index cuts) const { return stages_[0].error + rounding_ * double(2 * cuts + 2); }

  /// Writes h at the centres of the children of a box that is `cuts` below the
  /// first. That box is number `child` of the last one that was rated a cut above, or 0 for the
  /// first. Returns error(cuts).
  MPSKCORE_INLINE double rate(Index cuts, int child, const Split& split, PerChild& h) {
    if (tabled_ == cuts) table(split);
    const Stage& above = stages_[cuts];
    Stage& stage = stages_[cuts + 1];
    const Index size = segment_groups_ * fields;
    const Shorts* const half = above.data.data() + halves + unsigned(child) / 4;
    const Shorts* const quarter = above.data.data() + quarters + unsigned(child) % 4;
    Shorts* const own = stage.data.data();
    PerChild maxima{};
    for (Index first = 0; first < size; first += groups_per_sum * fields) {
      std::array<WeightedSum, box_children> partial{};
      const Index end = std::min(size, first + groups_per_sum * fields);
      for (Index at = first; at < end; at += fields) {
        const Shorts x = half[at] + quarter[at];
        const Shorts weights = own[at + weight];
        const Shorts lower = x - own[at + third];
        const Shorts upper = x + own[at + third];
        own[at + halves] = lower;
        own[at + halves + 1] = upper;
        for (int i = 0; i < 4; ++i) {
          const Shorts opposite = own[at + quarters + 3 - i];
          partial[i].add(lower.at_least(opposite), weights);
          partial[4 + i].add(upper.at_least(opposite), weights);
        }
      }
      WeightedSum::add_all(partial, maxima.data());
    }
    if (segment_groups_ < groups_) add_triangles(half, quarter, own, maxima);
    const double linear = above.linear + above.moved[child];
    stage.linear = linear;
    for (int i = 0; i < box_children; i += width<double>) {
      store(&h[i], load(&maxima[i]) * (2 * unit_) + (load(&stage.rest[i]) + linear));
    }
    return stage.error;
  }

 private:
  using X = Lanes<float>;
  static constexpr Index W = width<float>;

  /// x stays within this, and its roundings within the rest of 16 bits.
  static constexpr float full_scale = 32000;
  /// So many groups, with weights up to this, sum to less than 2^31.
  static constexpr Index groups_per_sum = 1024 / short_width;
  static constexpr float heaviest = 63;
  /// Of one figure: a half, and under 10 roundings of float32 at full scale.
  static constexpr double rounding = 0.52;
  /// A coarser unit is safe, and this one keeps 1 / unit, and what underflows, far from mattering.
  static constexpr float least_range = 1e-20F;

  /// Where each of a group's vectors lies. Child i's x is half number i / 4 plus quarter number i
  /// % 4.
  static constexpr Index quarters = 0;  ///< the four moves of two bisections; 3 - i is minus i
  static constexpr Index third = 4;     ///< the move of the third bisection
  static constexpr Index weight = 5;
  static constexpr Index halves = 6;  ///< x less and plus that move, for the last box rated
  static constexpr Index fields = 8;

  /// One cut. The sums are over the open segments, each times its unit and weight.
  struct Stage {
    Buffer<Shorts> data;
    double linear;   ///< fixed·m - Σx for the last box rated
    PerChild moved;  ///< what each child's move adds to that
    PerChild rest;   ///< a child's h, less `linear` and twice the sum of its maxima
    double error;
  };

  /// The same for the triangles, whose terms are twice their maxima too.
  MPSKCORE_INLINE void add_triangles(const Shorts* half, const Shorts* quarter, Shorts* own,
                                     PerChild& maxima) const {
    const Index to_v = (groups_ - segment_groups_) / 2 * fields;
    const Index last = segment_groups_ * fields + to_v;
    for (Index first = segment_groups_ * fields; first < last; first += groups_per_sum * fields) {
      std::array<WeightedSum, box_children> partial{};
      for (Index u = first; u < std::min(last, first + groups_per_sum * fields); u += fields) {
        const Index v = u + to_v;
        for (const Index at : {u, v}) {
          const Shorts x = half[at] + quarter[at];
          own[at + halves] = x - own[at + third];
          own[at + halves + 1] = x + own[at + third];
        }
        for (int i = 0; i < box_children; ++i) {
          const auto x = [&](Index at) MPSKCORE_INLINE_LAMBDA {
            return own[at + halves + i / 4] + own[at + quarters + i % 4];
          };
          partial[i].add(x(u).at_least(x(v)).at_least(Shorts{}), own[u + weight]);
        }
      }
      WeightedSum::add_all(partial, maxima.data());
    }
  }

  /// Sets the unit and the weights, and a first stage whose child 0 is the box itself.
  void weigh() {
    const Index groups = open_.groups();
    groups_ = groups;
    segment_groups_ = open_.segment_groups();
    const float* const ranges = open_.ranges();
    const float* const centres = open_.centres();
    X widest = splat(least_range);
    for (Index i = 0; i < groups * short_width; i += W) widest = larger(widest, load(ranges + i));
    std::array<float, W> each;
    store(each.data(), widest);
    const float per_range = (heaviest - 1) / *std::max_element(each.begin(), each.end());
    unit_ = 1 / (double(per_range) * full_scale);

    Stage& stage = stages_[0];
    Shorts* const data = stage.data.reserve(groups * fields);
    float* const scales = scales_.reserve(groups * short_width);
    std::array<double, 4> totals{};
    ShortFloats all_ones;
    all_ones.fill(splat(1.0F));
    const Shorts ones = Shorts::nearest(all_ones);
    for (Index first = 0; first < groups; first += groups_per_sum) {
      std::array<WeightedSum, 4> partial{};
      for (Index g = first; g < std::min(groups, first + groups_per_sum); ++g) {
        ShortFloats weights;
        ShortFloats x;
        for (Index v = 0, i = g * short_width; v < short_width / W; ++v, i += W) {
          weights[v] = whole_above(load(ranges + i) * per_range);
          const X scale = per_range * full_scale / weights[v];
          store(scales + i, scale);
          x[v] = load(centres + i) * scale;
        }
        const Shorts whole = Shorts::nearest(weights);
        const Shorts centre = Shorts::nearest(x);
        Shorts* const to = data + g * fields;
        to[quarters] = Shorts{};
        to[weight] = whole;
        to[halves] = centre;
        if (g < segment_groups_) partial[0].add(centre, whole);
        partial[1].add(ones, whole);
      }
      WeightedSum::add_all(partial, totals.data());
    }
    stage.linear = -unit_ * totals[0];
    stage.moved = {};
    rounding_ = rounding * unit_ * totals[1];
  }

  /// A whole number from x to x + 1, and at least 1, for x from 0 to 2^22.
  static MPSKCORE_INLINE X whole_above(X x) {
    constexpr float shift = 0x1p23F;  // floats from here on are whole
    return larger(x + 0.5F + shift, splat(shift + 1)) - shift;
  }

  MPSKCORE_NOINLINE void table(const Split& split) {
    if (Index(stages_.size()) == ++tabled_) stages_.emplace_back();
    Stage& stage = stages_[tabled_];
    const Index groups = groups_;
    Shorts* const data = stage.data.reserve(groups * fields);
    const Shorts* const weighed = stages_[0].data.data() + weight;
    const float* const scales = scales_.data();
    std::array<const float*, 3> columns;
    std::array<float, 3> steps;
    for (int b = 0; b < 3; ++b) {
      columns[b] = open_.column(split.axis[b]);
      steps[b] = float(split.step[b]);
    }
    std::array<double, 4> totals{};
    for (Index first = 0; first < groups; first += groups_per_sum) {
      std::array<WeightedSum, 4> partial{};
      for (Index g = first; g < std::min(groups, first + groups_per_sum); ++g) {
        ShortFloats sums;
        ShortFloats gaps;
        ShortFloats thirds;
        for (Index v = 0, i = g * short_width; v < short_width / W; ++v, i += W) {
          const auto move = [&](int b) { return load(columns[b] + i) * steps[b]; };
          const X scale = load(scales + i);
          sums[v] = (move(1) + move(0)) * scale;
          gaps[v] = (move(1) - move(0)) * scale;
          thirds[v] = move(2) * scale;
        }
        const Shorts sum = Shorts::nearest(sums);
        const Shorts gap = Shorts::nearest(gaps);
        const Shorts step = Shorts::nearest(thirds);
        const Shorts weights = weighed[g * fields];
        Shorts* const to = data + g * fields;
        to[quarters] = Shorts{} - sum;
        to[quarters + 1] = Shorts{} - gap;
        to[quarters + 2] = gap;
        to[quarters + 3] = sum;
        to[third] = step;
        to[weight] = weights;
        if (g >= segment_groups_) continue;
        partial[0].add(sum, weights);
        partial[1].add(gap, weights);
        partial[2].add(step, weights);
      }
      WeightedSum::add_all(partial, totals.data());
    }
    const std::array<double, 4> moves = {-totals[0], -totals[1], totals[1], totals[0]};
    for (int i = 0; i < box_children; ++i) {
      const double step = i < 4 ? -totals[2] : totals[2];
      double fixed = 0;
      for (int b = 0; b < 3; ++b) {
        fixed += open_.fixed[split.axis[b]] * (i >> b & 1 ? split.step[b] : -split.step[b]);
      }
      stage.moved[i] = fixed - unit_ * (step + moves[i % 4]);
      stage.rest[i] = fixed - unit_ * (step - moves[i % 4]);
    }
    stage.error = error(tabled_ - 1);
  }

  Segments open_;
  Buffer<float> scales_;  ///< 1 / (unit × weight)
  std::vector<Stage> stages_;
  Index groups_ = 0, segment_groups_ = 0;
  Index tabled_ = 0;  ///< the cuts whose moves are known
  double unit_ = 0;
  double rounding_ = 0;  ///< what rounding every x once can do to h
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

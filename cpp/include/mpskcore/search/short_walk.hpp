// The part of the walk that rates boxes in 16 bits, where most boxes of a long input are met.
//
// A box with centre m and half-diagonal r has sin δ <= r / ‖m‖. So it cannot beat T if
//
//   h(m)² <= T² (‖m‖² - r²),
//
// which takes no division, and equals the bound of boxes.hpp once every side has been cut. Most
// boxes that fail this test fail it narrowly, and need only another cut or two. Those are walked
// here, with none of the Walker's other checks. The rest go back to the Walker.
//
// ‖m‖² is carried down the path in float64. What it loses is far within the last unit of
// Segments::float_error.
#pragma once

#include <memory>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/search/path.hpp"
#include "mpskcore/search/short_kernel.hpp"
#include "mpskcore/tuning/search.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class ShortWalk {
 public:
  /// A kernel, and the box on which it was started.
  struct Start {
    ShortKernel kernel;
    Index depth = 0;
    double tan2 = 0;
    double work = 0;  ///< of one split
  };

  /// Where a box stands: it is number `child` of a box that `start` rated, if that is not null.
  struct Place {
    Start* start = nullptr;
    int child = 0;
  };

  /// Boxes whose tan² δ is below `float_limit` are beyond float32, and so beyond the segments.
  void attach(const Segments& all, double float_limit) {
    all_ = &all, least_tan2_ = infinity;
    if (all.count == 0) return;
    // Near the margin of choice.hpp, settling rows ends the walk sooner than any bound.
    least_tan2_ = std::max(float_limit, Tuning::reach / square(double(all.count)));
    starts_.resize(Path::deepest + 1);
    zeros_.assign(all.K, 0.0);
    narrowly_ = std::pow(Tuning::boxes_to_renew, -2 / double(all.K - 1));
  }

  /// The kernel for the box at `depth`: its parent's, one of its own, or none.
  ///
  /// Starting one costs several splits, and makes all those within the box cheaper and finer.
  Place choose(Place place, const Cap& cap, Path& path, Index depth, Task& task) {
    if (cap.tan2 <= least_tan2_) return {};
    const double threshold = task.threshold();
    const auto fine = [&](const Start& start) {
      return start.kernel.error(depth - start.depth) < Tuning::error * cap.tan2 * threshold;
    };
    const auto ahead = [&](double boxes) { return foretells(cap, threshold, all_->K / 2, boxes); };
    if (place.start == nullptr) {
      if (task.budget() != 0 && !ahead(Tuning::boxes_to_start)) return {};
    } else if (fine(*place.start)) {
      const double renewal =
          std::min(Tuning::shrinkage * place.start->tan2, Tuning::widest_renewal);
      if (cap.tan2 > renewal || !ahead(Tuning::boxes_to_renew)) return place;
    }
    place = start(place, path, depth, cap.tan2, task);
    return fine(*place.start) ? place : Place{};
  }

  /// Splits the box at `depth`. Calls hand_back(depth, mid, children) for each box, this or one
  /// within it, that has children queued for the Walker. A working set counts as `extra_depth`.
  template <class HandBack>
  void split(Place place, Path& path, Index depth, Index extra_depth, Task& task,
             const HandBack& hand_back) const {
    double* const mid = path.mid(depth);
    const double* const half = path.cut(depth).half.data();
    // The test above is short of the full bound by the square of what the uncut sides add to r².
    double length2 = 0, uncut2 = 0;
    for (Index k = 0; k < all_->K; ++k) {
      length2 += square(mid[k]);
      if (mid[k] == 0 && half[k] == path.half(depth)[k]) uncut2 += square(half[k]);
    }
    const bool tight = square(uncut2) <= Tuning::looseness * path.cut(depth).radius2();
    const Walk<HandBack> walk{*this,     *place.start, path,        task,
                              hand_back, mid,          extra_depth, tight ? narrowly_ : 1};
    walk.split(depth, place.child, length2);
  }

 private:
  using Tuning = ShortTuning;
  static_assert(Path::deepest <= ShortKernel::most_cuts);

  static double split_work(Index segments) {
    return Tuning::split_work + Tuning::segment_work * double(segments);
  }

  /// Starts a kernel on the box at `depth`.
  Place start(Place place, Path& path, Index depth, double tan2, Task& task) {
    const Segments& from = place.start != nullptr ? place.start->kernel.open() : *all_;
    if (!starts_[depth]) starts_[depth] = std::make_unique<Start>();
    Start& start = *starts_[depth];
    start.kernel.start(from, path.mid(depth), path.half(depth));
    start.depth = depth, start.tan2 = tan2, start.work = split_work(start.kernel.open().count);
    // A single step is a sample of a walk (branch/estimate.hpp), where many boxes share a start.
    if (task.budget() > 0) {
      task.work +=
          Tuning::sorting_splits * split_work(from.count) + Tuning::tabling_splits * start.work;
    }
    return {&start, 0};
  }

  /// What stays the same while the walk descends from one of the Walker's boxes.
  template <class HandBack>
  struct Walk {
    const ShortWalk& owner;
    Start& start;
    Path& path;
    Task& task;
    const HandBack& hand_back;
    double* mid;  ///< moves with the walk, and is put back after it
    Index extra_depth;
    double narrowly;

    void split(Index depth, int child, double length2) const {
      using X = Lanes<double>;
      const Split& cut = path.cut(depth);
      const std::array<double, 3> along = {mid[cut.axis[0]], mid[cut.axis[1]], mid[cut.axis[2]]};
      PerChild h, lengths2;
      const double error = start.kernel.rate(depth - start.depth, child, cut, h);
      task.work += start.work;
      const double threshold = task.threshold();
      const double threshold2 = square(threshold), needed = threshold2 * cut.radius2();
      unsigned open = 0, wide_open = 0;
      for (int i = 0; i < box_children; i += width<double>) {
        const X own = cut.child_lengths2(i, length2, along), top = load(&h[i]) + error;
        const X room = own * threshold2 - top * top;
        store(&lengths2[i], own);
        open |= lanes_below(room, needed) << unsigned(i);
        wide_open |= lanes_below(room, needed * narrowly) << unsigned(i);
      }
      if (open == 0) return;
      const bool too_small = cut.radius2() < owner.least_tan2_ * length2 ||
                             Tuning::error * cut.radius2() * threshold < error * length2;
      if (too_small || depth + 1 == Path::deepest || task.must_defer(depth + 1 + extra_depth))
        wide_open = open;
      if (wide_open != 0) give_back(depth, h, error, wide_open);
      for (open &= ~wide_open; open != 0; open &= open - 1) {
        const int next = lowest_set_bit(open);
        for (int b = 0; b < 3; ++b) mid[cut.axis[b]] = along[b] + cut.move(b, next);
        split(depth + 1, next, lengths2[next]);
      }
      for (int b = 0; b < 3; ++b) mid[cut.axis[b]] = along[b];
    }

    /// Hands back the children whose bits are set in `which`, with their full bounds.
    MPSKCORE_NOINLINE void give_back(Index depth, const PerChild& h, double error,
                                     unsigned which) const {
      Children children;
      path.cut(depth).rate(mid, owner.zeros_.data(), h, 0, error, children);
      for (int i = 0; i < box_children; ++i)
        children.bound2[i] *= double(which >> unsigned(i) & 1U);
      hand_back(depth, mid, children);
    }
  };

  const Segments* all_ = nullptr;
  std::vector<std::unique_ptr<Start>> starts_;  ///< for each depth
  std::vector<double> zeros_;  ///< for Split::rate(), since a kernel's h has its fixed part already
  double least_tan2_ = infinity;  ///< of the boxes that a kernel rates
  double narrowly_ = 1;  ///< a box fails narrowly if it would pass with this much of its r²
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

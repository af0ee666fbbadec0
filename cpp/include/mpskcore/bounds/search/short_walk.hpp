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
#include <utility>
#include <vector>

#include "mpskcore/bounds/search/path.hpp"
#include "mpskcore/bounds/search/short_kernel.hpp"
#include "mpskcore/branch/brancher.hpp"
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
  void attach(const Prepared& problem, const Psk& psk, double float_limit) {
    problem_ = &problem;
    psk_ = &psk;
    has_run_ = false;
    least_tan2_ = infinity;
    const std::int64_t M = psk.symmetry();
    if (Segments::forms_of(M) == 0 || M > Tuning::most_symbols ||
        2 * problem.D > Segments::largest_K)
      return;
    const Index count = problem.N * Segments::forms_of(M);
    if (count > Tuning::most_segments || problem.N < Tuning::least_rows) return;
    // Near the margin of choice.hpp, settling rows ends the walk sooner than any bound.
    least_tan2_ = std::max(float_limit, Tuning::reach / square(double(count)));
    full_work_ = split_work(count);
    // Where the first axis stands out, the walk may well end before the segments repay their cost.
    const double second = problem.axes[std::min<Index>(problem.real ? 1 : 2, 2 * problem.D - 1)];
    wait_ = second < Tuning::even_axes * problem.axes[0] ? Tuning::patience * full_work_ : 0;
  }

  /// Whether a kernel has rated any box of this problem.
  bool has_run() const { return has_run_; }

  /// Begins a task. Only that of the whole problem may be too short for the segments.
  void begin(bool whole) { first_start_ = whole ? wait_ : 0; }

  /// The kernel for the box at `depth`: its parent's, one of its own, or none, in which case a
  /// split costs `work_by_rows`.
  MPSKCORE_INLINE Place choose(Place place, const Cap& cap, Path& path, Index depth,
                               double work_by_rows, Task& task) {
    if (cap.tan2 <= least_tan2_) return {};
    const auto fine = [&](const Start& start) {
      return start.kernel.error(depth - start.depth) < Tuning::error * cap.tan2 * task.threshold();
    };
    const auto ahead = [&](double boxes) {
      return needs_boxes(cap, task.threshold(), problem_->D, boxes);
    };
    // Starting a kernel costs several splits, and makes all those within the box cheaper and finer.
    if (place.start == nullptr) {
      const bool pays =
          task.work >= first_start_ && ahead(Tuning::boxes_to_start * full_work_ / work_by_rows);
      if (!pays && !is_sample(task)) return {};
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
  MPSKCORE_NOINLINE void split(Place place, Path& path, Index depth, Index extra_depth, Task& task,
                               const HandBack& hand_back) const {
    double* const mid = path.mid(depth);
    const double* const half = path.cut(depth).half.data();
    // The test above is short of the full bound by the square of what the uncut sides add to r².
    double length2 = 0;
    double uncut2 = 0;
    for (Index k = 0; k < all_.K; ++k) {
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

  /// A single step (branch/estimate.hpp) stands for a walk, in which many boxes share each start.
  static bool is_sample(const Task& task) { return task.allowance() == 0; }

  /// Starts a kernel on the box at `depth`.
  MPSKCORE_NOINLINE Place start(Place place, Path& path, Index depth, double tan2, Task& task) {
    // This is not counted as work, since which task meets it depends on the threads.
    if (!std::exchange(has_run_, true)) {
      all_.take_all(*problem_, *psk_);
      starts_.resize(Path::deepest + 1);
      zeros_.assign(all_.K, 0.0);
      narrowly_ = std::pow(Tuning::boxes_to_renew, -2 / double(all_.K - 1));
    }
    const Segments& from = place.start != nullptr ? place.start->kernel.open() : all_;
    if (!starts_[depth]) starts_[depth] = std::make_unique<Start>();
    Start& start = *starts_[depth];
    start.kernel.start(from, path.mid(depth), path.half(depth));
    start.depth = depth;
    start.tan2 = tan2;
    start.work = split_work(start.kernel.open().forms());
    if (!is_sample(task)) {
      task.work +=
          Tuning::sorting_splits * split_work(from.forms()) + Tuning::tabling_splits * start.work;
    } else {
      start.work *= Tuning::sampled_split;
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

    MPSKCORE_NOINLINE void split(Index depth, int child, double length2) const {
      using X = Lanes<double>;
      const Split& cut = path.cut(depth);
      const std::array<double, 3> along = {mid[cut.axis[0]], mid[cut.axis[1]], mid[cut.axis[2]]};
      PerChild h;
      PerChild lengths2;
      const double error = start.kernel.rate(depth - start.depth, child, cut, h);
      task.work += start.work;
      const double threshold = task.threshold();
      const double threshold2 = square(threshold);
      const double needed = threshold2 * cut.radius2();
      unsigned open = 0;
      unsigned wide_open = 0;
      for (int i = 0; i < box_children; i += width<double>) {
        const X own = cut.child_lengths2(i, length2, along);
        const X top = load(&h[i]) + error;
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

  const Prepared* problem_ = nullptr;
  const Psk* psk_ = nullptr;
  bool has_run_ = false;
  Segments all_;            ///< from the first start on
  double full_work_ = 0;    ///< of a split with all of them
  double wait_ = 0;         ///< the work on the whole problem before its first start
  double first_start_ = 0;  ///< the same for this task
  std::vector<std::unique_ptr<Start>> starts_;  ///< for each depth
  std::vector<double> zeros_;  ///< for Split::rate(), since a kernel's h has its fixed part already
  double least_tan2_ = infinity;  ///< of the boxes that a kernel rates
  double narrowly_ = 1;  ///< a box fails narrowly if it would pass with this much of its r²
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

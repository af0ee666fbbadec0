// One thread's depth-first walk over boxes.
//
// A box that cannot beat the best sequence is dropped, and the others are cut in eight. As boxes
// shrink, rows settle and leave the working set; a box with none left is solved. Bounds are taken
// in float32, with an allowance for rounding, until a box is so small that the allowance matters.
// Where it can, short_walk.hpp takes the place of float32.
#pragma once

#include <tuple>
#include <vector>

#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/bounds/search/levels.hpp"
#include "mpskcore/bounds/search/region.hpp"
#include "mpskcore/bounds/search/remnant.hpp"
#include "mpskcore/bounds/search/short_walk.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/tuning/search.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

template <class AlphabetLanes>
inline constexpr bool has_shorts = shorts_are_fast && std::is_same_v<AlphabetLanes, PskLanes>;

template <class AlphabetLanes>
class alignas(64) Walker {
 public:
  void attach(const Prepared& problem, const AlphabetLanes& alphabet, const Region& region,
              const Rows<float>& all_rows) {
    problem_ = &problem;
    alphabet_ = &alphabet;
    region_ = &region;
    all_rows_ = &all_rows;
    K_ = 2 * problem.D;
    path_.reset(K_);
    levels_.attach(problem, alphabet, all_rows);
    std::get<Buffer<float>>(directions_).reserve(K_);
    std::get<Buffer<double>>(directions_).reserve(K_);
    const double error = sum_error<float>(K_, alphabet.roundings(), all_rows.groups());
    float_error_ = error * problem.mass;
    float_limit_ = Tuning::float_reach * error;
    if constexpr (has_shorts<AlphabetLanes>) shorts_.attach(problem, *alphabet.psk(), float_limit_);
    row_work_ = Tuning::operation_work *
                (double(K_) * 2 + Tuning::row_operations + box_children * alphabet.cost());
  }

  /// Finds a first sequence, and walks every face.
  void walk_all(Task& task) {
    task_ = &task;
    shorts_.begin(true);
    if (task.best.value == 0) {
      std::fill_n(mid(0), K_, 0.0);
      mid(0)[0] = 1;
      climb(*all_rows_, 0, mid(0));
    }
    for (face_ = 0; face_ < region_->faces() && problem_->bound > task.threshold(); ++face_) {
      if (!region_->face_box(face_, task.threshold(), mid(1), path_.begin_at(1))) continue;
      visit(Cap{square(problem_->bound)}, 1, *all_rows_, 0, {});
    }
  }

  /// A node's state is its centre, its half-widths, its face and its tan² δ.
  void walk(const Node& node, Task& task) {
    task_ = &task;
    shorts_.begin(false);
    std::copy_n(node.state.begin(), K_, mid(0));
    std::copy_n(node.state.begin() + K_, K_, path_.begin_at(0));
    face_ = Index(node.state[2 * K_]);
    visit(Cap{square(node.bound), node.promise, node.state[2 * K_ + 1]}, 0, *all_rows_, 0, {});
  }

  const ShortWalk& shorts() const { return shorts_; }

  /// The work of rating the children of one box.
  template <class T>
  double split_work(const Rows<T>& rows) const {
    return Tuning::split_work + Tuning::coordinate_work * double(K_) +
           double(rows.count) * row_work_ * (double(sizeof(T)) / sizeof(float));
  }

 private:
  using Tuning = SearchTuning;
  using Place = ShortWalk::Place;

  /// The 1/2 of the margin cos δ / (2U), less 2e-5 of it. A margin that is too small is safe, and
  /// this keeps it so after it and its products are rounded to float32.
  static constexpr double half_below = 0.49999;

  double* mid(Index depth) { return path_.mid(depth); }
  const double* half(Index depth) const { return path_.half(depth); }
  bool beaten(const Cap& cap) const { return cap.bound2 <= square(task_->threshold()); }

  template <class T>
  MPSKCORE_INLINE const T* scaled(const double* direction, double factor) {
    T* const c = std::get<Buffer<T>>(directions_).data();
    for (Index k = 0; k < K_; k += 2) {
      c[k] = T(direction[k] * factor);
      c[k + 1] = T(direction[k + 1] * factor);
    }
    return c;
  }

  template <class T>
  const T* unit(const double* direction) {
    return scaled<T>(direction, 1 / std::sqrt(squared_norm(direction, K_)));
  }

  /// The box at mid(depth), half(depth). `level` counts the working sets in use above it.
  template <class T>
  void visit(const Cap& cap, Index depth, const Rows<T>& rows, Index level, Place place) {
    if (beaten(cap)) return;
    // A small box is seldom outside the region if its parent was not, so few rows do not repay
    // this.
    const bool worth_asking = cap.tan2 * double(problem_->N) > Tuning::region_test;
    if (worth_asking && region_->excludes(face_, mid(depth), half(depth), task_->threshold())) {
      return;
    }
    if (task_->must_defer(depth + Tuning::level_depth * level) || depth == Path::deepest)
      return defer(cap, depth);
    if (cap.centre2 > square(task_->best.summit())) {
      climb(rows, level, mid(depth));
      if (beaten(cap)) return;
    }
    if constexpr (std::is_same_v<T, float>) {
      if (cap.tan2 < float_limit_) {
        if (level == 0 && !rows_can_settle(cap)) return split(cap, depth, levels_.widened(), 0, {});
        return narrow<double>(cap, depth, rows, level, {});
      }
      if constexpr (has_shorts<AlphabetLanes>) {
        place = shorts_.choose(place, cap, path_, depth, split_work(rows), *task_);
      }
    } else if (cap.tan2 < tie_tolerance) {
      // Climbing reaches h at the centre, and so ties the bound.
      return climb(rows, level, mid(depth));
    }
    if (worth_narrowing(cap, rows, place)) return narrow<T>(cap, depth, rows, level, place);
    split(cap, depth, rows, level, place);
  }

  template <class T>
  MPSKCORE_INLINE void split(const Cap& cap, Index depth, const Rows<T>& rows, Index level,
                             Place place) {
    if constexpr (has_shorts<AlphabetLanes> && std::is_same_v<T, float>) {
      if (place.start != nullptr) {
        return shorts_.split(place, path_, depth, Tuning::level_depth * level, *task_,
                             [&](Index at, const double* centre, Children& children) {
                               visit_all(children, cap, 1, at, centre, rows, level, place.start);
                             });
      }
    }
    split_by_rows(cap, depth, rows, level);
  }

  template <class T>
  void split_by_rows(const Cap& cap, Index depth, const Rows<T>& rows, Index level) {
    const Split& cut = path_.cut(depth);
    const T* const c = scaled<T>(mid(depth), 1);
    PerChild sums;
    const double attained = alphabet_->template with_support<T>(
        cap.tan2, [&](auto support) { sum_supports(rows, c, problem_->real, cut, support, sums); });
    task_->work += split_work(rows);
    // The kernel's terms have length at most ‖mid‖ + Σstep <= ‖m‖ + 2Σstep, for a child's centre m,
    // and ‖m‖ and 1 are each at most half of 1 + ‖m‖².
    const double error = std::is_same_v<T, float>
                             ? float_error_ * (0.5 + cut.step[0] + cut.step[1] + cut.step[2])
                             : 0;
    Children children;
    cut.rate(mid(depth), as_reals(rows.fixed.data()), sums, error, 0, children);
    visit_all(children, cap, attained, depth, mid(depth), rows, level, nullptr);
  }

  /// The children of the box at `centre`, which lies within `cap`.
  template <class T>
  MPSKCORE_INLINE void visit_all(Children& children, const Cap& cap, double attained, Index depth,
                                 const double* centre, const Rows<T>& rows, Index level,
                                 ShortWalk::Start* start) {
    const Split& cut = path_.cut(depth);
    children.queue_above(square(task_->threshold()));
    for (int child = children.next(); child >= 0; child = children.next()) {
      cut.child_centre(child, centre, mid(depth + 1));
      const Cap inner{std::min(cap.bound2, children.bound2[child]),
                      square(attained) * children.centre2[child], children.tan2[child]};
      visit(inner, depth + 1, rows, level, {start, child});
    }
  }

  /// Whether a box is narrow beside the angle between two symbols.
  bool rows_can_settle(const Cap& cap) const {
    return cap.tan2 * square(double(alphabet_->usual_size())) <= Tuning::settling_width;
  }

  /// Settling rows costs several splits, so it needs a box that is much smaller than the last one,
  /// small enough for many rows to settle, and with many splits ahead of it.
  template <class T>
  bool worth_narrowing(const Cap& cap, const Rows<T>& rows, Place place) const {
    if (cap.tan2 > Tuning::shrinkage * rows.tan2 || !rows_can_settle(cap)) return false;
    if (cap.centre2 > square(task_->threshold())) return true;  // since no bound can end the box
    // While the segments give the bounds, fewer rows help only in the few boxes that get very
    // small. Those that go on to float64 would each add up all the rows that are not yet settled.
    if (place.start != nullptr && cap.tan2 > ShortTuning::near_float64 * float_limit_) {
      return needs_boxes(cap, task_->threshold(), problem_->D, ShortTuning::boxes_to_settle);
    }
    const auto sides = double(alphabet_->usual_size());
    // In a short block, few rows stay open once the radius is near their margin (choice.hpp).
    if (rows.count <= Tuning::short_groups * width<float>) {
      return cap.tan2 * square(sides * double(problem_->N)) < Tuning::short_settling;
    }
    return needs_boxes(cap, task_->threshold(), problem_->D,
                       Tuning::boxes_per_rank * double(problem_->D));
  }

  /// Settles what rows it can, and splits the box with the others held as Next.
  template <class Next, class T>
  void narrow(const Cap& cap, Index depth, const Rows<T>& rows, Index level, Place place) {
    const double cos2 = 1 / (1 + cap.tan2);
    const Margins<T> margins{T(std::sqrt(cap.tan2 * cos2)),
                             T(std::sqrt(cos2 / cap.bound2) * half_below),
                             T(row_error<T>(K_, alphabet_->roundings() + 8))};
    const Rows<Next>& open =
        levels_.template narrow<Next>(rows, level, unit<T>(mid(depth)), margins, cap.tan2);
    task_->work += (std::is_same_v<Next, float> ? 2 : 4) * split_work(rows);
    if (open.count == 0) return offer(open, level + 1);
    if (task_->best.collector != nullptr && try_remnant(cap, depth, open, level + 1)) return;
    split(cap, depth, open, level + 1, place);
  }

  /// Returns whether the box is done. The smaller it is, the more choices are worth trying.
  template <class T>
  MPSKCORE_NOINLINE bool try_remnant(const Cap& cap, Index depth, const Rows<T>& open,
                                     Index level) {
    const double smallness = 1 / (cap.tan2 * square(double(problem_->N)));
    const double most =
        std::min(Tuning::few_choices * std::max(1.0, smallness), Tuning::most_choices);
    if (double(open.count) > std::log2(most)) return false;
    if (!remnant_.fits(*problem_, *alphabet_, open.ids.data(), open.count, unit<double>(mid(depth)),
                       std::sqrt(cap.tan2), most))
      return false;
    if (remnant_.highest(open.fixed, task_->work) + float_error_ <= task_->best.value) return true;
    levels_.refine(open, level);
    remnant_.offer(open.fixed, task_->best, task_->work);
    return true;
  }

  /// Offers the sequence of a working set that has no rows left.
  template <class T>
  void offer(const Rows<T>& solved, Index level) {
    const double value = std::sqrt(squared_norm(solved.fixed.data(), problem_->D));
    if (value + float_error_ <= task_->best.value) return;
    levels_.refine(solved, level);
    task_->best.offer(solved.fixed.data());
  }

  /// Alternates s = decide(Vc) and c = Vᴴs. Neither step can lower ‖Vᴴs‖.
  template <class T>
  void climb(const Rows<T>& rows, Index level, const double* direction) {
    double reached = 0;
    for (int step = 1;; ++step) {
      const Rows<T>& solved =
          levels_.template narrow<T>(rows, level, unit<T>(direction), settling_all<T>, 0);
      task_->work += 2 * split_work(rows);
      direction = as_reals(solved.fixed.data());
      const double value = std::sqrt(squared_norm(direction, K_));
      const bool last = step == Tuning::climb_steps || value <= reached * (1 + tie_tolerance) ||
                        task_->must_defer(1);
      if (last || std::is_same_v<T, double>) offer(solved, level + 1);
      if (last) return;
      reached = value;
    }
  }

  void defer(const Cap& cap, Index depth) {
    Node& node = task_->deferred.emplace_back(Node{{}, std::sqrt(cap.bound2), cap.centre2});
    node.state.resize(2 * K_ + 2);
    std::copy_n(mid(depth), K_, node.state.begin());
    std::copy_n(half(depth), K_, node.state.begin() + K_);
    node.state[2 * K_] = double(face_);
    node.state[2 * K_ + 1] = cap.tan2;
  }

  const Prepared* problem_ = nullptr;
  const AlphabetLanes* alphabet_ = nullptr;
  const Region* region_ = nullptr;
  const Rows<float>* all_rows_ = nullptr;
  Task* task_ = nullptr;
  Index K_ = 0;
  Index face_ = 0;
  double float_error_ = 0;  ///< of h at a unit vector
  double float_limit_ = 0;  ///< boxes with a smaller tan² δ are rated in float64
  double row_work_ = 0;
  Path path_;
  std::tuple<Buffer<float>, Buffer<double>> directions_;
  Levels<AlphabetLanes> levels_;
  ShortWalk shorts_;
  Remnant remnant_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

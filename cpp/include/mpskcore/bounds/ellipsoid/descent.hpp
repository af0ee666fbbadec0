// One thread's depth-first descent through cells.
//
// A cell is rated and narrowed for as long as that pays. Then whatever holds its bound up is cut:
// the box is halved, a weak axis becomes strong, or a row's arc is divided.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/ellipsoid/bound.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/prepare/strength.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class alignas(64) Descent {
 public:
  /// Only z with |z₁| <= wedge z₀ are sought, if wedge is finite. No z has a weak part longer
  /// than weak_reach.
  void attach(const Pinned& pinned, const Alphabet& alphabet, double wedge, double weak_reach) {
    weak_reach2_ = square(weak_reach);
    const Prepared& problem = *pinned.problem;
    pinned_ = &pinned;
    problem_ = &problem;
    alphabet_ = alphabet;
    wedge_ = wedge;
    K_ = 2 * problem.D;
    bound_.attach(problem, alphabet);
    cells_.resize(deepest + 1);
  }

  double rating_work() const { return bound_.work_of(problem_->N, 2 * problem_->N); }

  void descend(const Cell& root, Task& task) {
    task_ = &task;
    cells_[0] = root;
    if (task.best.value == 0) {
      Point start(root.y.size());
      start[0] = std::copysign(std::sqrt(problem_->axes[0]), root.fixed[0]);
      for (Index k = 0; k < K_; ++k) start[k] += root.fixed[k];
      bound_.gather(cells_[0]);
      climb(cells_[0], start);
    }
    visit(0);
  }

  void descend(const Node& node, Task& task) {
    task_ = &task;
    cells_[0].read(node.state, padded(K_));
    cells_[0].bound2 = square(node.bound);
    visit(0);
  }

 private:
  using Tuning = EllipsoidTuning;

  /// Deeper cells are deferred, which bounds the stack and the memory.
  static constexpr Index deepest = 64;

  ArcView view(Arc& arc) const { return {*problem_, alphabet_, arc}; }
  double threshold2() const { return square(task_->threshold()); }

  void visit(Index depth) {
    Cell& cell = cells_[depth];
    if (cell.bound2 <= threshold2()) return;
    if (task_->must_defer(depth) || depth == deepest) {
      cell.write(task_->deferred.emplace_back(Node{{}, std::sqrt(cell.bound2), promise_}).state);
      return;
    }
    for (int retries = 0;;) {
      if (cell.arcs.empty()) return offer(cell.fixed, cell.lost);
      if (!limit_box(cell)) return;
      const auto rows = double(cell.arcs.size());
      if (is_too_wide(cell)) {
        task_->work += Tuning::cell_work + rows;
        return halve_box(depth, cell.y);
      }
      if (cell.floor == 0 && rows <= Tuning::fit_at_once) start_fitting(cell);
      const Rating rating = bound_.rate(cell, task_->work);
      if (!narrow(cell, rating)) return;
      if (cell.arcs.empty()) continue;
      const double gap = rating.bound2() - threshold2();
      const double radius2 = cell.box.radius2();
      const bool refit = follow(cell);
      const bool smaller =
          radius2 < square(Tuning::progress) * rating.radius2 && rating.radius2 > gap / 2;
      // A list's threshold lies below its best sequences, by a part of the gap that no box closes.
      const double surplus = std::max(0.0, rating.linear - threshold2());
      const bool box_matters = radius2 > Tuning::box_share * (rating.excess + surplus);
      if (smaller || (!box_matters && double(cell.arcs.size()) <= Tuning::progress * rows))
        continue;
      const bool stale = rating.drift > Tuning::drift_share * gap;
      if ((stale || (refit && !box_matters)) && retries++ < Tuning::most_retries) continue;
      promise_ = rating.linear;
      if (box_matters && cell.arcs.size() > 2) return halve_box(depth, bound_.likely());
      if (cell.floor == 0 && start_fitting(cell)) {
        retries = 0;
        continue;
      }
      if (!promote(cell, gap)) return divide_row(depth);
      return halve_box(depth, bound_.likely());
    }
  }

  /// Whether the box is sure to be halved, and so need not be rated. A sample (branch/estimate.hpp)
  /// rates it all the same, since it chooses its nodes by their bounds.
  bool is_too_wide(const Cell& cell) const {
    return task_->allowance() > 0 && cell.floor == 0 &&
           Index(cell.arcs.size()) > Tuning::few_rows && threshold2() > 0 &&
           cell.box.size() <= Tuning::most_strong &&
           cell.box.radius2() > Tuning::widest_rated * threshold2();
  }

  /// Returns false if nothing in the cell can beat the best sequence.
  bool narrow(Cell& cell, const Rating& rating) {
    cell.bound2 = std::min(cell.bound2, rating.bound2());
    if (cell.bound2 <= threshold2()) return false;
    if (rating.linear + Tuning::climb_share * rating.excess > square(task_->best.summit())) {
      climb(cell, bound_.likely());
      if (cell.bound2 <= threshold2()) return false;
    }
    const double gap = rating.bound2() - threshold2();
    bound_.shrink_box(cell, gap, threshold2());
    return !cell.box.empty() && bound_.settle(cell, gap);
  }

  /// Moves y, and the floor of the weights, towards what the last rating called for. Returns
  /// whether that floor was far off.
  bool follow(Cell& cell) const {
    for (Index k = cell.box.size(); k < K_; ++k) cell.y[k] = bound_.likely()[k];
    if (cell.floor == 0) return false;
    const double miss = std::clamp(bound_.cover().top() / Tuning::fitted_target, 0.25, 4.0);
    cell.floor =
        std::max(cell.floor * std::pow(miss, Tuning::floor_response), epsilon * problem_->bound);
    return miss < Tuning::progress || miss * Tuning::progress > 1;
  }

  bool start_fitting(Cell& cell) const {
    if (cell.box.size() == K_) return false;
    cell.floor = std::max(Tuning::first_floor * Cover::coarse_floor(*problem_, cell.box.size()),
                          epsilon * problem_->bound);
    return true;
  }

  /// Shrinks the box to between the threshold and the bound, to the wedge, and to what a few rows
  /// can reach. Returns false if it is empty.
  bool limit_box(Cell& cell) const {
    Box& box = cell.box;
    box.keep_outside(threshold2() * (1 - Cover::margin) - weak_reach2_);
    if (wedge_ < infinity) box.keep_wedge(wedge_);
    box.keep_inside(cell.bound2 * (1 + Cover::margin));
    for (Index k = 0; k < box.size() && Index(cell.arcs.size()) <= Tuning::few_rows; ++k) {
      const double rounding = 2 * sum_rounding(problem_->N) * problem_->mass;
      double low = cell.fixed[k] + cell.lost[k] - rounding;
      double high = low + 2 * rounding;
      for (Arc& each : cell.arcs) {
        const ArcView arc = view(each);
        const Complex w = problem_->row(each.row)[k / 2];
        const Complex x = k % 2 == 0 ? std::conj(w) : Complex(w.imag(), w.real());  // (ws)ₖ = s·x
        low += dot(arc[arc.best(-x)], x);
        high += dot(arc[arc.best(x)], x);
      }
      box.keep(k, low, high);
    }
    return !box.empty();
  }

  /// Makes the next axis strong, if it alone forces large weights on many rows.
  bool promote(Cell& cell, double gap) {
    if (cell.floor == 0) return false;
    double sum = 0;
    double most = 0;
    for (const double excess : bound_.excesses()) {
      sum += excess;
      most = std::max(most, excess);
    }
    const Cover& cover = bound_.cover();
    if (sum <= Tuning::promote_rows * most ||
        cover.first_axis() < Tuning::promote_share * cover.top())
      return false;
    const Index first = cell.box.size();
    for (Index k = first; k < first + (problem_->real ? 1 : 2); ++k) {
      const double reach = bound_.reach(k, gap);
      cell.box.low.push_back(bound_.centre(k) - reach);
      cell.box.high.push_back(bound_.centre(k) + reach);
    }
    cell.floor = 0;
    return true;
  }

  /// Visits the cell at `depth` after cut(cell, false), and then after cut(cell, true).
  template <class Cut>
  void branch(Index depth, const Cut& cut) {
    const double promise = promise_;
    cells_[depth + 1] = cells_[depth];
    cut(cells_[depth + 1], false);
    visit(depth + 1);
    std::swap(cells_[depth + 1], cells_[depth]);
    cut(cells_[depth + 1], true);
    promise_ = promise;
    visit(depth + 1);
  }

  /// The half on the side of `likely` comes first.
  void halve_box(Index depth, const Point& likely) {
    const Index k = cells_[depth].box.widest();
    const double mid = cells_[depth].box.mid(k);
    const bool upper_first = likely[k] > mid;
    branch(depth, [&](Cell& cell, bool second) {
      (upper_first != second ? cell.box.low : cell.box.high)[k] = mid;
    });
  }

  /// The symbol that comes after the decision boundary nearest to x, for the arc's `best` one.
  static std::int64_t nearest_cut(const ArcView& arc, std::int64_t best, Complex x) {
    if (arc.is_round()) return arc.count() / 2;
    if (best == 0 || best == arc.count() - 1) return std::max<std::int64_t>(best, 1);
    const Complex behind = arc[best - 1] - arc[best];
    const Complex ahead = arc[best + 1] - arc[best];
    return dot(ahead, x) * abs2(behind) > dot(behind, x) * abs2(ahead) ? best + 1 : best;
  }

  /// Divides the arc with the largest excess at the decision boundary nearest to y, or a long one
  /// in the middle.
  void divide_row(Index depth) {
    Cell& parent = cells_[depth];
    const std::vector<double>& excesses = bound_.excesses();
    const Index n = std::max_element(excesses.begin(), excesses.end()) - excesses.begin();
    const Complex* const w = problem_->row(parent.arcs[n].row);
    const Complex x = inner(w, reinterpret_cast<const Complex*>(parent.y.data()), problem_->D);
    ArcView whole = view(parent.arcs[n]);
    const std::int64_t best = whole.centre_on_best(x);
    const std::int64_t count = whole.count();
    const std::int64_t cut = nearest_cut(whole, best, x);
    branch(depth, [&](Cell& cell, bool second) {
      ArcView arc = view(cell.arcs[n]);
      const bool upper = (best >= cut) != second;
      arc.keep(upper ? cut : 0, upper ? count : cut);
      if (arc.count() > 1) return;
      terms_.clear(1);
      terms_.push(w, arc[0]);
      terms_.add_to(cell.fixed, cell.lost, K_);
      cell.arcs.erase(cell.arcs.begin() + n);
    });
  }

  void offer(const Point& sum, const Point& lost) {
    z_ = sum;
    for (Index k = 0; k < K_; ++k) z_[k] += lost[k];
    const auto* z = reinterpret_cast<const Complex*>(z_.data());
    const double value = std::sqrt(squared_norm(z, problem_->D));
    if (value <= task_->best.value) return;
    if (pinned_->restore) {
      restored_.resize(task_->best.z.size());
      pinned_->restore(z, restored_.data());
      z = restored_.data();
    }
    task_->best.offer(z, value);
  }

  /// Alternates deciding the open rows along z, and adding them up. Neither step can lower ‖z‖.
  /// The bound must hold the cell's rows.
  void climb(Cell& cell, const Point& start) {
    z_ = start;
    const OpenRows& rows = bound_.rows();
    double reached = 0;
    for (int step = 0; step < Tuning::climb_steps; ++step) {
      projector_.aim(z_);
      terms_.clear(Index(cell.arcs.size()));
      for (Index g = 0; g < rows.size(); ++g) {
        const ComplexLanes x = projector_(rows[g]);
        ComplexLanes s = rows[g].best(x).symbol.copy();
        rows.each_round(rows[g], [&](Index lane, const ArcView& arc) {
          s.set(lane, arc[arc.best(x.at(lane))]);
        });
        terms_.push(rows[g], s);
      }
      sum_ = cell.fixed;
      lost_ = cell.lost;
      terms_.add_to(sum_, lost_, K_);
      offer(sum_, lost_);
      task_->work += bound_.work_of(Index(cell.arcs.size()), rows.symbol_count()) / 3;
      // It stops once another step like the last would not reach the best sequence.
      const double value = dot(z_, z_);
      const double gain = value - std::exchange(reached, value);
      if (gain <= tie_tolerance * value || value + gain < square(task_->best.summit())) return;
    }
  }

  const Pinned* pinned_ = nullptr;
  const Prepared* problem_ = nullptr;
  Alphabet alphabet_;
  double wedge_ = infinity, weak_reach2_ = infinity;
  Index K_ = 0;
  Task* task_ = nullptr;
  double promise_ = 0;  ///< of the cell that is being cut
  Bound bound_;
  std::vector<Cell> cells_;  ///< by depth
  Projector projector_;
  Terms terms_;
  std::vector<Complex> restored_;
  Point z_, sum_, lost_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

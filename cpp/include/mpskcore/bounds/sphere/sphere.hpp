// Sphere decoding: depth first through a CostForm, the nearest child first (Schnorr and Euchner,
// 1994). The form only rules sequences out, and those that pass are rated exactly.
//
// For soft output the radius is wider by the clip. But a path goes on only if it could still lower
// an entry of the BitTable, so one search finds all ratios (Studer, Burg and Bölcskei, 2008).
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/sphere/decoder.hpp"
#include "mpskcore/bounds/sphere/form.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Sphere final : public Brancher {
 public:
  /// The anchor is the job's best sequence. The problem and the factor must outlast the search.
  void attach(const LeastSquares& problem, const GramFactor& factor, const Anchor& anchor,
              int threads) {
    problem_ = &problem;
    bits_ = problem.bits;
    form_.centre(factor, anchor, bits_);
    N_ = form_.levels();
    places_.resize(N_ + 2);
    for (Index level = 0; level <= N_; ++level) {
      const Index children = level > 0 ? padded(form_.size(level - 1), lanes) : 0;
      places_[level + 1] = places_[level] + form_.window_size(level) + children;
    }
    paths_.resize(threads);
  }

  void start(Task& task) override { explore(Node{}, task, 0); }

  /// A node's state is the points chosen, from the last level down.
  void explore(const Node& node, Task& task, int worker) override {
    Path& path = paths_[worker];
    path.numbers.reserve(places_[N_ + 1]);
    path.order.resize(places_[N_ + 1]);
    path.chosen.assign(N_, 0);
    std::fill_n(window(path, N_), form_.window_size(N_), 0.0);
    path.radius = form_.radius(task.threshold());
    Index level = N_ - 1;
    double metric = 0;
    for (const double point : node.state) {
      form_.rate(level, window(path, level + 1), metric, children(path, level));
      metric = children(path, level)[Index(point)];
      choose(path, level, Index(point));
      task.work += form_.node_work(level) / 2;
      --level;
    }
    if (bits_ == nullptr) return descend<false>(path, level, metric, 0, task);
    find_reaches(path, task);
    descend<true>(path, level, metric, 0, task);
  }

 private:
  static constexpr Index lanes = width<double>;
  /// Deeper paths are deferred, which bounds the stack.
  static constexpr Index deepest = 1024;

  struct alignas(64) Path {
    Buffer<double> numbers;           ///< by level: its window, and its children's metrics
    std::vector<std::int32_t> order;  ///< beside those metrics: the children that are left
    std::vector<Index> chosen;        ///< by level
    Sequence sequence;
    double radius = infinity;
    /// By level, the metric from which a path lowers no entry of the table: for the points that are
    /// chosen from that level on, and for any points of the levels before it.
    std::vector<double> chosen_reach, open_reach;
  };

  double* window(Path& path, Index level) const { return &path.numbers[places_[level]]; }
  Index children_at(Index level) const { return places_[level + 1] + form_.window_size(level + 1); }
  double* children(Path& path, Index level) const { return &path.numbers[children_at(level)]; }

  MPSKCORE_INLINE void choose(Path& path, Index level, Index point) const {
    path.chosen[level] = point;
    form_.advance(level, point, window(path, level + 1), window(path, level));
  }

  /// A path that may be the best sequence always goes on, since the table's costs are rounded.
  void find_reaches(Path& path, const Task& task) const {
    path.chosen_reach.assign(N_ + 1, form_.radius_of_best(task.threshold()));
    path.open_reach.assign(N_ + 1, -infinity);
    for (Index level = N_ - 1; level >= 0; --level) reach_with(path, level, path.chosen[level]);
    for (Index level = 0; level < N_; ++level) {
      const double own = form_.metric(bits_->reach(form_.row(level)));
      path.open_reach[level + 1] = std::max(path.open_reach[level], own);
    }
  }

  /// The metric from which a child with this point lowers no entry.
  MPSKCORE_INLINE double reach_with(Path& path, Index level, Index point) const {
    const double own = form_.metric(bits_->reach(form_.row(level), point));
    path.chosen_reach[level] = std::max(path.chosen_reach[level + 1], own);
    return std::max(path.chosen_reach[level], path.open_reach[level]);
  }

  /// For any child.
  template <bool is_soft>
  MPSKCORE_INLINE double radius_at(const Path& path, Index level) const {
    if (!is_soft) return path.radius;
    return std::min(path.radius,
                    std::max(path.chosen_reach[level + 1], path.open_reach[level + 1]));
  }

  template <bool is_soft>
  void descend(Path& path, Index level, double metric, Index depth, Task& task) const {
    if (level < 0) return reach_leaf(path, metric, task);
    if (task.must_defer(depth) || depth == deepest) return defer(path, level, metric, task);
    task.work += form_.node_work(level);
    double* const metrics = children(path, level);
    std::int32_t* const order = &path.order[children_at(level)];
    form_.rate(level, window(path, level + 1), metric, metrics);
    const double radius = radius_at<is_soft>(path, level);
    Index count = 0;
    for (Index k = 0; k < form_.size(level); k += lanes) {
      for (unsigned below = lanes_below(load(metrics + k), radius); below != 0; below &= below - 1)
        order[count++] = std::int32_t(k + lowest_set_bit(below));
    }
    while (count > 0) {
      Index nearest = 0;
      double least = metrics[order[0]];
      for (Index i = 1; i < count; ++i) {
        nearest = metrics[order[i]] < least ? i : nearest;
        least = std::min(least, metrics[order[i]]);
      }
      if (least >= radius_at<is_soft>(path, level)) return;
      const Index point = std::exchange(order[nearest], order[count - 1]);
      --count;
      if (is_soft && least >= reach_with(path, level, point)) continue;
      choose(path, level, point);
      descend<is_soft>(path, level - 1, least, depth + 1, task);
    }
  }

  void reach_leaf(Path& path, double metric, Task& task) const {
    bool is_anchor = true;
    for (Index level = 0; level < N_; ++level)
      is_anchor = is_anchor && path.chosen[level] == form_.anchor_point(level);
    if (bits_ != nullptr) {
      for (Index level = 0; level < N_; ++level)
        bits_->enter(form_.row(level), path.chosen[level], form_.cost(metric));
      find_reaches(path, task);
      task.work += 20 * double(N_);
    }
    if (is_anchor || metric >= form_.radius_of_best(task.threshold())) return;
    path.sequence.resize(N_);
    for (Index level = 0; level < N_; ++level)
      path.sequence[form_.row(level)] = form_.label(level, path.chosen[level]);
    problem_->rate(path.sequence, task.best);
    path.radius = task.best.value < infinity ? form_.radius(task.threshold()) : -infinity;
    task.work += 10 * form_.factor().lattice().pass_work();
  }

  void defer(const Path& path, Index level, double metric, Task& task) const {
    Node& node = task.deferred.emplace_back(Node{{}, form_.bound(metric), -double(level)});
    for (Index l = N_ - 1; l > level; --l) node.state.push_back(double(path.chosen[l]));
    task.work += 50 + 2 * double(node.state.size());
  }

  const LeastSquares* problem_ = nullptr;
  BitTable* bits_ = nullptr;
  CostForm form_;
  Index N_ = 0;
  std::vector<Index> places_;  ///< by level, among a path's numbers
  std::vector<Path> paths_;    ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

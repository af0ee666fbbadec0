// method = "partial_sums": branch and bound over the rows, longest first, for a Mask.
//
// The open rows can move an output by no more than the sum of their lengths, which is its reach. So
// a partial sum that is further than that from where it must be ends the branch. Most branches end
// at one of the first few outputs that are looked at, so the sums are made only as they are needed.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/model/objective.hpp"
#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class PartialSums final : public Brancher {
 public:
  PartialSums(const Model& model, const Objective& objective, const Mask& mask, int threads)
      : model_(model),
        relative_(mask.relative),
        order_(model.open_rows()),
        levels_(Index(order_.size())) {
    lower_groups_ = (Index(mask.lower.size()) + W - 1) / W;
    groups_ = lower_groups_ + (Index(mask.upper.size()) + W - 1) / W;
    std::fill_n(table_.reserve(fields * W * groups_ * (levels_ + 1)),
                fields * W * groups_ * (levels_ + 1), 0.0);
    // A lane with no lower limit must never be the least.
    for (Index level = 0; level <= levels_ && lower_groups_ > 0; ++level)
      store(entry(level, lower_groups_ - 1) + 2 * W, splat(infinity));
    Sequence fixed(model.N, 0);
    for (const Index n : order_) fixed[n] = -1;
    std::vector<Complex> z;
    model.add_exactly(fixed, z);
    fill(mask.lower, 0, z, 1), fill(mask.upper, lower_groups_, z, -1);
    leaves_.assign(levels_ + 1, 1);
    for (Index level = levels_ - 1; level >= 0; --level)
      leaves_[level] = leaves_[level + 1] * double(model.sizes[order_[level]]);
    for (int i = 0; i < threads; ++i) paths_.emplace_back(model, objective);
  }

  void start(Task& task) override {
    explore(Node{std::vector<double>(model_.symmetric && levels_ > 0 ? 1 : 0)}, task, 0);
  }

  /// A node's state is the symbols of the first rows in order.
  void explore(const Node& node, Task& task, int worker) override {
    Path& path = paths_[worker];
    path.sums.reserve(2 * W * groups_ * (levels_ + 1));
    path.made.assign(levels_ + 1, 0), path.s.resize(levels_ + 1);
    for (std::size_t i = 0; i < node.state.size(); ++i)
      choose(path, Index(i), std::int64_t(node.state[i]));
    path.threshold = -1;
    visit(path, Index(node.state.size()), node.bound, 0, task);
  }

  double task_budget() const override { return 2e5 + 20 * double(levels_ * groups_); }

 private:
  using X = Lanes<double>;
  static constexpr Index W = width<double>;
  /// For each level and group of limits: the real and imaginary parts of the row that leads to it,
  /// and the reach of the rows after that. Level 0 has the rows with no choice. All are times the
  /// limits' gains.
  static constexpr Index fields = 3;
  static constexpr Index most_together = 8;

  struct alignas(64) Path {
    Path(const Model& model, const Objective& objective)
        : scorer(model, objective), sequence(model.N) {}

    Scorer scorer;
    Sequence sequence;
    Buffer<double> sums;      ///< by level and group
    std::vector<Index> made;  ///< by level: so many groups have their sums
    std::vector<Complex> s;   ///< by level
    double threshold = -1, root = 0;
  };

  double* entry(Index level, Index group) {
    return &table_[(level * groups_ + group) * fields * W];
  }

  /// The limits that are likeliest to be broken come first: lower ones on short outputs, and upper
  /// ones on long outputs. Neighbours tend to be broken together, so those of like length are
  /// mixed.
  void fill(const std::vector<Limit>& limits, Index first_group, const std::vector<Complex>& fixed,
            double sign) {
    std::vector<std::pair<double, Limit>> keyed;
    keyed.reserve(limits.size());
    Random random(7);
    for (const Limit limit : limits)
      keyed.emplace_back(sign * model_.lengths[limit.output] * limit.gain() *
                             (1 + 0.05 * random.centred<double>()),
                         limit);
    std::sort(keyed.begin(), keyed.end(),
              [](const auto& a, const auto& b) { return a.first < b.first; });
    for (Index i = 0; i < Index(keyed.size()); ++i) {
      const Index d = keyed[i].second.output;
      const double gain = keyed[i].second.gain();
      double reach = 2 * model_.errors[d] * gain;
      for (Index level = levels_; level >= 0; --level) {
        const Complex w = (level > 0 ? std::conj(model_.V(order_[level - 1], d)) : fixed[d]) * gain;
        double* const to = entry(level, first_group + i / W) + i % W;
        to[0] = w.real(), to[W] = w.imag(), to[2 * W] = reach;
        if (level > 0) reach += length_of(w) * model_.symbols.radius(order_[level - 1]);
      }
    }
  }

  /// Gives the row after `level` this symbol.
  MPSKCORE_INLINE void choose(Path& path, Index level, std::int64_t k) const {
    path.sequence[order_[level]] = k;
    path.s[level + 1] = model_.point(order_[level], k), path.made[level + 1] = 0;
  }

  /// The powers of the partial sums of the next group at this level.
  MPSKCORE_INLINE X extend(Path& path, Index level, Index group) {
    const double* const w = entry(level, group);
    double* const to = &path.sums[(level * groups_ + group) * 2 * W];
    X re = load(w), im = load(w + W);
    if (level > 0) {
      if (path.made[level - 1] == group) catch_up(path, level - 1, group);
      const double* const above = to - groups_ * 2 * W;
      const Complex s = path.s[level];
      const X along = load(above) + re * s.real() - im * s.imag();
      im = load(above + W) + re * s.imag() + im * s.real(), re = along;
    }
    store(to, re), store(to + W, im);
    path.made[level] = group + 1;
    return re * re + im * im;
  }

  MPSKCORE_NOINLINE void catch_up(Path& path, Index level, Index group) {
    extend(path, level, group);
  }

  /// Returns 0 if no sequence below this node beats the threshold, and else a bound on them.
  MPSKCORE_INLINE double rate(Path& path, Index level, Task& task) {
    if (path.threshold != task.threshold())
      path.root = std::sqrt(path.threshold = task.threshold());
    X least = splat(infinity);
    Index group = 0;
    for (; group < lower_groups_; ++group) {
      least = smaller(
          square_root<double>(extend(path, level, group)) + load(entry(level, group) + 2 * W),
          least);
      task.work += 4;
      if (!relative_ && lanes_below(least, path.root) != 0) return 0;
    }
    double top = infinity;
    for (Index lane = 0; lane < W && lower_groups_ > 0; ++lane)
      top = std::min(top, lane_of<double>(least, int(lane)));
    const double allowed = (relative_ ? top : 1) / path.root;
    // A test should cost no more than the leaves that it may save.
    const Index last = level == levels_
                           ? groups_
                           : Index(std::min(double(groups_), double(group) + leaves_[level] / 4));
    for (; group < last; ++group) {
      const X most = load(entry(level, group) + 2 * W) + allowed;
      task.work += 2;
      if (lanes_less<double>(most * most, extend(path, level, group)) != 0) return 0;
    }
    return relative_ ? infinity : square(top);
  }

  /// A bit for each symbol of the last row that may keep to the upper limits. Testing them together
  /// saves most of the jumps that a processor cannot foresee.
  MPSKCORE_INLINE unsigned survivors(Path& path, Index level, Task& task) {
    const auto count = unsigned(model_.sizes[order_[level]]);
    std::array<Complex, most_together> points;
    for (unsigned k = 0; k < count; ++k) points[k] = model_.point(order_[level], k);
    unsigned alive = (1U << count) - 1;
    for (Index group = lower_groups_; group < groups_ && alive != 0; ++group) {
      while (path.made[level] <= group) extend(path, level, path.made[level]);
      const double* const above = &path.sums[(level * groups_ + group) * 2 * W];
      const double* const w = entry(level + 1, group);
      const X re = load(w), im = load(w + W), most = load(w + 2 * W) + 1 / path.root;
      for (unsigned k = 0; k < count; ++k) {
        const X x = load(above) + re * points[k].real() - im * points[k].imag();
        const X y = load(above + W) + re * points[k].imag() + im * points[k].real();
        alive &= ~(unsigned(lanes_less<double>(most * most, x * x + y * y) != 0) << k);
      }
      task.work += 2 + count;
    }
    return alive;
  }

  void visit(Path& path, Index level, double bound, Index depth, Task& task) {
    task.work += 8;
    bound = std::min(bound, rate(path, level, task));
    if (bound <= task.threshold()) return;
    if (level == levels_) {
      task.work += 3 * double(model_.N * model_.D);
      return path.scorer.offer(path.sequence, task.best);
    }
    const bool defers = task.must_defer(depth);
    if (defers) {
      Node& node = task.deferred.emplace_back(Node{{}, bound, double(level)});
      for (Index l = 0; l < level; ++l) node.state.push_back(double(path.sequence[order_[l]]));
    }
    const std::int64_t count = defers ? 0 : model_.sizes[order_[level]];
    const bool sifts = level + 1 == levels_ && !relative_ && count > 0 && count <= most_together;
    const unsigned alive = sifts ? survivors(path, level, task) : 0;
    for (std::int64_t k = 0; k < count; ++k) {
      if (sifts && (alive >> unsigned(k) & 1U) == 0) continue;
      choose(path, level, k);
      visit(path, level + 1, bound, depth + 1, task);
    }
  }

  const Model& model_;
  bool relative_;
  std::vector<Index> order_;
  Index levels_, lower_groups_ = 0, groups_ = 0;
  Buffer<double> table_;
  std::vector<double> leaves_;  ///< below a node of each level
  std::vector<Path> paths_;     ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

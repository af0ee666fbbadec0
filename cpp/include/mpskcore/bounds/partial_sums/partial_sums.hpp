// method = "partial_sums": branch and bound over the rows, longest first, for a Mask.
//
// The open rows can move an output by no more than the sum of their lengths, which is its reach. So
// a partial sum that is further than that from where it must be ends the branch. Most branches end
// at one of the first few outputs that are looked at, so the sums are made only as they are needed.
// Where there are many upper limits, the last rows are first tried on a few of them (suspects.hpp).
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "mpskcore/bounds/partial_sums/suspects.hpp"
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
    if (!relative_ && Index(mask.upper.size()) > Suspects::count) choose_sifted_rows();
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

  struct alignas(64) Path {
    Path(const Model& model, const Objective& objective)
        : scorer(model, objective), sequence(model.N) {}

    Suspects suspects;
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

  /// Makes a group's partial sums from those of the level above, and returns their powers.
  MPSKCORE_INLINE X add_row(double* sums, Index level, Index group, Complex s) {
    const double* const w = entry(level, group);
    double* const to = sums + (level * groups_ + group) * 2 * W;
    X re = load(w), im = load(w + W);
    if (level > 0) {
      const double* const above = to - groups_ * 2 * W;
      const X along = load(above) + re * s.real() - im * s.imag();
      im = load(above + W) + re * s.imag() + im * s.real(), re = along;
    }
    store(to, re), store(to + W, im);
    return re * re + im * im;
  }

  /// The powers of the partial sums of the next group at this level.
  MPSKCORE_INLINE X extend(Path& path, Index level, Index group) {
    // A test that has come far is likely to go on, so the levels above work ahead in proportion.
    if (level > 0 && path.made[level - 1] == group)
      catch_up(path, level - 1, std::min(groups_, group + 1 + group / 2));
    path.made[level] = group + 1;
    return add_row(path.sums.data(), level, group, path.s[level]);
  }

  /// Makes the sums of the groups before `end`.
  MPSKCORE_NOINLINE void catch_up(Path& path, Index level, Index end) {
    if (level > 0 && path.made[level - 1] < end) catch_up(path, level - 1, end);
    for (Index group = std::exchange(path.made[level], end); group < end; ++group)
      add_row(path.sums.data(), level, group, path.s[level]);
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

  /// The last rows, as many as have few enough sequences. The first row is left to visit().
  void choose_sifted_rows() {
    while (sifted_ > 1 && leaves_[sifted_ - 1] <= 1U << unsigned(Suspects::most_rows)) --sifted_;
    for (Index level = sifted_; level < levels_; ++level) {
      const Index n = order_[level];
      auto& points = points_.emplace_back();
      for (std::int64_t k = 0; k < model_.sizes[n]; ++k)
        points.emplace_back(model_.point(n, k) * model_.symbols.unit(n));
    }
  }

  /// The upper limits are dealt into as many hands as there are suspects, and each hand gives its
  /// output with the largest partial power times reach. That is nearly as good as sorting them.
  void choose_suspects(Path& path, Task& task) {
    std::array<double, Suspects::count> scores{}, groups;
    groups.fill(double(lower_groups_));
    for (Index group = lower_groups_, i = 0; group < groups_; ++group) {
      const X score = extend(path, sifted_, group) * load(entry(sifted_, group) + 2 * W);
      store(&groups[i], score > load(&scores[i]) ? splat(double(group)) : load(&groups[i]));
      store(&scores[i], larger(score, load(&scores[i])));
      i = (i + W) % Suspects::count;
    }
    for (Index i = 0; i < Suspects::count; ++i) {
      const auto group = Index(groups[i]);
      const double* const z = &path.sums[(sifted_ * groups_ + group) * 2 * W + i % W];
      path.suspects.set(i, {z[0], z[W]}, entry(sifted_, group)[2 * W + i % W]);
      for (Index level = sifted_; level < levels_; ++level) {
        const double* const w = entry(level + 1, group) + i % W;
        const double unit = model_.symbols.unit(order_[level]);
        path.suspects.set_row(i, level - sifted_, Complex(w[0], w[W]) / unit, w[2 * W]);
      }
    }
    path.suspects.allow(1 / path.root);
    task.work += double(3 * groups_ + 2 * Suspects::count * (levels_ - sifted_));
  }

  /// Visits those leaves below this node that the suspects do not rule out.
  void sift(Path& path, Index level, double bound, Task& task) {
    const auto& points = points_[level - sifted_];
    task.work += 4 * double(points.size());
    for (std::size_t k = 0; k < points.size(); ++k) {
      if (!path.suspects.keep_limits(level - sifted_, points[k])) continue;
      choose(path, level, std::int64_t(k));
      if (level + 1 == levels_) {
        const double before = task.threshold();
        visit(path, levels_, bound, 1, task);
        if (task.threshold() > before) path.suspects.allow(1 / std::sqrt(task.threshold()));
      } else if (lower_groups_ == 0 || rate(path, level + 1, task) > task.threshold()) {
        sift(path, level + 1, bound, task);
      }
    }
  }

  void visit(Path& path, Index level, double bound, Index depth, Task& task) {
    task.work += 8;
    bound = std::min(bound, rate(path, level, task));
    if (bound <= task.threshold()) return;
    if (level < levels_ ? task.must_defer(depth) : depth > 0 && task.is_out_of_time()) {
      Node& node = task.deferred.emplace_back(Node{{}, bound, double(level)});
      for (Index l = 0; l < level; ++l) node.state.push_back(double(path.sequence[order_[l]]));
    } else if (level == levels_) {
      task.work += 3 * double(model_.N * model_.D);
      path.scorer.offer(path.sequence, task.best);
    } else if (level == sifted_) {
      choose_suspects(path, task);
      sift(path, level, bound, task);
    } else {
      for (std::int64_t k = 0; k < model_.sizes[order_[level]]; ++k) {
        choose(path, level, k);
        visit(path, level + 1, bound, depth + 1, task);
      }
    }
  }

  const Model& model_;
  bool relative_;
  std::vector<Index> order_;
  Index levels_, lower_groups_ = 0, groups_ = 0;
  Index sifted_ = levels_;  ///< the level from which the suspects are tried first
  std::vector<std::vector<std::complex<float>>> points_;  ///< of those rows, scaled to about 1
  Buffer<double> table_;
  std::vector<double> leaves_;  ///< below a node of each level
  std::vector<Path> paths_;     ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

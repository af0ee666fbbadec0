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

#include "mpskcore/bounds/partial_sums/limit_table.hpp"
#include "mpskcore/bounds/partial_sums/suspects.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/outputs/mask.hpp"
#include "mpskcore/outputs/scorer.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class PartialSums final : public Brancher {
 public:
  PartialSums(const Cascade& cascade, const BoundedFunction& function, const Mask& mask,
              int threads)
      : cascade_(cascade),
        relative_(mask.relative),
        table_(cascade, mask),
        leaves_(levels_ + 1, 1) {
    for (Index level = levels_ - 1; level >= 0; --level)
      leaves_[level] = leaves_[level + 1] * double(cascade.sizes[table_.order[level]]);
    if (!relative_ && Index(mask.upper.size()) > Suspects::count) choose_sifted_rows();
    paths_.reserve(threads);
    for (int i = 0; i < threads; ++i) paths_.emplace_back(cascade, function);
  }

  void start(Task& task) override {
    explore(Node{std::vector<double>(cascade_.symmetric && levels_ > 0 ? 1 : 0)}, task, 0);
  }

  /// A node's state is the symbols of the first rows in order.
  void explore(const Node& node, Task& task, int worker) override {
    Path& path = paths_[worker];
    path.sums.reserve(2 * W * groups_ * (levels_ + 1));
    path.made.assign(levels_ + 1, 0);
    path.s.resize(levels_ + 1);
    for (std::size_t i = 0; i < node.state.size(); ++i)
      choose(path, Index(i), std::int64_t(node.state[i]));
    set_threshold(path, task.threshold());
    visit(path, Index(node.state.size()), node.bound, 0, task);
    release(path, task);
  }

  double task_allowance() const override { return 2e5 + 20 * double(levels_ * groups_); }

 private:
  using X = Lanes<double>;
  static constexpr Index W = width<double>;

  struct alignas(64) Path {
    Path(const Cascade& cascade, const BoundedFunction& function)
        : scorer(cascade, function), sequence(cascade.N) {}

    Suspects suspects;
    Scorer scorer;
    Sequence sequence;
    Buffer<double> sums;      ///< by level and group
    std::vector<Index> made;  ///< by level: so many groups have their sums
    std::vector<Complex> s;   ///< by level
    double threshold = 0, root = 0;
    Sequence held;            ///< a leaf that has yet to be rated, or empty,
    double held_ceiling = 0;  ///< and the most that it can be worth
  };

  static void set_threshold(Path& path, double threshold) {
    path.root = std::sqrt(path.threshold = threshold);
  }

  MPSKCORE_INLINE double* sums_of(Path& path, Index level, Index group) const {
    return &path.sums[(level * groups_ + group) * 2 * W];
  }

  /// Gives the row after `level` this symbol.
  MPSKCORE_INLINE void choose(Path& path, Index level, std::int64_t k) const {
    path.sequence[table_.order[level]] = k;
    path.s[level + 1] = cascade_.point(table_.order[level], k);
    path.made[level + 1] = 0;
  }

  /// Makes a group's partial sums from those of the level above, and returns their powers.
  MPSKCORE_INLINE X add_row(Path& path, Index level, Index group) const {
    const double* const w = table_.row(level, group);
    double* const to = sums_of(path, level, group);
    X re = load(w);
    X im = load(w + W);
    if (level > 0) {
      const double* const above = to - groups_ * 2 * W;
      const Complex s = path.s[level];
      const X along = load(above) + re * s.real() - im * s.imag();
      im = load(above + W) + re * s.imag() + im * s.real();
      re = along;
    }
    store(to, re);
    store(to + W, im);
    return re * re + im * im;
  }

  /// The powers of the partial sums of the next group at this level.
  MPSKCORE_INLINE X extend(Path& path, Index level, Index group) const {
    // A test that has come far is likely to go on, so the levels above work ahead in proportion.
    if (level > 0 && path.made[level - 1] == group)
      catch_up(path, level - 1, std::min(groups_, group + 1 + group / 2));
    path.made[level] = group + 1;
    return add_row(path, level, group);
  }

  /// Makes the sums of the groups before `end`.
  MPSKCORE_NOINLINE void catch_up(Path& path, Index level, Index end) const {
    if (level > 0 && path.made[level - 1] < end) catch_up(path, level - 1, end);
    for (Index group = std::exchange(path.made[level], end); group < end; ++group)
      add_row(path, level, group);
  }

  /// Returns 0 if no sequence below this node beats the threshold. Else it returns an amplitude
  /// that one of the outputs with a lower limit cannot pass.
  MPSKCORE_INLINE double rate(Path& path, Index level, Task& task) const {
    X least = splat(infinity);
    Index group = 0;
    for (; group < table_.lower_groups; ++group) {
      least = smaller(
          square_root<double>(extend(path, level, group)) + load(table_.reach(level, group)),
          least);
      task.work += 4;
      if (!relative_ && lanes_below(least, path.root) != 0) return 0;
    }
    double top = infinity;
    for (Index lane = 0; lane < W && table_.lower_groups > 0; ++lane)
      top = std::min(top, lane_of<double>(least, int(lane)));
    const double allowed = (relative_ ? top : 1) / path.root;
    // A test should cost no more than the leaves that it may save.
    const Index last = level == levels_
                           ? groups_
                           : Index(std::min(double(groups_), double(group) + leaves_[level] / 4));
    for (; group < last; ++group) {
      const X most = load(table_.reach(level, group)) + allowed;
      task.work += 2;
      if (lanes_less<double>(most * most, extend(path, level, group)) != 0) return 0;
    }
    return top;
  }

  /// Most leaves are soon beaten by far, and so are spared an exact sum. `top` is from rate().
  void hold(Path& path, double top, Task& task) const {
    X powers{};
    for (Index group = table_.lower_groups; group < groups_; ++group) {
      const double* const z = sums_of(path, levels_, group);
      powers = larger(load(z) * load(z) + load(z + W) * load(z + W), powers);
    }
    double peak = 0;
    for (Index lane = 0; lane < W; ++lane)
      peak = std::max(peak, std::sqrt(lane_of<double>(powers, int(lane))));
    const auto value = [this](double least, double greatest) {
      return least > 0 ? square(relative_ ? least / greatest : std::min(least, 1 / greatest)) : 0;
    };
    // Powers that underflow hide amplitudes up to 1e-150.
    const double error = table_.rounding + 1e-150;
    const double upper_error = groups_ > table_.lower_groups ? error : 0;
    const double floor = value(top - 2 * error, peak + upper_error);
    const double ceiling = value(top + error, std::max(peak - upper_error, 0.0));
    // The leaf before may go unrated only if this one rules out that, and all that it ruled out.
    if (std::max(path.held_ceiling, path.threshold) > task.threshold(floor)) release(path, task);
    path.held = path.sequence;
    path.held_ceiling = ceiling;
    // A leaf that rounding blurs prunes little until it is rated, and may even end the solve.
    if (!(ceiling < floor * (1 + clear_gap))) release(path, task);
    set_threshold(path, std::max(path.threshold, task.threshold(floor)));
    task.work += double(groups_ + cascade_.N);
  }

  void release(Path& path, Task& task) const {
    if (path.held.empty()) return;
    path.scorer.offer(path.held, task.best);
    path.held.clear();
    path.held_ceiling = 0;
    task.work += 3 * double(cascade_.N * cascade_.D);
  }

  /// The last rows, as many as have few enough sequences. The first row is left to visit().
  void choose_sifted_rows() {
    while (sifted_ > 1 && leaves_[sifted_ - 1] <= 1U << unsigned(Suspects::most_rows)) --sifted_;
    for (Index level = sifted_; level < levels_; ++level) {
      const Index n = table_.order[level];
      auto& points = points_.emplace_back();
      for (std::int64_t k = 0; k < cascade_.sizes[n]; ++k)
        points.emplace_back(cascade_.point(n, k) * cascade_.symbols.unit(n));
    }
  }

  /// The upper limits are dealt into as many hands as there are suspects, and each hand gives its
  /// output with the largest partial power times reach. That is nearly as good as sorting them.
  void choose_suspects(Path& path, Task& task) const {
    std::array<double, Suspects::count> scores{};
    std::array<double, Suspects::count> groups;
    groups.fill(double(table_.lower_groups));
    for (Index group = table_.lower_groups, i = 0; group < groups_; ++group) {
      const X score = extend(path, sifted_, group) * load(table_.reach(sifted_, group));
      store(&groups[i], score > load(&scores[i]) ? splat(double(group)) : load(&groups[i]));
      store(&scores[i], larger(score, load(&scores[i])));
      i = i + W < Suspects::count ? i + W : 0;
    }
    for (Index i = 0; i < Suspects::count; ++i) {
      const auto group = Index(groups[i]);
      const double* const z = sums_of(path, sifted_, group) + i % W;
      path.suspects.set(i, {z[0], z[W]}, table_.reach(sifted_, group)[i % W]);
      for (Index level = sifted_; level < levels_; ++level) {
        const double* const w = table_.row(level + 1, group) + i % W;
        const double unit = cascade_.symbols.unit(table_.order[level]);
        path.suspects.set_row(i, level - sifted_, Complex(w[0], w[W]) / unit,
                              table_.reach(level + 1, group)[i % W]);
      }
    }
    path.suspects.allow(1 / path.root);
    task.work += double(3 * groups_ + 2 * Suspects::count * (levels_ - sifted_));
  }

  /// Visits those leaves below this node that the suspects do not rule out.
  void sift(Path& path, Index level, double bound, Task& task) const {
    const auto& points = points_[level - sifted_];
    task.work += 4 * double(points.size());
    for (std::size_t k = 0; k < points.size(); ++k) {
      if (!path.suspects.keep_limits(level - sifted_, points[k])) continue;
      choose(path, level, std::int64_t(k));
      if (level + 1 == levels_) {
        const double before = path.threshold;
        visit(path, levels_, bound, 1, task);
        if (path.threshold > before) path.suspects.allow(1 / path.root);
      } else if (table_.lower_groups == 0 || rate(path, level + 1, task) > 0) {
        sift(path, level + 1, bound, task);
      }
    }
  }

  void visit(Path& path, Index level, double bound, Index depth, Task& task) const {
    task.work += 8;
    const double top = rate(path, level, task);
    if (!relative_ || top == 0) bound = std::min(bound, square(top));
    if (bound <= path.threshold) return;
    if (level < levels_ ? task.must_defer(depth) : depth > 0 && task.is_out_of_time()) {
      Node& node = task.deferred.emplace_back(Node{{}, bound, double(level)});
      for (Index l = 0; l < level; ++l)
        node.state.push_back(double(path.sequence[table_.order[l]]));
    } else if (level == levels_) {
      hold(path, top, task);
    } else if (level == sifted_) {
      choose_suspects(path, task);
      sift(path, level, bound, task);
    } else {
      for (std::int64_t k = 0; k < cascade_.sizes[table_.order[level]]; ++k) {
        choose(path, level, k);
        visit(path, level + 1, bound, depth + 1, task);
      }
    }
  }

  static constexpr double clear_gap = 1e-9;

  const Cascade& cascade_;
  bool relative_;
  LimitTable table_;
  Index levels_ = table_.levels, groups_ = table_.groups;
  Index sifted_ = levels_;  ///< the level from which the suspects are tried first
  std::vector<std::vector<std::complex<float>>> points_;  ///< of those rows, scaled to about 1
  std::vector<double> leaves_;                            ///< below a node of each level
  std::vector<Path> paths_;                               ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

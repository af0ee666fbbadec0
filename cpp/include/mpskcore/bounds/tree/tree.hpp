// method = "tree": sphere decoding, for short sequences of any rank.
//
// In the form of factor.hpp, each symbol decided takes a non-negative term from Σdₙ. What is left
// bounds the square of every sequence that begins that way.
#pragma once

#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/bounds/tree/factor.hpp"
#include "mpskcore/branch/brancher.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Tree final : public Brancher {
 public:
  /// diag(d) must be at least Q, as that of a Relaxation is.
  Tree(const Prepared& problem, const Alphabet& alphabet, const Eigen::VectorXd& d, int threads)
      : problem_(problem),
        N_(problem.N),
        factor_(problem, d, pinned_row(problem, alphabet)),
        first_point_(N_ + 1),
        paths_(threads) {
    for (Index level = 0; level < N_; ++level) {
      const Index row = problem.origin[factor_.rows[level]];
      const bool rotation = level == N_ - 1 && alphabet.symmetry() > 1;
      for (Index k = 0; k < (rotation ? 1 : alphabet.size(row)); ++k) {
        const Complex s = alphabet.symbol(row, k);
        const double inside = alphabet.symmetry() > 1 ? 0 : std::max(0.0, 1 - abs2(s));
        points_.push_back({s, factor_.diagonal[level] * inside});
      }
      first_point_[level + 1] = Index(points_.size());
    }
    node_work_ = 20 + double(N_) + 2 * double(alphabet.largest_size());
  }

  /// The reserve in every reported bound covers some of the factor's error, which lets exact ties
  /// end. The rest is added to Σdₙ.
  void start(Task& task) override {
    const double reserved = rounding_reserve * square(task.best.value);  // half of it, when squared
    explore(Node{{factor_.diagonal.sum() + std::max(0.0, factor_.error - reserved)}}, task, 0);
  }

  /// A node's state is what is left of Σdₙ, and then the points chosen, from the top level down.
  void explore(const Node& node, Task& task, int worker) override {
    Path& path = paths_[worker];
    path.chosen.resize(N_);
    path.left.resize(points_.size());
    path.s.resize(N_);
    path.z.resize(problem_.D);
    path.pull.resize(N_, N_);
    path.pull.col(N_ - 1).setZero();
    Index level = N_ - 1;
    for (std::size_t i = 1; i < node.state.size(); ++i, --level) {
      pull_down(path, level);
      path.chosen[level] = Index(node.state[i]);
    }
    descend(path, level, node.state[0], 0, task);
  }

 private:
  struct Point {
    Complex s;
    double loss;  ///< dₙ (1 - |s|²)
  };

  struct alignas(64) Path {
    std::vector<Index> chosen;  ///< by level
    std::vector<double> left;   ///< by point
    Matrix<Complex> pull;       ///< column l holds Σ_{j>l} Uᵢⱼsⱼ for each i < l
    std::vector<Complex> s, z;
    VectorSum<Complex> sum;
  };

  static Index pinned_row(const Prepared& problem, const Alphabet& alphabet) {
    return alphabet.size(problem.origin[problem.N - 1]) == 1 ? problem.N - 1 : -1;
  }

  /// Σ_{j>l} Uₗⱼsⱼ for this level l, from the column and the point of the level above.
  MPSKCORE_INLINE Complex pull_on(const Path& path, Index level) const {
    if (level == N_ - 1) return 0;
    const Complex s = points_[path.chosen[level + 1]].s;
    return path.pull(level, level + 1) + times(factor_.upper(level, level + 1), s);
  }

  /// Fills in the pull on the levels below. Most nodes have no children, and are spared this.
  MPSKCORE_INLINE void pull_down(Path& path, Index level) const {
    if (level == N_ - 1) return;
    const Complex s = points_[path.chosen[level + 1]].s;
    const Complex* const from = &path.pull(0, level + 1);
    const Complex* const column = &factor_.upper(0, level + 1);
    Complex* const to = &path.pull(0, level);
    for (Index i = 0; i < level; ++i) to[i] = from[i] + times(column[i], s);
  }

  void descend(Path& path, Index level, double left, Index depth, Task& task) const {
    if (level < 0) return score(path, task);
    if (task.must_defer(depth)) return defer(path, level, left, task);
    task.work += node_work_;
    const Complex pull = pull_on(path, level);
    const double pivot = factor_.pivots[level];
    const Index first = first_point_[level];
    const Index last = first_point_[level + 1];
    Index best = first;
    double most = -infinity;
    for (Index k = first; k < last; ++k) {
      const double after = left - points_[k].loss - pivot * abs2(points_[k].s + pull);
      path.left[k] = after;
      best = after > most ? k : best;
      most = std::max(most, after);
    }
    if (most <= square(task.threshold())) return;
    pull_down(path, level);
    path.chosen[level] = best;
    descend(path, level - 1, most, depth + 1, task);
    for (Index k = first; k < last; ++k) {
      if (k == best || path.left[k] <= square(task.threshold())) continue;
      path.chosen[level] = k;
      descend(path, level - 1, path.left[k], depth + 1, task);
    }
  }

  void score(Path& path, Task& task) const {
    for (Index level = 0; level < N_; ++level) {
      path.s[factor_.rows[level]] = points_[path.chosen[level]].s;
    }
    problem_.add_up(path.sum, path.z.data(), [&path](Index n) { return path.s[n]; });
    task.best.offer(path.z.data());
  }

  void defer(const Path& path, Index level, double left, Task& task) const {
    Node& node = task.deferred.emplace_back(Node{{}, std::sqrt(left), -double(level)});
    node.state.reserve(N_ - level);
    node.state.push_back(left);
    for (Index l = N_ - 1; l > level; --l) node.state.push_back(double(path.chosen[l]));
  }

  const Prepared& problem_;
  Index N_;
  Factor factor_;
  std::vector<Point> points_;       ///< the symbols of every level
  std::vector<Index> first_point_;  ///< by level
  std::vector<Path> paths_;         ///< by worker
  double node_work_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Sphere decoding, for the least ‖z‖ (Schnorr and Euchner, 1994). The objective is 1 / ‖z‖.
//
// Householder reflections bring z = b + Σ wₙsₙ to the form y + Rs, with R upper triangular.
// Deciding the symbols from the last to the first then settles one entry at a time, and the entries
// so far bound ‖z‖ from below. The factor only rules sequences out; those that pass are rated
// exactly.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/outputs/scorer.hpp"
#include "mpskcore/support/target.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Sphere final : public Brancher {
 public:
  /// With `same_matrix`, only the offset has changed since the last call.
  void attach(const Cascade& cascade, const BoundedFunction& function, bool same_matrix,
              int threads) {
    cascade_ = &cascade;
    function_ = &function;
    N_ = cascade.N;
    D_ = cascade.D;
    if (!same_matrix) factor();
    y_ = cascade.offset;
    for (Index level = 0; level < std::min(N_, D_); ++level) reflect(level, y_.data());
    rest_ = D_ > N_ ? squared_norm(&y_[N_], D_ - N_) : 0;
    // Each reflection is exact for columns that are off by some roundings for each of their entries
    // (Higham, 2002, theorem 19.4), and the tree's own sums cost a few more for each level.
    const double length = std::accumulate(cascade.lengths.begin(), cascade.lengths.end(), 0.0);
    error_ = 8 * double((N_ + 2) * (D_ + 2)) * epsilon * length + 1e-150;
    paths_.resize(threads);
  }

  void start(Task& task) override { explore(Node{}, task, 0); }

  /// A node's state is the points chosen, from the top level down.
  void explore(const Node& node, Task& task, int worker) override {
    Path& path = paths_[worker];
    path.chosen.resize(N_);
    path.s.resize(N_);
    path.children.resize(points_.size());
    path.held = infinity;
    path.sequence.resize(N_);
    set_radius(path, task);
    Index level = N_ - 1;
    double distance2 = rest_;
    for (const double point : node.state) {
      path.chosen[level] = Index(point);
      path.s[level] = points_[Index(point)];
      distance2 += abs2(centre(path, level) + moves_[Index(point)]);
      --level;
    }
    descend(path, level, distance2, 0, task);
    release(path, task);
  }

 private:
  struct Child {
    double distance2;
    Index point;
  };

  struct alignas(64) Path {
    std::vector<Index> chosen;    ///< by level
    std::vector<Complex> s;       ///< by level
    std::vector<Child> children;  ///< by point
    Sequence sequence;            ///< a leaf that has yet to be rated,
    double held = infinity;       ///< and its distance
    double radius2 = infinity;
  };

  /// Takes the shortest column first, which leaves long ones for the top of the tree, where a wrong
  /// symbol is then dear. With more columns than outputs, the top prunes nothing, and gets the
  /// short.
  void factor() {
    W_ = cascade_->V.conjugate();
    mirrors_.resize(std::min(N_, D_), D_);
    rows_.resize(N_);
    lengths2_.resize(N_);
    std::iota(rows_.begin(), rows_.end(), 0);
    for (Index n = 0; n < N_; ++n) {
      W_.row(n) /= cascade_->symbols.unit(n);
      lengths2_[n] = squared_norm(&W_(n, 0), D_) * (N_ > D_ ? -1 : 1);
    }
    for (Index level = 0; level < std::min(N_, D_); ++level) {
      const Index next =
          std::min_element(lengths2_.begin() + level, lengths2_.end()) - lengths2_.begin();
      std::swap_ranges(&W_(level, 0), &W_(level, 0) + D_, &W_(next, 0));
      std::swap(rows_[level], rows_[next]);
      std::swap(lengths2_[level], lengths2_[next]);
      set_mirror(level);
      for (Index j = level; j < N_; ++j) {
        reflect(level, &W_(j, 0));
        lengths2_[j] -= abs2(W_(j, level)) * (N_ > D_ ? -1 : 1);
      }
    }
    first_point_.assign(1, 0);
    points_.clear();
    moves_.clear();
    for (Index level = 0; level < N_; ++level) {
      const Index n = rows_[level];
      for (std::int64_t k = 0; k < cascade_->sizes[n]; ++k) {
        points_.push_back(cascade_->point(n, k) * cascade_->symbols.unit(n));
        moves_.push_back(level < D_ ? times(W_(level, level), points_.back()) : 0);
      }
      first_point_.push_back(Index(points_.size()));
    }
  }

  /// A vector m of length √2, such that I - mmᴴ clears this level's column below its diagonal.
  void set_mirror(Index level) {
    Complex* const m = &mirrors_(level, level);
    const Index size = D_ - level;
    std::copy_n(&W_(level, level), size, m);
    const double length = std::sqrt(squared_norm(m, size));
    const double first = length_of(m[0]);
    const bool is_null = length < 1e-150;
    m[0] += first > 1e-20 * length ? m[0] * (length / first) : length;
    const double factor = is_null ? 0 : 1 / std::sqrt(length * (length + first));
    for (Index i = 0; i < size; ++i) m[i] *= factor;
  }

  MPSKCORE_INLINE void reflect(Index level, Complex* x) const {
    const Complex* const m = &mirrors_(level, level);
    add_multiple(x + level, m, -inner(m, x + level, D_ - level), D_ - level);
  }

  /// This level's entry of y + Rs, without its own symbol.
  MPSKCORE_INLINE Complex centre(const Path& path, Index level) const {
    if (level >= D_) return 0;
    Complex sum = y_[level];
    for (Index j = N_ - 1; j > level; --j) sum += times(W_(j, level), path.s[j]);
    return sum;
  }

  void set_radius(Path& path, const Task& task) const {
    path.radius2 = square(std::min(1 / task.threshold(), path.held + error_) + error_);
  }

  void descend(Path& path, Index level, double distance2, Index depth, Task& task) const {
    if (level < 0) return hold(path, std::sqrt(distance2), task);
    if (task.must_defer(depth)) return defer(path, level, distance2, task);
    const Index first = first_point_[level];
    const Index last = first_point_[level + 1];
    task.work += 10 + double(N_ - level + last - first);
    const Complex c = centre(path, level);
    Child* const children = &path.children[first];
    Index count = 0;
    for (Index k = first; k < last; ++k) {
      children[count] = {distance2 + abs2(c + moves_[k]), k};
      count += children[count].distance2 < path.radius2 ? 1 : 0;
    }
    while (count > 0) {
      Index nearest = 0;
      double least = children[0].distance2;
      for (Index i = 1; i < count; ++i) {
        nearest = children[i].distance2 < least ? i : nearest;
        least = std::min(least, children[i].distance2);
      }
      if (least >= path.radius2) return;
      path.chosen[level] = children[nearest].point;
      path.s[level] = points_[path.chosen[level]];
      children[nearest] = children[--count];
      descend(path, level - 1, least, depth + 1, task);
    }
  }

  /// Most leaves are soon beaten by far, and so are spared an exact sum.
  void hold(Path& path, double distance, Task& task) const {
    if (distance + 2 * error_ >= path.held || distance < error_) release(path, task);
    for (Index level = 0; level < N_; ++level)
      path.sequence[rows_[level]] = path.chosen[level] - first_point_[level];
    path.held = distance;
    set_radius(path, task);
    if (task.best.value == infinity) path.radius2 = 0;
  }

  void release(Path& path, Task& task) const {
    if (std::exchange(path.held, infinity) == infinity) return;
    Scorer(*cascade_, *function_).offer(path.sequence, task.best);
    task.work += 10 * double(N_ * D_);
  }

  void defer(const Path& path, Index level, double distance2, Task& task) const {
    const double bound = 1 / std::max(0.0, std::sqrt(distance2) - error_);
    Node& node = task.deferred.emplace_back(Node{{}, bound, -double(level)});
    for (Index l = N_ - 1; l > level; --l) node.state.push_back(double(path.chosen[l]));
  }

  const Cascade* cascade_ = nullptr;
  const BoundedFunction* function_ = nullptr;
  Index N_ = 0, D_ = 0;
  RowMajor<Complex> W_;  ///< row l is column l of R
  RowMajor<Complex> mirrors_;
  std::vector<Index> rows_;  ///< the cascade's row at each level
  std::vector<double> lengths2_;
  std::vector<Complex> y_;
  double rest_ = 0;                      ///< the part of ‖z‖² that no symbol changes
  double error_ = 0;                     ///< the most by which ‖y + Rs‖ is off
  std::vector<Complex> points_, moves_;  ///< the symbols of every level, and each times its pivot
  std::vector<Index> first_point_;       ///< by level
  std::vector<Path> paths_;              ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

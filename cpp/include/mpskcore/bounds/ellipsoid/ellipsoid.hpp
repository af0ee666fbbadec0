// method = "ellipsoid": branch and bound over the few strong axes, with one ellipsoid for all the
// weak ones. Its cost follows the number of strong directions, and not the rank.
//
// bound.hpp has the bound, weights.hpp and cover.hpp its two halves, and descent.hpp the order.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/ellipsoid/descent.hpp"
#include "mpskcore/prepare/strength.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Ellipsoid final : public Brancher {
 public:
  void attach(const Pinned& pinned, const Alphabet& alphabet, int threads) {
    pinned_ = pinned;
    // Rotating all symbols changes nothing. That is spent on fixing one heavy row, such as a direct
    // path, or else on keeping the phase of z₀ within ±π/M.
    const std::int64_t M = alphabet.symmetry();
    const bool pins = pinned.row >= 0;
    fill_root(*pinned.problem, alphabet, pinned.row);
    if (M > 1 && !pins) root_.box.low[0] = 0;
    const double wedge = M > 2 && !pins ? std::tan(pi / double(M)) * (1 + Cover::margin) : infinity;
    descents_.resize(threads);
    for (Descent& descent : descents_)
      descent.attach(pinned_, alphabet, wedge, weak_reach(*pinned.problem));
  }

  void start(Task& task) override { descents_[0].descend(root_, task); }
  void explore(const Node& node, Task& task, int worker) override {
    descents_[worker].descend(node, task);
  }

  bool resumes_freely() const override { return true; }

  double task_allowance() const override {
    return EllipsoidTuning::task_work + EllipsoidTuning::task_ratings * descents_[0].rating_work();
  }

 private:
  /// The open rows stay within the ellipsoid of the axes.
  double weak_reach(const Prepared& problem) const {
    double fixed2 = 0;
    double longest2 = 0;
    for (Index k = root_.box.size(); k < 2 * problem.D; ++k) {
      fixed2 += square(root_.fixed[k]);
      longest2 = std::max(longest2, problem.axes[k]);
    }
    return std::sqrt(fixed2) + std::sqrt(longest2) + Cover::margin * problem.mass;
  }

  void fill_root(const Prepared& problem, const Alphabet& alphabet, Index pinned) {
    const Index K = 2 * problem.D;
    for (Point* point : {&root_.fixed, &root_.lost, &root_.y}) point->assign(padded(K), 0.0);
    root_.arcs.clear();
    Terms fixed;
    fixed.clear(problem.N);
    for (Index n = 0; n < problem.N; ++n) {
      const std::int64_t size = n == pinned ? 1 : alphabet.size(problem.origin[n]);
      if (size > 1) {
        root_.arcs.push_back({n, 0, size});
      } else {
        fixed.push(problem.row(n), alphabet.symbol(problem.origin[n], 0));
      }
    }
    fixed.add_to(root_.fixed, root_.lost, K);
    root_.y = root_.fixed;
    root_.box.low.clear();
    root_.box.high.clear();
    for (Index k = 0; k < strong_axes(problem); ++k) {
      const double reach =
          std::sqrt(problem.axes[k]) * (1 + Cover::margin) + Cover::margin * problem.mass;
      root_.box.low.push_back(root_.fixed[k] - reach);
      root_.box.high.push_back(root_.fixed[k] + reach);
    }
    root_.bound2 = square(problem.bound);
  }

  Pinned pinned_;
  Cell root_;
  std::vector<Descent> descents_;  ///< by worker
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

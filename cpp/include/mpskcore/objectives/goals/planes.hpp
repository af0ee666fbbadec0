// Bounding a Goal by a Plane, which the engine maximises, and a proof that rests on that alone.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/objectives/goals/layout.hpp"
#include "mpskcore/objectives/norm_over.hpp"

namespace mpskcore::detail {

/// One thread's solver of planes.
class alignas(64) PlaneSolver {
 public:
  explicit PlaneSolver(const Layout& layout) : layout_(layout), s_(layout.N), indices_(layout.N) {}

  /// Returns a bound on the goal where rows have their `choices`, or any symbol where that is -1,
  /// and fills in those. The solve may stop within `gap` of the plane's norm, or after `work`,
  /// which is replaced by the work done.
  double solve(const Plane& plane, double gap, const Control& outer, double& work,
               Choices& choices) {
    const double error = map(plane, choices);
    Control control = outer;
    Meter meter{0, work};
    control.method = Method::automatic, control.refuses = false, control.whole = false,
    control.shard = {};
    control.slack = std::max(1 + tie_tolerance, 1 + gap), control.meter = &meter;
    const bool has_offset = (W_.row(layout_.N).array() != Complex(0)).any();
    const Input input{W_.data(), layout_.N, W_.cols(), has_offset ? &W_(layout_.N, 0) : nullptr};
    const Symbols symbols = layout_.symbols;
    const Summary summary =
        symbols.psk != nullptr
            ? psk_.solve(input, *symbols.psk, control, s_.data(), indices_.data())
            : sets_.solve(input, *symbols.sets, control, s_.data(), indices_.data());
    for (Index n = 0; n < layout_.N; ++n) {
      if (choices[n] < 0) choices[n] = layout_.choice_of(n, indices_[n]);
    }
    work = meter.used + GoalTuning::solve_work +
           4 * double(layout_.N * layout_.D) * double(W_.cols() + 20);
    // The caller adds its own reserve, to the square.
    return plane.base + square(summary.upper_bound / (1 + rounding_reserve) + error);
  }

 private:
  /// Fills W_ with the plane's y of each open row, conjugated, and last with that of all the rest.
  /// Returns the most by which rounding moves ‖y‖.
  double map(const Plane& plane, const Choices& choices) {
    const Index N = layout_.N, D = layout_.D, outputs = plane.outputs();
    W_.setZero(N + 1, outputs);
    const auto write = [&](const Complex* z, Index row, bool conjugated) {
      for (Index k = 0; k < outputs; ++k) W_(row, k) = plane.y(z, k, conjugated);
    };
    for (Index n = 0; n < N; ++n) {
      if (choices[n] < 0) write(&layout_.V(n, 0), n, true);
    }
    const auto settled = [&](Index n) {
      return choices[n] < 0 ? Complex(0) : layout_.point(n, choices[n]);
    };
    const double off =
        add_cancelling({layout_.V.data(), N, D, layout_.offset.data()}, 1, settled, fixed_);
    write(fixed_.data(), N, false);
    const double roundings = double(2 * plane.cancel.rows() + 4) * unit_roundoff;
    double error2 = 0;
    for (Index k = 0; k < outputs; ++k) {
      double error = roundings * layout_.lengths[k] + off;
      for (Index j = 0; j < plane.cancel.rows(); ++j)
        error += std::abs(plane.cancel(j, k)) * (roundings * layout_.lengths[outputs + j] + off);
      error2 += square(error * plane.weights[k]);
    }
    return std::sqrt(error2);
  }

  const Layout& layout_;
  PskWorker psk_;
  AlphabetWorker sets_;
  RowMajor<Complex> W_;
  std::vector<Complex> s_, fixed_;
  std::vector<std::int64_t> indices_;
};

/// Branches on the rows, longest first, and bounds the rest of each sequence by one plane.
class PlaneProof final : public Brancher {
 public:
  PlaneProof(const Layout& layout, const Goal& goal, Plane plane, const Control& control)
      : layout_(layout), plane_(std::move(plane)), control_(control) {
    for (int i = 0; i < control.threads; ++i)
      paths_.push_back(std::make_unique<Path>(layout, goal));
    control_.threads = 1;
    for (Index n = 0; n < layout.N; ++n) {
      if (layout.size(n) > 1) order_.push_back(n);
    }
    const auto length = [&](Index n) {
      return squared_norm(&layout.V(n, 0), layout.D) * square(layout.radii[n]);
    };
    std::vector<std::pair<double, Index>> keyed;
    keyed.reserve(order_.size());
    for (const Index n : order_) keyed.emplace_back(-length(n), n);
    std::sort(keyed.begin(), keyed.end());
    for (std::size_t i = 0; i < keyed.size(); ++i) order_[i] = keyed[i].second;
  }

  void start(Task& task) override {
    explore(Node{std::vector<double>(layout_.symmetric && !order_.empty() ? 1 : 0)}, task, 0);
  }

  /// A node's state is the choices of the first rows in order.
  void explore(const Node& node, Task& task, int worker) override {
    std::vector<double> state = node.state;
    visit(*paths_[worker], state, node.bound, 0, task);
  }

 private:
  /// So few sequences cost less than a solve.
  static constexpr double few_sequences = 1024;
  static constexpr Index deepest = 64;

  struct Path {
    Path(const Layout& layout, const Goal& goal) : solver(layout), scorer(layout, goal) {}

    PlaneSolver solver;
    Scorer scorer;
  };

  void visit(Path& path, std::vector<double>& state, double bound, Index depth, Task& task) const {
    if (bound <= task.threshold()) return;
    if (task.must_defer(depth) || depth == deepest)
      return task.deferred.push_back({state, bound, double(state.size())});
    Choices choices(layout_.N, 0);
    double count = 1;
    for (std::size_t i = 0; i < order_.size(); ++i) {
      choices[order_[i]] = i < state.size() ? std::int32_t(state[i]) : -1;
      count *= i < state.size() ? 1 : double(layout_.size(order_[i]));
    }
    if (count <= few_sequences) return try_all(path, choices, task);
    double work = std::min(count, GoalTuning::node_work);
    const double own =
        path.solver.solve(plane_, 0, control_, work, choices) * (1 + rounding_reserve);
    task.work += work;
    path.scorer.offer(choices, task.best);
    const Index row = order_[state.size()];
    for (Index k = 0; k < layout_.size(row); ++k) {
      state.push_back(double((choices[row] + k) % layout_.size(row)));
      visit(path, state, std::min(bound, own), depth + 1, task);
      state.pop_back();
    }
  }

  void try_all(Path& path, Choices& choices, Task& task) const {
    std::vector<Option> options;
    std::vector<Complex> fixed = layout_.offset;
    for (std::int32_t n = 0; n < layout_.N; ++n) {
      if (choices[n] >= 0) layout_.add(n, layout_.point(n, choices[n]), fixed.data());
      for (std::int32_t k = 0; k < layout_.size(n) && choices[n] < 0; ++k)
        options.push_back({n, k});
    }
    task.work += path.scorer.try_all(options, fixed, choices, task.best);
  }

  const Layout& layout_;
  Plane plane_;
  Control control_;
  std::vector<Index> order_;
  std::vector<std::unique_ptr<Path>> paths_;  ///< by worker
};

}  // namespace mpskcore::detail

// method = "exhaustive", for a function of the outputs: branching on the rows, longest first.
#pragma once

#include <algorithm>
#include <iterator>
#include <memory>
#include <optional>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/outputs/completer.hpp"

namespace mpskcore::detail {

/// It tries every sequence, unless a subclass can bound the rest of one.
class RowBranching : public Brancher {
 public:
  /// No alphabet may be thinned.
  RowBranching(const Cascade& cascade, const Listing& listing, const OutputFunction& function,
               int threads)
      : cascade_(cascade), listing_(listing), order_(cascade.open_rows()) {
    for (int i = 0; i < threads; ++i)
      completers_.push_back(std::make_unique<Completer>(cascade, listing, function));
  }

  void start(Task& task) final {
    explore(Node{std::vector<double>(cascade_.symmetric && !order_.empty() ? 1 : 0)}, task, 0);
  }

  /// A node's state is the symbols of the first rows in order.
  void explore(const Node& node, Task& task, int worker) final {
    std::vector<double> state = node.state;
    visit(state, node.bound, 0, task, worker);
  }

  std::optional<double> known_work() const override {
    return cascade_.count_sequences() * completers_[0]->scorer.sequence_work();
  }

  bool tries_all() const final { return true; }

 protected:
  /// A bound on the `count` sequences that fill in the rows which are -1. It may fill them in with
  /// a likely one, whose branch is then taken first.
  virtual double bound_rest(Sequence& /*sequence*/, double /*count*/, Task& /*task*/,
                            int /*worker*/) {
    return infinity;
  }

  Scorer& scorer(int worker) { return completers_[worker]->scorer; }

 private:
  /// So few sequences cost less than a bound.
  static constexpr double few_sequences = 1024;
  static constexpr double brief_work = 1e7;  ///< that needs no look at the clock
  static constexpr Index deepest = 64;

  void visit(std::vector<double>& state, double bound, Index depth, Task& task, int worker) {
    if (bound <= task.threshold()) return;
    if (task.must_defer(depth) || depth == deepest)
      return task.deferred.push_back({state, bound, double(state.size())});
    Sequence sequence(cascade_.N, 0);
    double count = 1;
    for (std::size_t i = 0; i < order_.size(); ++i) {
      sequence[order_[i]] = i < state.size() ? std::int64_t(state[i]) : -1;
      count *= i < state.size() ? 1 : double(cascade_.sizes[order_[i]]);
    }
    const bool is_brief = count * scorer(worker).sequence_work() <= brief_work;
    if (count == 1 || (count <= few_sequences && is_brief)) return try_all(sequence, task, worker);
    bound = std::min(bound, bound_rest(sequence, count, task, worker));
    const Index row = order_[state.size()];
    const std::int64_t first = std::max<std::int64_t>(sequence[row], 0);
    for (Index k = 0; k < cascade_.sizes[row]; ++k) {
      state.push_back(double((first + k) % cascade_.sizes[row]));
      visit(state, bound, depth + 1, task, worker);
      state.pop_back();
    }
  }

  void try_all(Sequence& sequence, Task& task, int worker) {
    std::vector<Pick> picks;
    std::copy_if(listing_.picks.begin(), listing_.picks.end(), std::back_inserter(picks),
                 [&](Pick pick) { return sequence[pick.row] < 0; });
    std::vector<Complex> fixed = cascade_.offset;
    for (Index n = 0; n < cascade_.N; ++n) {
      if (sequence[n] >= 0) cascade_.add(n, cascade_.point(n, sequence[n]), fixed.data());
    }
    Completer& completer = *completers_[worker];
    const double threshold = std::max(task.threshold(), task.abandoned);
    try {
      task.work += completer.try_all(picks, fixed, sequence, task.best, threshold);
      task.abandoned = completer.bound();
    } catch (const Expired&) {
      task.abandoned = infinity;  // and the task keeps its best sequence
      task.work += brief_work;    // so that it looks at the clock
    }
  }

  const Cascade& cascade_;
  const Listing& listing_;
  std::vector<Index> order_;
  std::vector<std::unique_ptr<Completer>> completers_;  ///< by worker
};

}  // namespace mpskcore::detail

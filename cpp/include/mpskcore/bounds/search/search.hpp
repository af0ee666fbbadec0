// method = "search": branch and bound over the paper's sphere of directions.
//
//   maxₛ ‖Vᴴs‖ = max over unit c of h(c),   h(c) = Σₙ maxₛ Re(s* Vₙc).
//
// boxes.hpp has the bound, kernel.hpp and settle.hpp the arithmetic, and walker.hpp the order.
// For 3 and for small even M, segments.hpp and short_kernel.hpp give most of the bounds for less.
#pragma once

#include <vector>

#include "mpskcore/bounds/search/walker.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

template <class AlphabetLanes>
class Search final : public Brancher {
 public:
  void attach(const Prepared& problem, const AlphabetLanes& alphabet, int threads) {
    alphabet_ = alphabet;
    region_.reset(problem, alphabet.symmetry());
    rows_.take_all(problem, alphabet);
    walkers_.resize(threads);
    for (auto& walker : walkers_) walker.attach(problem, alphabet_, region_, rows_);
  }

  void start(Task& task) override { walkers_[0].walk_all(task); }
  void explore(const Node& node, Task& task, int worker) override {
    walkers_[worker].walk(node, task);
  }

  /// A task starts again from all N rows.
  double task_allowance() const override {
    return SearchTuning::task_work + SearchTuning::task_splits * walkers_[0].split_work(rows_);
  }

 private:
  AlphabetLanes alphabet_;
  Region region_;
  Rows<float> rows_;
  std::vector<Walker<AlphabetLanes>> walkers_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

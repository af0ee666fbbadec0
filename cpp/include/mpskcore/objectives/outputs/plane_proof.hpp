// A proof that branches on the rows, and bounds the rest of each sequence by one Plane.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/bounds/exhaustive/rows.hpp"
#include "mpskcore/objectives/outputs/planes.hpp"

namespace mpskcore::detail {

class PlaneProof final : public RowBranching {
 public:
  PlaneProof(const Cascade& cascade, const Listing& listing, const OutputFunction& function,
             Plane plane, const Budget& budget, Level level)
      : RowBranching(cascade, listing, function, budget.threads),
        cascade_(cascade),
        plane_(std::move(plane)),
        budget_(budget),
        level_(level),
        solvers_(budget.threads) {
    budget_.threads = 1;
  }

  std::optional<double> known_work() const override { return std::nullopt; }

 private:
  double bound_rest(Sequence& sequence, double count, Task& task, int worker) override {
    if (!solvers_[worker]) solvers_[worker] = std::make_unique<PlaneSolver>(cascade_, level_);
    double work = std::min(count, PlaneTuning::node_work);
    const double bound = solvers_[worker]->solve(plane_, 0, budget_, work, sequence);
    task.work += work;
    scorer(worker).offer(sequence, task.best);
    return bound * (1 + rounding_reserve);
  }

  const Cascade& cascade_;
  Plane plane_;
  Budget budget_;
  Level level_;
  std::vector<std::unique_ptr<PlaneSolver>> solvers_;  ///< by worker
};

}  // namespace mpskcore::detail

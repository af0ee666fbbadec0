// A norm that is solved within the solve of another objective.
#pragma once

#include <memory>
#include <vector>

#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/solve/solver.hpp"

namespace mpskcore::detail {

/// One thread uses it.
class Subsolver {
 public:
  explicit Subsolver(Level level) : solver_(std::make_unique<Norm>(), level) {}

  /// It reports nothing, and its work counts in the budget's.
  Summary subsolve(const Problem& problem, Budget budget) {
    budget.waiting.reset();
    s_.resize(problem.input.N);
    indices_.resize(problem.input.N);
    return solver_.solve(problem, budget, {s_.data(), indices_.data()});
  }

  /// Of the last solve.
  const Sequence& indices() const { return indices_; }

 private:
  Solver solver_;
  std::vector<Complex> s_;
  Sequence indices_;
};

}  // namespace mpskcore::detail

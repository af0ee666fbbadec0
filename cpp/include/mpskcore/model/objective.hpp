// What an objective provides, so that it gets batches, threads, the log and every option.
//
// Most are functions of the outputs, and need only say what theirs is (outputs/function.hpp).
#pragma once

#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/solution.hpp"

namespace mpskcore::detail {

class Stage;

/// It holds one thread's working memory, from one problem of a batch to the next.
class Objective {
 public:
  Objective() = default;
  Objective(const Objective&) = delete;
  Objective& operator=(const Objective&) = delete;
  virtual ~Objective() = default;

  /// Fills in the stage's solution, by way of its reduce() and run() (solve/stage.hpp).
  virtual void solve(Stage& stage) = 0;

  /// Writes the answer, whose indices are the solution's, and rates it on the caller's numbers.
  virtual Appraisal appraise(Stage& stage, const Answer& answer) = 0;
};

}  // namespace mpskcore::detail

// The one path of a problem:
//
//   Problem + Budget -> presolve -> Job -> driver -> undo -> finish -> Summary
#pragma once

#include <cmath>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpskcore/model/objective.hpp"
#include "mpskcore/solve/stage.hpp"

namespace mpskcore::detail {

/// Brings a solution to the caller's units, and makes the promises that it allows.
inline Summary finish(const Solution& solution, const Appraisal& appraisal, const Budget& budget) {
  const Bracket& bracket = appraisal.bracket;
  const Units& units = appraisal.units;
  Summary summary;
  summary.value = units.value(bracket.total());
  if (appraisal.is_void) {
    summary.value = units.is_cost ? infinity : -infinity;
  } else if (!std::isfinite(summary.value) && !appraisal.is_infinite) {
    throw std::invalid_argument(std::string(units.source) +
                                " is so large that the optimum overflows {float64}; scale it down");
  }
  summary.bound = units.bound(bracket.ceiling() + bracket.constant);
  summary.method = solution.method;
  summary.division = solution.division;
  const bool is_best = solution.is_settled || appraisal.is_infinite || bracket.is_optimal();
  if (is_best && appraisal.is_complete) {
    summary.status = Status::optimal;
    if (appraisal.is_void) summary.bound = summary.value;
    return summary;
  }
  summary.status = !solution.is_cut_short      ? Status::gap
                   : !budget.expired()         ? Status::effort
                   : budget.watch->cancelled() ? Status::cancelled
                                               : Status::time_limit;
  if (!appraisal.is_void &&
      appraisal.least_value < bracket.total() - optimal_tolerance * bracket.magnitude())
    summary.flattery = std::abs(summary.value - units.value(appraisal.least_value));
  return summary;
}

/// One thread's objective, with its working memory.
class alignas(64) Solver {
 public:
  Solver(std::unique_ptr<Objective> objective, Level level)
      : objective_(std::move(objective)), workspace_(level) {}

  Level level() const { return workspace_.level; }

  /// The listener and the tallies may be null.
  Summary solve(const Problem& problem, const Budget& budget, const Answer& answer,
                const Listener* listener = nullptr, Tallies* tallies = nullptr) {
    workspace_.tallies = tallies;
    Stage stage(problem, budget, answer.indices, workspace_, listener);
    objective_->solve(stage);
    const Appraisal appraisal = objective_->appraise(stage, answer);
    return finish(stage.solution, appraisal, budget);
  }

 private:
  std::unique_ptr<Objective> objective_;
  Workspace workspace_;
};

}  // namespace mpskcore::detail

// "quadratic": the greatest sᴴQs over M-PSK, where the operator is Q, dense or sparse.
//
// With a `rank` it solves that approximation of each component. `single` says that Q came in
// float32.
#pragma once

#include <memory>
#include <optional>

#include "mpskcore/hermitian/entries.hpp"
#include "mpskcore/objectives/quadratic/connected.hpp"
#include "mpskcore/presolve/components.hpp"

namespace mpskcore::detail {

class Quadratic : public Objective {
 public:
  void solve(Stage& stage) override {
    Watch& watch = *stage.budget.watch;
    read(stage.problem, [&watch] { return watch.carry_on(); });
    solve_at(Index(stage.problem.arguments["rank"].number()), 0, stage);
  }

  Appraisal appraise(Stage& stage, const Answer& answer) final {
    stage.problem.symbols.write(answer.indices, stage.problem.input.N, answer.s);
    return {components_->bracket(), {components_->exponent(), false, 1, "Q"}};
  }

 protected:
  /// carry_on() is asked now and then, and ends the reading by returning false.
  void read(const Problem& problem, const std::function<bool()>& carry_on) {
    // How far Q may be from Qᴴ, relative to its largest entry.
    const double tolerance = problem.arguments["single"].number() != 0 ? 1e-4 : 1e-10;
    const auto poll = [&carry_on] {
      if (!carry_on()) throw Expired();
    };
    const Input& Q = problem.input;
    components_ =
        std::make_unique<Components>(Q.is_sparse() ? Hermitian(SparseEntries(Q), tolerance, poll)
                                                   : Hermitian(DenseEntries(Q), tolerance, poll),
                                     *problem.symbols.psk());
  }

  /// A rank of 0 is Q itself. Ranks up to `foreseen` may follow.
  void solve_at(Index rank, Index foreseen, Stage& stage) {
    stage.tell(components_->begin(stage.problem, stage.budget, rank > 0));
    stage.reduce(*components_, stage.budget, [&](Stage& part, Index k) {
      Connected connected(components_->component(k), part, norm_, *difference_);
      const bool has_budget = !stage.budget.spent();
      if (has_budget && rank > 0) connected.approximate(rank, foreseen);
      if (has_budget && rank == 0) connected.solve();
      part.solution.is_cut_short = part.budget.spent();
    });
    Solution& solution = stage.solution;
    components_->write_indices(solution.indices);
    const Demand& demand = stage.problem.demand;
    const bool is_own_choice = demand.method == Method::automatic || solution.is_cut_short;
    solution.method = is_own_choice ? components_->method() : demand.method;
    // An approximation that leaves the gap open has done the work that was asked of it.
    const bool has_stopped = solution.is_cut_short || (rank > 0 && !is_exhausted());
    solution.is_cut_short = has_stopped && !components_->bracket().within(demand.gap());
  }

  /// Whether no higher rank can add anything.
  bool is_exhausted() const { return components_->are_exhausted(); }

 private:
  std::unique_ptr<Components> components_;
  Norm norm_;
  std::unique_ptr<Objective> difference_ = difference_record.make();
};

inline constexpr Record quadratic_record = {
    "quadratic",
    "maximise the quadratic form of Q",
    make_objective<Quadratic>,
    {{count_parameter("rank", 0), flag_parameter("single")}},
    ByDefault::proves,
    true};

}  // namespace mpskcore::detail

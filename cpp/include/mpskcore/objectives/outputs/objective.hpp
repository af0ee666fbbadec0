// An OutputFunction (outputs/function.hpp) as an Objective. Its record makes it by make_of_outputs.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpskcore/model/objective.hpp"
#include "mpskcore/objectives/outputs/enlistment.hpp"
#include "mpskcore/objectives/outputs/sole_norm.hpp"
#include "mpskcore/solve/stage.hpp"

namespace mpskcore::detail {

/// Its job's numbers are those of the function.
class OutputObjective final : public Objective, public Subject {
 public:
  using MakeFunction = std::unique_ptr<OutputFunction> (*)(const Problem&, Cascade&);

  explicit OutputObjective(MakeFunction make) : make_(make) {}

  void solve(Stage& stage) override {
    asked_ = stage.problem.demand.method;
    if (asked_ != Method::automatic && asked_ != Method::exhaustive) {
      throw std::invalid_argument(
          "{method} applies only to the norm and the quadratic form, but for 'exhaustive'; "
          "leave it out");
    }
    cascade_.products = &stage.kernels().products();
    function_ = make_(stage.problem, cascade_);
    cascade_.symmetric = cascade_.symmetric && function_->ignores_common_phase();
    units_ = function_->units();
    scorer_ = std::make_unique<Scorer>(cascade_, *function_);
    problem_ = &stage.problem;
    concluded_.clear();
    const auto sole = asked_ == Method::automatic ? function_->sole_outputs() : std::nullopt;
    if (!sole) return stage.run(*this, stage.budget);
    SoleNorm reduction(stage.problem, cascade_, *function_, sole->first, sole->second);
    reduction.solve(stage);
  }

  Appraisal appraise(Stage& stage, const Answer& answer) override {
    const Index N = cascade_.N;
    function_->abandon_at = nullptr;
    stage.problem.normalise(answer.indices, cascade_.symmetric);
    cascade_.symbols.write(answer.indices, N, answer.s);
    sequence_.assign(answer.indices, answer.indices + N);
    const Complex* const z = scorer_->outputs(sequence_).data();
    std::vector<double> errors(cascade_.D);
    scorer_->write_errors(errors.data());
    const double known = stage.solution.value;
    const bool is_known = sequence_ == concluded_ && known > function_->least() && known < infinity;
    const double value = is_known ? known : function_->value(z);
    if (std::isnan(value))
      throw std::invalid_argument("the objective is NaN at every sequence tried");
    const Interval own = function_->enclose(z, errors.data(), value);
    const double bound = std::max(stage.solution.bound, own.high);
    function_->annotate(z, answer.extra);
    const bool is_void = units_.is_cost ? value == 0 : value == -infinity;
    const Bracket bracket{std::max(value, function_->least()), bound, 0,
                          function_->underflow(bound)};
    return {bracket, units_, own.low, value == infinity, true, is_void};
  }

  /// No output exceeds the sum of its terms' lengths.
  void enlist(Crew& crew) override {
    Job& job = crew.job();
    job_ = &job;
    job.best.value = function_->least();
    job.bound =
        function_->ceiling(std::vector<Complex>(cascade_.D).data(), cascade_.lengths.data());
    job.cutoff = function_->cutoff(job.cutoff.slack);
    job.shard = {};
    function_->abandon_at = &job.budget;
    if (function_->is_slow()) answer_first(crew);
    Enlistment& workers = workers_.emplace(crew, cascade_, *function_);
    if (asked_ == Method::automatic) function_->enlist(workers);
    if (!crew.has_proof() && !job.budget.is_nothing()) workers.add_exhaustive();
  }

  Landscape landscape() override { return function_->landscape(); }

  void offer(const Sequence& sequence, Incumbent& best) override {
    sequence_ = sequence;
    for (Index n = 0; n < cascade_.N; ++n) {
      if (cascade_.sizes[n] == 1) sequence_[n] = 0;
    }
    problem_->normalise(sequence_.data(), cascade_.symmetric);
    if (best.indices.empty()) best.indices = sequence_;
    scorer_->offer(sequence_, best);
    *job_->budget.work += function_->sequence_work() + function_->call_work();
    function_->abandon_at = &job_->budget;
  }

  Event shown(const Event& event) const override { return units_.shown(event); }

  std::string refusal(const Job& job) const override {
    if (job.is_exhausted) {
      return "every sequence was tried, but the bound on the best one's value still leaves a gap "
             "of " +
             brief(100 * job.gap(), 3) + "%. Set a wider {gap}{=}, or leave it out";
    }
    if (Listing::thins(cascade_)) {
      return "with so many phases only " + std::to_string(Listing::most_for(cascade_)) +
             " of them are tried, which cannot close this gap. Set a wider {gap}{=}, or "
             "{time_limit}{=}";
    }
    if (job.bound == infinity && function_->least() < 0) {
      return "only trying every sequence can bound this function, and that would take too long "
             "for " +
             std::to_string(cascade_.N) + " elements. Leave out {gap}, or set {time_limit}{=}";
    }
    return "closing the gap for " + std::to_string(cascade_.N) + " elements and " +
           std::to_string(cascade_.D) + " outputs would take hours: it is still " +
           brief(100 * job.gap(), 3) + "%. " + limit_advice + "a wider {gap}{=}";
  }

  void conclude(const Job& job, Solution& solution) override {
    std::copy(job.best.indices.begin(), job.best.indices.end(), solution.indices);
    concluded_ = job.best.indices;
    solution.is_settled = job.best.value == infinity || job.bound <= job.cutoff.floor;
    // With every sequence tried, what is still open is rounding, or else what value() may miss.
    if (!job.is_exhausted || !function_->may_fall_short()) return;
    if (job.bound <= job.threshold() * (1 + widest_rounding)) return;
    if (job.budget.refuses) throw ProblemTooLarge(refusal(job));
    solution.is_cut_short = true;
  }

 private:
  static constexpr double widest_rounding = 1e-6;

  /// With a sequence in hand, the limit may cut any later value short. Only Ctrl-C stops the first.
  void answer_first(Crew& crew) {
    untimed_ = job_->budget;
    untimed_->deadline = infinity;
    function_->abandon_at = &*untimed_;
    if (problem_->start == nullptr) crew.heuristic().answer();
  }

  MakeFunction make_;
  Method asked_ = Method::automatic;
  Cascade cascade_;
  std::unique_ptr<OutputFunction> function_;
  Units units_;
  std::unique_ptr<Scorer> scorer_;
  std::optional<Enlistment> workers_;
  const Problem* problem_ = nullptr;
  Job* job_ = nullptr;
  std::optional<Budget> untimed_;
  Sequence sequence_, concluded_;
};

template <class Function>
std::unique_ptr<Objective> make_of_outputs() {
  const auto make = [](const Problem& problem,
                       Cascade& cascade) -> std::unique_ptr<OutputFunction> {
    return std::make_unique<Function>(problem, cascade);
  };
  return std::make_unique<OutputObjective>(make);
}

}  // namespace mpskcore::detail

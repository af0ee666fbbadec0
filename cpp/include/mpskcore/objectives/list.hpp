// "list": the sequences with the greatest ‖b + Vᴴs‖, the best first.
//
// The norm's reductions and proofs list sequences as model/solution.hpp counts them. A last pool,
// on the caller's own problem, adds those with a point inside a hull or with other symbols in zero
// rows.
#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/list/pool.hpp"
#include "mpskcore/objectives/norm.hpp"

namespace mpskcore::detail {

class NormList final : public Norm {
 public:
  void solve(Stage& stage) override {
    const Problem& problem = stage.problem;
    const Index count = problem.demand.count;
    const double all =
        Neighbourhood(problem.input, 1, problem.symbols, true, stage.kernels().products())
            .count_sequences();
    if (all < double(count)) {
      throw std::invalid_argument("{count} is " + std::to_string(count) + ", but there are only " +
                                  std::to_string(std::int64_t(all)) + " different sequences" +
                                  (problem.input.has_offset()
                                       ? ""
                                       : ", where those that differ by a common turn count once"));
    }
    AsListed reduction(problem);
    stage.reduce(reduction, stage.budget, [this](Stage& part, Index) { Norm::solve(part); });
  }

  /// The further numbers are the values.
  Appraisal appraise(Stage& stage, const Answer& answer) override {
    const Index N = stage.problem.input.N;
    Solution& solution = stage.solution;
    Ranking ranking = completed(stage, answer);
    Appraisal last;
    double error = 0;
    for (Ranked& each : ranking) {
      last = rate(stage, {answer.s, each.indices.data()});
      each.value = last.bracket.value;
      error = std::max(error, last.bracket.error);
    }
    std::stable_sort(ranking.begin(), ranking.end(),
                     [](const Ranked& a, const Ranked& b) { return a.value > b.value; });
    for (Index i = 0; i < Index(ranking.size()); ++i) {
      std::copy_n(ranking[i].indices.data(), N, answer.indices + i * N);
      stage.problem.symbols.write(answer.indices + i * N, N, answer.s + i * N);
      answer.extra[i] = last.units.value(ranking[i].value);
    }
    if (!std::isfinite(answer.extra[0])) return {{ranking[0].value}, last.units};  // for its error
    // The last value can cancel to 0, so the promise is relative to the first.
    Bracket& bracket = last.bracket;
    bracket.value = ranking.back().value;
    bracket.terms = ranking[0].value;
    bracket.error =
        error + (stage.problem.symbols.sets() != nullptr ? Turns::tolerance * solution.mass : 0);
    solution.is_settled = solution.is_settled ||
                          bracket.ceiling() - bracket.value <= optimal_tolerance * bracket.terms;
    return last;
  }

 private:
  /// Whether the caller's problem has no sequences but those that the norm lists.
  static bool is_listed_whole(const Problem& problem) {
    for (Index n = 0; n < problem.input.N; ++n) {
      if (problem.input.is_zero(n)) return false;
    }
    return problem.symbols.psk() != nullptr;
  }

  class AsListed final : public Reduction {
   public:
    explicit AsListed(const Problem& problem)
        : problem_(problem), is_whole_(is_listed_whole(problem)) {}

    Problem part(Index /*k*/) override {
      Problem part = problem_;
      if (!part.input.has_offset()) part.input.offset = nullptr;
      return part;
    }

    Event lift(Index /*k*/, const Event& event) const override {
      return {event.method, event.value, is_whole_ ? event.bound : infinity};
    }

    void undo(Index /*k*/, const Solution& part, Solution& whole) override {
      take_numbers(part, whole);
      whole.list = part.ranking(problem_.input.N);
    }

   private:
    const Problem& problem_;
    bool is_whole_;
  };

  /// Raises the solution's bound to cover what the last pool leaves out.
  Ranking completed(Stage& stage, const Answer& answer) const {
    const Problem& problem = stage.problem;
    const Index N = problem.input.N;
    Solution& solution = stage.solution;
    const bool has_sets = problem.symbols.sets() != nullptr;
    const double scale = std::ldexp(1.0, solution.exponent - (has_sets ? hulls().exponent() : 0));
    const Input& input = has_sets ? hulls().scaled() : problem.input;
    Pool pool({input, scale, problem.symbols, true, stage.kernels().products()},
              problem.demand.count, stage.budget);
    for (Ranked& each : solution.list) pool.offer(std::move(each.indices));
    // A reduction may have left the start behind, and an earlier answer's bound needs its list.
    if (problem.start != nullptr) pool.offer({problem.start, problem.start + N});
    for (Index i = 0; i < problem.demand.count && problem.is_resumed; ++i)
      pool.offer({answer.indices + i * N, answer.indices + (i + 1) * N});
    const bool is_whole = is_listed_whole(problem) && pool.is_full();
    if (!is_whole) pool.spread();
    const bool is_done = is_whole || pool.is_spread();
    solution.bound =
        pool.has_all() ? 0 : std::max(solution.bound, is_done ? pool.threshold() : pool.bound());
    solution.is_settled = pool.has_all() || (solution.is_settled && is_done);
    solution.is_cut_short = solution.is_cut_short || !is_done;
    return pool.take();
  }
};

inline constexpr Record list_record = {
    "list", "maximise the norm of the outputs", make_objective<NormList>, {}, ByDefault::proves};

}  // namespace mpskcore::detail

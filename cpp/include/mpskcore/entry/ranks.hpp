// The entry points for the results of ranks 1, 2, ... of one Q, which share a time limit.
#pragma once

#include <string>

#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/quadratic.hpp"

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::detail {

/// Each solve takes the next rank of the Q that it has read.
class RankByRank final : public Quadratic {
 public:
  RankByRank(const Problem& problem, const Settings& settings)
      : last_(Index(problem.arguments["rank"].number())) {
    read(problem, [&settings] { return !settings.carry_on || settings.carry_on(); });
  }

  void solve(Stage& stage) override {
    solve_at(++rank_, last_ > 0 ? last_ : most_eigenpairs, stage);
    is_out_of_time_ = stage.budget.expired();
  }

  Index rank() const { return rank_; }

  /// Nothing follows Q's own rank, the last rank, or the end of the time limit. With no last rank,
  /// nothing follows an optimal result either.
  bool has_ended(Status status) const {
    return is_exhausted() || is_out_of_time_ ||
           (last_ > 0 ? rank_ == last_ : status == Status::optimal);
  }

 private:
  Index last_, rank_ = 0;
  bool is_out_of_time_ = false;
};

}  // namespace mpskcore::detail

namespace mpskcore::abi {

struct Ranks {
  Ranks(const Problems& given, const detail::Settings& settings)
      : psk(given.M),
        start(given.start.data, given.start.data + (given.start.data != nullptr ? given.N : 0)) {
    detail::Problem problem{detail::input_of(given, 0), psk};
    problem.arguments = detail::arguments_of(detail::quadratic_record, given, 0);
    problem.arguments.check(given.D);
    auto owned = std::make_unique<detail::RankByRank>(problem, settings);
    objective = owned.get();
    solver = std::make_unique<detail::Solver>(std::move(owned), settings.level);
    problems.N = problems.D = given.N;
    problems.M = given.M;
    if (!start.empty()) problems.start.data = start.data();
  }

  void solve_next(Call& call, const Answers& answers) {
    detail::Settings settings = detail::settings_of(call);
    if (settings.time_limit) settings.time_limit = std::max(0.0, *settings.time_limit - seconds);
    const auto rank = double(objective->rank() + 1);  // for the log
    const Argument argument{"rank", {&rank}, 1};
    Problems next = problems;
    next.arguments = &argument;
    next.argument_count = 1;
    detail::Batch batch(detail::quadratic_record, next, psk, settings, answers,
                        call.failed_problem);
    batch.run(*solver);
    seconds += batch.elapsed();
    Outcome& outcome = answers.outcomes[0];
    // The reserve for rounding grows a little with the value, and the bound must never rise.
    bound = std::min(bound, outcome.upper_bound);
    outcome.upper_bound = std::max(bound, outcome.value);
    has_ended = objective->has_ended(Status(outcome.status));
  }

  detail::Psk psk;
  detail::Sequence start;
  std::unique_ptr<detail::Solver> solver;
  detail::RankByRank* objective;  ///< the solver's
  Problems problems;              ///< without the matrix, which the caller need not keep
  double seconds = 0;
  double bound = detail::infinity;
  bool has_ended = false;
};

MPSKCORE_ENTRY Code mpskcore_ranks_open(const Problems* problems, Call* call, Ranks** opened) {
  return detail::guarded(call, [&] { *opened = new Ranks(*problems, detail::settings_of(*call)); });
}

MPSKCORE_ENTRY Code mpskcore_ranks_next(Ranks* ranks, Call* call, const Answers* answers,
                                        std::int32_t* found) {
  return detail::guarded(call, [&] {
    *found = ranks->has_ended ? 0 : 1;
    if (!ranks->has_ended) ranks->solve_next(*call, *answers);
  });
}

MPSKCORE_ENTRY void mpskcore_ranks_close(Ranks* ranks) { delete ranks; }

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

// The entry points for the results of ranks 1, 2, ... of one Q, which share a time limit.
#pragma once

#include <string>

#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/quadratic/quadratic.hpp"

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

struct Ranks final : detail::Solver {
  Ranks(const Problems& given, const detail::Settings& settings)
      : quadratic(
            detail::hermitian_of(given, detail::as_complex(given.V.data), given.parameters.data,
                                 [&settings] { return !settings.carry_on || settings.carry_on(); }),
            given.M),
        last(Eigen::Index(given.parameters.data[0])),
        start(given.start.data, given.start.data + (given.start.data != nullptr ? given.N : 0)) {
    problems.N = problems.D = given.N, problems.M = given.M;
    if (!start.empty()) problems.start.data = start.data();
  }

  /// Nothing follows Q's own rank, the last rank, or the end of the time limit. With no last rank,
  /// nothing follows an optimal result either.
  detail::Summary solve(const detail::Request& request) override {
    const detail::Summary summary =
        quadratic.solve(++rank, last > 0 ? last : detail::most_eigenpairs, request);
    ended = quadratic.exhausted() || request.control.expired() ||
            (last > 0 ? rank == last : summary.status == Status::optimal);
    return summary;
  }

  std::string aim(const detail::Request& /*request*/) const override {
    return "maximise the quadratic form of Q by its approximation of rank " +
           std::to_string(rank + 1);
  }

  detail::Quadratic quadratic;
  Eigen::Index last, rank = 0;
  detail::Sequence start;
  Problems problems;  ///< without the matrix, which the caller need not keep
  double seconds = 0;
  bool ended = false;
};

MPSKCORE_ENTRY Code mpskcore_ranks_open(const Problems* problems, Call* call, Ranks** opened) {
  return detail::guarded(call, [&] { *opened = new Ranks(*problems, detail::settings_of(*call)); });
}

MPSKCORE_ENTRY Code mpskcore_ranks_next(Ranks* ranks, Call* call, const Answers* answers,
                                        std::int32_t* found) {
  return detail::guarded(call, [&] {
    *found = ranks->ended ? 0 : 1;
    if (ranks->ended) return;
    detail::Settings settings = detail::settings_of(*call);
    if (settings.time_limit)
      settings.time_limit = std::max(0.0, *settings.time_limit - ranks->seconds);
    const auto psk = detail::psk_of(ranks->problems.M);
    detail::Batch batch(ranks->problems, *psk, settings, *answers, call->failed_problem);
    batch.run(*ranks, nullptr);
    ranks->seconds += batch.elapsed();
  });
}

MPSKCORE_ENTRY void mpskcore_ranks_close(Ranks* ranks) { delete ranks; }

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

// The entry points for max sᴴQs.
#pragma once

#include <optional>

#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/quadratic/entries.hpp"
#include "mpskcore/objectives/quadratic/ranks.hpp"

namespace mpskcore::detail {

inline Hermitian hermitian_of(const abi::Square& Q, const abi::Call& call) {
  // How far Q may be from Qᴴ, relative to its largest entry.
  const double tolerance = Q.single_precision != 0 ? 1e-4 : 1e-10;
  const auto poll = [&call] {
    if (call.progress != nullptr && call.progress(call.context, nullptr) == 0) throw Expired();
  };
  const Complex* const values = as_complex(Q.values);
  if (Q.starts == nullptr) return {DenseEntries(values, Q.height, Q.width), tolerance, poll};
  return {SparseEntries(values, Q.starts, Q.columns, Q.height, Q.width), tolerance, poll};
}

inline std::optional<Index> optional_rank(const std::int64_t* rank) {
  return rank != nullptr ? std::optional<Index>(*rank) : std::nullopt;
}

}  // namespace mpskcore::detail

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

struct Quadratic {
  Quadratic(const Square& Q, std::int64_t M, const std::int64_t* max_rank, const Call& call)
      : solver(detail::hermitian_of(Q, call), M), ranks(solver, detail::optional_rank(max_rank)) {}

  detail::Quadratic solver;
  detail::Ranks ranks;
};

MPSKCORE_ENTRY Status mpskcore_quadratic_open(const Square* Q, std::int64_t M,
                                              const std::int64_t* max_rank, Call* call,
                                              Quadratic** opened) {
  return detail::guarded(call, [&] {
    detail::check(detail::settings_of(*call));
    *opened = new Quadratic(*Q, M, max_rank, *call);
  });
}

MPSKCORE_ENTRY Status mpskcore_quadratic_solve(Quadratic* quadratic, const std::int64_t* rank,
                                               Call* call, const Answers* answers) {
  return detail::guarded(call, [&] {
    detail::write(
        quadratic->solver.solve(detail::optional_rank(rank), 0, detail::settings_of(*call)),
        *answers);
  });
}

MPSKCORE_ENTRY Status mpskcore_quadratic_next(Quadratic* quadratic, Call* call,
                                              const Answers* answers, std::int32_t* found) {
  return detail::guarded(call, [&] {
    const std::optional<Result> result = quadratic->ranks.next(detail::settings_of(*call));
    if (result) detail::write(*result, *answers);
    *found = result ? 1 : 0;
  });
}

MPSKCORE_ENTRY void mpskcore_quadratic_close(Quadratic* quadratic) { delete quadratic; }

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

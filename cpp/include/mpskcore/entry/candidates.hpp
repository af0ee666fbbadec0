// The entry points for the paper's candidate set.
#pragma once

#include "mpskcore/bounds/enumerate/candidates.hpp"
#include "mpskcore/entry/call.hpp"

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

struct Candidates {
  detail::Candidates set;
};

MPSKCORE_ENTRY Code mpskcore_candidates_open(const Problems* problems, std::int64_t lowest,
                                             Call* call, Candidates** opened, double* size,
                                             std::int64_t* brief_range) {
  return detail::guarded(call, [&] {
    const auto V = detail::RowMajor<detail::Complex>::Map(detail::as_complex(problems->V.data),
                                                          problems->N, problems->D);
    *opened = new Candidates{{V, problems->M, lowest}};
    *size = (*opened)->set.size();
    *brief_range = (*opened)->set.brief_range();
  });
}

MPSKCORE_ENTRY Code mpskcore_candidates_range(const Candidates* candidates, std::int64_t first,
                                              std::int64_t last, Call* call, std::int64_t* rows,
                                              std::int64_t* written) {
  return detail::guarded(call, [&] {
    const int threads = detail::settings_of(*call).threads;
    candidates->set.check_range(first, last, threads);
    *written = rows != nullptr ? candidates->set.range(first, last, threads, rows) : 0;
  });
}

MPSKCORE_ENTRY void mpskcore_candidates_close(Candidates* candidates) { delete candidates; }

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

// The entry points for max ‖b + Vᴴs‖.
#pragma once

#include <memory>
#include <vector>

#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/norm_over.hpp"

namespace mpskcore::detail {

template <class Worker, class Shared>
void solve_batch(const abi::Problems& problems, const Shared& shared, const abi::Call& call,
                 const abi::Answers& answers) {
  const Batch batch{problems.count,
                    {as_complex(problems.V), problems.N, problems.D, as_complex(problems.offset)}};
  std::vector<Summary> summaries(batch.count);
  BatchRun<Worker, Shared>(batch, shared, as_complex(answers.s), answers.indices, summaries.data())
      .run(settings_of(call));
  std::transform(summaries.begin(), summaries.end(), answers.outcomes, outcome_of);
}

/// A loop of calls has one M, whose table of symbols can cost more than a short block. The pointer
/// is shared, since a progress function may itself solve with another M.
inline std::shared_ptr<const Psk> psk_of(std::int64_t M) {
  static thread_local std::shared_ptr<const Psk> last;
  if (!last || last->symmetry() != M) last = std::make_shared<Psk>(M);
  return last;
}

inline Alphabets alphabets_of(const abi::PointSets& sets, Index N) {
  std::vector<Eigen::VectorXcd> points(sets.count);
  for (Index i = 0; i < sets.count; ++i) {
    points[i] = Eigen::VectorXcd::Map(as_complex(sets.points) + sets.starts[i],
                                      sets.starts[i + 1] - sets.starts[i]);
  }
  return {std::move(points), N};
}

}  // namespace mpskcore::detail

// The library's one source file includes these, and elsewhere they are inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

MPSKCORE_ENTRY Status mpskcore_maximize(const Problems* problems, std::int64_t M, Call* call,
                                        const Answers* answers) {
  return detail::guarded(call, [&] {
    detail::solve_batch<detail::PskWorker>(*problems, *detail::psk_of(M), *call, *answers);
  });
}

MPSKCORE_ENTRY Status mpskcore_maximize_over(const Problems* problems, const PointSets* alphabets,
                                             Call* call, const Answers* answers) {
  return detail::guarded(call, [&] {
    detail::solve_batch<detail::AlphabetWorker>(
        *problems, detail::alphabets_of(*alphabets, problems->N), *call, *answers);
  });
}

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

// All that does not use vector lanes, compiled once.
#include "levels.hpp"
#include "mpskcore/entry/candidates.hpp"
#include "mpskcore/entry/objectives.hpp"
#include "mpskcore/entry/ranks.hpp"
#include "mpskcore/version.hpp"

namespace mpskcore::abi {

MPSKCORE_ENTRY Code mpskcore_solve(const Problems* problems, Call* call, const Answers* answers) {
  detail::MakeSolver make = nullptr;
  const Code found =
      detail::guarded(call, [&] { make = detail::solver_named(problems->objective); });
  return found == Code::ok ? detail::solve(make, *problems, call, *answers) : found;
}

MPSKCORE_ENTRY void mpskcore_describe(Build* build) {
  *build = {version,
            MPSKCORE_COMPILER,
            {EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION},
            detail::openmp_date(),
            detail::team_size(0),
            {},
            {},
            detail::method_choices,
            {},
            {}};
  const char** name = build->levels;
  for (const detail::NamedLevel& level : detail::available_levels()) *name++ = level.name;
  std::copy(detail::method_names.begin(), detail::method_names.end(), build->methods);
  std::copy(detail::status_names.begin(), detail::status_names.end(), build->statuses);
  std::transform(detail::option_records.begin(), detail::option_records.end(), build->options,
                 [](const detail::OptionRecord& record) { return record.option; });
}

MPSKCORE_ENTRY void mpskcore_symbols(const std::int64_t* indices, std::int64_t count,
                                     std::int64_t M, double* s) {
  for (std::int64_t i = 0; i < count; ++i)
    detail::as_complex(s)[i] = detail::root_of_unity(indices[i], M);
}

}  // namespace mpskcore::abi

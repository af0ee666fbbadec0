// All that does not use vector lanes, compiled once.
#include "levels.hpp"
#include "mpskcore/entry/candidates.hpp"
#include "mpskcore/entry/ranks.hpp"
#include "mpskcore/objectives/registry.hpp"
#include "mpskcore/version.hpp"

namespace mpskcore::abi {

MPSKCORE_ENTRY Code mpskcore_solve(const Problems* problems, Call* call, const Answers* answers) {
  if (const detail::Record* const record = detail::record_named(problems->objective))
    return detail::solve(*record, *problems, call, *answers);
  return detail::guarded(call, [problems] {
    throw std::invalid_argument("there is no objective " + std::string(problems->objective));
  });
}

MPSKCORE_ENTRY const Parameter* mpskcore_parameters(const char* objective) {
  const detail::Record* const record = detail::record_named(objective);
  return record != nullptr ? record->parameters.data() : nullptr;
}

MPSKCORE_ENTRY Code mpskcore_blocks(const Problems* problems, Call* call, std::int64_t* of_row,
                                    std::int64_t* of_column) {
  return detail::guarded(call, [&] {
    detail::Splitter splitter;
    if (!splitter.split(detail::input_of(*problems, 0))) return;
    std::fill_n(of_row, problems->N, -1);
    std::int64_t number = 0;
    for (const detail::Block& block : splitter.blocks()) {
      for (const auto n : block.rows) of_row[n] = number;
      for (const auto d : block.columns) of_column[d] = number;
      ++number;
    }
  });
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

MPSKCORE_ENTRY std::int32_t mpskcore_are_finite(const double* numbers, std::int64_t count) {
  return std::isnan((Eigen::ArrayXd::Map(numbers, count) * 0).sum()) ? 0 : 1;  // as 0 inf is NaN
}

MPSKCORE_ENTRY void mpskcore_symbols(const std::int64_t* indices, std::int64_t count,
                                     std::int64_t M, double* s) {
  for (std::int64_t i = 0; i < count; ++i)
    detail::as_complex(s)[i] = detail::root_of_unity(indices[i], M);
}

}  // namespace mpskcore::abi

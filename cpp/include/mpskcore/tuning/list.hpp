// The constants of a list of the best sequences.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// list/neighbourhood.hpp and list/pool.hpp.
struct ListTuning {
  static constexpr double pass_work = 200;   ///< of a pass over the matrix,
  static constexpr double row_work = 4;      ///< with this for each row
  static constexpr double entry_work = 0.6;  ///< and each entry
  static constexpr double grace = 1e6;       ///< the work that a pool may do past a limit
};

}  // namespace mpskcore::detail

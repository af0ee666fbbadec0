// max ‖b + Vᴴs‖ over s in {exp(2πjk/M)}^N, for V of size N x D and an optional offset b in C^D.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include "mpskcore/front.hpp"

#if !defined(MPSKCORE_COMPILED)
#include "mpskcore/entry/norm.hpp"
#endif

namespace mpskcore {

/// The M-PSK sequence s that maximises ‖options.offset + Vᴴs‖. V may be real or complex.
/// Throws std::invalid_argument for bad input, and ProblemTooLarge for work past the limits.
template <class Derived>
Result maximize(const Eigen::DenseBase<Derived>& V, std::int64_t M, const Options& options = {}) {
  const front::Rows rows = front::as_rows(V);
  const abi::Problems problem = front::problem_of(rows, options.offset);
  return front::answer(rows.rows(), options, [&](abi::Call* call, const abi::Answers* answers) {
    return abi::mpskcore_maximize(&problem, M, call, answers);
  });
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

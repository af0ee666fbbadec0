// max ‖b + Vᴴs‖ over s in {exp(2πjk/M)}^N, for V of size N x D and an optional offset b in C^D.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include "mpskcore/solve.hpp"

namespace mpskcore {

/// The M-PSK sequence s that maximises ‖options.offset + Vᴴs‖. V may be real or complex.
/// Throws std::invalid_argument for bad input, and ProblemTooLarge for work past the limits.
template <class Derived>
Result maximize(const Eigen::DenseBase<Derived>& V, std::int64_t M, const Options& options = {}) {
  return solve(Model::norm(V, M), options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// max ‖b + Vᴴs‖ over s in {exp(2πjk/M)}^N, for V of size N x D and an optional offset b in C^D.
#pragma once

#include "mpskcore/solve/batch.hpp"
#include "mpskcore/solve/solver.hpp"

namespace mpskcore {
namespace detail {

class PskWorker {
 public:
  Summary solve(const Input& input, const Psk& psk, const Control& control, Complex* s,
                std::int64_t* indices) {
    const Verdict verdict = solver_.solve(input, psk, control, indices);
    for (Index n = 0; n < input.N; ++n) s[n] = psk.symbol(n, indices[n]);
    return summarise(objective(input, s, solver_.scale()), verdict);
  }

 private:
  Solver<Psk> solver_;
};

template <class Scalar>
Complex to_complex(const Scalar& x) {
  return {double(Eigen::numext::real(x)), double(Eigen::numext::imag(x))};
}

/// Any Eigen matrix or array, as the engine reads it.
template <class Derived>
RowMajor<Complex> as_complex(const Eigen::DenseBase<Derived>& matrix) {
  return matrix.derived().matrix().unaryExpr([](const auto& x) { return to_complex(x); });
}

}  // namespace detail

/// The M-PSK sequence s that maximises ‖options.offset + Vᴴs‖. V may be real or complex.
/// Throws std::invalid_argument for bad input, and ProblemTooLarge for work past the limits.
template <class Derived>
Result maximize(const Eigen::DenseBase<Derived>& V, std::int64_t M, const Options& options = {}) {
  return detail::solve_matrix<detail::PskWorker>(detail::as_complex(V), detail::Psk(M), options);
}

}  // namespace mpskcore

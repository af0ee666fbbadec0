// max ‖b + Vᴴs‖ over s in {exp(2πjk/M)}^N, for V of size N x D and an optional offset b in C^D.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/solve/batch.hpp"
#include "mpskcore/solve/solver.hpp"

namespace mpskcore {
namespace detail {

class PskWorker {
 public:
  Summary solve(const Input& input, const Psk& psk, const Control& control, Complex* s,
                std::int64_t* indices) {
    const Verdict verdict = solver_.solve(input, psk, control, indices);
    // The value comes from the caller's own numbers. `scale` keeps the squares within range.
    const double scale = solver_.scale();
    const Index N = input.N, D = input.D;
    z_.assign(D, 0.0);
    if (input.offset != nullptr) add_multiple(z_.data(), input.offset, Complex(scale), D);
    for (Index first = 0; first < N; first += sum_block) {
      const Index last = std::min(N, first + sum_block);
      for (Index n = first; n < last; ++n) s[n] = psk.symbol(n, indices[n]);
      for (Index d = 0; d < D; ++d) {
        Eigen::Array2d by_re = {0, 0}, by_im = {0, 0};
        for (Index n = first; n < last; ++n) {
          const Eigen::Array2d v = Eigen::Array2d(as_reals(&input.V[n * D + d])) * scale;
          by_re += v * s[n].real(), by_im += v * s[n].imag();
        }
        z_[d] += Complex(by_re[0] + by_im[1], by_im[0] - by_re[1]);
      }
    }
    return summarise(std::sqrt(squared_norm(z_.data(), D)) / scale, verdict);
  }

 private:
  Solver<Psk> solver_;
  std::vector<Complex> z_;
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

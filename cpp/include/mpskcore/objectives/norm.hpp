// max ‖b + Vᴴs‖ over M-PSK sequences: a solve, and its value from the caller's own numbers.
#pragma once

#include <vector>

#include "mpskcore/solve/batch.hpp"
#include "mpskcore/solve/solver.hpp"

namespace mpskcore::detail {

/// z = b + Vᴴs, where the terms may cancel to far below their own size, which a plain sum would not
/// survive. symbol(n) is sₙ, and V and b are taken times `scale`. Returns the most by which z is
/// off.
template <class Symbol>
double add_cancelling(const Input& input, double scale, const Symbol& symbol,
                      std::vector<Complex>& z) {
  z.resize(input.D);
  double error = 0;
  for (Index d = 0; d < input.D; ++d) {
    Sum re, im;
    const auto add = [&](Complex w, Complex s) {
      re.add_product(w.real(), s.real()), re.add_product(-w.imag(), s.imag());
      im.add_product(w.real(), s.imag()), im.add_product(w.imag(), s.real());
    };
    if (input.offset != nullptr) add(input.offset[d] * scale, 1);
    for (Index n = 0; n < input.N; ++n) add(std::conj(input.V[n * input.D + d]) * scale, symbol(n));
    z[d] = {re.value(), im.value()};
    error += re.error() + im.error();
  }
  return error;
}

/// ‖z‖, whatever its size. It scales z.
inline double safe_norm(std::vector<Complex>& z) {
  const auto D = Index(z.size());
  const double scale = unit_scale(Eigen::ArrayXd::Map(as_reals(z.data()), 2 * D).abs().maxCoeff());
  for (Complex& entry : z) entry *= scale;
  return std::sqrt(squared_norm(z.data(), D)) / scale;
}

class PskWorker {
 public:
  Summary solve(const Input& input, const Psk& psk, const Control& control, Complex* s,
                std::int64_t* indices) {
    const Verdict verdict = solver_.solve(input, psk, control, indices);
    const double scale = verdict.scale;  // which keeps the squares within range
    const Index N = input.N, D = input.D;
    if (verdict.sole) {  // with no choice of symbols, nothing keeps the rows from cancelling
      std::fill_n(s, N, 1.0);
      const double error = add_cancelling(input, scale, [](Index) { return Complex(1); }, z_);
      return summarise(safe_norm(z_), verdict, error, std::ilogb(scale));
    }
    z_.resize(D);
    sum_(N, D, z_.data(), [&](Index first, Index last, Complex* part) {
      for (Index n = first; n < last; ++n) s[n] = psk.symbol(n, indices[n]);
      for (Index d = 0; d < D; ++d) {
        Eigen::Array2d by_re = {0, 0}, by_im = {0, 0};
        for (Index n = first; n < last; ++n) {
          const Eigen::Array2d v = Eigen::Array2d(as_reals(&input.V[n * D + d])) * scale;
          by_re += v * s[n].real(), by_im += v * s[n].imag();
        }
        part[d] += Complex(by_re[0] + by_im[1], by_im[0] - by_re[1]);
      }
    });
    if (input.offset != nullptr) add_multiple(z_.data(), input.offset, Complex(scale), D);
    const double rounding = 2 * sum_rounding(input.terms()) * verdict.mass;
    return summarise(std::sqrt(squared_norm(z_.data(), D)), verdict, rounding, std::ilogb(scale));
  }

 private:
  Solver solver_;
  VectorSum<Complex> sum_;
  std::vector<Complex> z_;
};

/// One problem, for the objectives that are built on this one.
inline Result maximize_norm(const RowMajor<Complex>& V, const Psk& psk, const Settings& settings) {
  Result result;
  result.s.resize(V.rows());
  result.indices.resize(V.rows());
  Summary summary;
  BatchRun<PskWorker, Psk>({1, {V.data(), V.rows(), V.cols()}}, psk, result.s.data(),
                           result.indices.data(), &summary)
      .run(settings);
  result.value = summary.value;
  result.upper_bound = summary.upper_bound;
  result.optimal = summary.optimal;
  result.method = summary.method;
  return result;
}

}  // namespace mpskcore::detail

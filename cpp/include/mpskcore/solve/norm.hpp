// max ‖b + Vᴴs‖ over any alphabet: a solve, and its value and bound from the caller's own numbers.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/solve/hull_problem.hpp"
#include "mpskcore/solve/norm_solver.hpp"
#include "mpskcore/solve/solver.hpp"

namespace mpskcore::detail {

/// ‖z‖, whatever its size. It scales z.
inline double safe_norm(std::vector<Complex>& z) {
  const auto D = Index(z.size());
  const double scale = unit_scale(Eigen::ArrayXd::Map(as_reals(z.data()), 2 * D).abs().maxCoeff());
  for (Complex& entry : z) entry *= scale;
  return std::sqrt(squared_norm(z.data(), D)) / scale;
}

class Norm final : public Solver {
 public:
  Summary solve(const Request& request) override {
    const Certificate certificate =
        request.symbols.psk() != nullptr
            ? solver_.solve(request.input, *request.symbols.psk(), request.control, request.indices)
            : solve_over(request);
    const Summary found = summarise(request, certificate);
    if (request.control.start == nullptr) return found;
    // A reduction may have left the start behind.
    const Index N = request.input.N;
    const Sequence own(request.indices, request.indices + N);
    std::copy_n(request.control.start, N, request.indices);
    request.normalise(request.symbols.psk() != nullptr && request.input.offset == nullptr);
    const Summary started = summarise(request, certificate);
    if (started.value > found.value) return started;
    std::copy(own.begin(), own.end(), request.indices);
    return summarise(request, certificate);
  }

  std::string aim(const Request& /*request*/) const override {
    return "maximise the norm of the outputs";
  }

 private:
  /// Writes the symbols of the request's indices, and makes the promises that they allow.
  Summary summarise(const Request& request, const Certificate& certificate) {
    const Input& input = request.input;
    const Index N = input.N, D = input.D;
    const double scale = certificate.scale;  // which keeps the squares within range
    Complex* const s = request.s;
    for (Index n = 0; n < N; ++n) s[n] = request.symbols.point(n, request.indices[n]);
    if (const Alphabets* const sets = request.symbols.sets()) {
      const auto symbol = [&](Index n) { return s[n] * request.symbols.unit(n); };
      const double error = hulls_.error() + add_cancelling(hulls_.scaled(), 1, symbol, z_);
      // Everything moves to the certificate's units, in which nothing underflows.
      for (Complex& entry : z_) entry *= scale;
      const double rounding =
          error * scale + (sum_rounding(N + 1) + sets->error) * certificate.mass;
      return promise(safe_norm(z_), certificate, rounding, hulls_.exponent() + std::ilogb(scale));
    }
    if (certificate.sole) {  // with no choice of symbols, nothing keeps the rows from cancelling
      const double error = add_cancelling(input, scale, [s](Index n) { return s[n]; }, z_);
      return promise(safe_norm(z_), certificate, error, std::ilogb(scale));
    }
    z_.resize(D);
    sum_(N, D, z_.data(), [&](Index first, Index last, Complex* part) {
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
    const double rounding = 2 * sum_rounding(input.terms()) * certificate.mass;
    return promise(std::sqrt(squared_norm(z_.data(), D)), certificate, rounding, std::ilogb(scale));
  }

  /// `value`, the certificate's bound and `rounding` are the caller's numbers times 2^exponent.
  /// `rounding` is the most by which the sums behind the first two are off, together.
  static Summary promise(double value, const Certificate& certificate, double rounding,
                         int exponent) {
    const double bound = std::max(value, certificate.bound) * (1 + rounding_reserve) + rounding;
    const double unscaled = std::ldexp(value, -exponent);
    if (!std::isfinite(unscaled))
      throw std::invalid_argument(
          "{V} is so large that the optimum overflows {float64}; scale it down");
    const bool optimal = certificate.sole || bound <= value * (1 + optimal_tolerance);
    return {unscaled, unscaled_up(bound, exponent), status_of(optimal, certificate.cut_short),
            certificate.method, certificate.division};
  }

  /// Solves the problem of the alphabets' hulls, and names its symbols as the caller does.
  Certificate solve_over(const Request& request) {
    const Symbols& symbols = request.symbols;
    const Alphabet centred = symbols.sets()->centred();
    const Input input = hulls_.load(request.input, *symbols.sets());
    Control control = request.control;
    control.unit = std::ldexp(control.unit, -hulls_.exponent());
    Sequence start(control.start != nullptr ? input.N : 0);
    for (Index n = 0; n < Index(start.size()); ++n) {
      const std::vector<Index>& labels = symbols.hull(n).labels;
      start[n] = (std::find(labels.begin(), labels.end(), control.start[n]) - labels.begin()) %
                 Index(labels.size());
    }
    if (control.start != nullptr) control.start = start.data();
    const Certificate certificate = solver_.solve(input, centred, control, request.indices);
    // A pinned row is zero, so has index 0.
    for (Index n = 0; n < input.N; ++n)
      request.indices[n] = symbols.hull(n).labels[request.indices[n]];
    return certificate;
  }

  NormSolver solver_;
  HullProblem hulls_;
  VectorSum<Complex> sum_;
  std::vector<Complex> z_;
};

}  // namespace mpskcore::detail

// "precoding": the least ‖u - βz‖² + β² D noise, over the sequence and a real β >= 0. The
// parameters are the noise, and the real and imaginary parts of the symbols u. The answer's one
// further number is β.
//
// With x the part of z along u, the best β leaves ‖u‖² / F, where
//
//   F = 1 + x² / (D noise + ‖z - x u / ‖u‖‖²),   or 1 if x is negative.
//
// That is 1 more than an SINR whose wanted phase is fixed, which is a cone with no angles.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/outputs/ratio_cones.hpp"
#include "mpskcore/solve/model_job.hpp"

namespace mpskcore::detail {

class Precoding final : public RatioCones {
 public:
  /// `along` is u / ‖u‖, or 0.
  Precoding(const Cascade& cascade, const std::vector<Complex>& along, double noise)
      : cascade_(cascade), along_(along), D_(Index(along.size())), noise_(noise) {}

  double value(const Complex* z) const override { return gain(wanted(z), rest(z)); }

  double ceiling(const Complex* z, const double* errors) const override {
    const Blur blur = blur_of(z, errors);
    return gain(wanted(z) + blur.wanted, std::max(0.0, rest(z) - blur.rest));
  }

  Interval enclose(const Complex* z, const double* errors) const override {
    const Blur blur = blur_of(z, errors);
    return {gain(wanted(z) - blur.wanted, rest(z) + blur.rest), ceiling(z, errors)};
  }

  /// The outputs are a multiple of the symbols but for rounding, and the noise is less than that.
  bool is_unbounded(const Complex* z) const override {
    const Blur blur = blur_of(z, cascade_.errors.data());
    const double x = wanted(z) - blur.wanted;
    return std::sqrt(noise_ + square(rest(z))) < std::min(blur.rest, optimal_tolerance * x);
  }

  /// x.
  double wanted(const Complex* z) const { return inner(along_.data(), z, D_).real(); }

  std::optional<std::vector<Angle>> angles() const override { return std::vector<Angle>(); }
  void aim(const std::vector<Angle>& /*box*/, std::vector<Complex>& /*c*/) const override {}
  Prices first_prices() const override { return Prices(2 * D_); }

  void price(const std::vector<Complex>& /*c*/, const Prices& v, Complex* y) const override {
    const auto* const prices = reinterpret_cast<const Complex*>(v.data());
    const double share = 1 + wanted(prices);
    for (Index k = 0; k < D_; ++k) y[k] = along_[k] * share - prices[k];
  }

  double price_error(const Prices& v) const override {
    return double(D_ + 8) * epsilon * (1 + 2 * std::sqrt(norm2(v)));
  }

  void slopes(const std::vector<Complex>& /*c*/, const Complex* z, double* to) const override {
    const double x = wanted(z);
    for (Index i = 0; i < 2 * D_; ++i) to[i] = x * as_reals(along_.data())[i] - as_reals(z)[i];
  }

  double bound(double support, const Prices& v) const override {
    return 1 + ratio_bound(support, v, noise_);
  }

 private:
  /// The most by which wanted() and rest() are off.
  struct Blur {
    double wanted, rest;
  };

  Blur blur_of(const Complex* z, const double* errors) const {
    const double own = 4 * epsilon * std::sqrt(squared_norm(z, D_));
    const auto added =
        sum_of<double>(D_, [&](Index k) { return std::sqrt(abs2(along_[k])) * (errors[k] + own); });
    return {added, std::sqrt(squared_norm(errors, D_)) + own};
  }

  double floor(double threshold) const override { return slope(threshold) * noise_; }
  double slope(double threshold) const override { return std::max(threshold - 1, 1e-100); }

  double rest(const Complex* z) const {
    const double x = wanted(z);
    return std::sqrt(sum_of<double>(D_, [&](Index k) { return abs2(z[k] - along_[k] * x); }));
  }

  double gain(double x, double rest) const {
    return x > 0 ? 1 + square(x) / (noise_ + square(rest)) : 1;
  }

  const Cascade& cascade_;
  const std::vector<Complex>& along_;
  Index D_;
  double noise_;
};

class PrecodingSolver final : public ModelSolver {
 public:
  Summary solve(const Request& request) override {
    const Index D = request.input.D;
    const double given = noise_of(request, request.parameters[0]);
    if (!(given >= 0 && given < infinity))
      throw std::invalid_argument("noise must be a finite linear power, not dB; got " +
                                  brief(given));
    const std::vector<double> exponents = term_exponents(request.input, request.symbols);
    const double scale = scale_for(
        std::max(*std::max_element(exponents.begin(), exponents.end()), std::logb(given) / 2));
    const double noise = given * scale * scale * double(D);
    Cascade& cascade = load(request, scale, "others");
    cascade.symmetric = false;

    const auto* const u = reinterpret_cast<const Complex*>(request.parameters + 1);
    const double unit = unit_scale(largest_part("symbols", u, D, 1));
    along_.assign(D, 0);
    add_multiple(along_.data(), u, unit, D);
    const double power = squared_norm(along_.data(), D);
    if (power > 0) normalise(along_.data(), D);

    const Precoding precoding(cascade, along_, noise);
    ModelJob job(memory_, precoding, request.control, [&] { return landscape(cascade, noise); });
    job.add_beam();
    job.add_exhaustive();
    job.add_cones(precoding);
    const Summary summary = job.solve(request, {2 * std::ilogb(unit), true, power});
    const Complex* const z = job.outputs();
    const double x = precoding.wanted(z);
    request.extra[0] = x > 0 ? std::ldexp(std::sqrt(power) * x / (squared_norm(z, D) + noise),
                                          std::ilogb(scale) - std::ilogb(unit))
                             : 0;
    if (!std::isfinite(request.extra[0])) {
      throw std::invalid_argument(
          "the symbols are so large beside the channel that beta overflows {float64}; scale them "
          "down");
    }
    return summary;
  }

  std::string aim(const Request& request) const override {
    return "minimise the error of precoding at a noise of " +
           brief(noise_of(request, request.parameters[0]));
  }

 private:
  /// Its first column is the part of the outputs along u.
  Landscape landscape(const Cascade& cascade, double noise) {
    V_.resize(cascade.N, cascade.D + 1);
    V_.rightCols(cascade.D) = cascade.V;
    for (Index n = 0; n < cascade.N; ++n) V_(n, 0) = cascade.project(n, along_.data());
    Landscape landscape({V_.data(), cascade.N, cascade.D + 1}, cascade.symbols, Merit::in_phase, 1);
    landscape.noise = noise;
    return landscape;
  }

  std::vector<Complex> along_;
  RowMajor<Complex> V_;
};

}  // namespace mpskcore::detail

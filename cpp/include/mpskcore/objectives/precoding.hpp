// "precoding": the least ‖u - βz‖² + β² D noise, over the sequence and a real β >= 0, for
// the `symbols` u. The answer's one further number is β.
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

#include "mpskcore/objectives/outputs/fixed_gain.hpp"
#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/noise.hpp"
#include "mpskcore/outputs/ratio_cones.hpp"

namespace mpskcore::detail {

class Precoding final : public RatioCones {
 public:
  Precoding(const Problem& problem, Cascade& cascade)
      : RatioCones(cascade), D_(problem.input.D), along_(D_) {
    const double noise = noise_of(problem);
    const double exponent = largest_exponent(problem.input, problem.symbols);
    const double scale = scale_for(std::max(exponent, std::logb(noise) / 2));
    load_in_range(cascade, problem, scale, "others");
    noise_ = noise * scale * scale * double(D_);
    const Complex* const u = problem.arguments["symbols"].complexes();
    unit_ = unit_scale(largest_part("{symbols}", u, D_, 1));
    add_multiple(along_.data(), u, unit_, D_);
    power_ = squared_norm(along_.data(), D_);
    if (power_ > 0) normalise(along_.data(), D_);
  }

  Units units() const override { return {2 * std::ilogb(unit_), true, power_, "the problem"}; }

  void annotate(const Complex* z, double* extra) const override {
    const double x = wanted(z);
    const double scaled = x > 0 ? std::sqrt(power_) * x / (squared_norm(z, D_) + noise_) : 0;
    const double beta = std::ldexp(scaled, std::ilogb(cascade_.scale) - std::ilogb(unit_));
    if (!std::isfinite(beta)) {
      throw std::invalid_argument(
          "the symbols are so large beside the channel that beta overflows {float64}; scale them "
          "down");
    }
    extra[0] = beta;
  }

  /// Its first column is the part of the outputs along u.
  Landscape landscape() const override {
    const Index N = cascade_.N;
    columns_.resize(N, D_ + 1);
    columns_.rightCols(D_) = cascade_.V;
    for (Index n = 0; n < N; ++n) columns_(n, 0) = cascade_.project(n, along_.data());
    Landscape landscape({columns_.data(), N, D_ + 1}, cascade_.symbols, InPhaseGuide{along_.data()},
                        1);
    landscape.noise = noise_;
    return landscape;
  }

  void enlist(Enlistment& workers) const override {
    workers.add_beam();
    const auto to_target = [this](std::vector<Complex>& z) {
      const double amplitude = (squared_norm(z.data(), D_) + noise_) / wanted(z.data());  // ‖u‖ / β
      for (Index k = 0; k < D_; ++k) z[k] = along_[k] * amplitude;
    };
    workers.crew().hire<FixedGain>(cascade_, workers.crew().kernels().decoder(), to_target);

    workers.add_exhaustive();
    workers.add_cones(*this);
  }

  double value(const Complex* z) const override { return gain(wanted(z), rest(z)); }

  double ceiling(const Complex* z, const double* errors) const override {
    const Blur blur = blur_of(z, errors);
    return gain(wanted(z) + blur.wanted, std::max(0.0, rest(z) - blur.rest));
  }

  Interval enclose(const Complex* z, const double* errors, double /*value*/) const override {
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

  Index D_;
  std::vector<Complex> along_;  ///< u / ‖u‖, or 0
  double noise_ = 0;
  double unit_ = 1;                    ///< brings u near 1,
  double power_ = 0;                   ///< and then this is ‖u‖²
  mutable RowMajor<Complex> columns_;  ///< of the landscape
};

inline constexpr Record precoding_record = {
    "precoding",
    "minimise the error of precoding",
    make_of_outputs<Precoding>,
    {{{"noise", abi::Kind::number, 0, most_finite, 1, "a finite linear power of 0 or more, not dB",
       "For x dB, pass 10{^}(x / 10)"},
      vector_parameter("symbols")}}};

}  // namespace mpskcore::detail

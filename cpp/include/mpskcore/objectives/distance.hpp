// "distance": the least ‖z - target‖. The parameters are the target's real and imaginary parts.
//
// With the target taken from the offset, F = 1 / ‖z‖. For any prices v, ‖z‖² >= 2 v·z - ‖v‖², so a
// z within r of 0 has -v·z > -(r² + ‖v‖²) / 2. That is a cone with no angles.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/solve/model_job.hpp"

namespace mpskcore::detail {

class Distance final : public ConeFunction {
 public:
  explicit Distance(const Cascade& cascade) : cascade_(cascade), D_(cascade.D) {}

  double value(const Complex* z) const override { return 1 / std::sqrt(squared_norm(z, D_)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return 1 / std::sqrt(sum_of<double>(D_, [=](Index k) { return least2(z[k], errors[k]); }));
  }
  bool is_unbounded(const Complex* z) const override {
    Index k = 0;
    while (k < D_ && cascade_.is_null(k, z)) ++k;
    return k == D_;
  }

  std::optional<std::vector<Angle>> angles() const override { return std::vector<Angle>(); }
  void aim(const std::vector<Angle>& /*box*/, std::vector<Complex>& /*c*/) const override {}
  Prices first_prices() const override { return Prices(2 * D_); }

  void price(const std::vector<Complex>& /*c*/, const Prices& v, Complex* y) const override {
    for (Index i = 0; i < 2 * D_; ++i) as_reals(y)[i] = -v[i];
  }

  void slopes(const std::vector<Complex>& /*c*/, const Complex* z, double* to) const override {
    for (Index i = 0; i < 2 * D_; ++i) to[i] = -as_reals(z)[i];
  }

  double needed(double threshold, const Prices& v) const override {
    return -(1 / square(threshold) + squared_norm(v.data(), 2 * D_)) / 2 * (1 + rounding);
  }

  double bound(double support, const Prices& v) const override {
    const double least2 =
        -2 * support * (1 - rounding) - squared_norm(v.data(), 2 * D_) * (1 + rounding);
    return 1 / std::sqrt(std::max(0.0, least2));
  }

  double penalty(double threshold, const Prices& v, double /*smoothing*/, double* gradient,
                 Eigen::MatrixXd* hessian) const override {
    for (Index i = 0; i < 2 * D_ && gradient != nullptr; ++i)
      gradient[i] += v[i], (*hessian)(i, i) += 1;
    return -needed(threshold, v);
  }

 private:
  static constexpr double rounding = 32 * epsilon;

  const Cascade& cascade_;
  Index D_;
};

class DistanceSolver final : public ModelSolver {
 public:
  Summary solve(const Request& request) override {
    const Index N = request.input.N, D = request.input.D;
    const auto* const target = reinterpret_cast<const Complex*>(request.parameters);
    // The scale follows the matrix alone where it can, so that a batch of targets shares one
    // factor.
    const std::vector<double> exponents = term_exponents({request.input.V, N, D}, request.symbols);
    const double exponent = *std::max_element(exponents.begin(), exponents.end());
    const double fixed = std::max(
        largest_part("target", target, D, 1),
        request.input.offset != nullptr ? largest_part("{offset}", request.input.offset, D, 1) : 0);
    const double scale = scale_for(std::max(exponent, std::logb(fixed) - 100));
    has_factor_ = has_factor_ && request.same_matrix && scale == scale_;
    scale_ = scale;
    Cascade& cascade = load(request, scale, "others", target);
    cascade.symmetric = false;  // which the sphere and the cones make no use of
    const Distance distance(cascade);
    ModelJob job(memory_, distance, request.control,
                 [&] { return Landscape(cascade.input(), cascade.symbols, Merit::difference, 0); });
    const std::int64_t symbols = *std::max_element(cascade.sizes.begin(), cascade.sizes.end());
    if (N <= longest_sphere && symbols <= largest_sphere_alphabet) {
      // Each row beyond the outputs multiplies the work by the size of its alphabet.
      const auto setup = double(N * D * std::min(N, D) + N * symbols);
      const double guess = setup * std::pow(double(symbols), double(std::max<Index>(N - D, 0)));
      job.add_proof({Method::tree, setup, guess, [&] {
                       return &job.kernels().sphere(cascade, distance,
                                                    std::exchange(has_factor_, true),
                                                    job.control.threads);
                     }});
    }
    if (N > D / 2 || symbols > largest_sphere_alphabet) job.add_cones(distance);
    if (N > longest_plain_block) job.add_beam();
    return job.solve(request, {std::ilogb(scale), true});
  }

  std::string aim(const Request& /*request*/) const override {
    return "minimise the distance to a target";
  }

 private:
  static constexpr Index longest_plain_block = 16;
  static constexpr Index longest_sphere = 1024, largest_sphere_alphabet = 4096;

  bool has_factor_ = false;
  double scale_ = 0;  ///< of that factor
};

}  // namespace mpskcore::detail

// "distance": the least ‖z - target‖.
//
// With the target taken from the offset, F = 1 / ‖z‖. For any prices v, ‖z‖² >= 2 v·z - ‖v‖², so a
// z within r of 0 has -v·z > -(r² + ‖v‖²) / 2. That is a cone with no angles.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/scaling.hpp"

namespace mpskcore::detail {

class Distance final : public ConeFunction {
 public:
  Distance(const Problem& problem, Cascade& cascade) : ConeFunction(cascade), D_(problem.input.D) {
    const Input& input = problem.input;
    const Complex* const target = problem.arguments["target"].complexes();
    // The scale follows the matrix alone where it can, so that a batch of targets shares one
    // factor.
    const double exponent = largest_exponent({input.V, input.N, D_}, problem.symbols);
    const double offset =
        input.offset != nullptr ? largest_part("{offset}", input.offset, D_, 1) : 0;
    const double fixed = std::max(largest_part("{target}", target, D_, 1), offset);
    const double scale = scale_for(std::max(exponent, std::logb(fixed) - 100));
    load_in_range(cascade, problem, scale, "others", target);
  }

  Units units() const override { return {std::ilogb(cascade_.scale), true, 1, "the problem"}; }

  Landscape landscape() const override {
    return {cascade_.input(), cascade_.symbols, DifferenceGuide{}, 0};
  }

  void enlist(Enlistment& workers) const override {
    const Index N = cascade_.N;
    const std::int64_t symbols = *std::max_element(cascade_.sizes.begin(), cascade_.sizes.end());
    if (N <= longest_sphere && symbols <= largest_sphere_alphabet)
      add_sphere(workers.crew(), symbols);
    if (N > D_ / 2 || symbols > largest_sphere_alphabet) workers.add_cones(*this);
    if (N > longest_plain_block) workers.add_beam();
  }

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
    for (Index i = 0; i < 2 * D_ && gradient != nullptr; ++i) {
      gradient[i] += v[i];
      (*hessian)(i, i) += 1;
    }
    return -needed(threshold, v);
  }

 private:
  static constexpr double rounding = 32 * epsilon;
  static constexpr Index longest_plain_block = 16;
  static constexpr Index longest_sphere = 1024, largest_sphere_alphabet = 4096;

  void add_sphere(Crew& crew, std::int64_t symbols) const {
    const Index N = cascade_.N;
    const auto setup = double(N * D_ * std::min(N, D_) + N * symbols);
    // Each row beyond the outputs multiplies the work by the size of its alphabet.
    const double guess = setup * std::pow(double(symbols), double(std::max<Index>(N - D_, 0)));
    const auto build = [this, &crew] {
      const bool is_factored = std::exchange(cascade_.is_factored, true);
      return &crew.kernels().sphere(cascade_, *this, is_factored, crew.job().budget.threads);
    };
    crew.add_proof({Method::tree, setup, guess, build});
  }

  Index D_;
};

inline constexpr Record distance_record = {"distance",
                                           "minimise the distance to a target",
                                           make_of_outputs<Distance>,
                                           {{vector_parameter("target")}}};

}  // namespace mpskcore::detail

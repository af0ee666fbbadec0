// "distance": the least ‖z - target‖.
//
// With the target taken from the offset, F = 1 / ‖z‖. For any prices v, ‖z‖² >= 2 v·z - ‖v‖², so a
// z within r of 0 has -v·z > -(r² + ‖v‖²) / 2. That is a cone with no angles.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/objectives/outputs/decoding.hpp"
#include "mpskcore/objectives/outputs/objective.hpp"

namespace mpskcore::detail {

class Distance final : public ConeFunction {
 public:
  Distance(const Problem& problem, Cascade& cascade) : ConeFunction(cascade), D_(problem.input.D) {
    load_with_target(cascade, problem);
  }

  Units units() const override { return {std::ilogb(cascade_.scale), true, 1, "the problem"}; }

  Landscape landscape() const override {
    return {cascade_.input(), cascade_.symbols, DifferenceGuide{}, 0};
  }

  void enlist(Enlistment& workers) const override {
    const auto rate = [this](const Sequence& sequence, Incumbent& best) {
      Scorer(cascade_, *this).offer(sequence, best);
    };
    enlist_decoder(workers.crew(), {&cascade_, rate});
    const Index N = cascade_.N;
    if (N > longest_plain_block || N > D_ || Listing::thins(cascade_))
      workers.add_cones(*this, N <= 2 * D_);
    if (N > longest_plain_block && N > D_) workers.add_beam();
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

  double penalty(double threshold, const Prices& v, double /*smoothing*/,
                 Derivatives* to) const override {
    if (to != nullptr) {
      to->gradient = Eigen::VectorXd::Map(v.data(), 2 * D_);
      to->diagonal.setOnes(2 * D_);
      to->across.setZero(2 * D_);
    }
    return -needed(threshold, v);
  }

 private:
  static constexpr double rounding = 32 * epsilon;
  static constexpr Index longest_plain_block = 16;

  Index D_;
};

inline constexpr Record distance_record = {"distance",
                                           "minimise the distance to a target",
                                           make_of_outputs<Distance>,
                                           {{vector_parameter("target")}},
                                           ByDefault::spends,
                                           /*takes_sparse=*/false,
                                           /*answers_at_once=*/true};

}  // namespace mpskcore::detail

// "weakest": the least |zₖ|², which is a Mask with equal lower limits.
//
// With each output times its limit's gain, and for any λ >= 0, beating t needs Σ λₖ cₖ·zₖ > √t Σλₖ.
// That is a cone, whose prices are λ.
#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "mpskcore/objectives/outputs/limits.hpp"
#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/scaling.hpp"

namespace mpskcore::detail {

class Weakest final : public ConeFunction, public PlaneFunction {
 public:
  Weakest(const Problem& problem, Cascade& cascade)
      : ConeFunction(cascade), users_(problem.input.D) {
    double least = infinity;  // the exponent of the weakest user's largest term
    for (const double exponent : term_exponents(problem.input, problem.symbols)) {
      if (exponent > -infinity) least = std::min(least, exponent);
    }
    load_in_range(cascade, problem, scale_for(least), "others");
    for (Index k = 0; k < users_; ++k) mask_.lower.push_back({k, 1});
    gains_.assign(users_, 1);
    units_.exponent = 2 * std::ilogb(cascade.scale);
  }

  /// The margin of a mask that has only lower limits, for a cascade that is loaded.
  Weakest(const Cascade& cascade, Mask mask)
      : ConeFunction(cascade), users_(Index(mask.lower.size())), mask_(std::move(mask)) {
    for (const Limit limit : mask_.lower) gains_.push_back(limit.gain());
  }

  Units units() const override { return units_; }
  bool ignores_common_phase() const override { return true; }
  Landscape landscape() const override { return mask_landscape(cascade_, mask_); }

  void enlist(Enlistment& workers) const override {
    workers.add_pairing(*this);
    workers.add_partial_sums(*this, mask_);
    workers.add_planes(*this);
    if (!workers.add_cones(*this)) workers.add_plane_proof();
  }

  double value(const Complex* z) const override {
    double least = infinity;
    for (const Limit limit : mask_.lower)
      least = std::min(least, abs2(z[limit.output]) / limit.power);
    return least;
  }

  double ceiling(const Complex* z, const double* errors) const override {
    double least = infinity;
    for (const auto [k, power] : mask_.lower)
      least = std::min(least, most2(z[k], errors[k]) / power);
    return least;
  }

  Plane plane(const Reached& reached) const override { return weakest_plane(mask_.lower, reached); }
  double plane_work(const Reached& reached) const override {
    return weakest_plane_work(mask_.lower, reached);
  }

  std::optional<std::vector<Angle>> angles() const override {
    if (users_ > ConeTuning::most_angles) return std::nullopt;
    return std::vector<Angle>(users_, {-pi, pi});
  }

  void aim(const std::vector<Angle>& box, std::vector<Complex>& c) const override {
    c.resize(users_);
    for (Index k = 0; k < users_; ++k) c[k] = std::polar(box[k].stretch(), box[k].mid());
  }

  void aim_at(const Complex* z, std::vector<Complex>& c) const override {
    c.resize(users_);
    for (Index k = 0; k < users_; ++k) c[k] = std::polar(1.0, std::arg(z[output(k)]));
  }

  double share(const Prices& v, Index i) const override { return v[i] / sum(v); }
  Prices first_prices() const override {
    Prices equal(users_, 1 / double(users_));
    return equal;
  }

  void price(const std::vector<Complex>& c, const Prices& v, Complex* y) const override {
    std::fill_n(y, cascade_.D, Complex(0));
    for (Index k = 0; k < users_; ++k) y[output(k)] = c[k] * (v[k] * gains_[k]);
  }

  void slopes(const std::vector<Complex>& c, const Complex* z, double* to) const override {
    for (Index k = 0; k < users_; ++k) to[k] = conj_times(c[k], z[output(k)]).real() * gains_[k];
  }

  double needed(double threshold, const Prices& v) const override {
    if (*std::min_element(v.begin(), v.end()) <= 0) return -infinity;
    return std::sqrt(threshold) * sum(v) * (1 - rounding);
  }

  double bound(double support, const Prices& v) const override {
    return square(std::max(support, 0.0) / sum(v)) * (1 + rounding);
  }

  /// A barrier keeps λ positive, and a spring keeps its sum near 1.
  double penalty(double threshold, const Prices& v, double smoothing,
                 Derivatives* to) const override {
    const double least = needed(threshold, v);
    const double barrier = barrier_share * smoothing;
    const double amplitude = std::sqrt(threshold);
    const double spring = stiffness * (amplitude + smoothing);
    const double off = sum(v) - 1;
    if (least == -infinity) return infinity;
    double total = spring * square(off) / 2 - least;
    for (const double price : v) total -= barrier * std::log(price);
    if (to == nullptr) return total;
    const auto prices = Eigen::ArrayXd::Map(v.data(), users_);
    to->gradient = spring * off - amplitude - barrier / prices;
    to->diagonal = barrier / prices.square();
    to->across.setConstant(users_, std::sqrt(spring));
    return total;
  }

  /// The amplitudes' spread about their mean, for the users whose price counts.
  void deviation(const std::vector<Complex>& c, const Prices& v, double threshold, const Complex* z,
                 double* to) const override {
    slopes(c, z, to);
    const double mean = inner(v.data(), to, users_) / sum(v);
    const double scale = 1 / std::sqrt(typical_spread * std::sqrt(threshold));
    for (Index k = 0; k < users_; ++k)
      to[k] = (to[k] - mean) * scale * (v[k] * double(users_) > idle_price ? 1 : 0);
  }

 private:
  static constexpr double rounding = 16 * epsilon;
  static constexpr double barrier_share = 0.1;
  static constexpr double stiffness = 100;
  /// The loss is linear in the spread, and is taken as its square over this share of the amplitude.
  static constexpr double typical_spread = 5e-4;
  static constexpr double idle_price = 0.02;

  static double sum(const Prices& v) { return std::accumulate(v.begin(), v.end(), 0.0); }

  Index output(Index user) const { return mask_.lower[user].output; }

  Index users_;
  Mask mask_;
  std::vector<double> gains_;  ///< by user
  Units units_;
};

inline constexpr Record weakest_record = {"weakest", "maximise the weakest output's power",
                                          make_of_outputs<Weakest>};

}  // namespace mpskcore::detail

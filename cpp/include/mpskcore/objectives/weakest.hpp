// "weakest": the least |zₖ|². It has no parameters.
//
// For any weights λ >= 0 that sum to 1, it is at most Σ λₖ|zₖ|², which is a Plane. It is also a
// Mask with equal lower limits, and what it shares with those is here.
#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "mpskcore/solve/model_job.hpp"

namespace mpskcore::detail {

/// λ is the mean play of the users, who weigh their shortfalls exponentially, against the best
/// known reply each time. They play for shares of their own best power, so that a weak user with a
/// large λ is as easy to balance as a strong one.
inline Plane weakest_plane(const std::vector<Limit>& lower, const Reached& reached) {
  const auto users = Index(lower.size());
  const Eigen::MatrixXd all = powers_of(reached);
  Eigen::MatrixXd P(users, all.cols());
  for (Index k = 0; k < users; ++k) P.row(k) = all.row(lower[k].output) / lower[k].power;
  const Eigen::ArrayXd best = P.rowwise().maxCoeff().array().max(1e-300);
  Eigen::ArrayXd play = best.minCoeff() / best, mean = play / play.sum();
  for (int step = 1; step <= PlaneTuning::mixing_steps && P.cols() > 1; ++step) {
    play /= play.sum();
    const auto [reply, most] = best_reply(P, play);
    mean += play * double(step);
    for (Index k = 0; k < users; ++k)
      play[k] *= std::exp((most - P(k, reply)) / std::max(best[k], most) / std::sqrt(step));
  }
  Plane plane{0, users, {}};
  mean *= (1 + double(users + 4) * epsilon) / mean.sum();
  for (Index k = 0; k < users; ++k)
    plane.terms.push_back({k, lower[k].output, std::sqrt(mean[k] / lower[k].power)});
  return plane;
}

inline double weakest_plane_work(const std::vector<Limit>& lower, const Reached& reached) {
  return reached.size() > 1 ? PlaneTuning::mixing_steps * double(lower.size() + 8) *
                                  double(reached.size() + 16) / 2
                            : 0;
}

inline Landscape mask_landscape(const Cascade& cascade, const Mask& mask) {
  Landscape landscape(cascade.input(), cascade.symbols,
                      mask.relative ? Merit::contrast : Merit::margin, Index(mask.lower.size()));
  landscape.columns.clear();
  for (const auto* side : {&mask.lower, &mask.upper}) {
    for (const Limit limit : *side) landscape.columns.push_back({limit.output, limit.gain()});
  }
  return landscape;
}

/// It cannot end on more rows than this, and goes as deep as there are rows.
inline constexpr Index longest_partial_sums = 128;

inline void add_partial_sums(ModelJob& job, const Cascade& cascade,
                             const BoundedFunction& objective, const Mask& mask) {
  const auto open = std::count_if(cascade.sizes.begin(), cascade.sizes.end(),
                                  [](std::int64_t size) { return size > 1; });
  if (open > longest_partial_sums || Listing::thins(cascade)) return;
  job.add_proof(
      {Method::partial_sums, 5 * double(cascade.N * cascade.D), 10 * cascade.count_sequences(),
       [&] { return &job.kernels().partial_sums(cascade, objective, mask, job.control.threads); }});
}

/// The least |zₖ|². For any λ >= 0, beating t needs Σ λₖ cₖ·zₖ > √t Σλₖ. The prices are λ.
class Weakest final : public ConeFunction, public PlaneFunction {
 public:
  explicit Weakest(Index users) : users_(users) {
    for (Index k = 0; k < users; ++k) mask.lower.push_back({k, 1});
  }

  double value(const Complex* z) const override {
    double least = infinity;
    for (Index k = 0; k < users_; ++k) least = std::min(least, abs2(z[k]));
    return least;
  }

  double ceiling(const Complex* z, const double* errors) const override {
    double least = infinity;
    for (Index k = 0; k < users_; ++k) least = std::min(least, most2(z[k], errors[k]));
    return least;
  }

  Plane plane(const Reached& reached) const override { return weakest_plane(mask.lower, reached); }
  double plane_work(const Reached& reached) const override {
    return weakest_plane_work(mask.lower, reached);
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
    for (Index k = 0; k < users_; ++k) c[k] = std::polar(1.0, std::arg(z[k]));
  }

  double share(const Prices& v, Index i) const override { return v[i] / sum(v); }
  Prices first_prices() const override {
    Prices equal(users_, 1 / double(users_));
    return equal;
  }

  void price(const std::vector<Complex>& c, const Prices& v, Complex* y) const override {
    for (Index k = 0; k < users_; ++k) y[k] = c[k] * v[k];
  }

  void slopes(const std::vector<Complex>& c, const Complex* z, double* to) const override {
    for (Index k = 0; k < users_; ++k) to[k] = conj_times(c[k], z[k]).real();
  }

  double needed(double threshold, const Prices& v) const override {
    if (*std::min_element(v.begin(), v.end()) <= 0) return -infinity;
    return std::sqrt(threshold) * sum(v) * (1 - rounding);
  }

  double bound(double support, const Prices& v) const override {
    return square(std::max(support, 0.0) / sum(v)) * (1 + rounding);
  }

  /// A barrier keeps λ positive, and a spring keeps its sum near 1.
  double penalty(double threshold, const Prices& v, double smoothing, double* gradient,
                 Eigen::MatrixXd* hessian) const override {
    const double least = needed(threshold, v), barrier = barrier_share * smoothing;
    const double amplitude = std::sqrt(threshold), spring = stiffness * (amplitude + smoothing),
                 off = sum(v) - 1;
    if (least == -infinity) return infinity;
    double total = spring * square(off) / 2 - least;
    for (Index k = 0; k < users_; ++k) {
      total -= barrier * std::log(v[k]);
      if (gradient == nullptr) continue;
      gradient[k] += spring * off - amplitude - barrier / v[k];
      hessian->col(k).array() += spring;
      (*hessian)(k, k) += barrier / square(v[k]);
    }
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

  Mask mask;

 private:
  static constexpr double rounding = 16 * epsilon;
  static constexpr double barrier_share = 0.1;
  static constexpr double stiffness = 100;
  /// The loss is linear in the spread, and is taken as its square over this share of the amplitude.
  static constexpr double typical_spread = 5e-4;
  static constexpr double idle_price = 0.02;

  static double sum(const Prices& v) { return std::accumulate(v.begin(), v.end(), 0.0); }

  Index users_;
};

class WeakestSolver final : public ModelSolver {
 public:
  Summary solve(const Request& request) override {
    double least = infinity;  // the exponent of the weakest user's largest term
    for (const double exponent : term_exponents(request.input, request.symbols)) {
      if (exponent > -infinity) least = std::min(least, exponent);
    }
    const double scale = scale_for(least);
    const Cascade& cascade = load(request, scale, "others");
    const Weakest weakest(cascade.D);
    ModelJob job(memory_, weakest, request.control,
                 [&] { return mask_landscape(cascade, weakest.mask); });
    job.add_pairing(weakest);
    add_partial_sums(job, cascade, weakest, weakest.mask);
    job.add_planes(weakest);
    if (!job.add_cones(weakest)) job.add_plane_proof();
    return job.solve(request, {2 * std::ilogb(scale)});
  }

  std::string aim(const Request& /*request*/) const override {
    return "maximise the weakest output's power";
  }
};

}  // namespace mpskcore::detail

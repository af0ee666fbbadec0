// Goals that are concave in the powers Pₖ = |zₖ|²: the weakest user, and the mean rate.
//
// Such a goal lies under its tangent base + Σ λₖPₖ, with λ >= 0, which is a Plane. The lowest
// tangent is that at the best mixture of the sequences' powers, as if they could share the time. So
// each plane is taken at the best mixture of the sequences that are known (Kelley's cutting
// planes).
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/objectives/goals/cone_goal.hpp"
#include "mpskcore/tuning/goals.hpp"

namespace mpskcore::detail {

/// The powers of each set of outputs, in a column.
inline Eigen::MatrixXd powers_of(const Reached& reached) {
  Eigen::MatrixXd P(reached[0].size(), reached.size());
  for (Index i = 0; i < P.cols(); ++i) {
    for (Index k = 0; k < P.rows(); ++k) P(k, i) = abs2(reached[i][k]);
  }
  return P;
}

/// The least |zₖ|². For any λ >= 0, beating t needs Σ λₖ cₖ·zₖ > √t Σλₖ. The prices are λ.
class Weakest final : public ConeGoal {
 public:
  explicit Weakest(Index users) : users_(users) {}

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

  /// λ is the mean play of the users, who weigh their shortfalls exponentially, against the best
  /// known reply each time. They play for shares of their own best power, so that a weak user with
  /// a large λ is as easy to balance as a strong one.
  Plane plane(const Layout& /*layout*/, const Reached& reached) const override {
    const Eigen::MatrixXd P = powers_of(reached);
    Eigen::ArrayXd best = Eigen::ArrayXd::Constant(users_, 1e-300), play(users_),
                   mean = Eigen::ArrayXd::Zero(users_);
    for (Index i = 0; i < P.cols(); ++i) best = best.max(P.col(i).array());
    play = best.minCoeff() / best;
    for (int step = 1; step <= GoalTuning::mixing_steps; ++step) {
      play /= play.sum();
      Index reply = 0;
      double most = 0;
      for (Index i = 0; i < P.cols(); ++i) {
        const double worth = inner(play.data(), &P(0, i), users_);
        if (worth > most) most = worth, reply = i;
      }
      mean += play * double(step);
      for (Index k = 0; k < users_; ++k)
        play[k] *= std::exp((most - P(k, reply)) / std::max(best[k], most) / std::sqrt(step));
    }
    Plane plane;
    for (Index k = 0; k < users_; ++k)
      plane.weights.push_back(std::sqrt(mean[k] / mean.sum() * (1 + double(users_) * epsilon)));
    return plane;
  }

  std::vector<Angle> angles() const override {
    return std::vector<Angle>(users_ <= GoalTuning::most_angles ? users_ : 0, {-pi, pi});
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

/// The mean of log₂(1 + |zₖ|² / noise).
class Rate final : public Goal {
 public:
  Rate(Index carriers, double noise)
      : carriers_(carriers), gain_(1 / noise), unit_(1 / (std::log(2.0) * double(carriers))) {}

  double value(const Complex* z) const override {
    return mean_rate([z](Index k) { return abs2(z[k]); });
  }
  double ceiling(const Complex* z, const double* errors) const override {
    return mean_rate([=](Index k) { return most2(z[k], errors[k]); });
  }
  double cost() const override { return 2; }

  /// The mixture is found by the steps of Frank and Wolfe.
  Plane plane(const Layout& /*layout*/, const Reached& reached) const override {
    const Eigen::MatrixXd P = powers_of(reached) * gain_;
    Eigen::ArrayXd mixed = P.col(0), slope(carriers_);
    for (int step = 0; step < GoalTuning::mixing_steps && P.cols() > 1; ++step) {
      slope = 1 / (1 + mixed);
      Index reply = 0;
      double most = 0;
      for (Index i = 0; i < P.cols(); ++i) {
        const double worth = inner(slope.data(), &P(0, i), carriers_);
        if (worth > most) most = worth, reply = i;
      }
      mixed += (P.col(reply).array() - mixed) * (2.0 / (step + 2));
    }
    Plane plane;
    plane.base = unit_ * sum_of<double>(carriers_, [&](Index k) {
                   return std::log1p(mixed[k]) * (1 + 4 * epsilon) - mixed[k] / (1 + mixed[k]);
                 });
    for (Index k = 0; k < carriers_; ++k)
      plane.weights.push_back(std::sqrt(unit_ * gain_ / (1 + mixed[k])));
    return plane;
  }

 private:
  /// One logarithm serves several carriers. Their product is kept less 1, for the sake of small
  /// SNRs.
  template <class Power>
  double mean_rate(const Power& power) const {
    constexpr Index run = 8;
    return unit_ * sum_of<double>((carriers_ + run - 1) / run, [&](Index number) {
             double sum = 0, product = 0;
             for (Index k = number * run; k < std::min(carriers_, (number + 1) * run); ++k) {
               const double snr = power(k) * gain_;
               if (product > 1e30 || snr > 1e30) sum += std::log1p(std::exchange(product, 0.0));
               product += snr + product * snr;
             }
             return sum + std::log1p(product);
           });
  }

  Index carriers_;
  double gain_, unit_;
};

}  // namespace mpskcore::detail

// Wanted power against unwanted: their ratio with noise, or their difference. z = (z₁, z₂).
//
// Either beats a threshold where ‖z₁‖² > a + b‖z₂‖². By Cauchy-Schwarz, that needs
//
//   c·z₁ - u·z₂ > √a √(1 - ‖u‖² / b),   for any u with ‖u‖² < b.
//
// The prices are u. The planes come from ‖z₁‖ <= ‖z₁ - Kz₂‖ + ‖K‖ ‖z₂‖, for any matrix K.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/goals/cone_goal.hpp"
#include "mpskcore/objectives/goals/layout.hpp"
#include "mpskcore/support/positive.hpp"

namespace mpskcore::detail {

class Contrast : public ConeGoal {
 public:
  Contrast(Index wanted, Index unwanted) : wanted_(wanted), unwanted_(unwanted) {}

  /// Two wanted outputs have two phases, and an angle for the ratio of their lengths.
  std::vector<Angle> angles() const final {
    if (wanted_ == 1) return {{-pi, pi}};
    if (wanted_ == 2) return {{-pi, pi}, {-pi, pi}, {0, pi / 2}};
    return {};
  }

  void aim(const std::vector<Angle>& box, std::vector<Complex>& c) const final {
    c.resize(wanted_);
    for (Index k = 0; k < wanted_; ++k) c[k] = std::polar(box[k].stretch(), box[k].mid());
    if (wanted_ == 1) return;
    c[0] *= std::cos(box[2].mid()) * box[2].stretch(),
        c[1] *= std::sin(box[2].mid()) * box[2].stretch();
  }

  void aim_at(const Complex* z, std::vector<Complex>& c) const final {
    c.assign(z, z + wanted_);
    if (squared_norm(z, wanted_) < 1e-300) c[0] = 1;
    normalise(c.data(), wanted_);
  }

  Prices first_prices() const final { return Prices(2 * unwanted_); }

  void price(const std::vector<Complex>& c, const Prices& v, Complex* y) const final {
    std::copy(c.begin(), c.end(), y);
    for (Index j = 0; j < unwanted_; ++j) y[wanted_ + j] = {-v[2 * j], -v[2 * j + 1]};
  }

  void slopes(const std::vector<Complex>& /*c*/, const Complex* z, double* to) const final {
    for (Index i = 0; i < 2 * unwanted_; ++i) to[i] = -as_reals(z + wanted_)[i];
  }

  double needed(double threshold, const Prices& v) const final {
    const double room = 1 - norm2(v) / slope(threshold) * (1 + rounding) - rounding;
    return room > 0 ? std::sqrt(floor(threshold) * room) * (1 - rounding) : -infinity;
  }

  double penalty(double threshold, const Prices& v, double /*smoothing*/, double* gradient,
                 Eigen::MatrixXd* hessian) const final {
    const double least = needed(threshold, v);
    if (gradient == nullptr) return -least;
    const double bend = curvature(threshold, v), room = slope(threshold) - norm2(v);
    for (Index i = 0; i < 2 * unwanted_; ++i) {
      gradient[i] += bend * v[i];
      for (Index j = 0; j < 2 * unwanted_; ++j)
        (*hessian)(j, i) += bend * ((i == j ? 1 : 0) + v[i] * v[j] / room);
    }
    return -least;
  }

  /// The best z₂ is u times the curvature.
  void deviation(const std::vector<Complex>& /*c*/, const Prices& v, double threshold,
                 const Complex* z, double* to) const final {
    const double bend = curvature(threshold, v), scale = 1 / std::sqrt(2 * bend);
    for (Index i = 0; i < 2 * unwanted_; ++i)
      to[i] = (as_reals(z + wanted_)[i] - bend * v[i]) * scale;
  }

  /// K makes the rows of z₁ - Kz₂ short, by least squares that are weighted again and again so that
  /// they minimise the sum of the lengths. The K whose plane touches the goal at the best sequence
  /// is taken instead if it does nearly as well, since only that one can close the gap.
  Plane plane(const Layout& layout, const Reached& reached) const final {
    const std::vector<Complex>& z = *std::max_element(
        reached.begin(), reached.end(),
        [this](const auto& a, const auto& b) { return value(a.data()) < value(b.data()); });
    const double best = value(z.data());
    Matrix<Complex> K = Matrix<Complex>::Zero(unwanted_, wanted_), touching = K;
    const double step_work = 2 * square(double(unwanted_)) * double(layout.N + unwanted_);
    const double steps =
        std::min<double>(GoalTuning::cancelling_steps, GoalTuning::cancelling_work / step_work);
    if (unwanted_ > 0 && best > 0 && steps >= 2) {
      double length = 0;
      for (int step = 0; step < int(steps); ++step)
        length = refit(layout, floor(best) / slope(best), K);
      const double share = slope(best) / squared_norm(z.data(), wanted_);
      for (Index j = 0; j < unwanted_; ++j) {
        for (Index k = 0; k < wanted_; ++k)
          touching(j, k) = conj_times(z[wanted_ + j], z[k]) * share;
      }
      Matrix<Complex> unused = touching;
      if (refit(layout, floor(best) / slope(best), unused) < GoalTuning::touching_length * length)
        K = touching;
    }
    Plane plane = plane_of(K);
    if (unwanted_ > 0) plane.cancel = K;
    return plane;
  }

 protected:
  static constexpr double rounding = 16 * epsilon;

  /// a and b.
  virtual double floor(double threshold) const = 0;
  virtual double slope(double threshold) const = 0;
  /// All but its `cancel`. It may shrink K.
  virtual Plane plane_of(Matrix<Complex>& K) const = 0;

  static double norm2(const Prices& v) { return squared_norm(v.data(), Index(v.size())); }

  /// ‖z₁‖² and ‖z₂‖², or the most and the least that they can be.
  std::pair<double, double> powers(const Complex* z) const {
    return {squared_norm(z, wanted_), squared_norm(z + wanted_, unwanted_)};
  }
  std::pair<double, double> powers(const Complex* z, const double* errors) const {
    return {sum_of<double>(wanted_, [=](Index k) { return most2(z[k], errors[k]); }),
            sum_of<double>(unwanted_, [=, first = wanted_](Index j) {
              return least2(z[first + j], errors[first + j]);
            })};
  }

  Index wanted_, unwanted_;

 private:
  double curvature(double threshold, const Prices& v) const {
    return floor(threshold) / (slope(threshold) * needed(threshold, v));
  }

  /// One step of reweighted least squares. Returns the sum of the rows' lengths before it.
  double refit(const Layout& layout, double noise, Matrix<Complex>& K) const {
    Matrix<Complex> G = Matrix<Complex>::Zero(unwanted_, unwanted_),
                    right = Matrix<Complex>::Zero(unwanted_, wanted_);
    std::vector<Complex> w(layout.D);
    double length = 1e-100;
    for (Index n = 0; n <= layout.N; ++n) {
      w = layout.offset;
      if (n < layout.N)
        std::fill(w.begin(), w.end(), 0.0), layout.add(n, layout.radii[n], w.data());
      double left2 = 0;
      for (Index k = 0; k < wanted_; ++k) {
        Complex left = w[k];
        for (Index j = 0; j < unwanted_; ++j) left -= times(K(j, k), w[wanted_ + j]);
        left2 += abs2(left);
      }
      length += std::sqrt(left2);
      const double weight = 1 / std::sqrt(left2 + 1e-12 * squared_norm(w.data(), wanted_) + 1e-200);
      for (Index j = 0; j < unwanted_; ++j) {
        const Complex own = std::conj(w[wanted_ + j]) * weight;
        for (Index i = 0; i < unwanted_; ++i) G(j, i) += times(own, w[wanted_ + i]);
        for (Index k = 0; k < wanted_; ++k) right(j, k) += times(own, w[k]);
      }
    }
    for (Index j = 0; j < unwanted_; ++j) G(j, j) += noise / length + 1e-12 * G(j, j);
    if (solve_positive(G, right.data(), wanted_)) K = right;
    return length;
  }
};

/// ‖z₁‖² / (noise + ‖z₂‖²).
class Sinr final : public Contrast {
 public:
  Sinr(Index wanted, Index unwanted, double noise) : Contrast(wanted, unwanted), noise_(noise) {}

  double value(const Complex* z) const override { return ratio(powers(z)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return ratio(powers(z, errors));
  }

  /// ‖z₁‖ <= support + ‖u‖ ‖z₂‖, and Cauchy-Schwarz again.
  double bound(double support, const Prices& v) const override {
    return (square(std::max(support, 0.0)) / noise_ + norm2(v)) * (1 + rounding);
  }

 private:
  double ratio(std::pair<double, double> powers) const {
    return powers.first / (noise_ + powers.second);
  }
  double floor(double threshold) const override { return threshold * noise_; }
  double slope(double threshold) const override { return threshold; }

  Plane plane_of(Matrix<Complex>& K) const override {
    return {
        squared_norm(K.data(), K.size()), std::vector<double>(wanted_, 1 / std::sqrt(noise_)), {}};
  }

  double noise_;
};

/// ‖z₁‖² - ‖z₂‖², or 0 if that is more.
class Difference final : public Contrast {
 public:
  using Contrast::Contrast;

  double value(const Complex* z) const override { return difference(powers(z)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return difference(powers(z, errors));
  }

  double bound(double support, const Prices& v) const override {
    const double room = 1 - norm2(v) - rounding;
    return room > 0 ? square(std::max(support, 0.0)) / room * (1 + rounding) : infinity;
  }

 private:
  /// ‖K‖² is kept below this.
  static constexpr double most_cancelled = 0.9;

  static double difference(std::pair<double, double> powers) {
    return std::max(0.0, powers.first - powers.second);
  }
  double floor(double threshold) const override { return threshold; }
  double slope(double /*threshold*/) const override { return 1; }

  Plane plane_of(Matrix<Complex>& K) const override {
    K *= std::sqrt(most_cancelled / std::max(most_cancelled, squared_norm(K.data(), K.size())));
    return {0,
            std::vector<double>(wanted_,
                                1 / std::sqrt(1 - squared_norm(K.data(), K.size()) - rounding)),
            {}};
  }
};

}  // namespace mpskcore::detail

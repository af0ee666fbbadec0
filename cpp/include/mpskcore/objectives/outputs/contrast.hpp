// A function that sets wanted power against unwanted power, with z = (z₁, z₂).
//
// Its planes come from ‖z₁‖ <= ‖z₁ - Kz₂‖ + ‖K‖ ‖z₂‖, for any matrix K.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/ratio_cones.hpp"

namespace mpskcore::detail {

class Contrast : public RatioCones, public PlaneFunction {
 public:
  /// The parameter "wanted" is the length of z₁.
  Contrast(const Problem& problem, const Cascade& cascade)
      : RatioCones(cascade),
        wanted_(Index(problem.arguments["wanted"].number())),
        unwanted_(problem.input.D - wanted_) {
    if (unwanted_ < 0) throw std::invalid_argument("more outputs are wanted than there are");
  }

  bool ignores_common_phase() const final { return true; }

  void enlist(Enlistment& workers) const override {
    workers.add_pairing(*this);
    workers.add_exhaustive();
    workers.add_planes(*this);
    if (!workers.add_cones(*this)) workers.add_plane_proof();
  }

  /// Two wanted outputs have two phases, and an angle for the ratio of their lengths.
  std::optional<std::vector<Angle>> angles() const final {
    if (wanted_ == 1) return std::vector<Angle>{{-pi, pi}};
    if (wanted_ == 2) return std::vector<Angle>{{-pi, pi}, {-pi, pi}, {0, pi / 2}};
    return std::nullopt;
  }

  void aim(const std::vector<Angle>& box, std::vector<Complex>& c) const final {
    c.resize(wanted_);
    for (Index k = 0; k < wanted_; ++k) c[k] = std::polar(box[k].stretch(), box[k].mid());
    if (wanted_ == 1) return;
    c[0] *= std::cos(box[2].mid()) * box[2].stretch();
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

  /// The best z₂ is u times the curvature.
  void deviation(const std::vector<Complex>& /*c*/, const Prices& v, double threshold,
                 const Complex* z, double* to) const final {
    const double bend = curvature(threshold, v);
    const double scale = 1 / std::sqrt(2 * bend);
    for (Index i = 0; i < 2 * unwanted_; ++i)
      to[i] = (as_reals(z + wanted_)[i] - bend * v[i]) * scale;
  }

  /// K makes the rows of z₁ - Kz₂ short, by least squares that are weighted again and again so that
  /// they minimise the sum of the lengths. The K whose plane touches the goal at the best sequence
  /// is taken instead if it does nearly as well, since only that one can close the gap.
  Plane plane(const Reached& reached) const final {
    const std::vector<Complex>& z = *std::max_element(
        reached.begin(), reached.end(),
        [this](const auto& a, const auto& b) { return value(a.data()) < value(b.data()); });
    const double best = value(z.data());
    Matrix<Complex> K = Matrix<Complex>::Zero(unwanted_, wanted_);
    Matrix<Complex> touching = K;
    if (cancels() && best > 0) {
      double length = 0;
      for (int step = 0; step < PlaneTuning::cancelling_steps; ++step)
        length = refit(floor(best) / slope(best), K);
      const double share = slope(best) / squared_norm(z.data(), wanted_);
      for (Index j = 0; j < unwanted_; ++j) {
        for (Index k = 0; k < wanted_; ++k)
          touching(j, k) = conj_times(z[wanted_ + j], z[k]) * share;
      }
      Matrix<Complex> unused = touching;
      if (refit(floor(best) / slope(best), unused) < PlaneTuning::touching_length * length)
        K = touching;
    }
    const auto [base, weight] = cover(K);
    Plane plane{base, wanted_, {}};
    for (Index k = 0; k < wanted_; ++k) {
      plane.terms.push_back({k, k, weight});
      for (Index j = 0; j < unwanted_; ++j) {
        if (K(j, k) != 0.0) plane.terms.push_back({k, wanted_ + j, -K(j, k) * weight});
      }
    }
    return plane;
  }

  double plane_work(const Reached& /*reached*/) const final {
    return cancels() ? cancelling_work() : 0;
  }

 protected:
  /// The base, and the factor of z₁ - Kz₂, of K's plane. It may shrink K.
  virtual std::pair<double, double> cover(Matrix<Complex>& K) const = 0;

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
  double cancelling_work() const {
    return PlaneTuning::cancelling_steps * double(cascade_.N + unwanted_) *
           (30 + double(unwanted_ * cascade_.D));
  }

  /// K is 0 where finding a better one would hold up a time limit.
  bool cancels() const { return unwanted_ > 0 && cancelling_work() < DriverTuning::longest_turn; }

  /// One step of reweighted least squares. Returns the sum of the rows' lengths before it.
  double refit(double noise, Matrix<Complex>& K) const {
    Matrix<Complex> G = Matrix<Complex>::Zero(unwanted_, unwanted_);
    Matrix<Complex> right = Matrix<Complex>::Zero(unwanted_, wanted_);
    std::vector<Complex> w(cascade_.D);
    double length = 1e-100;
    for (Index n = 0; n <= cascade_.N; ++n) {
      w = cascade_.offset;
      if (n < cascade_.N) {
        std::fill(w.begin(), w.end(), 0.0);
        cascade_.add(n, cascade_.symbols.radius(n), w.data());
      }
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
    const Eigen::LLT<Eigen::Ref<Matrix<Complex>>> factor(G);
    factor.solveInPlace(right);
    if (factor.info() == Eigen::Success && right.allFinite()) K = right;
    return length;
  }
};

}  // namespace mpskcore::detail

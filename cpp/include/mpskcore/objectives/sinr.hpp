// "sinr": wanted power against noise and unwanted power, with z = (z₁, z₂). The parameters are the
// noise and the number of wanted outputs. Their difference, which a quadratic form may be, is here
// too.
//
// The planes come from ‖z₁‖ <= ‖z₁ - Kz₂‖ + ‖K‖ ‖z₂‖, for any matrix K.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/outputs/ratio_cones.hpp"
#include "mpskcore/solve/model_job.hpp"

namespace mpskcore::detail {

class Contrast : public RatioCones, public PlaneFunction {
 public:
  Contrast(const Cascade& cascade, Index wanted)
      : cascade_(cascade), wanted_(wanted), unwanted_(cascade.D - wanted) {}

  void add_workers(ModelJob& job) const {
    job.add_pairing(*this);
    job.add_exhaustive();
    job.add_planes(*this);
    if (!job.add_cones(*this)) job.add_plane_proof();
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
  Plane plane(const Reached& reached) const final {
    const std::vector<Complex>& z = *std::max_element(
        reached.begin(), reached.end(),
        [this](const auto& a, const auto& b) { return value(a.data()) < value(b.data()); });
    const double best = value(z.data());
    Matrix<Complex> K = Matrix<Complex>::Zero(unwanted_, wanted_), touching = K;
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

  const Cascade& cascade_;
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
    Matrix<Complex> G = Matrix<Complex>::Zero(unwanted_, unwanted_),
                    right = Matrix<Complex>::Zero(unwanted_, wanted_);
    std::vector<Complex> w(cascade_.D);
    double length = 1e-100;
    for (Index n = 0; n <= cascade_.N; ++n) {
      w = cascade_.offset;
      if (n < cascade_.N)
        std::fill(w.begin(), w.end(), 0.0), cascade_.add(n, cascade_.symbols.radius(n), w.data());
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
  Sinr(const Cascade& cascade, Index wanted, double noise)
      : Contrast(cascade, wanted), noise_(noise) {}

  double value(const Complex* z) const override { return ratio(powers(z)); }
  double ceiling(const Complex* z, const double* errors) const override {
    return ratio(powers(z, errors));
  }

  double least_clear() const override {
    return ratio({squared_norm(cascade_.errors.data(), wanted_),
                  squared_norm(cascade_.lengths.data() + wanted_, unwanted_)});
  }

  double bound(double support, const Prices& v) const override {
    return ratio_bound(support, v, noise_);
  }

 private:
  double ratio(std::pair<double, double> powers) const {
    return powers.first / (noise_ + powers.second);
  }
  double floor(double threshold) const override { return threshold * noise_; }
  double slope(double threshold) const override { return threshold; }

  std::pair<double, double> cover(Matrix<Complex>& K) const override {
    return {squared_norm(K.data(), K.size()) * (1 + rounding), 1 / std::sqrt(noise_)};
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

  std::pair<double, double> cover(Matrix<Complex>& K) const override {
    K *= std::sqrt(most_cancelled / std::max(most_cancelled, squared_norm(K.data(), K.size())));
    return {0, 1 / std::sqrt(1 - squared_norm(K.data(), K.size()) - rounding)};
  }
};

class SinrSolver final : public ModelSolver {
 public:
  Summary solve(const Request& request) override {
    const double noise = load_with_noise(request, request.parameters[0]);
    const Cascade& cascade = memory_.cascade;
    const auto wanted = Index(request.parameters[1]);
    if (wanted < 1 || wanted > cascade.D)
      throw std::invalid_argument("wanted must have at least one column");
    const Sinr sinr(cascade, wanted, noise);
    ModelJob job(memory_, sinr, request.control, [&] {
      Landscape landscape(cascade.input(), cascade.symbols, Merit::ratio, wanted);
      landscape.noise = noise;
      return landscape;
    });
    sinr.add_workers(job);
    if (wanted < cascade.D) job.add_beam();
    return job.solve(request, {});
  }

  std::string aim(const Request& request) const override {
    return "maximise the SINR of the first " + brief(request.parameters[1]) +
           " outputs at a noise of " + brief(noise_of(request, request.parameters[0]));
  }
};

}  // namespace mpskcore::detail

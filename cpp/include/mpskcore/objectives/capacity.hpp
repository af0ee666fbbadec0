// "capacity": log₂ det(I + HHᴴ / noise), where the outputs fill the `n_rx` rows of H in turn.
//
// It is concave in HHᴴ. So with the noise taken as 1, any invertible K of R rows gives the Plane
//
//   ln det(I + HHᴴ) <= ‖K‖² - ln det KᴴK - R + ‖KH‖².
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <string>
#include <vector>

#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/noise.hpp"

namespace mpskcore::detail {

class Capacity final : public BoundedFunction, public PlaneFunction {
 public:
  /// H is transposed if that leaves it fewer rows, which keeps the determinant.
  Capacity(const Problem& problem, Cascade& cascade)
      : BoundedFunction(cascade), gain_(1 / std::sqrt(load_with_noise(cascade, problem))) {
    const auto rows = Index(problem.arguments["n_rx"].number());
    if (cascade.D % rows != 0) {
      throw std::invalid_argument("the " + std::to_string(cascade.D) +
                                  " outputs do not fill a matrix of " + std::to_string(rows) +
                                  " rows");
    }
    const Index columns = cascade.D / rows;
    R_ = std::min(rows, columns);
    T_ = std::max(rows, columns);
    transposed_ = rows > columns;
  }

  double value(const Complex* z) const override { return nats(factor_at(z)) / ln2; }

  double ceiling(const Complex* z, const double* errors) const override {
    const double norm = norm_of(z);
    return most_nats(nats(factor_at(z)), norm, error_of(errors, norm)) / ln2;
  }

  /// With the slope itself, which is small wherever no singular value of H is near 1.
  Interval enclose(const Complex* z, const double* errors, double value) const override {
    const double own = value * ln2;
    const double norm = norm_of(z);
    const double error = error_of(errors, norm);
    double change = std::min(std::sqrt(double(R_)), 2 * norm) * error;
    if (change > own * tie_tolerance && !is_slow())
      change = std::min(change, 2 * (gradient_norm(z) + error) * error);
    change += square(error);
    const double high = std::min(own + change, most_nats(own, norm, error));
    return {std::max(0.0, own - change) / ln2, high / ln2};
  }

  double cost() const override { return 2 + std::min(double(R_), 4 + double(R_) / 20); }

  /// KᴴK is the inverse of the best mixture of I + HHᴴ, found by the steps of Frank and Wolfe.
  Plane plane(const Reached& reached) const override {
    Matrix<Complex> grams(R_ * R_, reached.size());
    for (Index i = 0; i < grams.cols(); ++i) write_gram(reached[i].data(), &grams(0, i));
    Matrix<Complex> mixed = Matrix<Complex>::Map(grams.data(), R_, R_);
    Matrix<Complex> factor;
    Matrix<Complex> inverse;
    for (int step = 0;; ++step) {
      factor = mixed + Matrix<Complex>::Identity(R_, R_) * (1 + 8 * epsilon * mixed.trace().real());
      inverse.setIdentity(R_, R_);
      const Eigen::LLT<Eigen::Ref<Matrix<Complex>>> in_place(factor);
      in_place.solveInPlace(inverse);
      if (in_place.info() != Eigen::Success || !inverse.allFinite()) factor.setIdentity();
      if (step == mixing_steps || grams.cols() == 1) return plane_of(factor);
      Index reply = 0;
      double most = 0;
      for (Index i = 0; i < grams.cols(); ++i) {
        const double worth = inner(inverse.data(), &grams(0, i), R_ * R_).real();
        if (worth > most) {
          most = worth;
          reply = i;
        }
      }
      mixed += (Matrix<Complex>::Map(&grams(0, reply), R_, R_) - mixed) * (2.0 / (step + 2));
    }
  }

  double plane_work(const Reached& reached) const override {
    const auto count = double(reached.size());
    const double mixing =
        (count > 1 ? mixing_steps : 1) * double(R_ * R_) * (4 * double(R_) + count);
    return mixing + operations() * (count + double(cascade_.N));
  }

  /// Where one move would take too long to rate, the walk goes by the total power.
  Landscape landscape() const override {
    if (is_slow()) return {cascade_.input(), cascade_.symbols, DifferenceGuide{}, cascade_.D};
    Landscape landscape(cascade_.input(), cascade_.symbols, DeterminantGuide{R_, T_}, cascade_.D);
    for (Index k = 0; k < cascade_.D; ++k) landscape.columns[k] = {output(k / T_, k % T_), gain_};
    return landscape;
  }

  void enlist(Enlistment& workers) const override {
    workers.add_exhaustive();
    if (is_slow()) return;
    workers.add_planes(*this);
    workers.add_plane_proof();
  }

  bool is_slow() const override { return operations() > CapacityTuning::most_operations; }
  bool ignores_common_phase() const override { return true; }

 private:
  static constexpr double ln2 = 0.693147180559945309417;
  static constexpr int mixing_steps = PlaneTuning::mixing_steps / 4;

  Index output(Index row, Index column) const {
    return transposed_ ? column * R_ + row : row * T_ + column;
  }

  double norm_of(const Complex* z) const { return gain_ * std::sqrt(squared_norm(z, R_ * T_)); }

  /// The change of H that covers the outputs' errors, and the rounding of factor_at().
  double error_of(const double* errors, double norm) const {
    return gain_ * std::sqrt(squared_norm(errors, R_ * T_)) + 4 * double(R_ + T_) * epsilon * norm;
  }

  /// Within `error` of an H that has this `norm` and its `own` nats. A change E of H adds at most
  /// 2 ‖(I + HHᴴ)⁻¹H‖ ‖E‖ + ‖E‖².
  double most_nats(double own, double norm, double error) const {
    const auto R = double(R_);
    const double least_eigenvalue = std::exp(own - (R - 1) * std::log1p(square(norm)));
    const double slope = std::min({std::sqrt(R), 2 * norm, 4 * std::sqrt(R / least_eigenvalue)});
    return std::min(own + slope * error + square(error),
                    R * std::log1p(square(norm + error) / R) * (1 + 4 * epsilon));
  }

  /// The factor L of I + HHᴴ, with each squared pivot less 1.
  std::vector<Complex> factor_at(const Complex* z) const {
    std::vector<Complex> L(R_ * R_);
    const Layout layout{R_, T_, output(1, 0), output(0, 1)};
    cascade_.products->factor_by_rotations(z, layout, gain_, [this] { poll(); }, L.data());
    return L;
  }

  /// The complex multiply-adds of a factor.
  double operations() const { return double(R_ * R_) * double(T_); }

  double nats(const std::vector<Complex>& L) const {
    return sum_of<double>(R_, [&](Index j) { return std::log1p(L[j * (R_ + 1)].real()); });
  }

  /// ‖(I + HHᴴ)⁻¹H‖.
  double gradient_norm(const Complex* z) const {
    const std::vector<Complex> L = factor_at(z);
    Matrix<Complex> lower = Matrix<Complex>::Map(L.data(), R_, R_);
    for (Index j = 0; j < R_; ++j) lower(j, j) = std::sqrt(1 + lower(j, j).real());
    Matrix<Complex> gradient(R_, T_);
    for (Index i = 0; i < R_ * T_; ++i) gradient(i) = z[output(i % R_, i / R_)] * gain_;
    lower.triangularView<Eigen::Lower>().solveInPlace(gradient);
    lower.adjoint().triangularView<Eigen::Upper>().solveInPlace(gradient);
    return std::sqrt(squared_norm(gradient.data(), R_ * T_));
  }

  void write_gram(const Complex* z, Complex* to) const {
    for (Index i = 0; i < R_ * R_; ++i) {
      to[i] =
          sum_of<Complex>(
              T_, [&](Index t) { return conj_times(z[output(i / R_, t)], z[output(i % R_, t)]); }) *
          square(gain_);
    }
  }

  /// K is the inverse of the lower triangle of `factor`. Its rounding does no harm, since any K
  /// will do.
  Plane plane_of(const Matrix<Complex>& factor) const {
    Plane plane{0, R_ * T_, {}};
    std::vector<Complex> K(R_);
    for (Index j = 0; j < R_; ++j) {
      for (Index i = j; i < R_; ++i) {
        Complex sum = i == j ? 1 : 0;
        for (Index k = j; k < i; ++k) sum -= times(factor(i, k), K[k]);
        K[i] = sum / factor(i, i).real();
        const double own = abs2(K[i]);
        const double logarithm = i == j ? std::log(own) : 0;
        plane.base += (own - (i == j ? 1 : 0) - logarithm +
                       (own == 1 ? 0 : 4 * epsilon * (own + std::abs(logarithm)))) /
                      ln2;
        for (Index t = 0; t < T_; ++t)
          plane.terms.push_back({i * T_ + t, output(j, t), K[i] * (gain_ / std::sqrt(ln2))});
      }
    }
    return plane;
  }

  double gain_;
  Index R_ = 1, T_ = 1;
  bool transposed_ = false;
};

inline constexpr Record capacity_record = {"capacity",
                                           "maximise the capacity",
                                           make_of_outputs<Capacity>,
                                           {{noise_parameter, count_parameter("n_rx")}}};

}  // namespace mpskcore::detail

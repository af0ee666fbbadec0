// The ellipsoid that covers what the open rows can do along the weak axes.
//
// With R the weak part of a row as a map from its symbol, bound.hpp needs a matrix
//
//   A >= Σ R D⁻¹ Rᵀ,   A < I,
//
// and from it H = (I - A)⁻¹ - I. The coarse A is diagonal and comes free with the principal axes,
// as long as every D is at least a fixed multiple of ‖wₙ‖. The fitted A is the sum itself.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/ellipsoid/passes.hpp"
#include "mpskcore/bounds/ellipsoid/weights.hpp"
#include "mpskcore/tuning/ellipsoid.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Cover {
 public:
  /// The least D over ‖wₙ‖ that the coarse A needs. It is never 0.
  static double coarse_floor(const Prepared& problem, Index strong) {
    double largest = 1e-60;
    for (Index k = strong; k < 2 * problem.D; ++k) largest = std::max(largest, problem.axes[k]);
    return largest / (problem.mass * Tuning::coarse_target);
  }

  void attach(const Prepared& problem) { problem_ = &problem; }

  /// Σ wₙwₙᴴ / ‖wₙ‖ <= diag(axes) / mass, by prepare/axes.hpp.
  void set_coarse(Index strong, double floor) {
    const Prepared& problem = *problem_;
    strong_ = strong;
    fitted_ = false;
    scale_ = 1;
    diagonal_.assign(padded(2 * problem.D), 0.0);
    const double share = (1 + margin) / (problem.mass * floor);
    for (Index k = strong; k < 2 * problem.D; ++k) {
      const double a = problem.axes[k] * share;
      diagonal_[k] = a / (1 - a);
    }
    radius2_ = Eigen::ArrayXd::Map(diagonal_.data(), 2 * problem.D).maxCoeff();
  }

  /// Forms A = BᵀB, where B has a row for each weight, or BBᵀ if that is smaller. If its largest
  /// eigenvalue is too near 1, all weights must be taken times scale(). Returns the multiply-adds.
  double fit(Index strong, const std::vector<Arc>& arcs, const Weights* weights) {
    strong_ = strong;
    fitted_ = true;
    fill(arcs, weights);
    if (dual_) transposed_.set_transposed(B_);
    gram(dual_ ? transposed_ : B_, gram_);
    top_ = largest_eigenvalue();
    for (scale_ = std::max(1.0, top_ / Tuning::fitted_target); !factorise();)
      scale_ *= Tuning::rescale;
    const auto m = double(gram_.rows());
    return double(B_.rows() * B_.columns()) * (dual_ ? m / 2 : m) + m * m * m;
  }

  double scale() const { return scale_; }
  /// About the largest eigenvalue of the fitted A, before scaling.
  double top() const { return top_; }
  /// At least the largest eigenvalue of H.
  double radius2() const { return radius2_; }

  /// The diagonal entry of the fitted A for the first weak axis, before scaling.
  double first_axis() const {
    double sum = 0;
    for (Index i = 0; i < B_.rows(); ++i) sum += square(B_[i][0]);
    return sum;
  }

  /// out = Hg. Both are 0 along the strong axes.
  void apply(const Point& g, Point& out) {
    out.assign(g.size(), 0.0);
    if (!fitted_) {
      for (std::size_t k = 0; k < g.size(); ++k) out[k] = diagonal_[k] * g[k];
      return;
    }
    const Index weak = B_.columns();
    for (Point& each : work_) each.assign(std::max(B_.stride(), U_.stride()), 0.0);
    auto& [in, first, second, third] = work_;
    std::copy_n(g.data() + strong_, weak, in.begin());
    if (dual_) B_.multiply(in.data(), third.data());  // H = Bᵀ(I - BBᵀ)⁻¹B
    U_.add_transposed(dual_ ? third.data() : in.data(), first.data());
    U_.multiply(first.data(), second.data());
    if (dual_) {
      std::fill(first.begin(), first.end(), 0.0);
      B_.add_transposed(second.data(), first.data());
    }
    for (Index k = 0; k < weak; ++k)
      out[strong_ + k] = dual_ ? first[k] / scale_ : second[k] - in[k];
  }

  /// Must come before reaches2(), for the arcs that were last fitted or set.
  void find_reaches(const std::vector<Arc>& arcs, const Weights* weights) {
    if (!fitted_) return;
    reaches2_.assign(padded(Index(arcs.size())), 0.0);
    Point& norms2 = work_[0];
    norms2.resize(padded(B_.rows(), Dense::tile_rows));
    if (!dual_) product_norms2(B_, U_, norms2.data());
    for (Index n = 0, i = 0; n < Index(arcs.size()); ++n) {
      double sum = 0;
      const RowWeights own_weights = weights_of(weights, n);
      for (const double weight : {own_weights.along, own_weights.across}) {
        if (weight == 0) continue;
        // With P = BBᵀ, BHBᵀ = (I - P)⁻¹ - I - P.
        const double own = lanes_dot(B_[i], B_[i], B_.stride());
        const double whole = dual_ ? scale_ * lanes_dot(U_[i], U_[i], U_.stride()) : norms2[i];
        sum += weight * (whole * (1 + margin) - own - (dual_ ? scale_ : 0));
        ++i;
      }
      reaches2_[n] = sum / abs2(own_weights.edge);
    }
  }

  /// For each arc, at least gᵀHg, where g is the weak part of wₙδ and δ is any unit step within it.
  MPSKCORE_INLINE Lanes<double> reaches2(const RowGroup& group) const {
    if (fitted_) return load(&reaches2_[group.first]);
    const auto term = [&](Index lane, std::size_t k) MPSKCORE_INLINE_LAMBDA {
      const Lanes<double> w = load(group.w[lane] + k);
      return w * w * load(&diagonal_[k]);
    };
    std::array<Lanes<double>, RowGroup::size> sums;
    for (Index lane = 0; lane < RowGroup::size; ++lane) sums[lane] = term(lane, 0);
    for (std::size_t k = width<double>; k < diagonal_.size(); k += width<double>) {
      for (Index lane = 0; lane < RowGroup::size; ++lane) sums[lane] += term(lane, k);
    }
    return lane_sums(sums);
  }

  /// A is raised by this, and so is all that follows from it. Forming and factorising an m x m
  /// matrix from n rows moves it by under (n + m) m u, and inverting it costs m u of its condition
  /// number, which is kept below most_trace. Both are far smaller for any matrix that fits in
  /// memory.
  static constexpr double margin = 1e-6;

 private:
  using Tuning = EllipsoidTuning;

  static constexpr double most_trace = 1e4;

  struct RowWeights {
    Complex edge;
    double along, across;
  };

  static RowWeights weights_of(const Weights* groups, Index n) {
    const Weights& own = groups[n / RowGroup::size];
    const Index lane = n % RowGroup::size;
    return {own.edge.at(lane), lane_in(own.along, lane), lane_in(own.across, lane)};
  }

  /// Rows of B are the weak parts of wₙ edge / √along, and of j wₙ edge / √across.
  void fill(const std::vector<Arc>& arcs, const Weights* weights) {
    const Index weak = 2 * problem_->D - strong_;
    Index count = 0;
    for (const Arc& arc : arcs) count += arc.count > 2 ? 2 : 1;
    dual_ = count < weak;
    B_.set_zero(count, weak);
    for (Index n = 0, i = 0; n < Index(arcs.size()); ++n) {
      const double* const w = as_reals(problem_->row(arcs[n].row)) + strong_;
      const auto write = [&](Complex step) {
        double* const to = B_[i++];
        if (problem_->real) {
          for (Index k = 0; k < weak; ++k) to[k] = w[k] * step.real();
          return;
        }
        add_multiple(reinterpret_cast<Complex*>(to), reinterpret_cast<const Complex*>(w), step,
                     weak / 2);
      };
      const auto [edge, along, across] = weights_of(weights, n);
      write(edge * (1 / std::sqrt(along)));
      if (arcs[n].count > 2) write(Complex(-edge.imag(), edge.real()) * (1 / std::sqrt(across)));
    }
  }

  /// By the power method, and so from below.
  double largest_eigenvalue() {
    const Index m = gram_.rows();
    Index start = 0;
    for (Index i = 1; i < m; ++i) start = gram_[i][i] > gram_[start][start] ? i : start;
    Point& x = work_[0];
    Point& y = work_[1];
    x.assign(gram_.stride(), 0.0);
    y.assign(gram_.stride(), 0.0);
    x[start] = 1;
    double length = 1;
    for (int step = 0; step < Tuning::power_steps && length > 0; ++step) {
      for (double& entry : x) entry /= length;
      gram_.multiply(x.data(), y.data());
      length = std::sqrt(dot(y, y));
      x.swap(y);
    }
    return length;
  }

  bool factorise() {
    const Index m = gram_.rows();
    C_.set_zero(m, m);
    for (Index i = 0; i < m; ++i) {
      Dense::add_row(C_[i], gram_[i], -1 / scale_, i, m);
      C_[i][i] += 1 - margin;
    }
    if (!invert_factor(C_, U_)) return false;
    radius2_ = lanes_dot(U_[0], U_[0], m * U_.stride()) * (1 + margin) - double(m);  // H's trace
    return radius2_ < most_trace;
  }

  const Prepared* problem_ = nullptr;
  Index strong_ = 0;
  bool fitted_ = false, dual_ = false;
  double scale_ = 1, top_ = 0, radius2_ = 0;
  Point diagonal_;  ///< of the coarse H
  Point reaches2_;  ///< by arc, for the fitted H

  Dense B_, transposed_, gram_, C_, U_;
  std::array<Point, 4> work_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

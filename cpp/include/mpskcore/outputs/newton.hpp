// A step of Newton's method, for a Hessian diag(d) + BᵀB.
//
// With few unknowns it is factored. With many, some steps of conjugate gradients come near enough,
// by products with B alone. The change is where the two cost the same.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

class NewtonStep {
 public:
  /// Of each row of B.
  static double row_work(double unknowns) {
    return 0.2 * unknowns * std::min<double>(unknowns, ConeTuning::most_factored);
  }

  /// Returns false if it finds no step.
  bool solve(const RowMajor<double>& B, const Eigen::VectorXd& d, const Eigen::VectorXd& gradient,
             const Budget& budget) {
    if (B.cols() <= ConeTuning::most_factored) return factor(B, d, gradient) && step.allFinite();
    iterate(B, d, gradient, budget);
    return step.allFinite();
  }

  Eigen::VectorXd step;

 private:
  bool factor(const RowMajor<double>& B, const Eigen::VectorXd& d,
              const Eigen::VectorXd& gradient) {
    const Index p = B.cols();
    hessian_ = d.asDiagonal();
    for (Index i = 0; i < B.rows(); ++i) {
      for (Index j = 0; j < p; ++j) add_multiple(&hessian_(j, j), &B(i, j), B(i, j), p - j);
    }
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factored(hessian_);
    step = factored.solve(gradient);
    return factored.info() == Eigen::Success;
  }

  void iterate(const RowMajor<double>& B, const Eigen::VectorXd& d, const Eigen::VectorXd& gradient,
               const Budget& budget) {
    const Index p = B.cols();
    Eigen::VectorXd scale = d;
    for (Index i = 0; i < B.rows(); ++i) scale += B.row(i).cwiseAbs2().transpose();
    Eigen::VectorXd left = gradient;
    Eigen::VectorXd direction = Eigen::VectorXd::Zero(p);
    Eigen::VectorXd bent(p);
    step.setZero(p);
    double last = infinity;
    for (int count = 0; count < ConeTuning::conjugate_steps && !budget.expired(); ++count) {
      const double size = left.dot(left.cwiseQuotient(scale));
      if (!(size > 0)) return;
      direction = left.cwiseQuotient(scale) + direction * (size / std::exchange(last, size));
      bent = d.cwiseProduct(direction);
      for (Index i = 0; i < B.rows(); ++i)
        add_multiple(bent.data(), &B(i, 0), B.row(i).dot(direction), p);
      const double length = size / direction.dot(bent);
      step += direction * length;
      left -= bent * length;
    }
  }

  Eigen::MatrixXd hessian_;
};

}  // namespace mpskcore::detail

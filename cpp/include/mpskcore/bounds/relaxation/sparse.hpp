// The relaxation of any Q. A sparse factorisation of diag(d) - Q proves the order by its inertia.
#pragma once

#include <algorithm>
#include <memory>

#include "mpskcore/bounds/relaxation/relaxation.hpp"
#include "mpskcore/hermitian/inertia.hpp"

namespace mpskcore::detail {

class SparseRelaxation final : public Relaxation {
 public:
  SparseRelaxation(Job& job, const Hermitian& Q)
      : Relaxation(job, Tuning::first_sparse_sweeps), Q_(Q) {}

 private:
  static constexpr int dimensions = Tuning::dimensions;

  double work_of(double sweeps) const override {
    const auto N = double(Q_.size());
    const auto entries = double(Q_.entries());
    const double factoring = elimination_ ? elimination_->work() : N * std::min(N * N, entries) / 6;
    return sweeps * dimensions * entries + factoring;
  }

  double tighten(Index sweeps) override {
    const Budget& budget = job_.budget;
    if (!elimination_) elimination_ = std::make_unique<Elimination>(Q_, budget);
    if (elimination_->work() == infinity) return double(Q_.entries());
    if (U_.size() == 0) U_ = random_unit_vectors<dimensions>(Q_.size(), false);
    StoredForm<dimensions> form(Q_.couplings(), U_);
    Eigen::VectorXd pulls(Q_.size());
    mix(form, U_, sweeps, pulls.data(), budget);
    double work = work_of(double(sweeps));
    excess_ /= Tuning::excess_growth;
    while (excess_ < 1 && !budget.expired() && !certify(pulls)) {
      excess_ *= Tuning::excess_growth;
      work += elimination_->work();
    }
    return work;
  }

  bool certify(const Eigen::VectorXd& pulls) {
    Eigen::VectorXd d = pulls.array() + excess_ * pulls.mean();
    Sum total;
    for (Index n = 0; n < Q_.size(); ++n) {
      d[n] += Q_.diagonal(n);
      total.add(d[n]);
    }
    const auto inertia = elimination_->inertia(d, job_.budget);
    if (!inertia || inertia->above > 0) return false;
    job_.lower_bound_to(total.value() + total.error() + double(Q_.size()) * inertia->error);
    return true;
  }

  const Hermitian& Q_;
  std::unique_ptr<Elimination> elimination_;
  UnitVectors<Complex, dimensions> U_;
  double excess_ = Tuning::first_excess;  ///< of d over the pulls, as a share of their mean
};

}  // namespace mpskcore::detail

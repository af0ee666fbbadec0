// The relaxation of any Q. A sparse factorisation of diag(d) - Q proves the order by its inertia.
#pragma once

#include <algorithm>
#include <memory>

#include "mpskcore/bounds/relaxation/relaxation.hpp"
#include "mpskcore/hermitian/inertia.hpp"
#include "mpskcore/prepare/lanczos.hpp"

namespace mpskcore::detail {

class SparseRelaxation final : public Relaxation {
 public:
  SparseRelaxation(Job& job, const Hermitian& Q) : Relaxation(job, first_sweeps(Q)), Q_(Q) {}

 private:
  static constexpr int dimensions = Tuning::dimensions;

  static double guessed_factoring(const Hermitian& Q) {
    const auto N = double(Q.size());
    return N * std::min(N * N, double(Q.entries())) / 6;
  }

  static double first_sweeps(const Hermitian& Q) {
    const double sweeps = guessed_factoring(Q) / double(dimensions * Q.entries() + 1);
    return std::round(std::clamp(sweeps, Tuning::fewest_sparse_sweeps, Tuning::most_sparse_sweeps));
  }

  double work_of(double sweeps) const override {
    const double factoring = elimination_ ? elimination_->work() : guessed_factoring(Q_);
    const double steps = Tuning::lanczos_steps;
    const double lanczos = steps * (double(Q_.entries()) + 2 * steps * double(Q_.size()));
    return sweeps * dimensions * double(Q_.entries()) + lanczos + factoring;
  }

  /// The factor may turn out much fuller than was guessed, and must then wait for a longer turn.
  double prepare() override {
    if (elimination_) return 0;
    elimination_ = std::make_unique<Elimination>(Q_, job_.budget);
    const bool is_as_guessed = elimination_->work() < 2 * guessed_factoring(Q_);
    return is_as_guessed ? 0 : Tuning::ordering_work * double(Q_.entries());
  }

  /// The estimate of the excess is from below, and so gets a margin.
  double tighten(Index sweeps) override {
    const Budget& budget = job_.budget;
    if (U_.size() == 0) U_ = random_unit_vectors<dimensions>(Q_.size(), false);
    StoredForm<dimensions> form(Q_.couplings(), U_);
    Eigen::VectorXd pulls(Q_.size());
    mix(form, U_, sweeps, pulls.data(), budget);
    const auto less_pulls = [&](const Complex* x, Complex* y) {
      for (Index n = 0; n < Q_.size(); ++n) y[n] = Q_.field(n, x) - pulls[n] * x[n];
    };
    const double excess =
        ritz_values(less_pulls, Q_.size(), Tuning::lanczos_steps, pulls.mean(), budget)[0];
    has_failed_ =
        !certify(pulls.array() +
                 (excess + margin_ * (std::abs(excess) + Tuning::least_margin * pulls.mean())));
    if (has_failed_) margin_ *= Tuning::margin_growth;
    return work_of(double(sweeps));
  }

  bool goes_on(bool has_gained, double /*sweeps*/) const override {
    return has_gained || (has_failed_ && margin_ < Tuning::most_margin);
  }

  /// `d` is less the diagonal of Q.
  bool certify(Eigen::VectorXd d) {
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
  double margin_ = Tuning::first_margin;
  bool has_failed_ = false;
};

}  // namespace mpskcore::detail

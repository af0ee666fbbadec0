// One component of Q as a job for the driver. Its bounders are the reduction to a norm, where Q has
// one, and the semidefinite relaxation.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "mpskcore/objectives/quadratic/component.hpp"

namespace mpskcore::detail {

/// Its numbers are those of the component's Bracket.
class QuadraticJob final : public SearchJob {
 public:
  QuadraticJob(Component& component, const Control& terms)
      : SearchJob(terms), component_(component), Q_(component.matrix()) {
    control.listener = nullptr;  // the component tells of what it learns
    update();
  }

  void solve(Kernels& kernels) {
    Heuristic search(*this, kernels.walks(), Q_.size(), Q_.entries());
    Reduction reduction(*this);
    Semidefinite semidefinite(*this);
    Driver driver(*this);
    driver.add_heuristic(search);
    driver.add(reduction);
    driver.add(semidefinite);
    driver.run();
  }

  bool closed() const override {
    return component_.exhausted() || component_.bracket().within(control.gap());
  }
  double gap() const override {
    return (bound - best.value) / std::abs(component_.bracket().total());
  }

  std::string refusal() const override {
    return "Q, with " + std::to_string(Q_.size()) +
           " coupled rows, is not near a diagonal matrix plus a low rank, so a proof is out of "
           "reach. " +
           limit_advice +
           "{gap}{=} to accept a near-optimum, or {rank}{=} to solve an approximation";
  }

  Landscape landscape() override {
    Landscape landscape({nullptr, Q_.size(), 0}, component_.psk(), Merit::difference, 0);
    landscape.couplings = Q_.couplings();
    return landscape;
  }

  void offer(const Sequence& sequence) override {
    component_.offer(sequence, Method::local_search);
    update();
  }

 private:
  /// It takes all the work that is left, since its norm has a search and a driver of its own.
  class Reduction final : public Bounder {
   public:
    explicit Reduction(QuadraticJob& job) : job_(job), work_(job.component_.reduction_work()) {}

    Method method() const override { return job_.component_.method(); }
    double least_work() const override { return work_; }
    double work_left() const override { return 4 * work_; }

    double run(const Turn& /*turn*/) override {
      const double work = std::exchange(work_, infinity);
      *job_.control.work += work;
      job_.component_.reduce(job_.control);
      job_.update();
      return 0;
    }

   private:
    QuadraticJob& job_;
    double work_;
  };

  /// Any d with diag(d) >= Q gives sᴴQs <= Σdₙ. It comes from the mixing method, as in
  /// prepare/relaxation.hpp, and is raised until a factorisation proves that order.
  class Semidefinite final : public Bounder {
   public:
    explicit Semidefinite(QuadraticJob& job) : job_(job), Q_(job.Q_) {}

    Method method() const override { return Method::relaxation; }

    double least_work() const override {
      const auto N = double(Q_.size()), entries = double(Q_.entries());
      return sweeps_ * rank * entries +
             (elimination_ ? elimination_->work() : N * std::min(N * N, entries) / 6);
    }

    double run(const Turn& /*turn*/) override {
      const Control& control = job_.control;
      if (!elimination_) elimination_ = std::make_unique<Elimination>(Q_, control);
      if (elimination_->work() == infinity) return double(Q_.entries());
      const Eigen::VectorXd pulls = ascend();
      const double gap = job_.gap();
      double work = sweeps_ * rank * double(Q_.entries());
      for (excess_ /= 4; excess_ < 1 && !control.expired() && !certify(pulls); excess_ *= 4)
        work += elimination_->work();
      sweeps_ *= job_.gap() < gap * (1 - Tuning::least_gain) || sweeps_ == first_sweeps
                     ? Tuning::sweep_growth
                     : infinity;
      return work + elimination_->work();
    }

   private:
    using Tuning = RelaxationTuning;
    static constexpr Index rank = Tuning::dimensions;
    static constexpr double first_sweeps = 3 * Tuning::first_sweeps;

    /// Returns the length of the pull on each row's unit vector.
    Eigen::VectorXd ascend() {
      if (U_.size() == 0) {
        U_.resize(Q_.size(), rank);
        Random random(9);
        for (Index i = 0; i < U_.size(); ++i) U_.data()[i] = random.centred<Complex>();
      }
      Eigen::VectorXd pulls(Q_.size());
      for (Index step = 0; step < Index(sweeps_) * Q_.size(); ++step) {
        const Index n = step % Q_.size();
        poll_rows(job_.control, step, rank * (1 + Q_.entries() / Q_.size()));
        std::array<Complex, rank> pull{};
        Q_.each_in_row(n,
                       [&](Index j, Complex q) { add_multiple(pull.data(), &U_(j, 0), q, rank); });
        pulls[n] = std::sqrt(squared_norm(pull.data(), rank));
        for (Index j = 0; j < rank && pulls[n] > 1e-150; ++j) U_(n, j) = pull[j] / pulls[n];
      }
      return pulls;
    }

    bool certify(const Eigen::VectorXd& pulls) {
      Eigen::VectorXd d = pulls.array() + excess_ * pulls.mean();
      Sum total;
      for (Index n = 0; n < Q_.size(); ++n) total.add(d[n] += Q_.diagonal(n));
      const auto inertia = elimination_->inertia(d, job_.control);
      if (!inertia || inertia->above > 0) return false;
      job_.component_.lower_bound_to(
          total.value() + total.error() + double(Q_.size()) * inertia->error, Method::relaxation);
      job_.update();
      return true;
    }

    QuadraticJob& job_;
    const Hermitian& Q_;
    std::unique_ptr<Elimination> elimination_;
    RowMajor<Complex> U_;
    double sweeps_ = first_sweeps;
    double excess_ = 0.04;  ///< of d over the pulls, as a share of their mean
  };

  void update() {
    const Bracket now = component_.bracket();
    best.value = now.value, best.indices = component_.indices(), bound = now.bound;
  }

  Component& component_;
  const Hermitian& Q_;
};

}  // namespace mpskcore::detail

// method = "planes": bounding an objective by a Plane, whose maximum is a norm's.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "mpskcore/objectives/norm/subsolve.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/outputs/plane.hpp"

namespace mpskcore::detail {

/// One thread's solver of planes.
class alignas(64) PlaneSolver {
 public:
  PlaneSolver(const Cascade& cascade, Level level) : cascade_(cascade), norm_(level) {}

  /// Returns a bound on the objective where rows have their symbols in `sequence`, or any where
  /// that is -1, and fills in those. The solve may stop within `gap` of the plane's norm, or after
  /// `work`, which is replaced by the work done.
  double solve(const Plane& plane, double gap, const Budget& outer, double& work,
               Sequence& sequence) {
    const double error = map(plane, sequence);
    const Index N = cascade_.N;
    const bool has_offset = (W_.row(N).array() != Complex(0)).any();
    const Problem norm{{W_.data(), N, W_.cols(), has_offset ? &W_(N, 0) : nullptr},
                       cascade_.symbols,
                       {Method::automatic, Cutoff::slack_for(gap), {}}};
    const double allowed = std::exchange(work, 0.0);
    const Summary summary = norm_.subsolve(norm, outer.apart(work).capped(allowed));
    for (Index n = 0; n < N; ++n) {
      if (sequence[n] < 0) sequence[n] = norm_.indices()[n] % cascade_.sizes[n];
    }
    work += setup_work(cascade_, plane);
    // The caller adds its own reserve, to the square.
    return plane.base + square(summary.bound / (1 + rounding_reserve) + error);
  }

  static double setup_work(const Cascade& cascade, const Plane& plane) {
    return PlaneTuning::solve_work +
           double(cascade.N) * (30 + 3 * double(plane.terms.size()) + 6 * double(cascade.D));
  }

 private:
  /// Fills W_ with the plane's y of each open row, conjugated, and last with that of all the rest.
  /// Returns the most by which rounding moves ‖y‖.
  double map(const Plane& plane, const Sequence& sequence) {
    const Index N = cascade_.N;
    W_.setZero(N + 1, plane.size);
    for (Index n = 0; n < N; ++n) {
      if (sequence[n] < 0) plane.add(&cascade_.V(n, 0), &W_(n, 0), true);
    }
    const double off = cascade_.add_exactly(sequence, fixed_);
    plane.add(fixed_.data(), &W_(N, 0));
    std::vector<double> terms(plane.size);
    std::vector<double> errors(plane.size);
    for (const Plane::Term& term : plane.terms) ++terms[term.to];
    for (const Plane::Term& term : plane.terms) {
      const double roundings = (2 * terms[term.to] + 3) * unit_roundoff;
      errors[term.to] += length_of(term.factor) * (roundings * cascade_.lengths[term.from] + off);
    }
    return std::sqrt(squared_norm(errors.data(), plane.size));
  }

  const Cascade& cascade_;
  Subsolver norm_;
  RowMajor<Complex> W_;
  std::vector<Complex> fixed_;
};

/// Takes one plane after another, each at the best mixture of the sequences that the earlier ones
/// have led to, as if those could share the time (Kelley's cutting planes). While each new
/// sequence shows that its plane was a poor one, their solves are brief, for half of a turn.
class Planes final : public Bounder {
 public:
  Planes(Job& job, const Cascade& cascade, const PlaneFunction& function, Level level)
      : job_(job), cascade_(cascade), function_(function), level_(level) {}

  Method method() const override { return Method::planes; }

  double least_work() const override {
    if (job_.best.indices.empty() || (settled_ && job_.best.value <= value_seen_)) return infinity;
    return function_.plane_work(reached_) + brief_work();
  }

  double run(const Turn& turn) override {
    if (!solver_) solver_ = std::make_unique<PlaneSolver>(cascade_, level_);
    if (job_.best.value > std::exchange(value_seen_, job_.best.value)) remember(job_.best.indices);
    double work = 0;
    do {
      const double whole = std::max(turn.work - work, turn.work / 2);
      const bool is_brief = is_refuted_ && work < turn.work / 2;
      const double allowed = is_brief ? std::min(whole, brief_work()) : whole;
      work += function_.plane_work(reached_);
      work += take(allowed);
    } while (work < turn.work && !settled_ && !job_.closed() && !job_.budget.expired());
    return work;
  }

  /// The lowest plane so far, or null.
  const Plane* lowest() const { return lowest_ ? &*lowest_ : nullptr; }

 private:
  using Tuning = PlaneTuning;

  /// Enough for a fair sequence, if not for a bound.
  double brief_work() const { return Tuning::solve_work + 25 * double(cascade_.N * cascade_.D); }

  void remember(const Sequence& sequence) {
    if (reached_.size() == Tuning::most_remembered) reached_.erase(reached_.begin());
    cascade_.add_up(sequence, reached_.emplace_back());
  }

  /// Returns the work done, of about that allowed.
  double take(double work) {
    const Plane plane = function_.plane(reached_);
    Sequence sequence(cascade_.N, -1);
    const double gap = Tuning::gap_share * std::min({job_.gap(), doubt_, 0.25});
    const double bound = solver_->solve(plane, gap, job_.budget, work, sequence);
    if (!lowest_ || bound < lowest_bound_) {
      lowest_ = plane;
      lowest_bound_ = bound;
    }
    // No plane can go below the best mixture, which this one touches at the known sequences.
    double known = 0;
    for (const std::vector<Complex>& z : reached_) known = std::max(known, plane.height(z.data()));
    remember(sequence);
    const double surprise = plane.height(reached_.back().data()) / known - 1;
    is_refuted_ = surprise > Tuning::gap_share * std::min(job_.gap(), 1.0);
    job_.offer(sequence);
    job_.lower_bound_to(bound);
    doubt_ = std::max(0.0, lowest_bound_ / known - 1);
    settled_ = !(doubt_ > Tuning::gap_share / 4 * std::min(job_.gap(), 1.0)) || job_.bound < known;
    return work;
  }

  Job& job_;
  const Cascade& cascade_;
  const PlaneFunction& function_;
  Level level_;
  std::unique_ptr<PlaneSolver> solver_;
  Reached reached_;
  std::optional<Plane> lowest_;
  double lowest_bound_ = infinity;
  double doubt_ = infinity;  ///< the share by which another plane might be lower
  double value_seen_ = -1;   ///< the best value that the planes have been told of
  bool is_refuted_ = false;  ///< whether the last plane was much higher at its new sequence
  bool settled_ = false;     ///< whether no further plane is worth taking
};

}  // namespace mpskcore::detail

// method = "planes": bounding an objective by a Plane, whose maximum is a norm's.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "mpskcore/outputs/listing.hpp"
#include "mpskcore/solve/norm.hpp"

namespace mpskcore::detail {

/// One thread's solver of planes.
class alignas(64) PlaneSolver {
 public:
  explicit PlaneSolver(const Cascade& cascade)
      : cascade_(cascade), s_(cascade.N), indices_(cascade.N) {}

  /// Returns a bound on the objective where rows have their symbols in `sequence`, or any where
  /// that is -1, and fills in those. The solve may stop within `gap` of the plane's norm, or after
  /// `work`, which is replaced by the work done.
  double solve(const Plane& plane, double gap, const Control& outer, double& work,
               Sequence& sequence) {
    const double error = map(plane, sequence);
    const Index N = cascade_.N;
    const bool has_offset = (W_.row(N).array() != Complex(0)).any();
    Request request{{W_.data(), N, W_.cols(), has_offset ? &W_(N, 0) : nullptr},
                    cascade_.symbols,
                    outer,
                    s_.data(),
                    indices_.data()};
    Control& control = request.control;
    control.work_limit = std::exchange(work, 0.0), control.work = &work;
    control.method = Method::automatic, control.refuses = false;
    control.slack = Control::slack_for(gap), control.floor = 0, control.unit = 1;
    control.shard = {}, control.start = nullptr, control.listener = nullptr,
    control.later_parts = -1;
    const Summary summary = norm_.solve(request);
    for (Index n = 0; n < N; ++n) {
      if (sequence[n] < 0) sequence[n] = indices_[n] % cascade_.sizes[n];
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
    std::vector<double> terms(plane.size), errors(plane.size);
    for (const Plane::Term& term : plane.terms) ++terms[term.to];
    for (const Plane::Term& term : plane.terms) {
      const double roundings = (2 * terms[term.to] + 3) * unit_roundoff;
      errors[term.to] += length_of(term.factor) * (roundings * cascade_.lengths[term.from] + off);
    }
    return std::sqrt(squared_norm(errors.data(), plane.size));
  }

  const Cascade& cascade_;
  Norm norm_;
  RowMajor<Complex> W_;
  std::vector<Complex> s_, fixed_;
  Sequence indices_;
};

/// Takes one plane after another, each at the best mixture of the sequences that the earlier ones
/// have led to, as if those could share the time (Kelley's cutting planes).
class Planes final : public Bounder {
 public:
  Planes(SearchJob& job, const Cascade& cascade, const PlaneFunction& objective)
      : job_(job), cascade_(cascade), objective_(objective) {}

  Method method() const override { return Method::planes; }

  double least_work() const override {
    if (job_.best.indices.empty() || (settled_ && job_.best.value <= value_seen_)) return infinity;
    return objective_.plane_work(reached_) + PlaneTuning::solve_work +
           25 * double(cascade_.N * cascade_.D);
  }

  double run(const Turn& turn) override {
    if (!solver_) solver_ = std::make_unique<PlaneSolver>(cascade_);
    if (job_.best.value > std::exchange(value_seen_, job_.best.value)) remember(job_.best.indices);
    double work = 0;
    do {
      work += objective_.plane_work(reached_) + take(std::max(turn.work - work, turn.work / 2));
    } while (work < turn.work && !settled_ && !job_.closed() && !job_.control.expired());
    return work;
  }

  /// The lowest plane so far, or null.
  const Plane* lowest() const { return lowest_ ? &*lowest_ : nullptr; }

 private:
  using Tuning = PlaneTuning;

  void remember(const Sequence& sequence) {
    if (reached_.size() == Tuning::most_remembered) reached_.erase(reached_.begin());
    cascade_.add_up(sequence, reached_.emplace_back());
  }

  /// Returns the work done, of about that allowed.
  double take(double work) {
    const Plane plane = objective_.plane(reached_);
    Sequence sequence(cascade_.N, -1);
    const double gap = Tuning::gap_share * std::min({job_.gap(), doubt_, 0.25});
    const double bound = solver_->solve(plane, gap, job_.control, work, sequence);
    if (!lowest_ || bound < lowest_bound_) lowest_ = plane, lowest_bound_ = bound;
    // No plane can go below the best mixture, which this one touches at the known sequences.
    double known = 0;
    for (const std::vector<Complex>& z : reached_) known = std::max(known, plane.height(z.data()));
    remember(sequence);
    job_.offer(sequence);
    job_.lower_bound_to(bound);
    doubt_ = std::max(0.0, lowest_bound_ / known - 1);
    settled_ = !(doubt_ > Tuning::gap_share / 4 * std::min(job_.gap(), 1.0)) || job_.bound < known;
    return work;
  }

  SearchJob& job_;
  const Cascade& cascade_;
  const PlaneFunction& objective_;
  std::unique_ptr<PlaneSolver> solver_;
  Reached reached_;
  std::optional<Plane> lowest_;
  double lowest_bound_ = infinity;
  double doubt_ = infinity;  ///< the share by which another plane might be lower
  double value_seen_ = -1;   ///< the best value that the planes have been told of
  bool settled_ = false;     ///< whether no further plane is worth taking
};

/// Branches on the rows, longest first, and bounds the rest of each sequence by one plane. With no
/// plane, it tries every sequence.
class RowBranching final : public Brancher {
 public:
  /// No alphabet may be thinned.
  RowBranching(const Cascade& cascade, const Listing& listing, const BoundedFunction& objective,
               const Plane* plane, const Control& control)
      : cascade_(cascade), listing_(listing), control_(control), order_(cascade.open_rows()) {
    if (plane != nullptr) plane_ = *plane;
    for (int i = 0; i < control.threads; ++i)
      paths_.push_back(std::make_unique<Path>(cascade, listing, objective));
    control_.threads = 1;
  }

  void start(Task& task) override {
    explore(Node{std::vector<double>(cascade_.symmetric && !order_.empty() ? 1 : 0)}, task, 0);
  }

  /// A node's state is the symbols of the first rows in order.
  void explore(const Node& node, Task& task, int worker) override {
    std::vector<double> state = node.state;
    visit(*paths_[worker], state, node.bound, 0, task);
  }

  std::optional<double> known_work() const override {
    if (plane_) return std::nullopt;
    return cascade_.count_sequences() * paths_[0]->completer.scorer.sequence_work();
  }

 private:
  /// So few sequences cost less than a solve.
  static constexpr double few_sequences = 1024;
  static constexpr Index deepest = 64;

  struct Path {
    Path(const Cascade& cascade, const Listing& listing, const BoundedFunction& objective)
        : completer(cascade, listing, objective) {}

    std::unique_ptr<PlaneSolver> solver;
    Completer completer;
  };

  void visit(Path& path, std::vector<double>& state, double bound, Index depth, Task& task) const {
    if (bound <= task.threshold()) return;
    if (task.must_defer(depth) || depth == deepest)
      return task.deferred.push_back({state, bound, double(state.size())});
    Sequence sequence(cascade_.N, 0);
    double count = 1;
    for (std::size_t i = 0; i < order_.size(); ++i) {
      sequence[order_[i]] = i < state.size() ? std::int64_t(state[i]) : -1;
      count *= i < state.size() ? 1 : double(cascade_.sizes[order_[i]]);
    }
    if (count <= few_sequences) return try_all(path, sequence, task);
    if (plane_) {
      if (!path.solver) path.solver = std::make_unique<PlaneSolver>(cascade_);
      double work = std::min(count, PlaneTuning::node_work);
      bound = std::min(
          bound, path.solver->solve(*plane_, 0, control_, work, sequence) * (1 + rounding_reserve));
      task.work += work;
      path.completer.scorer.offer(sequence, task.best);
    }
    const Index row = order_[state.size()];
    for (Index k = 0; k < cascade_.sizes[row]; ++k) {
      state.push_back(double((std::max<std::int64_t>(sequence[row], 0) + k) % cascade_.sizes[row]));
      visit(path, state, bound, depth + 1, task);
      state.pop_back();
    }
  }

  void try_all(Path& path, Sequence& sequence, Task& task) const {
    std::vector<Pick> picks;
    std::copy_if(listing_.picks.begin(), listing_.picks.end(), std::back_inserter(picks),
                 [&](Pick pick) { return sequence[pick.row] < 0; });
    std::vector<Complex> fixed = cascade_.offset;
    for (Index n = 0; n < cascade_.N; ++n) {
      if (sequence[n] >= 0) cascade_.add(n, cascade_.point(n, sequence[n]), fixed.data());
    }
    task.work += path.completer.try_all(picks, fixed, sequence, task.best);
  }

  const Cascade& cascade_;
  const Listing& listing_;
  std::optional<Plane> plane_;
  Control control_;
  std::vector<Index> order_;
  std::vector<std::unique_ptr<Path>> paths_;  ///< by worker
};

}  // namespace mpskcore::detail

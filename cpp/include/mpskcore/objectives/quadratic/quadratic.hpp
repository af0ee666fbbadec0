// max sᴴQs, as the sum over the connected components of Q, which share the limits and the gap.
//
// The model's V is Q. The parameters of "quadratic" are the rank of an approximation, or 0 for Q
// itself, and 1 if Q came in float32.
#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/objectives/quadratic/entries.hpp"
#include "mpskcore/objectives/quadratic/job.hpp"

namespace mpskcore::detail {

class Quadratic {
 public:
  Quadratic(Hermitian Q, std::int64_t M)
      : memory_(M), size_(Q.full_size()), scale_(Q.scale()), constant_(Q.constant()) {
    for (Hermitian& part : std::move(Q).components()) {
      parts_.emplace_back(std::move(part), memory_);
    }
  }
  Quadratic(const Quadratic&) = delete;
  Quadratic& operator=(const Quadratic&) = delete;

  /// Whether no higher rank can add anything.
  bool exhausted() const {
    return std::all_of(parts_.begin(), parts_.end(), [](const auto& p) { return p.exhausted(); });
  }

  /// Solves each component's approximation of this rank, or Q itself if it is 0. Ranks up to
  /// `foreseen` may follow.
  Summary solve(Index rank, Index foreseen, const Request& request) {
    Control control = request.control;
    memory_.publish = [](const Bracket& /*now*/, Method /*by*/) {};
    for (Component& part : parts_) part.guess(control);
    Total others = total();
    const Bracket first = others.with(constant_);
    tell(control, first, Method::local_search);
    if (parts_.size() > 1 && !share_gap(first)) control.slack = Control::slack_for(0);
    memory_.publish = [&](const Bracket& now, Method by) {
      Total all = others;
      all.add(now);
      tell(request.control, all.with(constant_), by);
    };
    // A component may be too faint to matter, however hard it is.
    const double faint = epsilon * first.magnitude() / double(parts_.size());
    std::vector<Component*> pending;
    for (Component& part : parts_) {
      if (!part.exhausted() && (rank > 0 || part.bracket().bound - part.bracket().value > faint))
        pending.push_back(&part);
    }
    // Under a limit each gets an even share, and those cut short get what is left over.
    do {
      std::vector<Component*> unfinished;
      for (std::size_t k = 0; k < pending.size(); ++k) {
        const Control own = control.part(1 / double(pending.size() - k));
        others.add(pending[k]->bracket(), -1);
        if (!control.spent()) solve_part(*pending[k], rank, foreseen, own);
        others.add(pending[k]->bracket());
        if (own.spent()) unfinished.push_back(pending[k]);
      }
      pending.swap(unfinished);
    } while (!pending.empty() && !control.spent());
    return summary(request, !pending.empty(), rank > 0);
  }

 private:
  /// The sum of some components' brackets.
  class Total {
   public:
    /// A sign of -1 takes a bracket out again.
    void add(const Bracket& part, double sign = 1) {
      value_.add(sign * part.value), bound_.add(sign * std::max(part.value, part.bound));
      error_.add(sign * part.error), terms_.add(sign * std::max(std::abs(part.value), part.terms));
    }

    Bracket with(double constant) const {
      const double error = error_.value() + error_.error() + value_.error() + bound_.error();
      return {value_.value(), bound_.value(), constant, error, terms_.value()};
    }

   private:
    Sum value_, bound_, error_, terms_;
  };

  Total total() const {
    Total sum;
    for (const Component& part : parts_) sum.add(part.bracket());
    return sum;
  }

  void solve_part(Component& part, Index rank, Index foreseen, const Control& control) {
    if (rank > 0) return part.improve(rank, foreseen, control);
    QuadraticJob(part, control).solve(memory_.models.kernels(control.level));
  }

  /// The gap is relative to the whole |sᴴQs|, in which the components may cancel. So each gets a
  /// constant that brings it to a share of the least that the whole can come to. The constants add
  /// up to Q's own and the sums have one sign, so the components' gaps add up to the whole's.
  /// Returns false if the whole may come to 0, which leaves no gap to share.
  bool share_gap(const Bracket& whole) {
    const bool negative = whole.bound + constant_ < 0;
    const double least = negative ? whole.bound + constant_ : whole.total();
    const double open = whole.bound - whole.value;
    const bool has_sign = negative || least > 0;
    for (Component& part : parts_) {
      const Bracket own = part.bracket();
      const double share = open > 0 ? std::max(own.bound - own.value, 0.0) / open : 0;
      part.set_constant(has_sign ? share * least - (negative ? own.bound : own.value) : 0);
    }
    return has_sign;
  }

  void tell(const Control& control, const Bracket& now, Method by) const {
    control.tell({by, now.total() / scale_, (now.ceiling() + constant_) / scale_});
  }

  Summary summary(const Request& request, bool cut_short, bool approximated) {
    std::fill_n(request.indices, size_, 0);
    for (const Component& part : parts_) part.write_indices(request.indices);
    for (Index n = 0; n < size_; ++n) request.s[n] = memory_.psk.symbol(n, request.indices[n]);
    const Bracket whole = total().with(constant_);
    const double value = whole.total() / scale_;
    if (!std::isfinite(value))
      throw std::invalid_argument(
          "Q is so large that the optimum overflows {float64}; scale it down");
    // The reserve grows a little with the value, and the bound must never rise.
    reported_bound_ =
        std::min(reported_bound_, unscaled_up(whole.ceiling() + constant_, std::ilogb(scale_)));
    // An approximation that leaves the gap open has done the work that was asked of it.
    const bool is_open =
        (cut_short || (approximated && !exhausted())) && !whole.within(request.control.gap());
    const Method chosen = request.control.method;
    const auto is_smaller = [](const Component& a, const Component& b) {
      return a.matrix().size() < b.matrix().size();
    };
    const Component& largest = *std::max_element(parts_.begin(), parts_.end(), is_smaller);
    return {value, std::max(reported_bound_, value), status_of(whole.is_optimal(), is_open),
            chosen == Method::automatic || cut_short ? largest.method() : chosen};
  }

  QuadraticMemory memory_;
  Index size_;
  double scale_, constant_;
  std::deque<Component> parts_;
  double reported_bound_ = infinity;
};

/// carry_on() is asked now and then, and ends the reading by returning false.
inline Hermitian hermitian_of(const abi::Problems& model, const Complex* values,
                              const double* parameters, const std::function<bool()>& carry_on) {
  // How far Q may be from Qᴴ, relative to its largest entry.
  const double tolerance = parameters[1] != 0 ? 1e-4 : 1e-10;
  const auto poll = [&carry_on] {
    if (!carry_on()) throw Expired();
  };
  if (model.row_starts == nullptr) return {DenseEntries(values, model.N, model.D), tolerance, poll};
  return {SparseEntries(values, model.row_starts, model.columns, model.N, model.D), tolerance,
          poll};
}

class QuadraticSolver final : public Solver {
 public:
  Summary solve(const Request& request) override {
    Watch& watch = *request.control.watch;
    Quadratic quadratic(hermitian_of(*request.model, request.input.V, request.parameters,
                                     [&watch] { return watch.carry_on(); }),
                        request.model->M);
    return quadratic.solve(Index(request.parameters[0]), 0, request);
  }

  std::string aim(const Request& request) const override {
    const double rank = request.parameters[0];
    return "maximise the quadratic form of Q" +
           (rank > 0 ? " by its approximation of rank " + brief(rank) : "");
  }
};

}  // namespace mpskcore::detail

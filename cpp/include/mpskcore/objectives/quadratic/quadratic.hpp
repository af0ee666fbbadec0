// max sᴴQs, as the sum over the connected components of Q, which share the time and the gap.
#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/objectives/quadratic/component.hpp"

namespace mpskcore::detail {

class Quadratic {
 public:
  Quadratic(Hermitian Q, std::int64_t M)
      : psk_(M), size_(Q.full_size()), scale_(Q.scale()), constant_(Q.constant()) {
    for (Hermitian& part : std::move(Q).components()) {
      parts_.emplace_back(std::move(part), psk_, publish_);
    }
  }
  Quadratic(const Quadratic&) = delete;
  Quadratic& operator=(const Quadratic&) = delete;

  /// Whether no higher rank can add anything.
  bool exhausted() const {
    return std::all_of(parts_.begin(), parts_.end(), [](const auto& p) { return p.exhausted(); });
  }
  bool cut_short() const { return cut_short_; }

  /// Solves each component's approximation of this rank, or Q itself if there is none. Ranks up to
  /// `foreseen` may follow.
  Result solve(std::optional<Index> rank, Index foreseen, const Settings& options) {
    check(options);
    if (rank && *rank < 1) {
      throw std::invalid_argument("rank must be 1 or more, got " + std::to_string(*rank));
    }
    Watch watch(options, 1);
    const Control control(options, watch);
    if (parts_.size() == 1) {
      publish_ = [&](const Bracket& now) { publish(watch, now); };
      publish_(parts_[0].bracket());
      parts_[0].solve(rank, foreseen, options, control);
    } else {
      solve_parts(rank, foreseen, options, control);
    }
    cut_short_ = control.expired();
    Result result = current();
    result.method = options.method == Method::automatic ? parts_.back().method() : options.method;
    watch.publish(result.value, result.upper_bound);
    watch.count_done(1);
    watch.report();
    return result;
  }

 private:
  static constexpr double shortest_share = 0.005;  ///< seconds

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

  void solve_parts(std::optional<Index> rank, Index foreseen, const Settings& options,
                   const Control& control) {
    publish_ = [](const Bracket& /*now*/) {};
    for (Component& part : parts_) part.guess(control);
    Total others = total();
    const Bracket start = others.with(constant_);
    publish(*control.watch, start);
    Settings terms = options;
    if (!share_gap(start)) terms.gap = 0;
    publish_ = [&](const Bracket& now) {
      Total all = others;
      all.add(now);
      publish(*control.watch, all.with(constant_));
    };
    // A component may be too faint to matter, however hard it is.
    const double faint = epsilon * start.magnitude() / double(parts_.size());
    std::vector<Component*> pending;
    for (Component& part : parts_) {
      if (rank || part.bracket().bound - part.bracket().value > faint) pending.push_back(&part);
    }
    // Under a time limit each gets a share, and those cut short get what is left over.
    while (!pending.empty()) {
      std::vector<Component*> unfinished;
      for (std::size_t k = 0; k < pending.size() && !control.expired(); ++k) {
        const double now = control.watch->elapsed();
        const double share = (control.deadline - now) / double(pending.size() - k);
        Control own = control;
        own.deadline = std::min(control.deadline, now + std::max(share, shortest_share));
        others.add(pending[k]->bracket(), -1);
        pending[k]->solve(rank, foreseen, terms, own);
        others.add(pending[k]->bracket());
        if (own.expired()) unfinished.push_back(pending[k]);
      }
      pending.swap(unfinished);
    }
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

  void publish(Watch& watch, const Bracket& now) const {
    watch.publish(now.total() / scale_, (now.ceiling() + constant_) / scale_);
  }

  Result current() {
    Result result;
    result.indices.setZero(size_);
    for (const Component& part : parts_) part.write_indices(result.indices.data());
    result.s.resize(size_);
    for (Index n = 0; n < size_; ++n) result.s[n] = psk_.symbol(n, result.indices[n]);
    const Bracket whole = total().with(constant_);
    result.value = whole.total() / scale_;
    if (!std::isfinite(result.value)) {
      throw std::invalid_argument(
          "Q is so large that the optimum overflows float64; scale it down");
    }
    // The reserve grows a little with the value, and the bound must never rise.
    reported_bound_ =
        std::min(reported_bound_, unscaled_up(whole.ceiling() + constant_, std::ilogb(scale_)));
    result.upper_bound = std::max(reported_bound_, result.value);
    result.optimal = whole.is_optimal();
    return result;
  }

  Psk psk_;
  Index size_;
  double scale_, constant_;
  Component::Publish publish_;  ///< valid during solve()
  std::deque<Component> parts_;
  double reported_bound_ = infinity;
  bool cut_short_ = false;
};

}  // namespace mpskcore::detail

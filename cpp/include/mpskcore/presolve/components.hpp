// max sᴴQs as the sum over the connected components of Q, which share the gap.
#pragma once

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "mpskcore/hermitian/component.hpp"
#include "mpskcore/presolve/reduction.hpp"
#include "mpskcore/presolve/splitter.hpp"

namespace mpskcore::detail {

/// It keeps what it has learnt of each, for a higher rank.
class Components final : public Reduction {
 public:
  Components(Hermitian Q, Psk psk)
      : psk_(std::move(psk)), size_(Q.full_size()), scale_(Q.scale()), constant_(Q.constant()) {
    Splitter splitter;
    if (!splitter.split(Q.couplings(), true)) {
      all_.emplace_back(std::move(Q), psk_);
      return;
    }
    std::vector<Index> place(Q.size());
    for (const Block& block : splitter.blocks()) {
      for (Index n = 0; n < Index(block.rows.size()); ++n) place[block.rows[n]] = n;
      all_.emplace_back(Hermitian(Q, block.rows, place), psk_);
    }
  }

  /// Guesses a sequence, and lists as parts the components that may still matter, or `every` one
  /// that is not exhausted. Returns what is known so far.
  Event begin(const Problem& problem, const Budget& budget, bool every) {
    for (Component& component : all_) component.guess(problem.start, budget);
    others_ = total();
    const Bracket first = others_.with(constant_);
    demand_ = {problem.demand.method, problem.demand.slack, {}};
    if (!share_gap(first)) demand_.slack = Cutoff::slack_for(0);
    // A component may be too faint to matter, however hard it is.
    const double faint = epsilon * first.magnitude() / double(all_.size());
    parts_.clear();
    for (Component& component : all_) {
      const Bracket own = component.bracket();
      if (!component.is_exhausted && (every || own.bound - own.value > faint))
        parts_.push_back(&component);
    }
    return shown(first, Method::local_search);
  }

  Index count() const override { return Index(parts_.size()); }
  Component& component(Index k) { return *parts_[k]; }

  Problem part(Index k) override {
    others_.add(parts_[k]->bracket(), -1);
    return {parts_[k]->matrix().couplings(), psk_, demand_};
  }

  Event lift(Index k, const Event& event) const override {
    Bracket own = parts_[k]->bracket();
    own.value = std::max(own.value, event.value);
    own.bound = std::min(own.bound, event.bound);
    Total all = others_;
    all.add(own);
    return shown(all.with(constant_), event.method);
  }

  /// The component has kept what its solve found.
  void undo(Index k, const Solution& /*part*/, Solution& /*whole*/) override {
    others_.add(parts_[k]->bracket());
  }

  void write_indices(std::int64_t* indices) const {
    std::fill_n(indices, size_, 0);
    for (const Component& component : all_) component.write_indices(indices);
  }

  /// Its numbers are the caller's times 2^exponent().
  Bracket bracket() const { return total().with(constant_); }
  int exponent() const { return std::ilogb(scale_); }

  /// That which gave the largest component its bound.
  Method method() const { return all_.back().method(); }

  /// Whether no higher rank can add anything.
  bool are_exhausted() const {
    return std::all_of(all_.begin(), all_.end(),
                       [](const Component& component) { return component.is_exhausted; });
  }

 private:
  /// The sum of some components' brackets.
  class Total {
   public:
    /// A sign of -1 takes a bracket out again.
    void add(const Bracket& part, double sign = 1) {
      value_.add(sign * part.value);
      bound_.add(sign * std::max(part.value, part.bound));
      error_.add(sign * part.error);
      terms_.add(sign * std::max(std::abs(part.value), part.terms));
    }

    Bracket with(const Sum& constant) const {
      const double rounding = error_.error() + value_.error() + bound_.error() + constant.error();
      return {value_.value(), bound_.value(), constant.value(), error_.value() + rounding,
              terms_.value(), form_reserve};
    }

   private:
    Sum value_, bound_, error_, terms_;
  };

  Total total() const {
    Total sum;
    for (const Component& component : all_) sum.add(component.bracket());
    return sum;
  }

  Event shown(const Bracket& whole, Method by) const {
    return {by, whole.total() / scale_, (whole.ceiling() + whole.constant) / scale_};
  }

  /// The gap is relative to the whole |sᴴQs|, in which the components may cancel. So each gets a
  /// constant that brings it to a share of the least that the whole can come to. The constants add
  /// up to Q's own and the sums have one sign, so the components' gaps add up to the whole's.
  /// Returns false if the whole may come to 0, which leaves no gap to share.
  bool share_gap(const Bracket& whole) {
    if (all_.size() == 1) {
      all_[0].constant = whole.constant;
      return true;
    }
    const bool negative = whole.bound + whole.constant < 0;
    const double least = negative ? whole.bound + whole.constant : whole.total();
    const double open = whole.bound - whole.value;
    const bool has_sign = negative || least > 0;
    for (Component& component : all_) {
      const Bracket own = component.bracket();
      const double share = open > 0 ? std::max(own.bound - own.value, 0.0) / open : 0;
      component.constant = has_sign ? share * least - (negative ? own.bound : own.value) : 0;
    }
    return has_sign;
  }

  Psk psk_;
  Index size_;
  double scale_;
  Sum constant_;               ///< what the rows that are in no component add
  std::deque<Component> all_;  ///< the smallest first
  std::vector<Component*> parts_;
  Total others_;  ///< of all but the part that is being solved
  Demand demand_;
};

}  // namespace mpskcore::detail

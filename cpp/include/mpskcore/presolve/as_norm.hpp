// A component of Q as a norm. With Q <= shift I + WWᴴ (hermitian/approximation.hpp),
//
//   sᴴQs <= N shift + ‖Wᴴs‖².
#pragma once

#include <algorithm>

#include "mpskcore/hermitian/component.hpp"
#include "mpskcore/presolve/reduction.hpp"

namespace mpskcore::detail {

class AsNorm final : public Reduction {
 public:
  AsNorm(Component& component, const Approximation& approximation, const Demand& demand,
         const Budget& budget)
      : component_(component),
        W_(approximation.W),
        base_(double(W_.rows()) * approximation.shift),
        demand_(demand),
        budget_(budget) {}

  Problem part(Index /*k*/) override {
    // The gap is relative to |sᴴQs|, not to ‖Wᴴs‖. A negative sᴴQs shrinks as it improves.
    const Bracket now = component_.bracket();
    const double least = std::max(now.total(), -(now.bound + now.constant));
    const double lifted = (now.total() > 0 ? now.value : now.bound) - base_;
    const bool has_gap = least > 0 && base_ < infinity;
    const double gap = has_gap ? demand_.gap() * least / std::max(least, lifted) : 0;
    // The candidates have been scored on Q, so only the bound is left to find, by the quickest way.
    const Method method = demand_.method == Method::enumerate ? Method::automatic : demand_.method;
    return {{W_.data(), W_.rows(), W_.cols()},
            component_.psk(),
            {method, Cutoff::slack_for(std::sqrt(1 + gap) - 1), {}},
            component_.indices().data()};
  }

  /// The norm's value is no sequence's sᴴQs.
  Event lift(Index /*k*/, const Event& event) const override {
    return {event.method, component_.bracket().value, base_ + square(event.bound)};
  }

  /// The shift has its own reserve for rounding.
  void undo(Index /*k*/, const Solution& part, Solution& /*whole*/) override {
    component_.polish(Sequence(part.indices, part.indices + W_.rows()), budget_);
    component_.note_terms(square(std::ldexp(part.value, -part.exponent)));
    const double bound = std::max(part.value, part.bound) + norm_rounding(W_.rows(), part.mass);
    component_.lower_bound_to(base_ + square(unscaled_up(bound, part.exponent)), part.method);
  }

 private:
  Component& component_;
  const RowMajor<Complex>& W_;
  double base_;
  Demand demand_;
  const Budget& budget_;
};

}  // namespace mpskcore::detail

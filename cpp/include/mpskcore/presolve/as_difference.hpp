// A component of Q as a difference of two norms. With a SplitForm (hermitian/split_form.hpp),
//
//   sᴴQs <= N shift + ‖W₁ᴴs‖² - ‖W₂ᴴs‖².
#pragma once

#include <algorithm>

#include "mpskcore/hermitian/component.hpp"
#include "mpskcore/hermitian/split_form.hpp"
#include "mpskcore/presolve/reduction.hpp"

namespace mpskcore::detail {

class AsDifference final : public Reduction {
 public:
  /// `record` is that of the objective "difference".
  AsDifference(Component& component, const SplitForm& form, const Demand& demand,
               const Record& record)
      : component_(component),
        W_(form.W),
        wanted_(double(form.wanted)),
        base_(double(W_.rows()) * form.shift),
        slack_(demand.slack),
        record_(record) {}

  /// That objective cannot be negative, so some known sequence must make the difference positive.
  bool applies() const { return component_.bracket().value > base_; }

  Problem part(Index /*k*/) override {
    // The gap is relative to sᴴQs, and not to the difference.
    const Bracket now = component_.bracket();
    const double gap = (slack_ - 1) * std::clamp(now.total() / (now.value - base_), 0.0, 1.0);
    Problem part{{W_.data(), W_.rows(), W_.cols()},
                 component_.psk(),
                 {Method::automatic, 1 + std::max(tie_tolerance, gap), {}},
                 component_.indices().data(),
                 Arguments(record_)};
    part.arguments.give("wanted", &wanted_, 1);
    return part;
  }

  Event lift(Index /*k*/, const Event& event) const override {
    return {event.method, component_.bracket().value, base_ + event.bound};
  }

  void undo(Index /*k*/, const Solution& part, Solution& /*whole*/) override {
    component_.offer(Sequence(part.indices, part.indices + W_.rows()));
    component_.lower_bound_to(base_ + std::max(part.value, part.bound), part.method);
  }

 private:
  Component& component_;
  const RowMajor<Complex>& W_;
  double wanted_, base_, slack_;
  const Record& record_;
};

}  // namespace mpskcore::detail

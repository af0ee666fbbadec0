// A component of Q that no reduction has ended, as the subject of a job. Its one bounder is the
// relaxation.
#pragma once

#include <string>

#include "mpskcore/bounds/relaxation/sparse.hpp"
#include "mpskcore/hermitian/component.hpp"
#include "mpskcore/solve/stage.hpp"

namespace mpskcore::detail {

/// Its job's numbers are those of the component's Bracket.
class WholeForm final : public Subject {
 public:
  /// With `until_relaxed`, the job ends once the relaxation has given a bound.
  WholeForm(Component& component, double gap, bool until_relaxed = false)
      : component_(component), gap_(gap), until_relaxed_(until_relaxed) {}

  void enlist(Crew& crew) override {
    Job& job = crew.job();
    const Bracket known = component_.bracket();
    take_best(job.best);
    job.bound = known.bound;
    job.constant = known.constant;
    job.cutoff.floor = -infinity;
    crew.hire<SparseRelaxation>(component_.matrix());
  }

  Landscape landscape() override {
    const Hermitian& Q = component_.matrix();
    return {Q.size(), component_.psk(), DifferenceGuide{Q.couplings()}};
  }

  void offer(const Sequence& sequence, Incumbent& best) override {
    component_.offer(sequence);
    take_best(best);
  }

  bool closes(const Job& job) const override {
    Bracket known = component_.bracket();
    known.bound = job.bound;
    return known.within(gap_) || (until_relaxed_ && job.method == Method::relaxation);
  }

  Event shown(const Event& event) const override { return event; }

  std::string refusal(const Job& /*job*/) const override {
    return "Q, with " + std::to_string(component_.matrix().size()) +
           " coupled rows, is not near a diagonal matrix plus a low rank, so a proof is out of "
           "reach. " +
           limit_advice +
           "{gap}{=} to accept a near-optimum, or {rank}{=} to solve an approximation";
  }

  void conclude(const Job& job, Solution& /*solution*/) override {
    component_.lower_bound_to(job.bound, job.method);
  }

 private:
  void take_best(Incumbent& best) const {
    best.value = component_.bracket().value;
    best.indices = component_.indices();
  }

  Component& component_;
  double gap_;
  bool until_relaxed_;
};

}  // namespace mpskcore::detail

// One problem on its way: reduced to parts, each a stage of its own, or given to the driver as a
// job.
//
// These two are all that an objective can do with a problem. So only here is a problem's budget
// shared out, and no driver runs within another, but for a bounder's subsolve.
#pragma once

#include <numeric>
#include <vector>

#include "mpskcore/presolve/reduction.hpp"
#include "mpskcore/solve/crew.hpp"

namespace mpskcore::detail {

class Stage {
 public:
  /// The solution goes to `indices`. The listener may be null.
  Stage(const Problem& posed, const Budget& allowed, std::int64_t* indices, Workspace& workspace,
        const Listener* listener)
      : problem(posed), budget(allowed), workspace_(workspace), listener_(listener) {
    solution.indices = indices;
  }

  Kernels& kernels() { return *workspace_.kernels; }
  Level level() const { return workspace_.level; }

  void tell(const Event& event) const {
    if (listener_ != nullptr) (*listener_)(event);
  }

  /// Calls solve(stage, k) for each part, and undoes the reduction. Each part gets an even share of
  /// what is left of the budget, and those that it cuts short then share what is left over.
  template <class Solve>
  void reduce(Reduction& reduction, const Budget& allowed, const Solve& solve) {
    std::vector<Index> pending(reduction.count());
    std::iota(pending.begin(), pending.end(), 0);
    for (bool again = true; again;) {
      std::vector<Index> unfinished;
      auto later = Index(pending.size());
      for (const Index k : pending) {
        Budget own = allowed.share(1 / double(later--));
        if (own.waiting) *own.waiting += later;
        if (!solve_part(reduction, k, own, solve)) unfinished.push_back(k);
      }
      solution.is_cut_short = !unfinished.empty();
      // A probe is cut short on purpose, and must leave the time to the shards.
      again = solution.is_cut_short && unfinished.size() < pending.size() &&
              !problem.demand.shard.is_probe() && !allowed.spent();
      pending.swap(unfinished);
    }
  }

  /// Gives the problem to the driver.
  void run(Subject& subject, const Budget& allowed) {
    Job job(subject, problem.demand, allowed, workspace_.best, listener_);
    Crew crew(job, problem, workspace_);
    subject.enlist(crew);
    if (problem.start != nullptr) job.offer({problem.start, problem.start + problem.input.N});
    solution.is_cut_short = !crew.run();
    solution.value = job.best.value;
    solution.bound = job.bound;
    solution.method = job.method;
    solution.division = job.division;
    subject.conclude(job, solution);
  }

  const Problem& problem;
  const Budget& budget;
  Solution solution;

 private:
  /// Returns false if the part was cut short.
  template <class Solve>
  bool solve_part(Reduction& reduction, Index k, const Budget& own, const Solve& solve) {
    const Problem part = reduction.part(k);
    Listener lifted;
    if (listener_ != nullptr) lifted = [&](const Event& event) { tell(reduction.lift(k, event)); };
    Sequence indices(part.input.N);
    Stage stage(part, own, indices.data(), workspace_, lifted ? &lifted : nullptr);
    solve(stage, k);
    reduction.undo(k, stage.solution, solution);
    return !stage.solution.is_cut_short;
  }

  Workspace& workspace_;
  const Listener* listener_;
};

}  // namespace mpskcore::detail

// A maximum, between the value of a sequence and a bound. Both stay true throughout.
#pragma once

#include <algorithm>
#include <string>

#include "mpskcore/driver/worker.hpp"
#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/landscape.hpp"
#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/solution.hpp"

namespace mpskcore::detail {

class Crew;
class Job;

/// The advice with which a refusal ends.
inline const char* const limit_advice =
    "Set {time_limit}{=} to get the best sequence found in that time and a true bound ({infinity} "
    "runs to the end), or ";

/// What a job is about: the part of an objective that its workers see.
class Subject {
 public:
  Subject() = default;
  Subject(const Subject&) = delete;
  Subject& operator=(const Subject&) = delete;
  virtual ~Subject() = default;

  /// Gives the crew's job a first bound, and adds the workers that apply (solve/crew.hpp).
  virtual void enlist(Crew& crew) = 0;

  /// It is asked for only if a heuristic runs.
  virtual Landscape landscape() = 0;

  /// Rates a sequence in float64, and keeps it if it is the best so far.
  virtual void offer(const Sequence& sequence, Incumbent& best) = 0;

  /// The sequence of an incumbent that exists.
  virtual const Sequence& sequence_of(const Incumbent& best) { return best.indices; }

  /// Whether the bound is as near to the value as was asked.
  virtual bool closes(const Job& job) const;

  /// From the job's units to the problem's.
  virtual Event shown(const Event& event) const = 0;

  /// Why the proof is refused, and the ways out.
  virtual std::string refusal(const Job& job) const = 0;

  /// Writes the indices of a solution that has the job's numbers.
  virtual void conclude(const Job& job, Solution& solution) = 0;
};

class Job final {
 public:
  /// `incumbent` lends its memory. The listener may be null.
  Job(Subject& about, const Demand& demand, const Budget& allowed, Incumbent& incumbent,
      const Listener* listener)
      : subject(about),
        budget(allowed),
        cutoff{demand.slack},
        shard(demand.shard),
        best(incumbent),
        listener_(listener) {
    best.reset(0);
  }

  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Only sequences above this are still sought.
  double threshold() const { return cutoff.threshold(best.value); }

  bool closed() const { return is_exhausted || subject.closes(*this); }

  /// What is open, as a fraction of the value.
  double gap() const {
    const double value = std::max(best.value, cutoff.floor);
    const double size = std::abs(value + constant);
    return size > 0 ? (bound - value) / size : infinity;
  }

  void offer(const Sequence& sequence) { subject.offer(sequence, best); }
  void lower_bound_to(double lower) { bound = std::min(bound, lower); }

  void tell(Method by) const {
    if (listener_ == nullptr || best.value == Incumbent::lowest) return;
    (*listener_)(subject.shown({by, best.value, std::max(bound, best.value)}));
  }

  bool awaits_division() const { return shard.count > 1 && division == 0; }

  Subject& subject;
  Budget budget;
  Cutoff cutoff;
  Shard shard;
  Incumbent& best;
  double bound = infinity;
  double constant = 0;               ///< the gap is relative to the value plus this
  Method method = Method::termwise;  ///< that gave the bound
  std::uint64_t division = 0;        ///< a hash of the subtrees that shards have divided
  bool is_exhausted = false;         ///< no sequence is left to try, whatever the gap

 private:
  const Listener* listener_;
};

inline bool Subject::closes(const Job& job) const { return job.bound <= job.threshold(); }

}  // namespace mpskcore::detail

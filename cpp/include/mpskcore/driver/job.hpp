// A problem as the driver sees it, and the two kinds of worker that it can put to it.
#pragma once

#include <algorithm>
#include <string>

#include "mpskcore/model/control.hpp"
#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

/// A maximum, between the value of a sequence and a bound. Both stay true throughout.
class Job {
 public:
  explicit Job(const Control& terms) : control(terms) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

  /// Only sequences above this are still sought.
  double threshold() const { return control.threshold(best.value); }
  /// Whether the bound is as near to the value as was asked.
  virtual bool closed() const { return bound <= threshold(); }
  /// What is open, as a fraction of the value.
  virtual double gap() const {
    const double value = std::max(best.value, control.floor);
    return value > 0 ? bound / value - 1 : infinity;
  }

  /// Why the proof is refused, and the ways out.
  virtual std::string refusal() const = 0;
  /// The value that any shard is known to reach, in this job's units, or 0.
  virtual double shared_value() const { return 0; }

  void lower_bound_to(double lower) { bound = std::min(bound, lower); }
  bool awaits_division() const { return control.shard.count > 1 && division == 0; }

  Control control;
  Incumbent best;
  double bound = infinity;
  Method method = Method::termwise;  ///< that gave the bound
  std::uint64_t division = 0;        ///< a hash of the subtrees that shards have divided
};

/// What the driver allows a worker.
struct Turn {
  double work;     ///< for this turn
  double horizon;  ///< that it may expect in all from now on; infinity where there is no limit
  double spent;    ///< by all workers so far
};

/// A search, which only raises the value.
class Worker {
 public:
  Worker() = default;
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  virtual Method method() const = 0;
  /// The least that its next turn takes, or infinity while it has nothing to do.
  virtual double least_work() const = 0;
  /// Returns the work done, less that of inner solves, which count their own. It may throw Expired.
  virtual double run(const Turn& turn) = 0;
};

/// A worker that lowers the bound, and may find sequences too.
class Bounder : public Worker {
 public:
  /// The work that it still needs to close the gap, or infinity if it only narrows it.
  virtual double work_left() const { return infinity; }
  /// Whether that comes from a model of the cost, and from no sample.
  virtual bool guesses() const { return false; }
  /// A lower figure for that, which no single estimate can raise. A refusal goes by it.
  virtual double surely_left() const { return work_left(); }
  /// Whether its bound falls as it goes, and not only at the end of a proof.
  virtual bool narrows() const { return work_left() == infinity; }
  /// Keeps only the job's shard's part of the proof. Returns a hash of the whole, or 0 if it
  /// cannot.
  virtual std::uint64_t divide(const Turn& /*turn*/) { return 0; }
};

}  // namespace mpskcore::detail

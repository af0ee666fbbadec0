// The two kinds of worker that the driver can put to a job.
#pragma once

#include <cstdint>

#include "mpskcore/options.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// What the driver allows a worker.
struct Turn {
  double work;     ///< for this turn
  double horizon;  ///< that it may expect in all from now on; infinity where there is no limit
  double spent;    ///< by all workers so far
  double left = infinity;  ///< that it could do in all, if no other had a turn
};

/// By itself a heuristic, which only raises the value.
class Worker {
 public:
  Worker() = default;
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  virtual Method method() const = 0;

  /// For the log's table: one word.
  virtual const char* name() const { return method_name(method()); }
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
  virtual bool narrows() const { return false; }

  /// Keeps only the job's shard's part of the proof. Returns a hash of the whole, or 0 if it
  /// cannot.
  virtual std::uint64_t divide(const Turn& /*turn*/) { return 0; }
};

}  // namespace mpskcore::detail

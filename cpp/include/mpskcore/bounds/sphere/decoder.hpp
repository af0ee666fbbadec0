// The way to the methods of least squares, which are in vector lanes (lane_decoder.hpp).
//
// They seek the least cost, which is ‖z‖² and any penalties. A job's value is 1 over its root.
#pragma once

#include <functional>

#include "mpskcore/bounds/sphere/bit_table.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/driver/job.hpp"
#include "mpskcore/outputs/cascade.hpp"

namespace mpskcore::detail {

struct LeastSquares {
  const Cascade* cascade = nullptr;
  /// Rates a sequence exactly, and keeps it if it is the best. Only the tree needs it, whose
  /// threads may call it at once.
  std::function<void(const Sequence&, Incumbent&)> rate = nullptr;
  /// For soft output, which takes one thread. Otherwise null.
  BitTable* bits = nullptr;
};

/// Each step returns its work, and each figure of work is infinity where the step does not apply.
class Decoder {
 public:
  Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  virtual ~Decoder() = default;

  /// With Cascade::is_repeated, it keeps what it knows of the matrix.
  virtual void attach(const LeastSquares& problem, Job& job) = 0;

  /// Gives the job a regularised decision, whatever its limits, unless it resumes from one or its
  /// tree is so small that it will do as well.
  virtual double answer(bool is_resumed) = 0;

  /// Rounds of expectation propagation and of the M-algorithm, for about so much work.
  virtual double improve(double work) = 0;
  virtual double round_work() const = 0;

  /// Viterbi's algorithm, for a narrow band. The job must have a sequence.
  virtual double follow_trellis() = 0;
  virtual double trellis_work() const = 0;

  /// Sphere decoding.
  virtual Brancher& tree() = 0;
  virtual double tree_setup() const = 0;
  /// A guess, for the job's best sequence so far.
  virtual double tree_work() = 0;

  /// Enters a sequence in the table of bits, with all that differ from it in one row.
  virtual void enter_neighbours(const Sequence& sequence) = 0;
};

}  // namespace mpskcore::detail

// Rating whole sequences by a function of their outputs.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/function.hpp"

namespace mpskcore::detail {

/// For one thread.
class Scorer {
 public:
  Scorer(const Cascade& cascade, const OutputFunction& function)
      : cascade_(cascade), function_(function) {}

  /// Whether a sequence whose outputs are z, to within Cascade::errors, could beat `best`.
  bool promising(const Complex* z, const Incumbent& best) const {
    return function_.ceiling(z, cascade_.errors.data()) > best.value;
  }

  void offer(const Sequence& sequence, Incumbent& best) {
    const Complex* const z = outputs(sequence).data();
    best.offer(sequence, function_.is_unbounded(z) ? infinity : function_.value(z));
  }

  /// A sequence's outputs, to within write_errors().
  const std::vector<Complex>& outputs(const Sequence& sequence) {
    if (sequence == last_) return z_;
    last_ = sequence;
    error_ = cascade_.add_exactly(sequence, z_);
    return z_;
  }

  /// The most by which each of the last outputs is off. That of all together is known, and each
  /// one's is also below the square of a plain sum's.
  void write_errors(double* to) const {
    for (Index d = 0; d < cascade_.D; ++d)
      to[d] = std::min(error_, 8 * double(cascade_.N + 8) * epsilon * cascade_.errors[d]);
  }

  double sequence_work() const { return function_.sequence_work(); }

 private:
  const Cascade& cascade_;
  const OutputFunction& function_;
  Sequence last_;
  std::vector<Complex> z_;
  double error_ = 0;
};

}  // namespace mpskcore::detail

// Trying every way to complete a sequence.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "mpskcore/outputs/listing.hpp"
#include "mpskcore/outputs/scorer.hpp"

namespace mpskcore::detail {

/// For one thread.
class Completer {
 public:
  Completer(const Cascade& cascade, const Listing& listing, const OutputFunction& function)
      : scorer(cascade, function),
        cascade_(cascade),
        listing_(listing),
        function_(function),
        waiting_(function.batch()),
        outputs_(waiting_.size() * cascade.D),
        values_(waiting_.size()) {}

  /// `picks` are sorted by row, and the other rows add up to `fixed`. Returns the work.
  double try_all(const std::vector<Pick>& picks, const std::vector<Complex>& fixed,
                 Sequence& sequence, Incumbent& best, double threshold) {
    sums_.assign(fixed.begin(), fixed.end());
    work_ = 0;
    count_ = 0;
    bound_ = threshold;
    leader_.z.clear();
    complete(picks, 0, 0, sequence, best);
    rate_waiting(best);
    add_to_bound(leader_, best);
    return work_;
  }

  /// None of the sequences of the last call exceeds both this and the best value.
  double bound() const { return bound_; }

  Scorer scorer;

 private:
  /// With no outputs, it is none.
  struct Tried {
    Sequence sequence;
    std::vector<Complex> z;
    std::vector<double> errors;
    double value = 0;
  };

  /// The rows before picks[first] add up to the outputs at sums_[at].
  void complete(const std::vector<Pick>& picks, std::size_t first, Index at, Sequence& sequence,
                Incumbent& best) {
    const Index D = cascade_.D;
    if (first == picks.size()) {
      work_ += scorer.sequence_work();
      if (scorer.promising(&sums_[at], best)) add_waiting(sequence, best);
      return;
    }
    const Index row = picks[first].row;
    std::size_t last = first;
    while (last < picks.size() && picks[last].row == row) ++last;
    sums_.resize(std::max<std::size_t>(sums_.size(), at + 2 * D));
    for (std::size_t i = first; i < last; ++i) {
      sequence[row] = listing_.indices[picks[i].place];
      std::copy_n(&sums_[at], D, &sums_[at + D]);
      cascade_.add(row, listing_.points[picks[i].place], &sums_[at + D]);
      complete(picks, last, at + D, sequence, best);
    }
  }

  void add_waiting(const Sequence& sequence, Incumbent& best) {
    Tried& own = waiting_[count_];
    own.sequence = sequence;
    own.z = scorer.outputs(sequence);
    own.errors.resize(cascade_.D);
    scorer.write_errors(own.errors.data());
    std::copy(own.z.begin(), own.z.end(), &outputs_[count_ * cascade_.D]);
    if (++count_ == Index(waiting_.size())) rate_waiting(best);
  }

  /// A bound that must come down to its own sequence's value can be dear. So the best sequence
  /// waits for its bound until it is beaten, or until the end.
  void rate_waiting(Incumbent& best) {
    if (count_ == 0) return;
    function_.values(outputs_.data(), count_, values_.data());
    work_ += function_.call_work();
    for (Index i = 0; i < count_; ++i) {
      Tried& own = waiting_[i];
      own.value = values_[i];
      if (best.offer(own.sequence, function_.is_unbounded(own.z.data()) ? infinity : own.value))
        std::swap(own, leader_);
      add_to_bound(own, best);
    }
    count_ = 0;
  }

  void add_to_bound(const Tried& own, const Incumbent& best) {
    if (own.z.empty()) return;
    const double enough = std::max(bound_, best.value);
    const double most =
        function_.most_at(own.z.data(), own.errors.data(), own.value, enough, work_);
    bound_ = std::max(bound_, most);
  }

  const Cascade& cascade_;
  const Listing& listing_;
  const OutputFunction& function_;
  std::vector<Complex> sums_;
  double work_ = 0, bound_ = 0;

  /// The sequences that may be better wait until there are enough for one call of the function.
  std::vector<Tried> waiting_;
  Index count_ = 0;
  std::vector<Complex> outputs_;
  std::vector<double> values_;
  Tried leader_;
};

}  // namespace mpskcore::detail

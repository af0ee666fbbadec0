// Sums whose error is bounded, however many terms they have.
//
// The rounding error of a + b is itself a float, and six additions find it (Knuth's TwoSum). Adding
// up those errors beside the sum is as accurate as twice the precision (Ogita, Rump and Oishi,
// 2005). Hot loops first add sum_block terms plainly, and treat only the blocks' totals so.
#pragma once

#include <algorithm>

#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// sum += term, and lost += what rounding took from that. Scalar is double or Complex.
template <class Scalar>
MPSKCORE_INLINE void add_compensated(Scalar& sum, Scalar& lost, const Scalar& term) {
  const Scalar next = sum + term;
  const Scalar taken = next - sum;
  lost += (sum - (next - taken)) + (term - taken);
  sum = next;
}

/// The most by which a sum in blocks, of `terms` complex products, is off, as a fraction of the sum
/// of their lengths. In units of u, a product and its rounded symbol cost under 5, a block one for
/// each term, and the totals 3, as long as terms² u is below 1000.
inline double sum_rounding(Index terms) {
  return double(std::min(terms, sum_block) + 8) * unit_roundoff;
}

/// The most by which the sums behind a norm's value and its bound are off, together. `mass` is at
/// least the sum of the lengths of their `terms`.
inline double norm_rounding(Index terms, double mass) { return 2 * sum_rounding(terms) * mass; }

/// A sum that may cancel to far below its terms.
class Sum {
 public:
  MPSKCORE_INLINE void add(double term) {
    add_compensated(sum_, lost_, term);
    drift_ += std::abs(lost_);
  }

  double value() const { return sum_ + lost_; }

  /// The most by which value() is off before its own last rounding. Only the additions to lost_
  /// round, each by u of its result, and the factor 2 covers the rounding of drift_ itself.
  double error() const { return 2 * unit_roundoff * drift_; }

 private:
  double sum_ = 0, lost_ = 0, drift_ = 0;
};

/// Adds up vectors to within sum_rounding(), and holds the working memory for that.
template <class Scalar>
class VectorSum {
 public:
  /// total = the sum of `count` vectors of `size` entries. add(first, last, part) must add vectors
  /// `first` to `last` - 1 to `part`.
  template <class Add>
  MPSKCORE_INLINE void operator()(Index count, Index size, Scalar* total, const Add& add) {
    std::fill_n(total, size, Scalar(0));
    const bool one_block = count <= sum_block;
    if (!one_block) work_.assign(2 * size, Scalar(0));
    Scalar* const part = one_block ? total : work_.data();
    for (Index first = 0; first < count; first += sum_block) {
      add(first, std::min(count, first + sum_block), part);
      if (one_block) return;
      for (Index i = 0; i < size; ++i) {
        add_compensated(total[i], part[size + i], part[i]);
        part[i] = 0;
      }
    }
    for (Index i = 0; i < size && !one_block; ++i) total[i] += part[size + i];
  }

 private:
  std::vector<Scalar> work_;  ///< one block's sum, and then what was lost
};

}  // namespace mpskcore::detail

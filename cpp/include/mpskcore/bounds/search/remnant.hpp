// Trying every choice that a box leaves to its last few open rows.
//
// A list wants all that beats its last value, so no bound ends the boxes around its sequences. They
// end when their rows settle, and a very short row does that only in a very small box.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/target.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Remnant {
 public:
  /// Finds the symbols that are the best for some direction within `tangent` of the unit vector c.
  /// Returns false if they make more than `most` choices.
  bool fits(const Prepared& problem, const Alphabet& alphabet, const std::int32_t* ids, Index count,
            const double* c, double tangent, double most) {
    const Index D = problem.D;
    terms_.clear();
    sizes_.clear();
    choices_ = 1;
    for (Index i = 0; i < count; ++i) {
      const Complex* const w = problem.row(ids[i]);
      const Index row = problem.origin[ids[i]];
      const Complex x = inner(w, reinterpret_cast<const Complex*>(c), D);
      const double reach = problem.norms[ids[i]] * (tangent + rounding);
      const std::int64_t size = alphabet.size(row);
      const std::int64_t best = alphabet.nearest(row, x);
      const auto may_be_best = [&](std::int64_t k) {
        const Complex edge = alphabet.symbol(row, best) - alphabet.symbol(row, k % size);
        return conj_times(edge, x).real() <= reach * std::sqrt(abs2(edge));
      };
      std::int64_t first = best + size;
      std::int64_t own = 1;
      const auto has_room = [&] { return own < size && double(own * choices_) <= most; };
      while (has_room() && may_be_best(first + own)) ++own;
      for (; has_room() && may_be_best(first - 1); --first) ++own;
      choices_ *= own;
      if (double(choices_) > most) return false;
      sizes_.push_back(own);
      for (std::int64_t k = first; k < first + own; ++k) {
        for (Index d = 0; d < D; ++d) terms_.push_back(times(w[d], alphabet.symbol(row, k % size)));
      }
    }
    return true;
  }

  /// The value of the best choice, beside the total of the settled rows.
  double highest(const std::vector<Complex>& fixed, double& work) {
    add_up(fixed);
    work += double(choices_ * Index(fixed.size() + 2) * 2);
    return std::sqrt(*std::max_element(values2_.begin(), values2_.end()));
  }

  /// Offers those that no other symbol in one row improves.
  void offer(const std::vector<Complex>& fixed, Incumbent& best, double& work) {
    if (highest(fixed, work) <= best.value) return;
    for (Index choice = 0; choice < choices_; ++choice) {
      if (values2_[choice] > square(best.value) && is_peak(choice))
        best.offer(&totals_[choice * fixed.size()]);
    }
  }

 private:
  /// Far more than that of x, over ‖w‖.
  static constexpr double rounding = 1e-12;

  /// A choice's number has the rows' symbols as digits, the first row's the lowest.
  void add_up(const std::vector<Complex>& fixed) {
    const auto D = Index(fixed.size());
    totals_.resize(choices_ * D);
    std::copy(fixed.begin(), fixed.end(), totals_.begin());
    const Complex* terms = terms_.data();
    Index filled = 1;
    for (const Index size : sizes_) {
      for (Index k = size - 1; k >= 0; --k) {
        for (Index at = 0; at < filled; ++at) {
          for (Index d = 0; d < D; ++d)
            totals_[(k * filled + at) * D + d] = totals_[at * D + d] + terms[k * D + d];
        }
      }
      terms += size * D;
      filled *= size;
    }
    values2_.resize(choices_);
    for (Index choice = 0; choice < choices_; ++choice)
      values2_[choice] = squared_norm(&totals_[choice * D], D);
  }

  /// Of those that tie, the first is.
  bool is_peak(Index choice) const {
    Index step = 1;
    for (const Index size : sizes_) {
      const Index first = choice - choice / step % size * step;
      for (Index other = first; other < first + size * step; other += step) {
        if (std::pair(values2_[other], choice) > std::pair(values2_[choice], other)) return false;
      }
      step *= size;
    }
    return true;
  }

  std::vector<Complex> terms_;  ///< wₙs for each row's symbols in turn
  std::vector<Index> sizes_;
  Index choices_ = 1;
  std::vector<Complex> totals_;
  std::vector<double> values2_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

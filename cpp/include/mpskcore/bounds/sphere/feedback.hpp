// A first answer from a GramFactor: decision feedback, which takes the best point of each level in
// turn.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/sphere/form.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class DecisionFeedback {
 public:
  struct Outcome {
    double cost;
    double lead;  ///< the least by which a level's point beat the next best
  };

  Outcome decide(const CostForm& form, Sequence& sequence) {
    const Index N = form.levels();
    const Index longest = padded(2 * N, width<double>);
    double* window = windows_.reserve(2 * longest);
    double* next = window + longest;
    std::fill_n(window, form.window_size(N), 0.0);
    sequence.resize(N);
    double metric = 0;
    double lead = infinity;
    for (Index level = N - 1; level >= 0; --level) {
      double* const children = children_.reserve(form.size(level));
      form.rate(level, window, 0, children);
      const double least = least_of(children, form.size(level));
      const Index best = place_of_least(children, form.size(level), least);
      children[best] = infinity;
      metric += least;
      lead = std::min(lead, least_of(children, form.size(level)) - least);
      sequence[form.row(level)] = form.label(level, best);
      form.advance(level, best, window, next);
      std::swap(window, next);
    }
    return {form.cost(metric), lead};
  }

 private:
  static MPSKCORE_INLINE Index place_of_least(const double* x, Index size, double least) {
    Index place = 0;
    for (Index k = 0; k < size; k += width<double>) {
      const unsigned are_least = ~lanes_less<double>(splat(least), load(x + k));
      const int lane = lowest_set_bit(are_least);
      place = lane < width<double> ? k + lane : place;
    }
    return std::min(place, size - 1);
  }

  Buffer<double> windows_, children_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

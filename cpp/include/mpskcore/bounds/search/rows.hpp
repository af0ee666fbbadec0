// The rows whose symbols are still open in a box, laid out for vector lanes.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Rows come in groups of width<T>. A group stores one vector for each real coordinate of wₙ, one
/// for ‖wₙ‖ and then the alphabet's own columns. Zero rows fill the last group.
template <class T>
struct Rows {
  Index count = 0;
  Index K = 0;
  Index stride = 0;  ///< numbers in a group
  Buffer<T> data;
  Buffer<std::int32_t> ids;    ///< rows of the prepared problem
  std::vector<Complex> fixed;  ///< Σwₙsₙ over the settled rows; see Levels for its accuracy
  std::vector<Complex> lost;   ///< working space for that sum, and 0 between uses
  double tan2 = infinity;      ///< of the box for which they were settled

  Index groups() const { return (count + width<T> - 1) / width<T>; }
  const T* group(Index g) const { return data.data() + g * stride; }
  const T* norms(const T* group) const { return group + K * width<T>; }
  const T* extra(const T* group) const { return group + (K + 1) * width<T>; }

  template <class AlphabetLanes>
  void take_all(const Prepared& problem, const AlphabetLanes& alphabet) {
    count = problem.N;
    std::int32_t* const first = ids.reserve(count);
    std::iota(first, first + count, 0);
    fixed.assign(problem.D, 0.0);
    gather(problem, alphabet);
  }

  /// Fills in the data of the first `count` ids.
  template <class AlphabetLanes>
  void gather(const Prepared& problem, const AlphabetLanes& alphabet) {
    K = 2 * problem.D;
    stride = (K + 1 + alphabet.extra_columns()) * width<T>;
    T* const start = data.reserve(groups() * stride);
    if (count % width<T> > 0) std::fill_n(start + (groups() - 1) * stride, stride, T(0));
    for (Index first = 0; first < count; first += width<T>) {
      T* to = start + first / width<T> * stride;
      for (Index i = first; i < std::min(count, first + width<T>); ++i, ++to) {
        const double* w = as_reals(problem.row(ids[i]));
        for (Index k = 0; k < K; k += 2) {
          to[k * width<T>] = T(w[k]);
          to[(k + 1) * width<T>] = T(w[k + 1]);
        }
        to[K * width<T>] = T(problem.norms[ids[i]]);
        alphabet.write_extra(problem.origin[ids[i]], to + (K + 1) * width<T>);
      }
    }
  }
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// When a row's symbol is settled for a whole cap of directions.
//
// Let s be optimal, z = Vᴴs and u = z / ‖z‖. Changing sₙ by -e cannot increase ‖z‖, so
//
//   Re(e* Vₙu) >= |e|² ‖Vₙ‖² / (2‖z‖):
//
// the optimal direction keeps a margin from every decision boundary. In a cap with centre c and
// radius δ, whose sequences reach at most U, a symbol a therefore rules out the symbol a - e when
//
//   Re(e* Vₙc) >= |e| ‖Vₙ‖ (sin δ - cos δ |e| ‖Vₙ‖ / (2U)).
#pragma once

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// The search rates eight directions at once.
template <class T>
using Octet = std::array<Lanes<T>, 8>;

/// It takes their supports four at a time: enough to hide the latency of a step, and few enough to
/// stay in registers.
template <class T>
using Quartet = std::array<Lanes<T>, 4>;

/// From support(re, im, extra) to the form that takes Quartets.
template <class T, class Support>
MPSKCORE_INLINE auto one_by_one(Support support) {
  return [support](Quartet<T> re, Quartet<T> im, const T* extra, Lanes<T>* sums)
             MPSKCORE_INLINE_LAMBDA {
               for (int i = 0; i < 4; ++i) sums[i] += support(re[i], im[i], extra);
             };
}

/// A support of this type takes the imaginary parts times this, which costs its caller little.
template <class Support>
inline constexpr double imaginary_scale = 1;

/// The cap's terms in the test above.
template <class T>
struct Margins {
  T reach;   ///< sin δ
  T margin;  ///< cos δ / (2U)
  T error;   ///< the most that rounding can move Vₙc, over ‖Vₙ‖
};

/// Settles every row at its best symbol, for when a sequence is wanted and not a proof.
template <class T>
inline constexpr Margins<T> settling_all = {0, 0, -1};

template <class T>
struct Choice {
  Lanes<T> index;      ///< the best symbol at the cap's centre
  Lanes<T> re, im;     ///< that symbol itself
  Lanes<T> clearance;  ///< positive where it rules out all the others
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

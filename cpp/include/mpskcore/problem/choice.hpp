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

/// The search rates eight directions at once.
template <class T>
using Octet = std::array<Lanes<T>, 8>;

/// From support(re, im, extra) to the form that takes Octets.
template <class T, class Support>
MPSKCORE_INLINE auto one_by_one(Support support) {
  return [support](Octet<T>& re, Octet<T>& im, const T* extra, Octet<T>& sums) {
    for (int i = 0; i < 8; ++i) sums[i] += support(re[i], im[i], extra);
  };
}

/// The cap's terms in the test above.
template <class T>
struct Leeway {
  T reach;   ///< sin δ
  T margin;  ///< cos δ / (2U)
  T error;   ///< the most that rounding can move Vₙc, over ‖Vₙ‖
};

/// Settles every row at its best symbol, for when a sequence is wanted and not a proof.
template <class T>
inline constexpr Leeway<T> settling_all = {0, 0, -1};

template <class T>
struct Choice {
  Lanes<T> index;      ///< the best symbol at the cap's centre
  Lanes<T> re, im;     ///< that symbol itself
  Lanes<T> clearance;  ///< positive where it rules out all the others
};

}  // namespace mpskcore::detail

// The pass over the rows in which the search spends most of its time.
#pragma once

#include <array>
#include <limits>

#include "mpskcore/problem/choice.hpp"
#include "mpskcore/search/boxes.hpp"
#include "mpskcore/search/rows.hpp"

namespace mpskcore::detail {

/// Each lane adds up this many rows in T before its sum moves to float64.
inline constexpr Index groups_per_sum = 64;

/// The most by which rounding in T can move one row's support, as a fraction of ‖wₙ‖ ‖c‖.
///
/// In units of u = ε/2: storing w and c costs 2, a sum of K + 3 products K + 3, and the real and
/// imaginary parts together √2 times that. The support is 1-Lipschitz and adds its own roundings.
/// Rounding 1.42 up to 1.5 covers the terms in u².
template <class T>
double row_error(Index K, double alphabet_roundings) {
  return (1.5 * double(K + 5) + alphabet_roundings) * std::numeric_limits<T>::epsilon() / 2;
}

/// The same for sum_supports() over `groups` groups, as a fraction of Σ‖wₙ‖ ‖c‖: each term also
/// passes through a lane's sum and at most 4 additions across lanes.
template <class T>
double sum_error(Index K, double alphabet_roundings, Index groups) {
  return row_error<T>(K, alphabet_roundings + double(std::min(groups, groups_per_sum) + 4));
}

/// wₙᴴc for up to groups_per_sum groups.
///
/// It is a pass of its own because each product waits on the last. Fused with the work that
/// follows, too few groups are in flight to hide that, and the whole runs at half the speed.
template <class T>
struct Projections {
  std::array<Lanes<T>, groups_per_sum> re, im;

  MPSKCORE_INLINE Projections(const Rows<T>& rows, Index first, Index count, const T* c,
                              bool real) {
    const Index K = rows.K, stride = rows.stride;
    const T* const start = rows.group(first);
    const auto each_group = [&](auto pairs, auto with_im) {
      for (Index g = 0; g < count; ++g) {
        const T* const w = start + g * stride;
        Lanes<T> x = load(w) * c[0] + load(w + width<T>) * c[1];
        Lanes<T> y = load(w) * c[1] - load(w + width<T>) * c[0];
        for (Index k = 2; k < 2 * pairs; k += 2) {
          const Lanes<T> a = load(w + k * width<T>), b = load(w + (k + 1) * width<T>);
          x += a * c[k], y += a * c[k + 1];
          x += b * c[k + 1], y -= b * c[k];
        }
        re[g] = x;
        im[g] = with_im ? y : Lanes<T>{};
      }
    };
    // With the rank known to the compiler, c stays in registers.
    if (real) {
      each_group(K / 2, std::false_type());
    } else if (K == 4) {
      each_group(std::integral_constant<Index, 2>(), std::true_type());
    } else if (K == 6) {
      each_group(std::integral_constant<Index, 3>(), std::true_type());
    } else if (K == 8) {
      each_group(std::integral_constant<Index, 4>(), std::true_type());
    } else {
      each_group(K / 2, std::true_type());
    }
  }
};

/// One part, real or imaginary, of wₙᴴcᵢ for the eight children.
template <class T>
class ChildParts {
 public:
  /// A step along axis k adds step w[k] to the real part, and ∓step w[k ^ 1] to the imaginary part.
  MPSKCORE_INLINE ChildParts(const Split& split, bool imaginary) {
    for (int b = 0; b < 3; ++b) {
      at_[b] = (split.axis[b] ^ Index(imaginary)) * width<T>;
      step_[b] = T(imaginary && split.axis[b] % 2 == 0 ? -split.step[b] : split.step[b]);
    }
  }

  MPSKCORE_INLINE Octet<T> operator()(const T* group, Lanes<T> x) const {
    const auto move = [&](int b) { return load(group + at_[b]) * step_[b]; };
    const Lanes<T> low = x - move(2), high = x + move(2);
    const Lanes<T> sum = move(1) + move(0), gap = move(1) - move(0);
    return {low - sum,  low - gap,  low + gap,  low + sum,
            high - sum, high - gap, high + gap, high + sum};
  }

 private:
  std::array<Index, 3> at_;
  std::array<T, 3> step_;
};

/// sums[i] = Σₙ support(wₙᴴcᵢ), for the centres cᵢ of the eight children of the box at c. They
/// differ from c in three coordinates, so one projection serves them all.
template <class T, class Support>
void sum_supports(const Rows<T>& rows, const T* c, bool real, const Split& split,
                  Support add_supports, PerChild& sums) {
  const ChildParts<T> real_parts(split, false), imaginary_parts(split, true);
  sums = {};
  const Index groups = rows.groups();
  for (Index first = 0; first < groups; first += groups_per_sum) {
    const Index count = std::min(groups_per_sum, groups - first);
    const Projections<T> x(rows, first, count, c, real);
    Octet<T> partial{};
    const T* group = rows.group(first);
    for (Index g = 0; g < count; ++g, group += rows.stride) {
      Octet<T> re = real_parts(group, x.re[g]), im = imaginary_parts(group, x.im[g]);
      add_supports(re, im, rows.extra(group), partial);
    }
    add_totals<T>(partial, sums.data());
  }
}

}  // namespace mpskcore::detail

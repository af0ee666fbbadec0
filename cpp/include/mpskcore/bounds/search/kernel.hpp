// The pass over the rows in which the search spends most of its time.
#pragma once

#include <array>
#include <limits>

#include "mpskcore/alphabet/choice.hpp"
#include "mpskcore/bounds/search/boxes.hpp"
#include "mpskcore/bounds/search/rows.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Each lane adds up this many rows in T before its sum moves to the float64 total. In float64 that
/// and the additions across lanes make one block of sums.hpp.
template <class T>
inline constexpr Index groups_per_sum = std::is_same_v<T, float> ? 64 : sum_block - 4;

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
/// passes through a lane's sum and at most 4 additions across lanes. One more unit covers the
/// float64 totals of up to 2^31 rows.
template <class T>
double sum_error(Index K, double alphabet_roundings, Index groups) {
  return row_error<T>(K, alphabet_roundings + double(std::min(groups, groups_per_sum<T>) + 5));
}

/// wₙᴴc for up to groups_per_sum groups.
///
/// It is a pass of its own because each product waits on the last. Fused with the work that
/// follows, too few groups are in flight to hide that, and the whole runs at half the speed.
template <class T>
struct Projections {
  std::array<Lanes<T>, groups_per_sum<T>> re, im;

  MPSKCORE_INLINE Projections(const Rows<T>& rows, Index first, Index count, const T* c,
                              [[maybe_unused]] bool real) {
    const Index K = rows.K;
    const Index stride = rows.stride;
    const T* const start = rows.group(first);
    const auto each_group = [&](auto pairs, auto with_im) MPSKCORE_INLINE_LAMBDA {
      for (Index g = 0; g < count; ++g) {
        const T* const w = start + g * stride;
        Lanes<T> x = load(w) * c[0] + load(w + width<T>) * c[1];
        Lanes<T> y = load(w) * c[1] - load(w + width<T>) * c[0];
        for (Index k = 2; k < 2 * pairs; k += 2) {
          const Lanes<T> a = load(w + k * width<T>);
          const Lanes<T> b = load(w + (k + 1) * width<T>);
          x += a * c[k];
          y += a * c[k + 1];
          x += b * c[k + 1];
          y -= b * c[k];
        }
        re[g] = x;
        im[g] = with_im ? y : Lanes<T>{};
      }
    };
    // With the rank known to the compiler, c stays in registers. Float64 is too rare to repay that.
    if constexpr (std::is_same_v<T, double>) {  // NOLINT(bugprone-branch-clone)
      each_group(K / 2, std::true_type());
    } else if (real) {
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
  MPSKCORE_INLINE ChildParts(const Split& split, bool imaginary, double scale) {
    for (int b = 0; b < 3; ++b) {
      at_[b] = (split.axis[b] ^ Index(imaginary)) * width<T>;
      step_[b] = T(split.step[b] * (imaginary && split.axis[b] % 2 == 0 ? -scale : scale));
    }
  }

  /// The children's parts are centre ± step ± sum or gap.
  struct Moves {
    Lanes<T> centre, step, sum, gap;

    /// Children 0 to 3, or 4 to 7.
    MPSKCORE_INLINE Quartet<T> half(bool upper) const {
      const Lanes<T> x = upper ? centre + step : centre - step;
      return {x - sum, x - gap, x + gap, x + sum};
    }
  };

  MPSKCORE_INLINE Moves operator()(const T* group, Lanes<T> x) const {
    const auto move = [&](int b) { return load(group + at_[b]) * step_[b]; };
    return {x, move(2), move(1) + move(0), move(1) - move(0)};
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
  constexpr double scale = imaginary_scale<Support>;
  const ChildParts<T> real_parts(split, false, 1);
  const ChildParts<T> imaginary_parts(split, true, scale);
  sums = {};
  [[maybe_unused]] PerChild lost{};
  const Index groups = rows.groups();
  for (Index first = 0; first < groups; first += groups_per_sum<T>) {
    const Index count = std::min(groups_per_sum<T>, groups - first);
    const Projections<T> x(rows, first, count, c, real);
    Octet<T> partial{};
    const T* group = rows.group(first);
    for (Index g = 0; g < count; ++g, group += rows.stride) {
      const auto re = real_parts(group, x.re[g]);
      const auto im = imaginary_parts(group, x.im[g] * T(scale));
      add_supports(re.half(false), im.half(false), rows.extra(group), &partial[0]);
      add_supports(re.half(true), im.half(true), rows.extra(group), &partial[4]);
    }
    if constexpr (std::is_same_v<T, float>) {
      add_totals<T>(partial, sums.data());
    } else {
      for (int i = 0; i < box_children; ++i)
        add_compensated(sums[i], lost[i], lane_sum(partial[i]));
    }
  }
  if constexpr (std::is_same_v<T, double>) {
    for (int i = 0; i < box_children; ++i) sums[i] += lost[i];
  }
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Sixteen 16-bit integers at once, which is twice what AVX2 holds of float32.
//
// The AVX-512 level asks for no 16-bit instructions of its own, and uses those of AVX2. Any other
// level gets plain loops, which give the same results but do not repay their use.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline constexpr Index short_width = 16;

/// As many floats, in as many vectors as that takes.
using ShortFloats = std::array<Lanes<float>, short_width / width<float>>;

// Shorts::nearest(x) rounds floats that are within range. It may reorder them, but always alike.
// WeightedSum::add(x, weights) adds up products, whose magnitudes must sum to less than 2^31.

#if defined(MPSKCORE_AVX2) || defined(MPSKCORE_AVX512)

inline constexpr bool shorts_are_fast = true;

struct Shorts {
  __m256i lanes;

  static MPSKCORE_INLINE Shorts nearest(const ShortFloats& x) {
    const auto* const from = reinterpret_cast<const float*>(x.data());
    return {_mm256_packs_epi32(_mm256_cvtps_epi32(_mm256_loadu_ps(from)),
                               _mm256_cvtps_epi32(_mm256_loadu_ps(from + 8)))};
  }

  MPSKCORE_INLINE Shorts operator+(Shorts x) const { return {_mm256_add_epi16(lanes, x.lanes)}; }
  MPSKCORE_INLINE Shorts operator-(Shorts x) const { return {_mm256_sub_epi16(lanes, x.lanes)}; }
  MPSKCORE_INLINE Shorts at_least(Shorts x) const { return {_mm256_max_epi16(lanes, x.lanes)}; }
};

struct WeightedSum {
  using Ints = std::int32_t __attribute__((vector_size(32)));
  Ints lanes;

  MPSKCORE_INLINE void add(Shorts x, Shorts weights) {
    lanes += Ints(_mm256_madd_epi16(x.lanes, weights.lanes));
  }

  /// totals[i] += sums[i], for four of them.
  static MPSKCORE_INLINE void add_four(const WeightedSum* sums, double* totals) {
    const __m256i four =
        _mm256_hadd_epi32(_mm256_hadd_epi32(__m256i(sums[0].lanes), __m256i(sums[1].lanes)),
                          _mm256_hadd_epi32(__m256i(sums[2].lanes), __m256i(sums[3].lanes)));
    const __m128i sum =
        _mm_add_epi32(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    _mm256_storeu_pd(totals, _mm256_loadu_pd(totals) + _mm256_cvtepi32_pd(sum));
  }
};

#else

inline constexpr bool shorts_are_fast = false;

struct Shorts {
  std::array<std::int16_t, short_width> lanes;

  static Shorts nearest(const ShortFloats& x) {
    std::array<float, short_width> from;
    std::memcpy(from.data(), x.data(), sizeof from);
    return from_each([&](Index i) { return std::lrint(from[i]); });
  }

  Shorts operator+(Shorts x) const {
    return from_each([&](Index i) { return lanes[i] + x.lanes[i]; });
  }
  Shorts operator-(Shorts x) const {
    return from_each([&](Index i) { return lanes[i] - x.lanes[i]; });
  }
  Shorts at_least(Shorts x) const {
    return from_each([&](Index i) { return std::max(lanes[i], x.lanes[i]); });
  }

 private:
  template <class Lane>
  static Shorts from_each(const Lane& lane) {
    Shorts x;
    for (Index i = 0; i < short_width; ++i) x.lanes[i] = std::int16_t(lane(i));
    return x;
  }
};

struct WeightedSum {
  std::int32_t total;

  void add(Shorts x, Shorts weights) {
    for (Index i = 0; i < short_width; ++i) total += x.lanes[i] * weights.lanes[i];
  }

  static void add_four(const WeightedSum* sums, double* totals) {
    for (int i = 0; i < 4; ++i) totals[i] += sums[i].total;
  }
};

#endif

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Vectors of 16-bit integers, which hold twice as many numbers as those of float32.
//
// A target with none of the intrinsics below gets plain loops, which give true bounds too but do
// not repay their use.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline constexpr Index short_width = 2 * width<float>;

/// As many floats.
using ShortFloats = std::array<Lanes<float>, 2>;

// Shorts::nearest(x) rounds floats that are within range. It may reorder them, but always alike.
// WeightedSum::add(x, weights) adds up products, whose magnitudes must sum to less than 2^31.
// WeightedSum::add_all(sums, totals) adds each of four or eight sums to its total.

#if defined(MPSKCORE_AVX512) || defined(MPSKCORE_AVX2) || defined(MPSKCORE_SSE2) || \
    defined(MPSKCORE_NEON)

inline constexpr bool shorts_are_fast = true;

struct Shorts {
  using Vector = Lanes<std::int16_t>;
  Vector lanes;

  static MPSKCORE_INLINE Shorts nearest(const ShortFloats& x) {
#if defined(MPSKCORE_AVX512)
    return {Vector(_mm512_packs_epi32(_mm512_maskz_cvtps_epi32(0xffff, x[0]),
                                      _mm512_maskz_cvtps_epi32(0xffff, x[1])))};
#elif defined(MPSKCORE_AVX2)
    return {Vector(_mm256_packs_epi32(_mm256_cvtps_epi32(x[0]), _mm256_cvtps_epi32(x[1])))};
#elif defined(MPSKCORE_SSE2)
    return {Vector(_mm_packs_epi32(_mm_cvtps_epi32(x[0]), _mm_cvtps_epi32(x[1])))};
#else
    return {vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(x[0])), vcvtnq_s32_f32(x[1]))};
#endif
  }

  MPSKCORE_INLINE Shorts operator+(Shorts x) const { return {lanes + x.lanes}; }
  MPSKCORE_INLINE Shorts operator-(Shorts x) const { return {lanes - x.lanes}; }
  MPSKCORE_INLINE Shorts at_least(Shorts x) const { return {larger(lanes, x.lanes)}; }
};

struct WeightedSum {
  using Ints = Lanes<std::int32_t>;
  Ints lanes;

  MPSKCORE_INLINE void add(Shorts x, Shorts weights) {
#if defined(MPSKCORE_AVX512)
    lanes += Ints(_mm512_madd_epi16(__m512i(x.lanes), __m512i(weights.lanes)));
#elif defined(MPSKCORE_AVX2)
    lanes += Ints(_mm256_madd_epi16(__m256i(x.lanes), __m256i(weights.lanes)));
#elif defined(MPSKCORE_SSE2)
    lanes += Ints(_mm_madd_epi16(__m128i(x.lanes), __m128i(weights.lanes)));
#else
    lanes = vmlal_s16(lanes, vget_low_s16(x.lanes), vget_low_s16(weights.lanes));
    lanes = vmlal_high_s16(lanes, x.lanes, weights.lanes);
#endif
  }

  template <std::size_t count>
  static MPSKCORE_INLINE void add_all(const std::array<WeightedSum, count>& sums, double* totals) {
    static_assert(count == 4 || count == 8);
    const auto four = [&sums](std::size_t i) MPSKCORE_INLINE_LAMBDA {
      return pairs(pairs(sums[i].lanes, sums[i + 1].lanes),
                   pairs(sums[i + 2].lanes, sums[i + 3].lanes));
    };
#if defined(MPSKCORE_AVX512)
    const Ints two = pairs(four(0), count == 8 ? four(count - 4) : Ints{});
    const Ints one = pairs(two, two);
    const __m512d wide = _mm512_maskz_cvtepi32_pd(0xff, unaligned<__m256i>(&one)->lanes);
    for (std::size_t i = 0; i < count && count == 4; ++i) totals[i] += wide[i];
    if (count == 8) store(totals, load(totals) + wide);
#elif defined(MPSKCORE_AVX2)
    for (std::size_t i = 0; i < count; i += 4) {
      const auto halves = __m256i(four(i));
      const __m128i sum =
          _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
      store(totals + i, load(totals + i) + _mm256_cvtepi32_pd(sum));
    }
#else
    for (std::size_t i = 0; i < count; i += 4) {
      const Ints sum = four(i);
      for (int j = 0; j < 4; ++j) totals[i + j] += sum[j];
    }
#endif
  }

 private:
  /// The sums of neighbouring lanes, of a and then of b. AVX2 does this in each half.
  static MPSKCORE_INLINE Ints pairs(Ints a, Ints b) {
#if defined(MPSKCORE_AVX512)
    const Ints even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return Ints(_mm512_permutex2var_epi32(__m512i(a), __m512i(even), __m512i(b))) +
           Ints(_mm512_permutex2var_epi32(__m512i(a), __m512i(even + 1), __m512i(b)));
#elif defined(MPSKCORE_AVX2)
    return Ints(_mm256_hadd_epi32(__m256i(a), __m256i(b)));
#elif defined(MPSKCORE_SSE2)
    return Ints(_mm_shuffle_ps(__m128(a), __m128(b), 0x88)) +
           Ints(_mm_shuffle_ps(__m128(a), __m128(b), 0xdd));
#else
    return vpaddq_s32(a, b);
#endif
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

  template <std::size_t count>
  static void add_all(const std::array<WeightedSum, count>& sums, double* totals) {
    for (std::size_t i = 0; i < count; ++i) totals[i] += sums[i].total;
  }
};

#endif

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Vectors of 16-bit integers, which hold twice as many numbers as those of float32.
//
// Levels below AVX2 get plain loops, which give true bounds too but do not repay their use.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline constexpr Index short_width = std::max<Index>(16, 2 * width<float>);

/// As many floats, in as many vectors as that takes.
using ShortFloats = std::array<Lanes<float>, short_width / width<float>>;

// Shorts::nearest(x) rounds floats that are within range. It may reorder them, but always alike.
// WeightedSum::add(x, weights) adds up products, whose magnitudes must sum to less than 2^31.
// WeightedSum::add_all(sums, totals) adds each of four or eight sums to its total.

#if defined(MPSKCORE_AVX512)

inline constexpr bool shorts_are_fast = true;

struct Shorts {
  __m512i lanes;

  static MPSKCORE_INLINE Shorts nearest(const ShortFloats& x) {
    return {_mm512_packs_epi32(_mm512_maskz_cvtps_epi32(0xffff, x[0]),
                               _mm512_maskz_cvtps_epi32(0xffff, x[1]))};
  }

  MPSKCORE_INLINE Shorts operator+(Shorts x) const { return {_mm512_add_epi16(lanes, x.lanes)}; }
  MPSKCORE_INLINE Shorts operator-(Shorts x) const { return {_mm512_sub_epi16(lanes, x.lanes)}; }
  MPSKCORE_INLINE Shorts at_least(Shorts x) const { return {_mm512_max_epi16(lanes, x.lanes)}; }
};

struct WeightedSum {
  using Ints = std::int32_t __attribute__((vector_size(64)));
  Ints lanes;

  MPSKCORE_INLINE void add(Shorts x, Shorts weights) {
    lanes += Ints(_mm512_madd_epi16(x.lanes, weights.lanes));
  }

  template <std::size_t count>
  static MPSKCORE_INLINE void add_all(const std::array<WeightedSum, count>& sums, double* totals) {
    static_assert(count == 4 || count == 8);
    const auto four = [&sums](std::size_t i) MPSKCORE_INLINE_LAMBDA {
      return pairs(pairs(sums[i].lanes, sums[i + 1].lanes),
                   pairs(sums[i + 2].lanes, sums[i + 3].lanes));
    };
    const Ints two = pairs(four(0), count == 8 ? four(count - 4) : Ints{});
    const Ints one = pairs(two, two);
    __m256i eight;
    std::memcpy(&eight, &one, sizeof eight);
    const __m512d wide = _mm512_maskz_cvtepi32_pd(0xff, eight);
    for (std::size_t i = 0; i < count && count == 4; ++i) totals[i] += wide[i];
    if (count == 8) store(totals, load(totals) + wide);
  }

 private:
  /// The sums of neighbouring lanes, of a and then of b.
  static MPSKCORE_INLINE Ints pairs(Ints a, Ints b) {
    const Ints even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return Ints(_mm512_permutex2var_epi32(__m512i(a), __m512i(even), __m512i(b))) +
           Ints(_mm512_permutex2var_epi32(__m512i(a), __m512i(even + 1), __m512i(b)));
  }
};

#elif defined(MPSKCORE_AVX2)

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

  template <std::size_t count>
  static MPSKCORE_INLINE void add_all(const std::array<WeightedSum, count>& sums, double* totals) {
    for (std::size_t i = 0; i < count; i += 4) {
      const __m256i four = _mm256_hadd_epi32(
          _mm256_hadd_epi32(__m256i(sums[i].lanes), __m256i(sums[i + 1].lanes)),
          _mm256_hadd_epi32(__m256i(sums[i + 2].lanes), __m256i(sums[i + 3].lanes)));
      const __m128i sum =
          _mm_add_epi32(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
      _mm256_storeu_pd(totals + i, _mm256_loadu_pd(totals + i) + _mm256_cvtepi32_pd(sum));
    }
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

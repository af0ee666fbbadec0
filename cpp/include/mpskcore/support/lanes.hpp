// Vector lanes as wide as the SIMD level (target.hpp) allows.
//
// Lanes<T> has the arithmetic, comparison and ?: operators of T, so one kernel source serves every
// instruction set, and plain scalars too. Compilers without vector extensions get one lane.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "mpskcore/support/numbers.hpp"
#include "mpskcore/support/target.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

template <class T>
struct LanesOf {
#if MPSKCORE_VECTOR_BYTES > 0
  // GCC ignores the attribute on a dependent alias, so this must be a typedef.
  // NOLINTNEXTLINE(modernize-use-using)
  typedef T type __attribute__((vector_size(MPSKCORE_VECTOR_BYTES)));
#else
  using type = T;
#endif
};

template <class T>
using Lanes = typename LanesOf<T>::type;

template <class T>
inline constexpr std::ptrdiff_t width = sizeof(Lanes<T>) / sizeof(T);

template <class T>
MPSKCORE_INLINE Lanes<T> load(const T* from) {
  return unaligned<Lanes<T>>(from)->lanes;
}

template <class T>
MPSKCORE_INLINE void store(T* to, Lanes<T> x) {
  unaligned<Lanes<T>>(to)->lanes = x;
}

template <class T>
MPSKCORE_INLINE Lanes<T> splat(T x) {
  return x - Lanes<T>{};
}

/// Left to itself, GCC often spends a comparison and a blend on this. On every target it is exact,
/// and gives b where a is NaN. Targets differ where b is NaN, and in the sign of a zero.
template <class X>
MPSKCORE_INLINE X larger(X a, X b) {
#if defined(MPSKCORE_AVX512)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm512_maskz_max_ps(0xffff, a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm512_maskz_max_pd(0xff, a, b);
#elif defined(MPSKCORE_AVX2)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm256_max_ps(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm256_max_pd(a, b);
#elif defined(MPSKCORE_SSE2)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm_max_ps(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm_max_pd(a, b);
#elif defined(MPSKCORE_NEON)
  if constexpr (std::is_same_v<X, Lanes<float>>) return vmaxnmq_f32(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return vmaxnmq_f64(a, b);
#endif
  return a > b ? a : b;
}

template <class X>
MPSKCORE_INLINE X smaller(X a, X b) {
#if defined(MPSKCORE_AVX512)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm512_maskz_min_ps(0xffff, a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm512_maskz_min_pd(0xff, a, b);
#elif defined(MPSKCORE_AVX2)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm256_min_ps(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm256_min_pd(a, b);
#elif defined(MPSKCORE_SSE2)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm_min_ps(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm_min_pd(a, b);
#elif defined(MPSKCORE_NEON)
  if constexpr (std::is_same_v<X, Lanes<float>>) return vminnmq_f32(a, b);
  if constexpr (std::is_same_v<X, Lanes<double>>) return vminnmq_f64(a, b);
#endif
  return a < b ? a : b;
}

template <class X>
MPSKCORE_INLINE X magnitude(X x) {
  if constexpr (std::is_arithmetic_v<X>) {
    return std::abs(x);
  } else {
    using Bits = decltype(x < X{});
    return reinterpret_cast<X>(reinterpret_cast<Bits>(x) & ~reinterpret_cast<Bits>(-X{}));
  }
}

/// x with the bits under `mask` taken from one integer for each lane.
MPSKCORE_INLINE Lanes<double> with_low_bits(Lanes<double> x, const std::int64_t* from,
                                            std::int64_t mask) {
  Lanes<std::int64_t> bits;
  std::memcpy(&bits, &x, sizeof x);
  bits = (bits & ~mask) | load(from);
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

template <class X>
MPSKCORE_INLINE X smaller_magnitude(X a, X b) {
#if defined(MPSKCORE_AVX512)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm512_maskz_range_ps(0xffff, a, b, 0b1010);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm512_maskz_range_pd(0xff, a, b, 0b1010);
#endif
  return smaller(magnitude(a), magnitude(b));
}

template <class X>
MPSKCORE_INLINE X larger_magnitude(X a, X b) {
#if defined(MPSKCORE_AVX512)
  if constexpr (std::is_same_v<X, Lanes<float>>) return _mm512_maskz_range_ps(0xffff, a, b, 0b1011);
  if constexpr (std::is_same_v<X, Lanes<double>>) return _mm512_maskz_range_pd(0xff, a, b, 0b1011);
#endif
  return larger(magnitude(a), magnitude(b));
}

template <class T>
MPSKCORE_INLINE Lanes<T> square_root(Lanes<T> x) {
  // std::sqrt may set errno, which keeps compilers from vectorising it.
#if defined(MPSKCORE_AVX512)
  if constexpr (sizeof(T) == 4) return _mm512_maskz_sqrt_ps(0xffff, x);
  if constexpr (sizeof(T) == 8) return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(MPSKCORE_AVX2)
  if constexpr (sizeof(T) == 4) return _mm256_sqrt_ps(x);
  if constexpr (sizeof(T) == 8) return _mm256_sqrt_pd(x);
#elif defined(MPSKCORE_SSE2)
  if constexpr (sizeof(T) == 4) return _mm_sqrt_ps(x);
  if constexpr (sizeof(T) == 8) return _mm_sqrt_pd(x);
#elif defined(MPSKCORE_NEON)
  if constexpr (sizeof(T) == 4) return vsqrtq_f32(x);
  if constexpr (sizeof(T) == 8) return vsqrtq_f64(x);
#else
  std::array<T, width<T>> each;
  store(each.data(), x);
  for (T& value : each) value = std::sqrt(value);
  return load(each.data());
#endif
}

/// a b - c, with one rounding.
MPSKCORE_INLINE Lanes<double> fused_difference(Lanes<double> a, double b, Lanes<double> c) {
#if defined(MPSKCORE_AVX512)
  return _mm512_fmsub_pd(a, splat(b), c);
#elif defined(MPSKCORE_AVX2) && (defined(MPSKCORE_TARGET_AVX2) || defined(__FMA__))
  return _mm256_fmsub_pd(a, splat(b), c);
#else
  std::array<double, width<double>> left;
  std::array<double, width<double>> right;
  store(left.data(), a);
  store(right.data(), c);
  for (std::size_t i = 0; i < left.size(); ++i) left[i] = std::fma(left[i], b, -right[i]);
  return load(left.data());
#endif
}

/// Bit i is set if a[i] < b[i].
template <class T>
MPSKCORE_INLINE unsigned lanes_less(Lanes<T> a, Lanes<T> b) {
#if defined(MPSKCORE_AVX512)
  if constexpr (sizeof(T) == 4) return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
  if constexpr (sizeof(T) == 8) return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#elif defined(MPSKCORE_AVX2)
  if constexpr (sizeof(T) == 4) return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
  if constexpr (sizeof(T) == 8) return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ));
#elif defined(MPSKCORE_SSE2)
  if constexpr (sizeof(T) == 4) return _mm_movemask_ps(_mm_cmplt_ps(a, b));
  if constexpr (sizeof(T) == 8) return _mm_movemask_pd(_mm_cmplt_pd(a, b));
#elif defined(MPSKCORE_NEON)
  if constexpr (sizeof(T) == 4) return vaddvq_u32(vcltq_f32(a, b) & uint32x4_t{1, 2, 4, 8});
  if constexpr (sizeof(T) == 8) return unsigned(vaddvq_u64(vcltq_f64(a, b) & uint64x2_t{1, 2}));
#else
  std::array<T, width<T>> left;
  std::array<T, width<T>> right;
  store(left.data(), a);
  store(right.data(), b);
  unsigned bits = 0;
  for (unsigned i = 0; i < left.size(); ++i) bits |= (left[i] < right[i] ? 1U : 0U) << i;
  return bits;
#endif
}

MPSKCORE_INLINE unsigned lanes_below(Lanes<double> x, double limit) {
  return lanes_less<double>(x, splat(limit));
}

MPSKCORE_INLINE unsigned positive_lanes(Lanes<float> x) {
  return lanes_less<float>(Lanes<float>{}, x);
}

/// The number of the lowest bit that is set, of at least one.
MPSKCORE_INLINE int lowest_set_bit(unsigned bits) {
#if defined(__GNUC__) || defined(__clang__)
  return __builtin_ctz(bits);
#else
  int bit = 0;
  while ((bits >> bit & 1U) == 0) ++bit;
  return bit;
#endif
}

template <class X>
MPSKCORE_INLINE double lane_sum(X x) {
  using T = std::conditional_t<std::is_same_v<X, Lanes<float>>, float, double>;
  std::array<T, width<T>> each;
  store(each.data(), x);
  for (int half = width<T> / 2; half > 0; half /= 2) {
    for (int j = 0; j < half; ++j) each[j] += each[j + half];
  }
  return each[0];
}

template <class Each, Index... lane>
MPSKCORE_INLINE Lanes<double> lanes_of(const Each& each,
                                       std::integer_sequence<Index, lane...> /*lanes*/) {
  return Lanes<double>{double(each(lane))...};
}

/// Lane i is each(i).
template <class Each>
MPSKCORE_INLINE Lanes<double> lanes_of(const Each& each) {
  return lanes_of(each, std::make_integer_sequence<Index, width<double>>());
}

MPSKCORE_INLINE Lanes<double> lane_numbers() {
  return lanes_of([](Index lane) { return lane; });
}

/// Lane i is the sum of the lanes of x[i].
MPSKCORE_INLINE Lanes<double> lane_sums(const std::array<Lanes<double>, width<double>>& x) {
#if defined(MPSKCORE_AVX512)
  const __m512i even = _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0);
  const __m512i odd = _mm512_set_epi64(15, 13, 11, 9, 7, 5, 3, 1);
  const auto pairs = [&](__m512d a, __m512d b) MPSKCORE_INLINE_LAMBDA {
    return _mm512_permutex2var_pd(a, even, b) + _mm512_permutex2var_pd(a, odd, b);
  };
  return pairs(pairs(pairs(x[0], x[1]), pairs(x[2], x[3])),
               pairs(pairs(x[4], x[5]), pairs(x[6], x[7])));
#elif defined(MPSKCORE_AVX2)
  const __m256d low = _mm256_hadd_pd(x[0], x[1]);
  const __m256d high = _mm256_hadd_pd(x[2], x[3]);
  return _mm256_blend_pd(low, high, 0b1100) + _mm256_permute2f128_pd(low, high, 0x21);
#else
  std::array<double, width<double>> sums;
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = lane_sum(x[i]);
  return load(sums.data());
#endif
}

template <class T>
MPSKCORE_INLINE T lane_of(Lanes<T> x, int lane) {
  std::array<T, width<T>> each;
  store(each.data(), x);
  return each[lane];
}

/// The least of the whole vectors that hold `size` numbers, of which none is NaN.
MPSKCORE_INLINE double least_of(const double* numbers, std::ptrdiff_t size) {
  Lanes<double> x = load(numbers);
  for (auto at = width<double>; at < size; at += width<double>) x = smaller(load(numbers + at), x);
  auto least = lane_of<double>(x, 0);
  for (int lane = 1; lane < width<double>; ++lane) least = smaller(lane_of<double>(x, lane), least);
  return least;
}

/// The largest lane. None may be NaN.
MPSKCORE_INLINE float lane_maximum(Lanes<float> x) {
#if defined(MPSKCORE_AVX512)
  x = larger<Lanes<float>>(x, _mm512_maskz_shuffle_f32x4(0xffff, x, x, 0b01001110));
  x = larger<Lanes<float>>(x, _mm512_maskz_shuffle_f32x4(0xffff, x, x, 0b10110001));
#elif defined(MPSKCORE_AVX2)
  x = larger<Lanes<float>>(x, _mm256_permute2f128_ps(x, x, 1));
#endif
  auto most = lane_of<float>(x, 0);
#if defined(MPSKCORE_AVX512) || defined(MPSKCORE_AVX2)
  constexpr int distinct = 4;
#else
  constexpr int distinct = width<float>;
#endif
  for (int lane = 1; lane < distinct; ++lane) most = larger(lane_of<float>(x, lane), most);
  return most;
}

/// totals[i] += the sum of the lanes of sums[i].
template <class T>
MPSKCORE_INLINE void add_totals(const std::array<Lanes<T>, 8>& sums, double* totals) {
#if defined(MPSKCORE_AVX512)
  if constexpr (std::is_same_v<T, float>) {
    const __m512i even =
        _mm512_set_epi32(30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2, 0);
    const __m512i odd = _mm512_set_epi32(31, 29, 27, 25, 23, 21, 19, 17, 15, 13, 11, 9, 7, 5, 3, 1);
    const auto pairs = [&](__m512 a, __m512 b) {
      return _mm512_permutex2var_ps(a, even, b) + _mm512_permutex2var_ps(a, odd, b);
    };
    const __m512 two = pairs(pairs(pairs(sums[0], sums[1]), pairs(sums[2], sums[3])),
                             pairs(pairs(sums[4], sums[5]), pairs(sums[6], sums[7])));
    const __m512 one = pairs(two, two);
    __m256 eight;
    std::memcpy(&eight, &one, sizeof eight);
    return store(totals, load(totals) + _mm512_maskz_cvtps_pd(0xff, eight));
  }
#elif defined(MPSKCORE_AVX2)
  if constexpr (std::is_same_v<T, float>) {
    for (int i = 0; i < 8; i += 4) {
      const __m256 four = _mm256_hadd_ps(_mm256_hadd_ps(sums[i], sums[i + 1]),
                                         _mm256_hadd_ps(sums[i + 2], sums[i + 3]));
      const __m128 sum = _mm256_castps256_ps128(four) + _mm256_extractf128_ps(four, 1);
      store(totals + i, load(totals + i) + _mm256_cvtps_pd(sum));
    }
    return;
  }
#elif defined(MPSKCORE_NEON)
  if constexpr (std::is_same_v<T, float>) {
    for (int i = 0; i < 8; i += 4) {
      const float32x4_t four =
          vpaddq_f32(vpaddq_f32(sums[i], sums[i + 1]), vpaddq_f32(sums[i + 2], sums[i + 3]));
      store(totals + i, load(totals + i) + vcvt_f64_f32(vget_low_f32(four)));
      store(totals + i + 2, load(totals + i + 2) + vcvt_high_f64_f32(four));
    }
    return;
  }
#endif
  for (int i = 0; i < 8; ++i) totals[i] += lane_sum(sums[i]);
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

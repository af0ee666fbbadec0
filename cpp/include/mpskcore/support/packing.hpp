// Appending some lanes of a vector of 32-bit numbers to a list that is stored in whole vectors.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

// positive_lanes(x) has bit i set if lane i is above 0.
//
// Packing(kept, used) takes the lanes whose bits are set in `kept`, and puts them after the `used`
// lanes of the list's `last` vector. What does not fit goes to `next`. Later lanes are unspecified.
// With `used` = 0, write(x, to) stores them at any address, and may overwrite a whole vector there.

#if defined(MPSKCORE_AVX512)

inline unsigned positive_lanes(Lanes<float> x) {
  return _mm512_cmp_ps_mask(x, _mm512_setzero_ps(), _CMP_GT_OQ);
}

class Packing {
 public:
  Packing(unsigned kept, std::size_t used)
      : count_(__builtin_popcount(kept)), free_(0xffffU << used) {
    const __m512i lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    order_ = _mm512_maskz_permutexvar_epi32(0xffff,
                                            _mm512_sub_epi32(lanes, _mm512_set1_epi32(int(used))),
                                            _mm512_maskz_compress_epi32(kept, lanes));
  }

  std::size_t count() const { return count_; }

  template <class T>
  void append(const T* from, T* last, T* next) const {
    const __m512i x = _mm512_maskz_permutexvar_epi32(0xffff, order_, _mm512_loadu_si512(from));
    _mm512_mask_storeu_epi32(last, free_, x);
    _mm512_storeu_si512(next, x);
  }

  void write(Lanes<float> x, float* to) const {
    store(to, _mm512_maskz_permutexvar_ps(0xffff, order_, x));
  }

 private:
  __m512i order_;
  std::size_t count_;
  __mmask16 free_;
};

#elif defined(MPSKCORE_AVX2)

inline unsigned positive_lanes(Lanes<float> x) {
  return _mm256_movemask_ps(_mm256_cmp_ps(x, _mm256_setzero_ps(), _CMP_GT_OQ));
}

/// For each mask, the numbers of its set bits, four bits each.
inline constexpr std::array<std::uint32_t, 256> set_bits = [] {
  std::array<std::uint32_t, 256> table{};
  for (unsigned mask = 0; mask < 256; ++mask) {
    for (unsigned bit = 8; bit-- > 0;) {
      if ((mask >> bit & 1U) != 0) table[mask] = table[mask] << 4U | bit;
    }
  }
  return table;
}();

class Packing {
 public:
  Packing(unsigned kept, std::size_t used) : count_(__builtin_popcount(kept)) {
    const std::uint64_t turned = std::uint64_t{set_bits[kept]} << (4 * used);
    const __m256i places = _mm256_set_epi32(28, 24, 20, 16, 12, 8, 4, 0);
    order_ = _mm256_srlv_epi32(_mm256_set1_epi32(int(turned | turned >> 32U)), places);
    used_ = _mm256_cmpgt_epi32(_mm256_set1_epi32(4 * int(used)), places);
  }

  std::size_t count() const { return count_; }

  template <class T>
  void append(const T* from, T* last, T* next) const {
    const auto read = [](const T* at) {
      return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(at));
    };
    const __m256i x = _mm256_permutevar8x32_epi32(read(from), order_);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(last), _mm256_blendv_epi8(x, read(last), used_));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(next), x);
  }

  void write(Lanes<float> x, float* to) const { store(to, _mm256_permutevar8x32_ps(x, order_)); }

 private:
  __m256i order_, used_;
  std::size_t count_;
};

#else

inline unsigned positive_lanes(Lanes<float> x) {
  std::array<float, width<float>> each;
  store(each.data(), x);
  unsigned bits = 0;
  for (unsigned i = 0; i < each.size(); ++i) bits |= (each[i] > 0 ? 1U : 0U) << i;
  return bits;
}

class Packing {
 public:
  Packing(unsigned kept, std::size_t used) {
    for (unsigned i = 0; i < places_.size(); ++i) {
      places_[i] = used + count_;
      count_ += kept >> i & 1U;
    }
  }

  std::size_t count() const { return count_; }

  template <class T>
  void append(const T* from, T* last, T* next) const {
    for (std::size_t i = 0; i < places_.size(); ++i) {
      T* const group = places_[i] < places_.size() ? last : next;
      group[places_[i] % places_.size()] = from[i];
    }
  }

  void write(Lanes<float> x, float* to) const {
    std::array<float, width<float>> each;
    store(each.data(), x);
    append(each.data(), to, to);
  }

 private:
  std::array<std::size_t, width<float>> places_;
  std::size_t count_ = 0;
};

#endif

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

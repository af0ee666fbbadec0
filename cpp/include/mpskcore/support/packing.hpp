// Appending some lanes of a vector of 32-bit numbers to a list that is stored in whole vectors.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

// Packing(kept, used) takes the lanes whose bits are set in `kept`, and puts them after the `used`
// lanes of the list's `last` vector. What does not fit goes to `next`. Later lanes are unspecified.
// With `used` = 0, write(x, to) stores them at any address, and may overwrite a whole vector there.

#if defined(MPSKCORE_AVX512)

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
    const __m512i x = _mm512_maskz_permutexvar_epi32(0xffff, order_, __m512i(load(from)));
    _mm512_mask_storeu_epi32(last, free_, x);
    store(next, Lanes<T>(x));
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
    const __m256i x = _mm256_permutevar8x32_epi32(__m256i(load(from)), order_);
    store(last, Lanes<T>(_mm256_blendv_epi8(x, __m256i(load(last)), used_)));
    store(next, Lanes<T>(x));
  }

  void write(Lanes<float> x, float* to) const { store(to, _mm256_permutevar8x32_ps(x, order_)); }

 private:
  __m256i order_, used_;
  std::size_t count_;
};

#elif defined(MPSKCORE_NEON)

/// For each `used` and each mask, the byte of the source that goes to each place.
inline constexpr std::array<std::uint8_t, std::size_t{4} * 16 * 16> byte_orders = [] {
  std::array<std::uint8_t, std::size_t{4} * 16 * 16> table{};
  for (unsigned order = 0; order < 4 * 16; ++order) {
    for (unsigned lane = 0, place = order / 16; lane < 4; ++lane) {
      if ((order >> lane & 1U) == 0) continue;
      for (unsigned byte = 0; byte < 4; ++byte)
        table[16 * order + place % 4 * 4 + byte] = std::uint8_t(4 * lane + byte);
      ++place;
    }
  }
  return table;
}();

class Packing {
 public:
  Packing(unsigned kept, std::size_t used)
      : order_(load(&byte_orders[16 * (16 * used + kept)])),
        used_(vcltq_u32(uint32x4_t{0, 1, 2, 3}, vdupq_n_u32(std::uint32_t(used)))),
        count_(set_bit_counts >> (4 * kept) & 15U) {}

  std::size_t count() const { return count_; }

  template <class T>
  void append(const T* from, T* last, T* next) const {
    const auto x = uint32x4_t(vqtbl1q_u8(uint8x16_t(load(from)), order_));
    store(last, Lanes<T>(vbslq_u32(used_, uint32x4_t(load(last)), x)));
    store(next, Lanes<T>(x));
  }

  void write(Lanes<float> x, float* to) const {
    store(to, Lanes<float>(vqtbl1q_u8(uint8x16_t(x), order_)));
  }

 private:
  /// A digit for each mask. Counting bits would take a trip through the vector registers.
  static constexpr std::uint64_t set_bit_counts = 0x4332322132212110;

  uint8x16_t order_;
  uint32x4_t used_;
  std::size_t count_;
};

#else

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

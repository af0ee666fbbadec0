// The symbols to which a row can move in one step.
//
// A large alphabet has several scales, so that a walk can cross it in strides before it takes
// small steps. Scale 0 moves by about a quarter of a turn, and each later one by half as much.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/alphabet/symbols.hpp"

namespace mpskcore::detail {

class Neighbours {
 public:
  static constexpr int most_ways = 4;
  /// A symbol for each way, or -1.
  using List = std::array<std::int64_t, most_ways>;

  void attach(const Symbols& symbols, Index N) {
    symbols_ = symbols;
    std::int64_t largest = symbols.size(0);
    for (Index n = 1; n < N && symbols.psk() == nullptr; ++n)
      largest = std::max(largest, symbols.size(n));
    ways_ = int(std::clamp<std::int64_t>(largest - 1, 1, symbols.psk() != nullptr ? 2 : most_ways));
    scales_ = 1;
    while (scales_ < most_scales && largest >= std::int64_t{4} << scales_) ++scales_;
    known_.assign(symbols.psk() == nullptr ? scales_ * symbols.size(0) : 0, {unknown});
  }

  int ways() const { return ways_; }
  int scales() const { return scales_; }

  MPSKCORE_INLINE List of(Index row, std::int64_t k, int scale) {
    if (symbols_.psk() == nullptr) return of_point(row, k, scale);
    const std::int64_t M = symbols_.size(row);
    const std::int64_t stride = std::max<std::int64_t>(1, M >> (scale + 2));
    return {k + stride - (k + stride >= M ? M : 0), k - stride + (k < stride ? M : 0)};
  }

 private:
  /// Finer steps than these are lost in float32.
  static constexpr int most_scales = 14;
  static constexpr std::int64_t unknown = -2;

  List of_point(Index row, std::int64_t k, int scale) {
    if (symbols_.points(row) != symbols_.points(0)) return around(row, k, scale);
    List& known = known_[scale * symbols_.size(0) + k];
    return known[0] != unknown ? known : known = around(row, k, scale);
  }

  /// All the others of a small set. Of a large one, the point in each quadrant whose distance is
  /// nearest to the scale's. Inlined copies could round ties apart, and what a thread knows would
  /// then depend on its earlier walks.
  MPSKCORE_NOINLINE List around(Index row, std::int64_t k, int scale) const {
    const Complex* const points = symbols_.points(row);
    const std::int64_t size = symbols_.size(row);
    List list = {-1, -1, -1, -1};
    if (size <= most_ways + 1) {
      for (std::int64_t way = 0; way + 1 < size; ++way) list[way] = (k + 1 + way) % size;
      return list;
    }
    const double unit = symbols_.unit(row);
    const double aim2 = scale + 1 < scales_ ? std::ldexp(2.0, -2 * scale) : 0;
    std::array<double, most_ways> least = {infinity, infinity, infinity, infinity};
    for (std::int64_t j = 0; j < size; ++j) {
      const Complex step = points[j] * unit - points[k] * unit;
      const int way = (step.real() > step.imag() ? 2 : 0) + (step.real() > -step.imag() ? 1 : 0);
      const double miss = std::abs(abs2(step) - aim2);
      if (step != 0.0 && miss < least[way]) {
        least[way] = miss;
        list[way] = j;
      }
    }
    return list;
  }

  Symbols symbols_;
  int ways_ = 1, scales_ = 1;
  std::vector<List> known_;  ///< for the first row's set, by scale and point
};

}  // namespace mpskcore::detail

// The few outputs that are likeliest to break their upper limits below one node, in float32.
//
// Below a node near the leaves, nearly every sequence breaks a limit at one of the outputs whose
// partial sum is already large. These fill a few vectors, so testing them needs few jumps that a
// processor cannot foresee. The test only rules sequences out, and allows for its own rounding.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/support/lanes.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Suspects {
 public:
  static constexpr Index count = PartialSumTuning::suspects;
  static constexpr Index most_rows = PartialSumTuning::sifted_rows;

  /// Makes an output suspect i. Its partial sum is z, and the open rows can move it by `reach`.
  MPSKCORE_INLINE void set(Index i, Complex z, double reach) {
    scales_[i] = 1 / (std::abs(z.real()) + std::abs(z.imag()) + reach + 1e-300);
    sums_[0].re[i] = float(z.real() * scales_[i]);
    sums_[0].im[i] = float(z.imag() * scales_[i]);
  }

  /// Its entry in an open row whose symbols are near 1, and the reach of the rows after that.
  MPSKCORE_INLINE void set_row(Index i, Index row, Complex w, double reach) {
    rows_[row].re[i] = float(w.real() * scales_[i]);
    rows_[row].im[i] = float(w.imag() * scales_[i]);
    reaches_[row][i] = float(reach * scales_[i]) + allowance;
  }

  /// Sets the amplitude that no output may pass. No scaled sum passes 1, so 2 is as good as any
  /// more.
  void allow(double amplitude) {
    for (Index i = 0; i < count; ++i) allowed_[i] = float(std::min(amplitude * scales_[i], 2.0));
  }

  /// Adds a row times s to the sums of the rows before it. Returns false if a limit must be broken.
  MPSKCORE_INLINE bool keep_limits(Index row, std::complex<float> s) {
    return keep_limits(row, s, 0) && keep_limits(row, s, count / 2);
  }

 private:
  /// The same for half of the suspects, which is enough to rule out most sequences.
  MPSKCORE_INLINE bool keep_limits(Index row, std::complex<float> s, Index first) {
    Lanes<float> excess{};
    for (Index i = first; i < first + count / 2; i += width<float>) {
      const auto re = load(&rows_[row].re[i]);
      const auto im = load(&rows_[row].im[i]);
      const auto x = load(&sums_[row].re[i]) + re * s.real() - im * s.imag();
      const auto y = load(&sums_[row].im[i]) + re * s.imag() + im * s.real();
      const auto most = load(&reaches_[row][i]) + load(&allowed_[i]);
      store(&sums_[row + 1].re[i], x);
      store(&sums_[row + 1].im[i], y);
      excess = larger(x * x + y * y - most * most, excess);
    }
    return positive_lanes(excess) == 0;
  }

  /// A row costs a scaled sum under 8 roundings, and the comparison costs under 16 more.
  static constexpr float allowance = (8 * most_rows + 16) * std::numeric_limits<float>::epsilon();

  using Numbers = std::array<float, count>;
  struct ComplexNumbers {
    Numbers re, im;
  };

  alignas(64) std::array<ComplexNumbers, most_rows + 1> sums_;
  std::array<ComplexNumbers, most_rows> rows_;
  std::array<Numbers, most_rows> reaches_;
  Numbers allowed_;
  std::array<double, count> scales_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

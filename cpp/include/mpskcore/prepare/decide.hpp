// The last step of every method: from the best direction c to the sequence that it decides.
// `scale` brings V near 1.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/row_sums.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline void decide(const Input& input, const Polygons& polygons, double scale, const Complex* c,
                   std::int64_t* indices) {
  for (Index n = 0; n < input.N; ++n) {
    indices[n] = polygons.nearest(n, project_row(input.V + n * input.D, scale, c, input.D));
  }
}

/// The sequence is rotated so that the offset, or else the first row that is not zero, has index 0.
/// Zero rows get index 0.
inline void decide(const Input& input, const PskLanes& psk, double scale, const Complex* c,
                   std::int64_t* indices) {
  const Index N = input.N;
  const Index D = input.D;
  const auto is_zero = [&](Index n) {
    return std::all_of(input.V + n * D, input.V + (n + 1) * D, [](Complex v) { return v == 0.0; });
  };
  std::int64_t origin = -1;
  if (input.offset != nullptr) {
    Complex x = 0;
    for (Index d = 0; d < D; ++d) x += conj_times(input.offset[d] * scale, c[d]);
    origin = psk.nearest(0, x);
  }
  constexpr Index block = 128;
  std::array<double, block + width<double>> re;
  std::array<double, block + width<double>> im;
  std::array<double, block + width<double>> index;
  for (Index first = 0; first < N; first += block) {
    const Index count = std::min(block, N - first);
    with_size(D, [&](auto size) {
      for (Index i = 0; i < count; ++i) {
        const Complex x = project_row(input.V + (first + i) * size, scale, c, size);
        re[i] = x.real();
        im[i] = x.imag();
      }
    });
    store(&re[count], Lanes<double>{});
    store(&im[count], Lanes<double>{});
    for (Index i = 0; i < count; i += width<double>) {
      store(&index[i], psk.locate<double>(load(&re[i]), load(&im[i])).index);
    }
    for (Index i = 0; i < count && origin < 0; ++i) {
      if (!is_zero(first + i)) origin = std::int64_t(index[i]);
    }
    const std::int64_t M = psk.symmetry();
    std::int64_t zeros = 0;
    for (Index i = 0; i < count; ++i) {
      const std::int64_t k = std::int64_t(index[i]) - origin;
      indices[first + i] = k + (M & -std::int64_t(k < 0));  // a branch here would be a coin toss
      zeros += re[i] == 0 ? 1 : 0;
    }
    for (Index i = 0; i < count && zeros > 0; ++i) {
      if (is_zero(first + i)) indices[first + i] = 0;
    }
  }
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

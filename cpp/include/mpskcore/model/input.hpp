// The operator of a problem, and its offset.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>

#include "mpskcore/support/finite.hpp"

namespace mpskcore::detail {

/// The matrix is dense, or sparse if it has `starts`.
struct Input {
  const Complex* V = nullptr;  ///< N x D, row by row
  Index N = 0;
  Index D = 0;
  const Complex* offset = nullptr;        ///< D entries, or null
  const std::int64_t* starts = nullptr;   ///< where each row's entries begin in V, and their end
  const std::int32_t* columns = nullptr;  ///< of each entry, with none twice in a row

  bool is_sparse() const { return starts != nullptr; }
  Index entries() const { return is_sparse() ? starts[N] : N * D; }

  /// Calls use(column, entry) for the entries that row n stores.
  template <class Use>
  MPSKCORE_INLINE void each_in_row(Index n, const Use& use) const {
    if (is_sparse()) {
      for (Index at = starts[n]; at < starts[n + 1]; ++at) use(Index(columns[at]), V[at]);
    } else {
      for (Index d = 0; d < D; ++d) use(d, V[n * D + d]);
    }
  }

  bool is_zero(Index n) const {
    return std::all_of(V + n * D, V + (n + 1) * D, [](Complex v) { return v == 0.0; });
  }

  bool has_offset() const {
    return offset != nullptr && std::any_of(offset, offset + D, [](Complex b) { return b != 0.0; });
  }

  Index terms() const { return N + (offset != nullptr ? 1 : 0); }

  bool is_real() const {
    const auto real = [](Complex x) { return x.imag() == 0; };
    return std::all_of(V, V + N * D, real) &&
           (offset == nullptr || std::all_of(offset, offset + D, real));
  }
};

/// A change of one row's symbol by `step`.
struct Move {
  Index row;
  Complex step;
};

inline void check_shape(Index N, Index D) {
  if (N < 1 || D < 1 || N >= std::numeric_limits<std::int32_t>::max()) {
    throw std::invalid_argument(
        "{V} must have from 1 to 2^31 - 2 rows and at least one column, got " + std::to_string(N) +
        " x " + std::to_string(D));
  }
}

/// The power of two that brings the input near 1. Throws at a NaN or infinity.
inline double scale_of(const Input& input) {
  const double largest = largest_part("{V}", input.V, input.N, input.D);
  if (input.offset == nullptr) return unit_scale(largest);
  return unit_scale(std::max(largest, largest_part("{offset}", input.offset, input.D, 1)));
}

}  // namespace mpskcore::detail

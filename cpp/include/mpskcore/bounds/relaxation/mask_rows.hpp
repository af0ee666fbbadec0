// A cascade as the bounds on a mask see it: its part in each limit, for symbols within the unit
// circle.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/outputs/mask.hpp"

namespace mpskcore::detail {

/// The offset is row 0, whose symbol is 1.
struct MaskRows {
  MaskRows(const Cascade& cascade, const std::vector<Limit>& limits)
      : rows(cascade.N + 1, limits.size()), inner2(cascade.N + 1, 1) {
    const Symbols& symbols = cascade.symbols;
    is_real = symbols.psk() != nullptr && symbols.size(0) == 2;
    std::vector<double> gains(limits.size());
    for (Index k = 0; k < rows.cols(); ++k) {
      gains[k] = limits[k].gain();
      rows(0, k) = cascade.offset[limits[k].output] * gains[k];
    }
    for (Index n = 0; n < cascade.N; ++n) {
      const double radius = symbols.radius(n);
      for (Index k = 0; k < rows.cols(); ++k)
        rows(n + 1, k) = std::conj(cascade.V(n, limits[k].output)) * radius * gains[k];
      if (symbols.psk() != nullptr || radius == 0) continue;
      for (Index k = 0; k < symbols.size(n); ++k)
        inner2[n + 1] = std::min(inner2[n + 1], abs2(symbols.point(n, k) / radius));
    }
  }

  RowMajor<Complex> rows;      ///< wₙ times the gains
  std::vector<double> inner2;  ///< by row: the least |s|²
  bool is_real = false;        ///< whether all symbols are
};

}  // namespace mpskcore::detail

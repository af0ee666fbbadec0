// What makes an Input bad, and the scale of one that is not.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "mpskcore/problem/problem.hpp"
#include "mpskcore/problem/terms.hpp"

namespace mpskcore::detail {

inline void check_shape(Index N, Index D) {
  if (N < 1 || D < 1 || N >= std::numeric_limits<std::int32_t>::max()) {
    throw std::invalid_argument(
        "{V} must have from 1 to 2^31 - 2 rows and at least one column, got " + std::to_string(N) +
        " x " + std::to_string(D));
  }
}

/// The largest real or imaginary part of a matrix stored row by row. Throws at a NaN or infinity.
inline double largest_part(const char* name, const Complex* matrix, Index rows, Index columns) {
  const double* x = as_reals(matrix);
  const Index count = 2 * rows * columns;
  const auto parts = Eigen::ArrayXd::Map(x, count);
  if (std::isnan((parts * 0).sum())) {  // 0 x is NaN where x is not finite
    const auto not_finite = [](double value) { return !std::isfinite(value); };
    const Index at = std::find_if(x, x + count, not_finite) - x, entry = at / 2;
    const std::string column = columns > 1 ? ", " + place(entry % columns) : "";
    throw std::invalid_argument(std::string(name) + "(" + place(entry / columns) + column +
                                ") is " + (std::isnan(x[at]) ? "NaN" : "infinite"));
  }
  return parts.abs().maxCoeff();
}

/// The power of two that brings the input near 1. Throws at a NaN or infinity.
inline double scale_of(const Input& input) {
  const double largest = largest_part("{V}", input.V, input.N, input.D);
  if (input.offset == nullptr) return unit_scale(largest);
  return unit_scale(std::max(largest, largest_part("{offset}", input.offset, input.D, 1)));
}

}  // namespace mpskcore::detail

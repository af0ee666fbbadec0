// Refusing a NaN or an infinity, by its place.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "mpskcore/support/numbers.hpp"
#include "mpskcore/support/wording.hpp"

namespace mpskcore::detail {

/// The largest real or imaginary part of a matrix stored row by row. Throws at a NaN or infinity.
inline double largest_part(const char* name, const Complex* matrix, Index rows, Index columns) {
  const double* x = as_reals(matrix);
  const Index count = 2 * rows * columns;
  const auto parts = Eigen::ArrayXd::Map(x, count);
  if (std::isnan((parts * 0).sum())) {  // 0 x is NaN where x is not finite
    const auto not_finite = [](double value) { return !std::isfinite(value); };
    const Index at = std::find_if(x, x + count, not_finite) - x;
    const Index entry = at / 2;
    const std::string column = columns > 1 ? ", " + place(entry % columns) : "";
    throw std::invalid_argument(std::string(name) + "(" + place(entry / columns) + column +
                                ") is " + (std::isnan(x[at]) ? "NaN" : "infinite"));
  }
  return parts.abs().maxCoeff();
}

}  // namespace mpskcore::detail

// The outputs of a sequence, to the last digit.
#pragma once

#include <vector>

#include "mpskcore/model/input.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

/// z = b + Vᴴs, where the terms may cancel to far below their own size, which a plain sum would not
/// survive. symbol(n) is sₙ, and V and b are taken times `scale`. Returns the most by which z is
/// off.
template <class Symbol>
double add_cancelling(const Input& input, double scale, const Symbol& symbol,
                      std::vector<Complex>& z) {
  const Index D = input.D;
  using Parts = Eigen::Array2d;
  std::vector<SumOf<Parts>> sums(D);
  // Adds x times turn(entry), which may swap its parts or change their signs.
  const auto add = [&](const Complex* row, double x, const auto& turn) {
    const auto entry = [&](Index d) -> Parts { return turn(Parts(as_reals(row + d)) * scale); };
    if (std::abs(x) == 1) {
      for (Index d = 0; d < D; ++d) sums[d].add(entry(d) * x);
    } else if (x != 0) {
      for (Index d = 0; d < D; ++d) sums[d].add_product(entry(d), x);
    }
  };
  if (input.offset != nullptr) add(input.offset, 1, [](const Parts& b) { return b; });
  for (Index n = 0; n < input.N; ++n) {
    const Complex s = symbol(n);
    add(input.V + n * D, s.real(), [](const Parts& v) -> Parts { return v * Parts(1, -1); });
    add(input.V + n * D, s.imag(), [](const Parts& v) -> Parts { return v.reverse(); });
  }
  z.resize(D);
  double error = 0;
  for (Index d = 0; d < D; ++d) {
    Parts::Map(as_reals(&z[d])) = sums[d].value();
    error += sums[d].error().sum();
  }
  return error;
}

}  // namespace mpskcore::detail

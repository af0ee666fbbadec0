// The outputs of a sequence to the last digit: the Sum of support/sums.hpp in vector lanes, with
// what rounding takes from each product too.
//
// The rows times the symbols' real parts are added up apart from those times the imaginary parts,
// so that no lanes change places until the end.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/model/input.hpp"
#include "mpskcore/support/dense.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class ExactOutputs {
 public:
  explicit ExactOutputs(Index D) : D_(D), size_(padded(2 * D, lanes)), numbers_(6 * size_) {}

  /// Adds the conjugate of a row, times `scale` and times s. The scale is a power of two.
  MPSKCORE_INLINE void add(const Complex* row, double scale, Complex s) {
    const double* const parts = as_reals(row);
    Index at = 0;
    for (; at + lanes <= 2 * D_; at += lanes) add_lanes(at, load(parts + at) * scale, s);
    if (at == 2 * D_) return;
    std::array<double, lanes> last{};
    for (Index i = at; i < 2 * D_; ++i) last[i - at] = parts[i];
    add_lanes(at, load(last.data()) * scale, s);
  }

  /// Writes the totals, with an offset times `scale` unless it is null. Returns the most by which
  /// they are off.
  double finish(const Complex* offset, double scale, std::vector<Complex>& z) const {
    z.resize(D_);
    double error = 0;
    for (Index i = 0; i < 2 * D_; ++i) {
      const double* const by_real = &numbers_[i];
      const double* const by_imaginary = &numbers_[3 * size_ + (i ^ 1)];
      const double sign = i % 2 == 0 ? 1 : -1;
      Sum total;
      if (offset != nullptr) total.add(as_reals(offset)[i] * scale);
      for (const Index part : {Index(0), size_}) {
        total.add(sign * by_real[part]);
        total.add(by_imaginary[part]);
      }
      as_reals(z.data())[i] = total.value();
      error += total.error() + 2 * unit_roundoff * (by_real[2 * size_] + by_imaginary[2 * size_]);
    }
    return error;
  }

 private:
  static constexpr Index lanes = width<double>;

  MPSKCORE_INLINE void add_lanes(Index at, Lanes<double> v, Complex s) {
    if (s.real() != 0) add_product(&numbers_[at], v, s.real());
    if (s.imag() != 0) add_product(&numbers_[3 * size_ + at], v, s.imag());
  }

  MPSKCORE_INLINE void add_product(double* to, Lanes<double> v, double x) const {
    const Index size = size_;
    const Lanes<double> product = v * x;
    const Lanes<double> sum = load(to);
    const Lanes<double> next = sum + product;
    const Lanes<double> taken = next - sum;
    const Lanes<double> first = load(to + size) + fused_difference(v, x, product);
    const Lanes<double> lost = first + ((sum - (next - taken)) + (product - taken));
    store(to, next);
    store(to + size, lost);
    store(to + 2 * size, load(to + 2 * size) + (magnitude(first) + magnitude(lost)));
  }

  Index D_, size_;
  /// For each part of the symbols: the sums, what they have lost, and the drift of that.
  std::vector<double> numbers_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

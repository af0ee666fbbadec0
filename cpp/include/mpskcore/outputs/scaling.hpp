// Choosing the scale at which a Cascade is loaded, and refusing one that float64 cannot hold.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/outputs/cascade.hpp"

namespace mpskcore::detail {

/// The most by which a channel's amplitude may exceed what it is compared with.
inline constexpr double widest_range = 1e60;

/// For each output, the exponent of its largest term, or -infinity if it has none. Throws at a NaN
/// or infinity.
inline std::vector<double> term_exponents(const Input& input, const Symbols& symbols) {
  scale_of(input);
  const auto size = [](Complex x) { return std::max(std::abs(x.real()), std::abs(x.imag())); };
  std::vector<double> exponents(input.D, -infinity);
  // Rows that share an alphabet need only one logarithm.
  const bool shared = symbols.sets() == nullptr || symbols.sets()->points.size() == 1;
  for (Index d = 0; d < input.D && input.offset != nullptr; ++d)
    exponents[d] = std::logb(size(input.offset[d]));
  std::vector<double> largest(input.D);
  for (Index n = 0; n < input.N; ++n) {
    for (Index d = 0; d < input.D; ++d)
      largest[d] = std::max(largest[d], size(input.V[n * input.D + d]));
    if (shared && n + 1 < input.N) continue;
    const double unit = std::logb(symbols.unit(n));
    for (Index d = 0; d < input.D && symbols.radius(n) > 0; ++d)
      exponents[d] = std::max(exponents[d], std::logb(largest[d]) - unit);
    std::fill(largest.begin(), largest.end(), 0.0);
  }
  return exponents;
}

/// The power of two that brings 2^exponent near 1, or 1 if that is 0 or infinite.
inline double scale_for(double exponent) {
  return std::isfinite(exponent) ? std::ldexp(1.0, int(std::clamp(-exponent, -1000.0, 1000.0))) : 1;
}

inline double largest_exponent(const Input& input, const Symbols& symbols) {
  const std::vector<double> exponents = term_exponents(input, symbols);
  return *std::max_element(exponents.begin(), exponents.end());
}

/// Loads the cascade. `others` is what its channels are compared with.
inline void load_in_range(Cascade& cascade, const Problem& problem, double scale,
                          const char* others, const Complex* target = nullptr) {
  cascade.load(problem, scale, target);
  const auto in_range = [](double length) { return length < widest_range; };
  if (std::all_of(cascade.lengths.begin(), cascade.lengths.end(), in_range)) return;
  throw std::invalid_argument(std::string("some channels are more than 1e60 times as strong as ") +
                              others +
                              ", which is past what {float64} can compare; check their units");
}

}  // namespace mpskcore::detail

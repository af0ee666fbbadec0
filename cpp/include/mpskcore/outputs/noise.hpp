// The parameter "noise", which several objectives take.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "mpskcore/outputs/scaling.hpp"

namespace mpskcore::detail {

inline constexpr abi::Parameter noise_parameter = {"noise",
                                                   abi::Kind::number,
                                                   least_positive,
                                                   most_finite,
                                                   1,
                                                   "a finite linear power above 0, not dB",
                                                   "For x dB, pass 10{^}(x / 10)"};

/// The default noise is out of scale beyond these powers: of an output at its best, and of its mean
/// term.
inline constexpr double faintest_peak_db = -30;
inline constexpr double loudest_element_db = 80;

/// The power of the strongest output at its best, or -infinity if all are 0.
inline double peak_db(const Problem& problem, double scale) {
  const Input& input = problem.input;
  std::vector<double> lengths(input.D);
  for (Index n = 0; n < input.N; ++n) {
    const double radius = problem.symbols.radius(n);
    for (Index d = 0; d < input.D; ++d)
      lengths[d] += length_of(input.V[n * input.D + d] * scale) * radius;
  }
  for (Index d = 0; d < input.D && input.offset != nullptr; ++d)
    lengths[d] += length_of(input.offset[d] * scale);
  const double longest = *std::max_element(lengths.begin(), lengths.end());
  return 20 * (std::log10(longest) - std::log10(scale));
}

/// One that was left out is refused if its default is far out of scale with the channel.
inline double noise_of(const Problem& problem) {
  const double scale = scale_of(problem.input);  // which checks the entries
  const Argument noise = problem.arguments["noise"];
  if (noise.is_given) return noise.number();
  const double peak = peak_db(problem, scale);
  const double element = peak - 20 * std::log10(double(problem.input.N));
  if (peak == -infinity || (peak >= faintest_peak_db && element <= loudest_element_db))
    return noise.number();
  throw std::invalid_argument(
      "{noise} was left out, but its default of 1 is far out of scale with this channel, whose "
      "strongest output can reach " +
      brief(peak, 3) +
      " dB. Set {noise}{=} to the noise power in the channel's units, even if that is 1");
}

/// Loads the cascade so that the noise is near 1, and returns that noise.
inline double load_with_noise(Cascade& cascade, const Problem& problem) {
  const double noise = noise_of(problem);
  const double scale = unit_scale(std::sqrt(noise));
  load_in_range(cascade, problem, scale, "the noise");
  return noise * scale * scale;
}

}  // namespace mpskcore::detail

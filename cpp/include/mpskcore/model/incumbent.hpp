// The best sequence so far.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// The index of each row's symbol.
using Sequence = std::vector<std::int64_t>;

struct Incumbent {
  /// Where values can be negative, that of no sequence. Elsewhere it is 0.
  static constexpr double lowest = std::numeric_limits<double>::lowest();

  double value = 0;
  /// The sequence, if it came as one. A method that bounds a norm gives only `z`.
  Sequence indices;
  /// The total of the best sequence that came that way, in a Prepared problem's axes. Deciding each
  /// symbol along it gives back a sequence at least as good, so those methods need not carry N
  /// indices.
  std::vector<Complex> z;

  void reset(Index D) {
    value = 0;
    indices.clear();
    z.assign(D, 0.0);
  }

  bool exists() const { return value > 0 || !indices.empty(); }

  /// Among sequences that tie within rounding, the first one offered stays.
  bool is_beaten_by(double other) const { return other > value + 2e-14 * std::abs(value); }

  bool offer(const Sequence& sequence, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    indices = sequence;
    value = its_value;
    return true;
  }

  bool offer(const Complex* total, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    std::copy_n(total, z.size(), z.begin());
    indices.clear();
    value = its_value;
    return true;
  }

  bool offer(const Complex* total) {
    const double squared = squared_norm(total, Index(z.size()));
    return squared > value * value && offer(total, std::sqrt(squared));
  }

  bool offer(const Incumbent& other) {
    return other.indices.empty() ? offer(other.z.data(), other.value)
                                 : offer(other.indices, other.value);
  }
};

}  // namespace mpskcore::detail

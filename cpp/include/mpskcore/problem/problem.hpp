// A problem as the methods see it: maximise ‖z‖, z = Σₙ wₙsₙ, for N vectors wₙ in C^D.
//
// wₙ is row n of V, conjugated, scaled to about 1 and turned to the principal axes. An offset is
// one more row. For M = 2 the problem is real, and two real axes are packed into each complex one.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

/// The index of each row's symbol.
using Sequence = std::vector<std::int64_t>;

/// The caller's numbers.
struct Input {
  const Complex* V = nullptr;  ///< N x D, row by row
  Index N = 0;
  Index D = 0;
  const Complex* offset = nullptr;  ///< D entries, or null

  Index terms() const { return N + (offset != nullptr ? 1 : 0); }

  bool is_real() const {
    const auto real = [](Complex x) { return x.imag() == 0; };
    return std::all_of(V, V + N * D, real) &&
           (offset == nullptr || std::all_of(offset, offset + D, real));
  }
};

struct Problem {
  Index N = 0;
  Index D = 0;
  bool real = false;
  Buffer<Complex> rows;
  Buffer<double> norms;         ///< ‖wₙ‖, never 0
  Buffer<std::int32_t> origin;  ///< the row of the input that wₙ came from
  double mass = 0;              ///< Σ‖wₙ‖
  double scale = 1;             ///< a value here is `scale` times the caller's
  /// Every z has Σₖ zₖ² / axes[k] <= 1, over its 2D real coordinates.
  std::vector<double> axes;
  double bound = 0;  ///< no ‖z‖ exceeds it

  const Complex* row(Index n) const { return rows.data() + n * D; }

  /// z = Σ wₙ symbol(n), to within sum_rounding() of the mass.
  template <class Symbol>
  MPSKCORE_INLINE void add_up(VectorSum<Complex>& sum, Complex* z, const Symbol& symbol) const {
    sum(N, D, z, [&](Index first, Index last, Complex* part) {
      for (Index n = first; n < last; ++n) add_multiple(part, row(n), symbol(n), D);
    });
  }

  /// The rows as N x D complex or N x 2D real numbers.
  template <class Scalar>
  Eigen::Map<const RowMajor<Scalar>> matrix() const {
    const Index columns = std::is_same_v<Scalar, double> ? 2 * D : D;
    return {reinterpret_cast<const Scalar*>(rows.data()), N, columns};
  }
};

/// The best sequence so far.
struct Incumbent {
  double value = 0;
  /// The sequence, if it came as one. A method that bounds a norm gives only `z`.
  Sequence indices;
  /// The total of the best sequence that came that way, in a Problem's axes. Deciding each symbol
  /// along it gives back a sequence at least as good, so those methods need not carry N indices.
  std::vector<Complex> z;

  void reset(Index D) {
    value = 0;
    indices.clear();
    z.assign(D, 0.0);
  }

  /// Among sequences that tie within rounding, the first one offered stays.
  bool is_beaten_by(double other) const { return other > value + 2e-14 * std::abs(value); }

  bool offer(const Sequence& sequence, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    indices = sequence, value = its_value;
    return true;
  }

  bool offer(const Complex* total, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    std::copy_n(total, z.size(), z.begin());
    indices.clear(), value = its_value;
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

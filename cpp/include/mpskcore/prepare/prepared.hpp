// A problem as the methods see it: maximise ‖z‖, z = Σₙ wₙsₙ, for N vectors wₙ in C^D.
//
// wₙ is row n of V, conjugated, scaled to about 1 and turned to the principal axes. An offset is
// one more row. For M = 2 the problem is real, and two real axes are packed into each complex one.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

struct Prepared {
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

}  // namespace mpskcore::detail

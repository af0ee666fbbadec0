// Setting one heavy row, such as a direct path, apart from the principal axes.
//
// Left among the others it would take an axis for itself and make that look strong. But its symbol
// can be fixed, if it has only one or if rotating all symbols changes nothing. So the rows are
// turned again, to the axes of the others.
#pragma once

#include <algorithm>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/prepare/prepare.hpp"
#include "mpskcore/prepare/strength.hpp"

namespace mpskcore::detail {

class Pinning {
 public:
  /// The result is valid until the next call.
  Pinned pin(const Prepared& problem, const Alphabet& alphabet, Products& products,
             const Budget& budget) {
    const Index heavy = heavy_row(problem, alphabet);
    const Index N = problem.N;
    if (heavy < 0) return {&problem, -1, {}};
    // The row goes along at the others' size, and a power of two restores it. At that size, no more
    // of it can be dropped as negligible than of any other row.
    const auto others2 =
        sum_of<double>(N, [&](Index n) { return n == heavy ? 0 : square(problem.norms[n]); });
    const double shrink = unit_scale(problem.norms[heavy] / std::sqrt(others2 / double(N)));
    V_ = problem.matrix<Complex>().conjugate();
    V_.row(heavy) *= shrink;
    Prepared& turned = preparation_.load({V_.data(), N, problem.D}, problem.real);
    preparation_.orient(products, budget);
    Index row = -1;
    for (Index n = 0; n < turned.N; ++n) {
      if (turned.origin[n] == heavy) row = n;
      const double factor = 1 / (turned.scale * (row == n ? shrink : 1));
      for (Index d = 0; d < turned.D; ++d) turned.rows[n * turned.D + d] *= factor;
      turned.norms[n] *= factor;
      turned.origin[n] = problem.origin[turned.origin[n]];
    }
    // The others' Gram matrix is still at most diag(axes) / mass.
    for (double& axis : turned.axes) axis *= problem.mass / (turned.mass * turned.scale);
    turned.mass = problem.mass;
    turned.bound = problem.bound;
    turned.scale = problem.scale;
    return {&turned, row,
            [this](const Complex* z, Complex* c) { preparation_.restore_direction(z, c); }};
  }

 private:
  Preparation preparation_;
  RowMajor<Complex> V_;
};

}  // namespace mpskcore::detail

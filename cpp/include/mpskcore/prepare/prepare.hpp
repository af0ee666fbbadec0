// From the caller's Input to a Prepared problem, and from a direction there back to the caller's
// axes.
#pragma once

#include <cstring>
#include <vector>

#include "mpskcore/prepare/leading_axes.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/prepare/span.hpp"
#include "mpskcore/support/finite.hpp"

namespace mpskcore::detail {

/// Holds the working memory of preparation, for reuse across a batch.
class Preparation {
 public:
  /// Scales the rows and sets zero ones aside, in O(N D). The result is a valid problem already.
  Prepared& load(const Input& input, bool real) {
    Prepared& p = problem_;
    p.N = input.terms();
    p.D = input.D;
    p.real = real;
    p.scale = scale_of(input);
    p.rows.reserve(p.N * p.D);
    p.origin.reserve(p.N);
    p.norms.reserve(p.N);
    measure([input, scale = p.scale](Index n, Complex* to, auto D) {
      if (n < input.N) {
        for (Index d = 0; d < D; ++d) to[d] = std::conj(input.V[n * D + d]) * scale;
      } else {
        for (Index d = 0; d < D; ++d) to[d] = input.offset[d] * scale;
      }
      return std::int32_t(n);
    });
    p.bound = p.mass;
    p.axes.assign(2 * p.D, square(p.mass));
    turned_ = only_real_parts_ = false;
    input_columns_ = input.D;
    return p;
  }

  /// Turns the loaded rows to their principal axes and drops those that add nothing. If it throws
  /// Expired, the problem must be loaded again.
  void orient(Products& products, const Budget& budget) {
    if (problem_.N == 0) return;
    if (problem_.real) {
      only_real_parts_ = problem_.D > 16 && drop_imaginary_parts();
      orient(real_, only_real_parts_ ? problem_.D : 2 * problem_.D, products, budget);
    } else if (problem_.D > 1) {
      orient(complex_, problem_.D, products, budget);
    }
  }

  /// Writes the problem's direction z in the axes of the input.
  void restore_direction(const Complex* z, Complex* c) const {
    if (!turned_) {
      std::copy_n(z, problem_.D, c);
    } else if (problem_.real) {
      real_.turn_back(as_reals(z), as_reals(c));
      for (Index d = input_columns_ - 1; d >= 0 && only_real_parts_; --d) c[d] = as_reals(c)[d];
    } else {
      complex_.turn_back(z, c);
    }
  }

 private:
  template <class Scalar>
  struct Workspace {
    VectorSum<Scalar> sum;
    Matrix<Scalar> gram, basis;
    std::vector<Scalar> row;
    Spectrum<Scalar> spectrum;
    LeadingAxes<Scalar> leading;
    Index rank = 0;
    bool has_basis = false, reflected = false;  ///< the rows went through these, in this order

    void turn_back(const Scalar* z, Scalar* c) const {
      Index size = rank;
      std::vector<Scalar> unreflected;
      if (reflected) {
        unreflected.assign(z, z + rank);
        size = gram.rows();
        unreflected.resize(size);
        leading.turn_back(unreflected.data());
        z = unreflected.data();
      }
      if (has_basis) {
        std::fill_n(c, basis.rows(), Scalar(0));
        for (Index j = 0; j < size; ++j) add_multiple(c, &basis(0, j), z[j], basis.rows());
      } else {
        std::copy_n(z, size, c);
      }
    }
  };

  /// Fills in the rows and their norms, leaving out those so small that their squares would
  /// underflow later. fetch(n, to, D) writes row n and returns its origin.
  template <class Fetch>
  void measure(const Fetch& fetch) {
    Prepared& p = problem_;
    Index kept = 0;
    Sum mass;
    for (Index first = 0; first < p.N; first += sum_block) {
      const Index start = kept;
      const Index count = std::min(sum_block, p.N - first);
      with_size(p.D, [&p, fetch, first, start, count](auto D) {
        for (Index i = 0; i < count; ++i) {
          p.origin[start + i] = fetch(first + i, &p.rows[(start + i) * D], D);
          p.norms[start + i] = squared_norm(&p.rows[(start + i) * D], D);
        }
      });
      // A loop of its own, or the place of each row would wait for the norm of the last.
      for (Index n = start; n < start + count; ++n) {
        if (p.norms[n] < 1e-60) continue;
        if (kept < n) move_row(n, kept);
        ++kept;
      }
      auto norms = Eigen::ArrayXd::Map(&p.norms[start], kept - start);
      norms = norms.sqrt();
      mass.add(norms.sum());
    }
    p.N = kept;
    p.mass = mass.value();
    // Vector loads run past the last row.
    std::fill_n(as_reals(p.rows.data() + kept * p.D), Buffer<Complex>::spare_bytes / sizeof(double),
                0.0);
  }

  void move_row(Index from, Index to) {
    Prepared& p = problem_;
    std::copy_n(&p.rows[from * p.D], p.D, &p.rows[to * p.D]);
    p.origin[to] = p.origin[from];
    p.norms[to] = p.norms[from];
  }

  template <class Scalar>
  void orient(Workspace<Scalar>& work, Index columns, Products& products, const Budget& budget) {
    Prepared& p = problem_;
    const auto rows = [&] {
      return RowsView<Scalar>(reinterpret_cast<Scalar*>(p.rows.data()), p.N, columns);
    };
    work.has_basis = false;
    if (Matrix<Scalar> span = turn_to_span(rows(), products, budget); span.size() > 0) {
      work.basis.swap(span);
      work.has_basis = true;

      columns = work.basis.cols();
    }
    work.reflected = columns > largest_eigenproblem;
    if (work.reflected) work.leading.turn(rows(), p.norms.data(), products, budget);
    weighted_gram(rows(), p.norms.data(), products, budget, work.sum, work.gram);
    work.rank = columns;
    if (work.reflected) {
      work.spectrum.values = LeadingAxes<Scalar>::lengths(work.gram, budget);
      work.spectrum.allow_for_rounding(p.N);
      work.rank = columns_that_matter(rows(), work.spectrum.values);
    } else if (work.spectrum.compute(work.gram, p.N, true, products)) {
      const Matrix<Scalar>& U = work.spectrum.vectors;
      turn_rows(rows(), U, products, budget, work.row);
      if (work.has_basis) {
        multiply_by(work.basis, U);
      } else {
        work.basis = U;
      }
      work.has_basis = true;
      work.rank = columns_that_matter(rows(), work.spectrum.values);
    }
    turned_ = work.has_basis || work.reflected || only_real_parts_;
    const Index parts = p.real ? 1 : 2;
    const Index old_D = p.D;
    const double mass = p.mass;
    p.D = (work.rank * parts + 1) / 2;
    if (p.D < old_D || work.rank * parts % 2 == 1) repack(columns * parts, work.rank * parts);
    p.axes.resize(2 * p.D);
    for (Index k = 0; k < 2 * p.D; ++k) {
      p.axes[k] = mass * work.spectrum.values[std::min(k / parts, work.rank - 1)];
    }
    p.bound = std::min(mass, std::sqrt(mass * work.spectrum.values.maxCoeff()));
    if (work.rank * parts % 2 == 1) p.axes.back() = 0;
  }

  /// Packs the rows to their real parts if they have no others, which halves the columns.
  bool drop_imaginary_parts() {
    Complex* const w = problem_.rows.data();
    const Index count = problem_.N * problem_.D;
    if (!std::all_of(w, w + count, [](Complex x) { return x.imag() == 0; })) return false;
    for (Index i = 0; i < count; ++i) as_reals(w)[i] = w[i].real();
    return true;
  }

  /// Keeps the first `kept` of each row's `stride` real numbers, with a zero to make them even.
  void repack(Index stride, Index kept) {
    Prepared& p = problem_;
    double* const x = as_reals(p.rows.data());
    const Index K = 2 * p.D;
    for (Index i = 0; i < p.N; ++i) {
      const Index n = K > stride ? p.N - 1 - i : i;
      std::memmove(x + n * K, x + n * stride, kept * sizeof(double));
      if (kept < K) x[n * K + kept] = 0;
    }
    measure([&p](Index n, Complex* to, auto D) {
      for (Index d = 0; d < D; ++d) to[d] = p.rows[n * D + d];
      return p.origin[n];
    });
  }

  Prepared problem_;
  Workspace<double> real_;
  Workspace<Complex> complex_;
  Index input_columns_ = 0;
  bool turned_ = false, only_real_parts_ = false;
};

}  // namespace mpskcore::detail

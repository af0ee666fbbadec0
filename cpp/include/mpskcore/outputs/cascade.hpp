// The outputs z = b + Vᴴs of a problem whose objective is not their norm, with every symbol that
// each row can take, and the rounding of each output.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/products.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

struct Cascade {
  /// V and b are taken times `factor`, a power of two. A `target` is taken from b.
  void load(const Problem& problem, double factor, const Complex* target = nullptr) {
    const Input& input = problem.input;
    is_repeated = problem.same_matrix && factor == scale;
    scale = factor;
    if (!is_repeated) load_matrix(problem);
    offset.assign(D, 0);
    lost_.assign(D, 0);
    if (input.offset != nullptr) add_multiple(offset.data(), input.offset, scale, D);
    for (Index d = 0; d < D && target != nullptr; ++d)
      add_compensated(offset[d], lost_[d], -target[d] * scale);
    symmetric = symbols.psk() != nullptr &&
                std::all_of(offset.begin(), offset.end(), [](Complex b) { return b == 0.0; });
    lengths.resize(D);
    errors.resize(D);
    for (Index d = 0; d < D; ++d) {
      lengths[d] = length_of(offset[d]) + row_lengths_[d];
      // A plain sum over all rows, with each term added and taken away once or twice.
      errors[d] = 4 * double(N + 8) * unit_roundoff * lengths[d];
    }
  }

  Input input() const { return {V.data(), N, D, offset.data()}; }
  Complex point(Index n, std::int64_t k) const { return symbols.point(n, k); }

  /// Whether output k of z is within rounding of 0.
  bool is_null(Index k, const Complex* z) const { return length_of(z[k]) <= errors[k]; }

  /// z += wₙ s, where wₙ is row n of V, conjugated.
  void add(Index n, Complex s, Complex* z) const {
    for (Index d = 0; d < D; ++d) z[d] += conj_times(V(n, d), s);
  }

  /// wₙᴴy, so that y·(wₙs) = Re(s* x).
  Complex project(Index n, const Complex* y) const {
    Complex x = 0;
    for (Index d = 0; d < D; ++d) x += times(V(n, d), y[d]);
    return x;
  }

  /// b + Vᴴs, to within `errors`.
  void add_up(const Sequence& sequence, std::vector<Complex>& z) const {
    z = offset;
    for (Index n = 0; n < N; ++n) add(n, point(n, sequence[n]), z.data());
  }

  /// The same to the last digit, even in a deep null. Rows whose index is negative are left out.
  /// Returns the most by which it is off.
  double add_exactly(const Sequence& sequence, std::vector<Complex>& z) const {
    const auto symbol = [&](Index n) {
      return sequence[n] < 0 ? Complex(0) : point(n, sequence[n]);
    };
    double error = products->add_exactly(input(), 1, symbol, z);
    for (Index d = 0; d < D; ++d) {
      if (lost_[d] != 0.0) {
        z[d] += lost_[d];
        error += epsilon * length_of(lost_[d]);
      }
    }
    return error;
  }

  /// The rows that have a choice, longest first.
  std::vector<Index> open_rows() const {
    std::vector<std::pair<double, Index>> keyed;
    for (Index n = 0; n < N; ++n) {
      if (sizes[n] > 1)
        keyed.emplace_back(-squared_norm(&V(n, 0), D) * square(symbols.radius(n)), n);
    }
    std::sort(keyed.begin(), keyed.end());
    std::vector<Index> rows(keyed.size());
    std::transform(keyed.begin(), keyed.end(), rows.begin(),
                   [](const auto& key) { return key.second; });
    return rows;
  }

  /// The number of sequences that differ by more than a rotation.
  double count_sequences() const {
    double count = 1;
    for (const std::int64_t size : sizes) count *= double(size);
    return symmetric ? std::max(1.0, count / double(symbols.size(0))) : count;
  }

  Index N = 0, D = 0;
  Symbols symbols;
  double scale = 1;
  RowMajor<Complex> V;
  std::vector<Complex> offset;
  std::vector<std::int64_t> sizes;  ///< by row: its symbols that matter, which is one if it is 0
  std::vector<double> lengths;      ///< by output: the sum of its terms' lengths
  std::vector<double> errors;       ///< by output
  bool symmetric = false;           ///< whether rotating all symbols changes nothing
  bool is_repeated = false;         ///< whether only the offset is new since the last load
  double matrix_exponent = 0;  ///< for those who choose the scale to keep: that of V's largest term
  Products* products = nullptr;  ///< at the solver's SIMD level

 private:
  void load_matrix(const Problem& problem) {
    const Input& input = problem.input;
    N = input.N;
    D = input.D;
    symbols = problem.symbols;
    V = RowMajor<Complex>::Map(input.V, N, D) * scale;
    sizes.resize(N);
    row_lengths_.resize(D);
    sum_(N, D, row_lengths_.data(), [this](Index first, Index last, double* part) {
      for (Index n = first; n < last; ++n) {
        const double radius = symbols.radius(n);
        if (radius == 0) V.row(n).setZero();  // a row that can only be off may be of any size
        sizes[n] = (V.row(n).array() == Complex(0)).all() ? 1 : symbols.size(n);
        for (Index d = 0; d < D; ++d) part[d] += V(n, d) != 0.0 ? length_of(V(n, d)) * radius : 0;
      }
    });
  }

  VectorSum<double> sum_;
  std::vector<double> row_lengths_;  ///< by output, without the offset
  std::vector<Complex> lost_;        ///< what rounding took from the offset
};

}  // namespace mpskcore::detail

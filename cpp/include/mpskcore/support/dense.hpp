// Small dense matrices in vector lanes: a Gram matrix, and the inverse of a Cholesky factor.
//
// Eigen cannot serve here, since its vector width is not chosen at run time.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

inline Index padded(Index count, Index step = std::max<Index>(2, width<double>)) {
  return (count + step - 1) / step * step;
}

/// Σ aₖbₖ over whole vectors.
MPSKCORE_INLINE double lanes_dot(const double* a, const double* b, Index count) {
  Lanes<double> sum{};
  for (Index k = 0; k < count; k += width<double>) sum += load(a + k) * load(b + k);
  return lane_sum(sum);
}

/// add_compensated() for a vector of sums in memory.
MPSKCORE_INLINE void add_compensated_at(double* sums, double* lost, Lanes<double> term) {
  const Lanes<double> sum = load(sums);
  const Lanes<double> next = sum + term;
  const Lanes<double> taken = next - sum;
  store(lost, load(lost) + ((sum - (next - taken)) + (term - taken)));
  store(sums, next);
}

/// Stored row by row, with zeros up to a whole number of tiles each way.
class Dense {
 public:
  static constexpr Index tile_rows = 4, tile_columns = std::max<Index>(4, 2 * width<double>);

  void set_zero(Index rows, Index columns) {
    rows_ = rows;
    columns_ = columns;
    stride_ = padded(columns, tile_columns);
    const Index size = padded(rows, tile_rows) * stride_;
    std::fill_n(data_.reserve(size), size, 0.0);
  }

  void set_transposed(const Dense& other) {
    set_zero(other.columns(), other.rows());
    for (Index i = 0; i < columns_; ++i) {
      for (Index k = 0; k < rows_; ++k) (*this)[k][i] = other[i][k];
    }
  }

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Index stride() const { return stride_; }
  double* operator[](Index i) { return data_.data() + i * stride_; }
  const double* operator[](Index i) const { return data_.data() + i * stride_; }

  /// y = this x. x has stride() entries, and y has room for whole tiles of rows.
  void multiply(const double* x, double* y) const {
    constexpr Index W = width<double>;
    if constexpr (W > tile_rows) {
      for (Index i = 0; i < rows_; ++i) y[i] = lanes_dot((*this)[i], x, stride_);
    } else {
      for (Index i = 0; i < rows_; i += W) {
        std::array<Lanes<double>, W> sums{};
        for (Index k = 0; k < stride_; k += W) {
          for (Index r = 0; r < W; ++r) sums[r] += load((*this)[i + r] + k) * load(x + k);
        }
        store(y + i, lane_sums(sums));
      }
    }
  }

  /// y += thisᵀ x. y has stride() entries.
  void add_transposed(const double* x, double* y) const {
    add_rows(y, 0, 0, rows_, [x](Index i) { return x[i]; });
  }

  /// y += Σ factor(i) times row i, for rows `first` to `last` - 1, from the tile of `column` on.
  template <class Factor>
  MPSKCORE_INLINE void add_rows(double* y, Index column, Index first, Index last,
                                const Factor& factor) const {
    Index j = column - column % tile_columns;
    for (; j + 2 * tile_columns <= stride_; j += 2 * tile_columns)
      add_columns<2 * tile_columns>(y, j, first, last, factor);
    if (j < stride_) add_columns<tile_columns>(y, j, first, last, factor);
  }

  /// y += factor x, over the vectors that hold entries `first` to `last` - 1.
  static MPSKCORE_INLINE void add_row(double* y, const double* x, double factor, Index first,
                                      Index last) {
    for (Index j = first - first % width<double>; j < last; j += width<double>) {
      store(y + j, load(y + j) + load(x + j) * factor);
    }
  }

 private:
  template <Index size, class Factor>
  MPSKCORE_INLINE void add_columns(double* y, Index column, Index first, Index last,
                                   const Factor& factor) const {
    constexpr Index W = width<double>;
    std::array<Lanes<double>, size / W> sums{};
    for (Index i = first; i < last; ++i) {
      const double own = factor(i);
      for (Index v = 0; v < size / W; ++v) sums[v] += load((*this)[i] + column + v * W) * own;
    }
    for (Index v = 0; v < size / W; ++v)
      store(y + column + v * W, load(y + column + v * W) + sums[v]);
  }

  Buffer<double> data_;
  Index rows_ = 0, columns_ = 0, stride_ = 0;
};

/// Four rows of a product, which stay in registers.
struct Tile {
  static constexpr Index vectors = Dense::tile_columns / width<double>;
  std::array<std::array<Lanes<double>, vectors>, Dense::tile_rows> sums{};

  /// Row i gets Σₗ a[i across + l down] times the start of row l of b.
  MPSKCORE_INLINE Tile(const double* a, Index across, Index down, const double* b, Index stride,
                       Index count) {
    for (Index l = 0; l < count; ++l, a += down, b += stride) {
      for (Index i = 0; i < Dense::tile_rows; ++i) {
        for (Index v = 0; v < vectors; ++v)
          sums[i][v] += load(b + v * width<double>) * a[i * across];
      }
    }
  }
};

/// G = XᵀX.
inline void gram(const Dense& X, Dense& G) {
  constexpr Index panel = 64;  // rows of X that stay in the cache
  const Index m = X.columns();
  G.set_zero(m, m);
  for (Index l = 0; l < X.rows(); l += panel) {
    for (Index i = 0; i < m; i += Dense::tile_rows) {
      for (Index j = i - i % Dense::tile_columns; j < m; j += Dense::tile_columns) {
        const Tile tile(X[l] + i, 1, X.stride(), X[l] + j, X.stride(),
                        std::min(panel, X.rows() - l));
        for (Index r = 0; r < Dense::tile_rows; ++r) {
          for (Index v = 0; v < Tile::vectors; ++v) {
            double* const to = G[i + r] + j + v * width<double>;
            store(to, load(to) + tile.sums[r][v]);
          }
        }
      }
    }
  }
  for (Index i = 1; i < m; ++i) {
    for (Index j = 0; j < i; ++j) G[i][j] = G[j][i];
  }
}

/// norms2[i] = ‖row i of XU‖², for an upper triangular U. There must be room for whole tiles.
inline void product_norms2(const Dense& X, const Dense& U, double* norms2) {
  const Index m = U.rows();
  for (Index i = 0; i < X.rows(); i += Dense::tile_rows) {
    std::array<Lanes<double>, Dense::tile_rows> squares{};
    for (Index j = 0; j < m; j += Dense::tile_columns) {
      const Tile tile(X[i], X.stride(), 1, U[0] + j, U.stride(),
                      std::min(m, j + Dense::tile_columns));
      for (Index r = 0; r < Dense::tile_rows; ++r) {
        for (Index v = 0; v < Tile::vectors; ++v) squares[r] += tile.sums[r][v] * tile.sums[r][v];
      }
    }
    for (Index r = 0; r < Dense::tile_rows; ++r) norms2[i + r] = lane_sum(squares[r]);
  }
}

/// Finds the upper triangular U with C⁻¹ = UUᵀ, or returns false if C is not positive definite. It
/// overwrites C with its Cholesky factor.
inline bool invert_factor(Dense& C, Dense& U) {
  const Index m = C.rows();
  for (Index i = 0; i < m; ++i) {
    C.add_rows(C[i], i, 0, i, [&](Index r) { return -C[r][i]; });
    if (!(C[i][i] > 0)) return false;
    const double inverse = 1 / std::sqrt(C[i][i]);
    for (Index j = i - i % Dense::tile_columns; j < C.stride(); j += width<double>) {
      const auto is_upper = lane_numbers() >= double(i - j);
      store(C[i] + j, is_upper ? load(C[i] + j) * inverse : Lanes<double>{});
    }
  }
  U.set_zero(m, m);
  for (Index i = m - 1; i >= 0; --i) {
    const double inverse = 1 / C[i][i];
    U.add_rows(U[i], i, i + 1, m, [&](Index r) { return -C[i][r] * inverse; });
    U[i][i] = inverse;
  }
  return true;
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

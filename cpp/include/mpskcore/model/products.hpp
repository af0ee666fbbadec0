// Products of matrices that are stored row by row, at some SIMD level (prepare/lane_products.hpp).
#pragma once

#include <functional>
#include <vector>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/support/buffer.hpp"

namespace mpskcore::detail {

/// Entry (r, t) of a matrix is number r row_step + t column_step.
struct Layout {
  Index rows = 1, columns = 1;
  Index row_step = 1, column_step = 1;

  Index place(Index r, Index t) const { return r * row_step + t * column_step; }
};

/// Some users' rows of a channel H = z + Σ sₙwₙ, which the outputs fill row by row, and the roots
/// of their powers in the uplink.
struct Senders {
  const RowMajor<double>*
      parts;  ///< row 2d has the real parts of each wₙ's entry d, and 2d + 1 the rest
  const Complex* z;
  Index antennas;
  std::vector<Index> users;
  std::vector<double> amplitudes;
};

/// The moves that are rated together, which `parts` must also have to spare past its last column.
inline constexpr Index moves_together = 8;

/// One thread may use it at a time, but for the functions that are const.
class Products {
 public:
  Products() = default;
  Products(const Products&) = delete;
  Products& operator=(const Products&) = delete;
  virtual ~Products() = default;

  /// G = Σ xₙxₙᵀ / weights[n] over the N rows of X, to within sum_rounding().
  virtual void gram(const double* X, Index N, Index K, const double* weights, const Budget& budget,
                    double* G) = 0;
  /// X = XU in place, for a U of K x kept, with kept <= K.
  virtual void multiply(double* X, Index N, Index K, const double* U, Index kept,
                        const Budget& budget) = 0;
  /// The same, if ‖X - XUUᵀ‖² is at most `share` of ‖X‖². Returns whether it is.
  virtual bool multiply_if_within(double* X, Index N, Index K, const double* U, Index kept,
                                  double share, const Budget& budget) = 0;

  /// The falling eigenvalues of a Hermitian G of C rows, with `parts` numbers to an entry, and its
  /// eigenvectors as columns unless `vectors` is null. Returns whether they converged.
  virtual bool eigenpairs(const double* G, Index C, Index parts, double* values,
                          double* vectors) = 0;

  /// The lower triangle of inner products of N complex rows, as RowGram writes it.
  virtual void row_gram(const Complex* rows, Index N, Index D, const Budget& budget,
                        Complex* G) = 0;

  /// x = scale V c.
  virtual void project(const Input& input, double scale, const Complex* c, Complex* x) const = 0;

  /// z = scale (b + Vᴴs), to within sum_rounding(), for symbols of about unit length.
  virtual void add_up(const Input& input, double scale, const Complex* s,
                      std::vector<Complex>& z) const = 0;

  /// z = b + Vᴴs to the last digit, even where the terms cancel to far below their own size.
  /// symbol(n) is sₙ, and V and b are taken times `scale`. Returns the most by which z is off.
  virtual double add_exactly(const Input& input, double scale,
                             const std::function<Complex(Index)>& symbol,
                             std::vector<Complex>& z) const = 0;

  /// The Cholesky factor of I + HHᴴ, for H = gain z (prepare/rotations.hpp).
  virtual void factor_by_rotations(const Complex* z, Layout layout, double gain,
                                   const std::function<void()>& poll, Complex* L) const = 0;

  /// The senders' SINRs after each of up to `moves_together` moves in consecutive rows
  /// (prepare/moved_sinrs.hpp). That of sender k is to[k moves_together + move].
  virtual void moved_sinrs(const Senders& senders, const Move* moves, Index count,
                           Buffer<double>& room, double* to) const = 0;
};

}  // namespace mpskcore::detail

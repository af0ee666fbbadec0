// Products of real matrices that are stored row by row, at some SIMD level (lane_products.hpp).
#pragma once

#include "mpskcore/model/budget.hpp"

namespace mpskcore::detail {

/// One thread may use it at a time.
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
  /// ‖X - XUUᵀ‖² / ‖X‖², for the same U.
  virtual double share_outside(const double* X, Index N, Index K, const double* U, Index kept,
                               const Budget& budget) = 0;
};

}  // namespace mpskcore::detail

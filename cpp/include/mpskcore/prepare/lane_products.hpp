// The matrix products, in vector lanes.
#pragma once

#include <algorithm>

#include "mpskcore/model/products.hpp"
#include "mpskcore/prepare/eigensolver.hpp"
#include "mpskcore/prepare/exact_sums.hpp"
#include "mpskcore/prepare/moved_sinrs.hpp"
#include "mpskcore/prepare/rotations.hpp"
#include "mpskcore/support/dense.hpp"
#include "mpskcore/support/row_gram.hpp"
#include "mpskcore/support/row_sums.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneProducts final : public Products {
 public:
  void gram(const double* X, Index N, Index K, const double* weights, const Budget& budget,
            double* G) override {
    sums_.set_zero(K, K);
    lost_.set_zero(K, K);
    panel_.set_zero(sum_block, K);
    for (Index first = 0; first < N; first += sum_block) {
      poll_rows(budget, first / sum_block, sum_block * K * K / 16);
      const Index count = std::min(sum_block, N - first);
      for (Index n = 0; n < count; ++n) {
        const double share = 1 / std::sqrt(weights[first + n]);
        for (Index k = 0; k < K; ++k) panel_[n][k] = X[(first + n) * K + k] * share;
      }
      for (Index i = 0; i < K; i += Dense::tile_rows) {
        for (Index j = i - i % Dense::tile_columns; j < K; j += Dense::tile_columns) {
          add(Tile(panel_[0] + i, 1, panel_.stride(), panel_[0] + j, panel_.stride(), count), i, j);
        }
      }
    }
    for (Index i = 0; i < K; ++i) {
      for (Index j = i; j < K; ++j) G[i * K + j] = G[j * K + i] = sums_[i][j] + lost_[i][j];
    }
  }

  void multiply(double* X, Index N, Index K, const double* U, Index kept,
                const Budget& budget) override {
    take_factor(U, K, kept);
    for (Index first = 0; first < N; first += rows) {
      poll_rows(budget, first / rows, rows * K * kept / 8);
      const Index count = std::min(rows, N - first);
      for (Index n = 0; n < count && count < rows; ++n)
        std::copy_n(X + (first + n) * K, K, panel_[n]);
      multiply_rows(count < rows ? panel_[0] : X + first * K, count < rows ? panel_.stride() : K, K,
                    kept);
      for (Index n = 0; n < count; ++n) std::copy_n(product_[n], kept, X + (first + n) * kept);
    }
  }

  bool multiply_if_within(double* X, Index N, Index K, const double* U, Index kept, double share,
                          const Budget& budget) override {
    double* const products = products_.reserve(N * kept);
    take_factor(U, K, kept);
    transposed_.set_transposed(factor_);
    Lanes<double> outside{};
    Lanes<double> all{};
    for (Index first = 0; first < N; first += rows) {
      poll_rows(budget, first / rows, rows * K * kept / 4);
      const Index count = std::min(rows, N - first);
      for (Index n = 0; n < count; ++n) std::copy_n(X + (first + n) * K, K, panel_[n]);
      multiply_rows(panel_[0], panel_.stride(), K, kept);
      for (Index n = 0; n < count; ++n)
        std::copy_n(product_[n], kept, products + (first + n) * kept);
      for (Index j = 0; j < K; j += Dense::tile_columns) {
        const Tile within(product_[0], product_.stride(), 1, transposed_[0] + j,
                          transposed_.stride(), kept);
        for (Index n = 0; n < count; ++n) {
          for (Index v = 0; v < Tile::vectors; ++v) {
            const Lanes<double> x = load(panel_[n] + j + v * width<double>);
            const Lanes<double> rest = x - within.sums[n][v];
            outside += rest * rest;
            all += x * x;
          }
        }
      }
    }
    const bool is_within = lane_sum(outside) <= share * lane_sum(all);
    if (is_within) std::copy_n(products, N * kept, X);
    return is_within;
  }

  bool eigenpairs(const double* G, Index C, Index parts, double* values, double* vectors) override {
    return eigensolver_.solve(G, C, parts, values, vectors);
  }

  void row_gram(const Complex* X, Index N, Index D, const Budget& budget, Complex* G) override {
    RowGram().compute(X, N, D, G, [&budget] { budget.throw_if_expired(); });
  }

  void project(const Input& input, double scale, const Complex* c, Complex* x) const override {
    for (Index n = 0; n < input.N; ++n)
      x[n] = project_row(input.V + n * input.D, scale, c, input.D);
  }

  void add_up(const Input& input, double scale, const Complex* s,
              std::vector<Complex>& z) const override {
    const Index D = input.D;
    z.assign(2 * D, 0.0);  // the conjugate of the sum, and then what that has lost
    const auto term = [&](Index n) {
      return Term{as_reals(input.V + n * D), s[n].real() * scale, s[n].imag() * -scale};
    };
    add_terms(term, input.N, D, &z[0], &z[D]);
    for (Index d = 0; d < D; ++d) z[d] = std::conj(z[d] + z[D + d]);
    z.resize(D);
    if (input.offset != nullptr) add_multiple(z.data(), input.offset, Complex(scale), D);
  }

  double add_exactly(const Input& input, double scale, const std::function<Complex(Index)>& symbol,
                     std::vector<Complex>& z) const override {
    ExactOutputs outputs(input.D);
    for (Index n = 0; n < input.N; ++n) outputs.add(input.V + n * input.D, scale, symbol(n));
    return outputs.finish(input.offset, scale, z);
  }

  void factor_by_rotations(const Complex* z, Layout layout, double gain,
                           const std::function<void()>& poll, Complex* L) const override {
    Rotations::factor(z, layout, gain, poll, L);
  }

  void moved_sinrs(const Senders& senders, const Move* moves, Index count, Buffer<double>& room,
                   double* to) const override {
    MovedSinrs sinrs(senders, room);
    for (Index first = 0; first < count; first += width<double>)
      sinrs.write(moves + first, count - first, to + first);
  }

 private:
  static constexpr Index rows = Dense::tile_rows;

  void take_factor(const double* U, Index K, Index kept) {
    factor_.set_zero(K, kept);
    panel_.set_zero(rows, K);
    product_.set_zero(rows, kept);
    for (Index k = 0; k < K; ++k) std::copy_n(U + k * kept, kept, factor_[k]);
  }

  /// product_ = one tile's rows, which start at `from`, times factor_.
  void multiply_rows(const double* from, Index stride, Index K, Index kept) {
    for (Index j = 0; j < kept; j += Dense::tile_columns) {
      const Tile tile(from, stride, 1, factor_[0] + j, factor_.stride(), K);
      for (Index r = 0; r < rows; ++r) {
        for (Index v = 0; v < Tile::vectors; ++v)
          store(product_[r] + j + v * width<double>, tile.sums[r][v]);
      }
    }
  }

  /// add_compensated() for a tile.
  MPSKCORE_INLINE void add(const Tile& tile, Index i, Index j) {
    for (Index r = 0; r < Dense::tile_rows; ++r) {
      for (Index v = 0; v < Tile::vectors; ++v) {
        const Index at = j + v * width<double>;
        add_compensated_at(sums_[i + r] + at, lost_[i + r] + at, tile.sums[r][v]);
      }
    }
  }

  Eigensolver eigensolver_;
  Buffer<double> products_;
  Dense sums_, lost_, panel_, factor_, transposed_, product_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

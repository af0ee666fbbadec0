// Rating moves for Π det(I + HHᴴ). Each lane factors its own matrices as LDLᴴ, and the merit of its
// move is the product of the new pivots over the present ones, which needs no logarithm.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class DeterminantRater {
 public:
  using Guide = DeterminantGuide;
  using Block = Index;

  static Scales scales(const Landscape& landscape, const Strengths& strengths) {
    const auto N = double(landscape.input.N);
    const double amplitude = std::max(strengths.wanted * N, 1e-300);
    const bool is_matrix = std::get<Guide>(landscape.guide).height > 1;
    const double most = is_matrix ? std::sqrt(most_snr) : entry_range;
    return {std::clamp(amplitude, std::sqrt(least_snr * N), most) / amplitude, 1};
  }

  void attach(const Columns& columns) {
    columns_ = &columns;
    height_ = std::get<Guide>(columns.landscape->guide).height;
    width_ = std::get<Guide>(columns.landscape->guide).width;
    inverse_pivots_.resize(columns.D / width_);
    room_.reserve(2 * block_rows * height_ * (width_ + 2 * height_));
  }

  void reset(const float* /*s*/, const std::vector<ComplexFloat>& z, double /*work*/) {
    z_ = z;
    update();
    set_record();
  }

  void choose_smoothing(Random& /*random*/) {}
  void keep_gradient() {}

  static Block block(Index b) { return b; }

  MPSKCORE_INLINE Outlook rate(Block block, Parts<Floats> step) {
    Floats ratio = 1 + step.re * 0;  // NaN for a move that does not exist
    each_pivot<Floats>(
        [&](Index k) MPSKCORE_INLINE_LAMBDA {
          const Parts<Floats> w = columns_->at(block, k);
          return Parts<Floats>{z_[k].real() + step.re * w.re - step.im * w.im,
                               z_[k].imag() + step.re * w.im + step.im * w.re};
        },
        [&](Index i, Floats pivot) MPSKCORE_INLINE_LAMBDA { ratio *= pivot * inverse_pivots_[i]; });
    return {ratio - 1, ratio - short_by_};
  }

  void move(Index n, ComplexFloat step) {
    columns_->move(n, step, z_.data(), 0, columns_->D);
    update();
  }

  double merit() const { return logarithm_; }

  void set_record() {
    record_ = logarithm_ + least_gain * double(inverse_pivots_.size());
    short_by_ = float(std::exp(record_ - logarithm_));
  }

  double block_work(int ways) const { return ways * (2 + double(columns_->D * (height_ + 1)) / 2); }
  double move_work() const { return 20 + double(columns_->D * (height_ + 2)); }

 private:
  /// The SNRs between which float32 can follow a determinant.
  static constexpr double least_snr = 1e-2, most_snr = 1e6;

  /// Calls use(i, pivot) for each pivot of the matrices whose entries are entry(k).
  template <class X, class Entry, class Use>
  MPSKCORE_INLINE void each_pivot(const Entry& entry, const Use& use) {
    const Index R = height_;
    const Index T = width_;
    const Index D = columns_->D;
    for (Index k = 0; k < D && T == 1; ++k) {
      const Parts<X> h = entry(k);
      use(k, 1 + h.re * h.re + h.im * h.im);
    }
    auto* const H = reinterpret_cast<Parts<X>*>(room_.data());
    Parts<X>* const G = H + R * T;
    Parts<X>* const L = G + R * R;  // G holds L times the pivots
    for (Index first = 0; first < D && T > 1; first += R * T) {
      for (Index k = 0; k < R * T; ++k) H[k] = entry(first + k);
      for (Index j = 0; j < R; ++j) {
        X inverse{};
        for (Index i = j; i < R; ++i) {
          const Parts<X> all = product(H + i * T, H + j * T, T);
          const Parts<X> taken = product(G + i * R, L + j * R, j);
          const Parts<X> g = G[i * R + j] = {all.re - taken.re, all.im - taken.im};
          if (i == j) {
            const X pivot = 1 + larger<X>(g.re, X{});
            use(first / T + j, pivot);
            inverse = 1 / pivot;
          }
          L[i * R + j] = {g.re * inverse, g.im * inverse};
        }
      }
    }
  }

  /// Σ aₖ bₖ*.
  template <class X>
  static MPSKCORE_INLINE Parts<X> product(const Parts<X>* a, const Parts<X>* b, Index size) {
    Parts<X> sum{};
    for (Index k = 0; k < size; ++k) {
      sum.re += a[k].re * b[k].re + a[k].im * b[k].im;
      sum.im += a[k].im * b[k].re - a[k].re * b[k].im;
    }
    return sum;
  }

  void update() {
    double product = 1;
    logarithm_ = 0;
    each_pivot<float>([&](Index k) { return Parts<float>{z_[k].real(), z_[k].imag()}; },
                      [&](Index i, float pivot) {
                        inverse_pivots_[i] = 1 / pivot;
                        product *= pivot;
                        if (product > 1e250) logarithm_ += std::log(std::exchange(product, 1.0));
                      });
    logarithm_ += std::log(product);
    short_by_ = float(std::exp(std::min(record_ - logarithm_, 80.0)));
  }

  const Columns* columns_ = nullptr;
  Index height_ = 1, width_ = 1;
  std::vector<ComplexFloat> z_;
  std::vector<float> inverse_pivots_;
  Buffer<float> room_;
  double logarithm_ = 0, record_ = 0;
  float short_by_ = 1;  ///< the ratio that would reach the record
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

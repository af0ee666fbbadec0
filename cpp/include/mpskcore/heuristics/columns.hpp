// A Landscape's columns in float32, in blocks of as many rows as a vector holds, and their totals.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/heuristics/walks.hpp"
#include "mpskcore/model/landscape.hpp"
#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/lanes.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

using Floats = Lanes<float>;
using ComplexFloat = std::complex<float>;
inline constexpr Index block_rows = width<float>;

/// A complex number for each row of a block. X is Floats, or float for one number.
template <class X>
struct Parts {
  X re, im;
};

MPSKCORE_INLINE Parts<Floats> load_parts(const float* from) {
  return {load(from), load(from + block_rows)};
}

MPSKCORE_INLINE void store_parts(float* to, Parts<Floats> x) {
  store(to, x.re);
  store(to + block_rows, x.im);
}

/// Where row n's real part lies, in an array that holds one Parts for each block.
MPSKCORE_INLINE Index place_of(Index n) { return n + n / block_rows * block_rows; }

/// A record must be beaten by this share, which is a few roundings of float32.
inline constexpr double least_gain = 3e-7;

/// What a move would bring.
struct Outlook {
  Floats gain;    ///< in the smooth merit that guides the walk
  Floats excess;  ///< positive where the true merit would pass the walk's record
};

/// The sizes of the columns' largest entries, with their gains.
struct Strengths {
  double weakest = infinity;  ///< of the wanted columns that are not 0
  double wanted = 0;          ///< the strongest of those
  double unwanted = 0;        ///< and of the rest
};

/// The factors by which a rater brings the wanted columns, and the rest, into the range of float32.
struct Scales {
  double wanted = 1, unwanted = 1;
};

using ScalesFor = Scales (*)(const Landscape&, const Strengths&);

/// One factor for all columns, and for the noise.
inline Scales common_scales(const Landscape& landscape, const Strengths& strengths) {
  const double largest =
      std::max({strengths.wanted, strengths.unwanted, std::sqrt(landscape.noise)});
  return {unit_scale(largest), unit_scale(largest)};
}

/// Entries stay within this factor of 1, so that float32 holds products of their sums' powers.
inline constexpr double entry_range = 1e7;

/// The rows wₙ times the columns' gains, for symbols that are scaled to about 1. All threads share
/// it.
class Columns {
 public:
  /// An entry of a sparse Q.
  struct Coupling {
    std::uint32_t place;  ///< place_of() its column
    float re, im;
  };

  void fill(const Landscape& given, ScalesFor scales_for) {
    landscape = &given;
    N = given.input.N;
    D = Index(given.columns.size());
    blocks = (N + block_rows - 1) / block_rows;
    const std::vector<double> gains = fitted_gains(scales_for);
    data_.reserve(2 * blocks * D * block_rows);
    std::fill_n(data_.data() + 2 * (blocks - 1) * D * block_rows, 2 * D * block_rows, 0.0F);
    offset.assign(D, 0);
    step2.assign(D, 0);
    unwanted_power = 0;
    for (Index n = 0; n < N; ++n) {
      const double unit = 1 / given.symbols.unit(n);
      float* to = data_.data() + 2 * (n / block_rows) * D * block_rows + n % block_rows;
      for (Index k = 0; k < D; ++k, to += 2 * block_rows) {
        const Complex v = given.input.V[n * given.input.D + given.columns[k].output] * unit;
        to[0] = flushed(v.real() * gains[k]);
        to[block_rows] = flushed(-v.imag() * gains[k]);
      }
    }
    for (Index k = 0; k < D; ++k) {
      Floats sum{};
      for (Index b = 0; b < blocks; ++b) {
        const Parts<Floats> w = at(b, k);
        sum += w.re * w.re + w.im * w.im;
      }
      step2[k] = float(lane_sum(sum) / double(N));
      if (k >= given.wanted) unwanted_power += step2[k] * float(N) / float(D - given.wanted);
      if (given.input.offset == nullptr) continue;
      const Complex b = given.input.offset[given.columns[k].output] * gains[k];
      offset[k] = {flushed(b.real()), flushed(b.imag())};
    }
    const Input* const Q = given.couplings();
    couplings.resize(Q != nullptr ? Q->entries() : 0);
    for (std::size_t at = 0; Q != nullptr && at < couplings.size(); ++at) {
      couplings[at] = {std::uint32_t(place_of(Q->columns[at])), float(Q->V[at].real()),
                       float(Q->V[at].imag())};
    }
  }

  MPSKCORE_INLINE Parts<Floats> at(Index block, Index k) const {
    return load_parts(data_.data() + 2 * (block * D + k) * block_rows);
  }

  MPSKCORE_INLINE ComplexFloat entry(Index n, Index k) const {
    const float* const at = data_.data() + 2 * (n / block_rows * D + k) * block_rows;
    return {at[n % block_rows], at[block_rows + n % block_rows]};
  }

  /// Σ wₙₖ* yₖ over the columns from `first` to `last` - 1, for the rows of a block.
  MPSKCORE_INLINE Parts<Floats> correlate(Index block, const ComplexFloat* y, Index first,
                                          Index last) const {
    Floats a{};
    Floats b{};
    Floats c{};
    Floats d{};
    for (Index k = first; k < last; ++k) {
      const Parts<Floats> w = at(block, k);
      a += w.re * y[k].real();
      b += w.im * y[k].imag();
      c += w.re * y[k].imag();
      d += w.im * y[k].real();
    }
    return {a + b, c - d};
  }

  /// Its real part. Two columns go at a time, so that a sum seldom waits for the one before.
  MPSKCORE_INLINE Floats correlate_real(Index block, const ComplexFloat* y, Index first,
                                        Index last) const {
    Floats a{};
    Floats b{};
    Floats c{};
    Floats d{};
    const auto add = [&](Index k, Floats& by_re, Floats& by_im) MPSKCORE_INLINE_LAMBDA {
      const Parts<Floats> w = at(block, k);
      by_re += w.re * y[k].real();
      by_im += w.im * y[k].imag();
    };
    for (Index k = first; k + 1 < last; k += 2) {
      add(k, a, b);
      add(k + 1, c, d);
    }
    if ((last - first) % 2 != 0) add(last - 1, a, b);
    return (a + b) + (c + d);
  }

  /// The totals for the symbols s, which are one Parts for each block.
  void add_up(const float* s, std::vector<ComplexFloat>& z) const {
    z.resize(D);
    // A block's columns lie together, so several are taken from each.
    std::array<Parts<Floats>, columns_at_once> sums;
    for (Index first = 0; first < D; first += columns_at_once) {
      const Index count = std::min(columns_at_once, D - first);
      for (Index k = 0; k < count; ++k) sums[k].re = sums[k].im = Floats{};
      for (Index b = 0; b < blocks; ++b) {
        const Parts<Floats> x = load_parts(s + 2 * b * block_rows);
        for (Index k = 0; k < count; ++k) {
          const Parts<Floats> w = at(b, first + k);
          sums[k].re += w.re * x.re - w.im * x.im;
          sums[k].im += w.re * x.im + w.im * x.re;
        }
      }
      for (Index k = 0; k < count; ++k) {
        z[first + k] = offset[first + k] +
                       ComplexFloat(float(lane_sum(sums[k].re)), float(lane_sum(sums[k].im)));
      }
    }
  }

  /// zₖ += wₙₖ step, for the same range. Returns the total power of those columns.
  MPSKCORE_INLINE float move(Index n, ComplexFloat step, ComplexFloat* z, Index first,
                             Index last) const {
    float power = 0;
    for (Index k = first; k < last; ++k) {
      const ComplexFloat w = entry(n, k);
      const float re = z[k].real() + (w.real() * step.real() - w.imag() * step.imag());
      const float im = z[k].imag() + (w.real() * step.imag() + w.imag() * step.real());
      z[k] = {re, im};
      power += re * re + im * im;
    }
    return power;
  }

  const Landscape* landscape = nullptr;
  Index N = 0, D = 0, blocks = 0;
  std::vector<ComplexFloat> offset;
  std::vector<Coupling> couplings;
  std::vector<float> step2;  ///< by column: the mean power of a row
  float noise = 0;
  float unwanted_power = 0;  ///< the mean power of a column that is not wanted, for random symbols

 private:
  static constexpr Index columns_at_once = 128;

  /// Numbers that would underflow later are slow.
  static float flushed(double x) { return std::abs(x) < 1 / square(entry_range) ? 0 : float(x); }

  /// Gains that rank sequences as the Landscape's do, and that suit float32.
  std::vector<double> fitted_gains(ScalesFor scales_for) {
    const Landscape& given = *landscape;
    const auto size = [](Complex x) { return std::max(std::abs(x.real()), std::abs(x.imag())); };
    std::vector<double> largest(given.input.D);
    std::vector<double> gains(D);
    for (Index n = 0; n < N; ++n) {
      const double unit = 1 / given.symbols.unit(n);
      for (Index d = 0; d < given.input.D; ++d)
        largest[d] = std::max(largest[d], size(given.input.V[n * given.input.D + d]) * unit);
    }
    Strengths strengths;
    for (Index k = 0; k < D; ++k) {
      const Column column = given.columns[k];
      double& own = largest[column.output];
      if (given.input.offset != nullptr)
        own = std::max(own, size(given.input.offset[column.output]));
      double& most = k < given.wanted ? strengths.wanted : strengths.unwanted;
      most = std::max(most, own * column.gain);
      if (k < given.wanted && own > 0)
        strengths.weakest = std::min(strengths.weakest, own * column.gain);
    }
    const Scales scales = scales_for(given, strengths);
    noise =
        float(std::max(square(std::sqrt(given.noise) * scales.unwanted), 1 / square(entry_range)));
    for (Index k = 0; k < D; ++k) {
      const double own = std::max(largest[given.columns[k].output], 1e-300);
      const double scale = k < given.wanted ? scales.wanted : scales.unwanted;
      gains[k] = std::min(given.columns[k].gain * scale, entry_range / own);
    }
    return gains;
  }

  Buffer<float> data_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Rating moves for a merit of the least wanted power a and the greatest other power m.
//
// Few moves change an extreme for the better, so the walk is guided by a smooth one. Each column
// adds q⁴ to a penalty, with
//
//   q = 1 - κ (Pₖ / a - 1)   or   q = 1 - κ (m - Pₖ) / (m + e),
//
// or 0 if that is negative. e keeps a deep null from outweighing the wanted power. Columns whose q
// stays small after any move are left out.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class ExtremesRater {
 public:
  using Guide = ExtremesGuide;
  using Block = Index;

  static Scales scales(const Landscape& landscape, const Strengths& strengths) {
    const double low = unit_scale(strengths.weakest < infinity ? strengths.weakest : 1);
    const double high = unit_scale(strengths.unwanted);
    const bool has_both_sides = strengths.wanted > 0 && strengths.unwanted > 0;
    if (std::get<Guide>(landscape.guide).relative || !has_both_sides) return {low, high};
    // The two sides must stay comparable.
    const double common = std::clamp(low, 1 / (high * entry_range), entry_range / high);
    return {common, 1 / common};
  }

  void attach(const Columns& columns) {
    columns_ = &columns;
    relative_ = std::get<Guide>(columns.landscape->guide).relative;
    low_.attach(columns, 0, columns.landscape->wanted);
    high_.attach(columns, columns.landscape->wanted, columns.D);
  }

  void reset(const float* /*s*/, const std::vector<ComplexFloat>& z, double /*work*/) {
    for (Side* side : {&low_, &high_}) {
      for (Index i = 0; i < side->size; ++i) {
        side->re[i] = z[side->first + i].real();
        side->im[i] = z[side->first + i].imag();
      }
    }
    update();
    set_record();
  }

  void choose_smoothing(Random& random) {
    sharpness_ = float(draw(WalkTuning::sharpness, random));
    extra_ = float(draw(WalkTuning::extra_peak, random)) * columns_->unwanted_power;
    update();
  }

  void keep_gradient() {}

  static Block block(Index b) { return b; }

  MPSKCORE_INLINE Outlook rate(Block block, Parts<Floats> step) const {
    const auto power = [&](const Side& side, Index i) MPSKCORE_INLINE_LAMBDA {
      const Parts<Floats> w = columns_->at(block, side.first + i);
      const Floats re = side.re[i] + step.re * w.re - step.im * w.im;
      const Floats im = side.im[i] + step.re * w.im + step.im * w.re;
      return re * re + im * im;
    };
    Floats least = splat(huge);
    Floats greatest = splat(tiny);
    Floats low = splat(low_.rest);
    Floats high = splat(high_.rest);
    for (Index j = 0; j < low_.count; ++j) {
      const Floats P = power(low_, low_.active[j]);
      least = smaller(P, least);
      low += low_.penalty(P);
    }
    for (Index j = 0; j < high_.count; ++j) {
      const Floats P = power(high_, high_.active[j]);
      greatest = larger(P, greatest);
      high += high_.penalty(P);
    }
    const Floats absent = step.re * 0;  // NaN for a move that does not exist
    const Floats excess =
        relative_ ? least - record_ * greatest : smaller(least - record_, 1 - record_ * greatest);
    return {(loss_ - loss(low, high)) / sharpness_ + absent, excess + absent};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    for (Side* side : {&low_, &high_}) {
      for (Index i = 0; i < side->size; ++i) {
        const ComplexFloat w = columns_->entry(n, side->first + i);
        side->re[i] += w.real() * step.real() - w.imag() * step.imag();
        side->im[i] += w.real() * step.imag() + w.imag() * step.real();
      }
    }
    update();
  }

  double merit() const { return relative_ ? least_ / greatest_ : std::min(least_, 1 / greatest_); }
  void set_record() { record_ = float(merit() * (1 + least_gain)); }

  double block_work(int ways) const { return ways * (4 + 1.2 * double(low_.count + high_.count)); }
  double move_work() const { return 20 + 1.5 * double(columns_->D); }

 private:
  static constexpr float huge = 1e30F, tiny = 1e-30F;

  /// The wanted columns, or the others: q = base + slope Pₖ.
  struct Side {
    void attach(const Columns& columns, Index from, Index to) {
      first = from;
      size = to - from;
      // NaN fills the last vector, and is never an extreme, penalised or active.
      re.assign(size + block_rows, std::numeric_limits<float>::quiet_NaN());
      step2 = im = re;
      std::copy_n(columns.step2.begin() + first, size, step2.begin());
      active.resize(size);
    }

    MPSKCORE_INLINE Floats powers(Index i) const {
      return load(&re[i]) * load(&re[i]) + load(&im[i]) * load(&im[i]);
    }

    /// The greatest of `floor` and the powers times `sign`.
    MPSKCORE_INLINE float extreme(float sign, float floor) const {
      Floats most = splat(floor);
      for (Index i = 0; i < size; i += block_rows) most = larger(powers(i) * sign, most);
      return lane_maximum(most);
    }

    MPSKCORE_INLINE Floats penalty(Floats power) const {
      const Floats q = larger(base + slope * power, Floats{});
      const Floats q2 = q * q;
      return q2 * q2;
    }

    /// Lists the columns that matter, and returns the penalty of them all.
    MPSKCORE_INLINE float choose() {
      Floats all{};
      Floats others{};
      Index listed = 0;
      for (Index i = 0; i < size; i += block_rows) {
        const Floats P = powers(i);
        const Floats own = penalty(P);
        const Floats row = load(&step2[i]);
        const Floats swing = 3 * square_root<float>(P * row) + row;  // of a quarter turn
        const Floats room =
            base + slope * P + std::abs(slope) * swing - WalkTuning::least_penalised;
        all += own;
        others += room > 0 ? Floats{} : own;
        for (unsigned bits = positive_lanes(room); bits != 0; bits &= bits - 1)
          active[listed++] = i + lowest_set_bit(bits);
      }
      count = listed;
      rest = float(lane_sum(others));
      return float(lane_sum(all));
    }

    Index first = 0, size = 0;  ///< its columns
    std::vector<float> re, im, step2;
    float base = 0, slope = 0;
    std::vector<Index> active;  ///< the first `count` are rated
    Index count = 0;
    float rest = 0;  ///< the penalty of the columns that are left out
  };

  MPSKCORE_INLINE Floats loss(Floats low, Floats high) const {
    const auto root = [](Floats x) MPSKCORE_INLINE_LAMBDA {
      return square_root<float>(square_root<float>(x));
    };
    return relative_ ? root(low) + root(high) : root(low + high);
  }

  void update() {
    least_ = -low_.extreme(-1, -huge);
    greatest_ = high_.extreme(1, tiny);
    const float level = std::max(float(merit()), tiny);
    const float a = relative_ ? std::max(least_, tiny) : level;
    const float m = relative_ ? greatest_ : 1 / level;
    low_.base = 1 + sharpness_;
    low_.slope = -sharpness_ / a;
    high_.slope = sharpness_ / (m + extra_);
    high_.base = 1 - high_.slope * m;
    loss_ = loss(splat(low_.choose()), splat(high_.choose()));
  }

  const Columns* columns_ = nullptr;
  bool relative_ = false;
  Side low_, high_;
  float sharpness_ = 1;  ///< κ
  float extra_ = 0;      ///< e
  float least_ = 0, greatest_ = 0, record_ = 0;
  Floats loss_{};
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

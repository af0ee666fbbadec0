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
  using Block = Index;

  void attach(const Columns& columns) {
    columns_ = &columns, wanted_ = columns.landscape->wanted;
    relative_ = columns.landscape->merit == Merit::contrast;
    power_.resize(columns.D), active_.resize(columns.D);
  }

  void reset(const float* /*s*/, const std::vector<ComplexFloat>& z) {
    z_ = z;
    update();
    set_record();
  }

  void choose_guide(Random& random) {
    sharpness_ = float(draw(WalkTuning::sharpness, random));
    extra_ = float(draw(WalkTuning::extra_peak, random)) * columns_->unwanted_power;
    update();
  }

  void keep_gradient() {}

  static Block block(Index b) { return b; }

  MPSKCORE_INLINE Outlook rate(Block block, Parts<Floats> step) const {
    const auto power = [&](Index k) MPSKCORE_INLINE_LAMBDA {
      const Parts<Floats> w = columns_->at(block, k);
      const Floats re = z_[k].real() + step.re * w.re - step.im * w.im;
      const Floats im = z_[k].imag() + step.re * w.im + step.im * w.re;
      return re * re + im * im;
    };
    Floats least = splat(huge), greatest = splat(tiny);
    Floats low = splat(low_.rest), high = splat(high_.rest);
    for (Index i = 0; i < low_.end; ++i) {
      const Floats P = power(active_[i]);
      least = smaller(P, least), low += low_.penalty(P);
    }
    for (Index i = low_.end; i < high_.end; ++i) {
      const Floats P = power(active_[i]);
      greatest = larger(P, greatest), high += high_.penalty(P);
    }
    const Floats absent = step.re * 0;  // NaN for a move that does not exist
    const Floats excess =
        relative_ ? least - record_ * greatest : smaller(least - record_, 1 - record_ * greatest);
    return {(loss_ - loss(low, high)) / sharpness_ + absent, excess + absent};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    columns_->move(n, step, z_.data(), 0, columns_->D);
    update();
  }

  double merit() const { return relative_ ? least_ / greatest_ : std::min(least_, 1 / greatest_); }
  void set_record() { record_ = float(merit() * (1 + least_gain)); }

  double block_work(int ways) const { return ways * (4 + 1.2 * double(high_.end)); }
  double move_work() const { return 3 * double(columns_->D); }

 private:
  static constexpr float huge = 1e30F, tiny = 1e-30F;

  /// The wanted columns, or the others: q = base + slope Pₖ.
  struct Side {
    float base = 0, slope = 0;
    Index end = 0;   ///< of its part of active_
    float rest = 0;  ///< the penalty of the columns that are left out

    template <class X>
    MPSKCORE_INLINE X penalty(X power) const {
      const X q = larger<X>(base + slope * power, X{}), q2 = q * q;
      return q2 * q2;
    }
  };

  MPSKCORE_INLINE Floats loss(Floats low, Floats high) const {
    const auto root = [](Floats x) MPSKCORE_INLINE_LAMBDA {
      return square_root<float>(square_root<float>(x));
    };
    return relative_ ? root(low) + root(high) : root(low + high);
  }

  void update() {
    const Index D = columns_->D;
    for (Index k = 0; k < D; ++k) power_[k] = std::norm(z_[k]);
    least_ = huge, greatest_ = tiny;
    for (Index k = 0; k < wanted_; ++k) least_ = std::min(least_, power_[k]);
    for (Index k = wanted_; k < D; ++k) greatest_ = std::max(greatest_, power_[k]);
    const float level = std::max(float(merit()), tiny);
    const float a = relative_ ? std::max(least_, tiny) : level,
                m = relative_ ? greatest_ : 1 / level;
    low_ = {1 + sharpness_, -sharpness_ / a};
    const float slope = sharpness_ / (m + extra_);
    high_ = {1 - slope * m, slope};
    const float low = choose(low_, 0, wanted_, 0), high = choose(high_, wanted_, D, low_.end);
    loss_ = loss(splat(low), splat(high));
  }

  /// Lists a side's columns that matter from active_[at], and returns the penalty of them all.
  float choose(Side& side, Index first, Index last, Index at) {
    float all = 0;
    for (Index k = first; k < last; ++k) {
      const float own = side.penalty(power_[k]), step2 = columns_->step2[k];
      const float swing = 3 * std::sqrt(power_[k] * step2) + step2;  // of a quarter turn
      const bool matters = side.base + side.slope * power_[k] + std::abs(side.slope) * swing >
                           WalkTuning::least_penalised;
      active_[at] = k;
      at += matters ? 1 : 0;
      all += own, side.rest += matters ? 0 : own;
    }
    side.end = at;
    return all;
  }

  const Columns* columns_ = nullptr;
  Index wanted_ = 0;
  bool relative_ = false;
  std::vector<ComplexFloat> z_;
  std::vector<float> power_;
  std::vector<Index> active_;
  Side low_, high_;
  float sharpness_ = 1;  ///< κ
  float extra_ = 0;      ///< e
  float least_ = 0, greatest_ = 0, record_ = 0;
  Floats loss_{};
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

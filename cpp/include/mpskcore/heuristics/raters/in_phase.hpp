// Rating moves for x|x| / (noise + ‖z‖² - x²), where x is the part of z along a unit vector u.
//
// A walk by that ratio would give x away while it is hot. So each walk aims at an amplitude t near
// that of its start, and is guided by
//
//   ‖z - tu‖² - (1 - h)(x - t)² - 2μx,
//
// where μ is what x is worth to the ratio. With h = 1 that is least squares at a fixed gain. The
// hold h falls with the error, which leaves one dimension fewer to be met. All of these terms are
// small, which float32 needs.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/heuristics/raters/forms.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class InPhaseRater {
 public:
  using Guide = InPhaseGuide;

  struct Block {
    Parts<Floats> along;
    Form::Block miss;
  };

  static Scales scales(const Landscape& landscape, const Strengths& strengths) {
    return common_scales(landscape, strengths);
  }

  void attach(const Columns& columns) {
    columns_ = &columns;
    miss_.attach(columns, 1, columns.D, {});
  }

  void reset(const float* s, const std::vector<ComplexFloat>& z, double work) {
    s_ = s;
    z_ = z;
    work_ = work;
    aim_at(z[0].real());
  }

  void choose_smoothing(Random& random) {
    const double length = work_ / WalkTuning::exploring_work;
    const double stride =
        WalkTuning::amplitude_step * std::min(length, std::pow(length, -WalkTuning::settling));
    const double turn = std::pow(random.centred<double>(), 3) * stride;
    firmness_ = float(draw(WalkTuning::firmness, random));
    aim_at(float(std::abs(z_[0].real()) / std::exp(turn)));
  }

  void keep_gradient() { miss_.keep_gradient(); }

  MPSKCORE_INLINE Block block(Index b) const { return {columns_->at(b, 0), miss_.block(b)}; }

  MPSKCORE_INLINE Outlook rate(const Block& block, Parts<Floats> step) const {
    const Floats rise = step.re * block.along.re - step.im * block.along.im;
    const Floats added = block.miss.change(step, step.re * step.re + step.im * step.im);
    const Floats added_along = rise * (rise + 2 * over_);
    const Floats x = (aim_ + over_) + rise;
    const Floats rest = magnitude(rest_ + (added - added_along)) + columns_->noise;
    return {freedom_ * added_along + 2 * price_ * rise - added, x * magnitude(x) - record_ * rest};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    const ComplexFloat w = columns_->entry(n, 0);
    over_ += w.real() * step.real() - w.imag() * step.imag();
    miss_.move(n, step);
    update();
  }

  double merit() const {
    const double x = double(aim_) + over_;
    return x * std::abs(x) / (std::abs(rest_) + columns_->noise);
  }

  void set_record() { record_ = float(merit() + least_gain * std::abs(merit())); }

  double block_work(int ways) const { return 1 + miss_.block_work() + ways; }
  double move_work() const { return 2 + miss_.move_work(); }

 private:
  void aim_at(float amplitude) {
    const Complex* const along = std::get<Guide>(columns_->landscape->guide).along;
    aim_ = amplitude;
    over_ = z_[0].real() - amplitude;
    shifted_ = z_;
    for (Index k = 1; k < columns_->D; ++k) shifted_[k] -= ComplexFloat(along[k - 1]) * amplitude;
    miss_.reset(s_, shifted_, work_);
    per_aim_ = 1 / std::max(std::abs(amplitude), 1e-3F);
    update();
    set_record();
  }

  MPSKCORE_INLINE void update() {
    rest_ = float(miss_.power - square(over_));
    price_ = (std::abs(rest_) + columns_->noise) * per_aim_;
    freedom_ = std::max(0.0F, 1 - firmness_ * price_ * per_aim_);
  }

  const Columns* columns_ = nullptr;
  Form miss_;                 ///< ‖z - tu‖²
  const float* s_ = nullptr;  ///< these three are of the walk's start
  std::vector<ComplexFloat> z_;
  double work_ = 0;
  std::vector<ComplexFloat> shifted_;
  float aim_ = 0, over_ = 0;  ///< t and x - t
  float freedom_ = 0;         ///< 1 - h
  float per_aim_ = 1, firmness_ = 1;
  float price_ = 0;  ///< μ
  float rest_ = 0, record_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

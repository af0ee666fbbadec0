// An objective's own MoveRater, as the walk takes a rater: a block of rows at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"

namespace mpskcore::detail {

MPSKCORE_BEGIN_LANES

class OwnRater {
 public:
  using Guide = OwnGuide;
  using Block = Index;

  static Scales scales(const Landscape& /*landscape*/, const Strengths& /*strengths*/) {
    return {};
  }

  void attach(const Columns& columns) {
    symbols_ = columns.landscape->symbols;
    s_.resize(columns.N);
    rater_ = std::get<Guide>(columns.landscape->guide).make_rater();
  }

  void reset(const float* s, const std::vector<ComplexFloat>& /*z*/, double /*work*/) {
    for (Index n = 0; n < Index(s_.size()); ++n)
      s_[n] = unscaled(n, s[place_of(n)], s[place_of(n) + block_rows]);
    rater_->reset(s_.data());
    unit_ = 0;
    set_record();
  }

  void choose_smoothing(Random& /*random*/) {}
  void keep_gradient() {}
  static Block block(Index b) { return b; }

  Outlook rate(Block block, Parts<Floats> step) {
    std::array<float, 2 * block_rows> steps{};
    store_parts(steps.data(), step);
    std::array<Move, block_rows> moves{};
    Index count = 0;
    for (Index lane = 0; lane < block_rows; ++lane) {
      const Index n = block * block_rows + lane;
      if (!std::isnan(steps[lane]))
        moves[count++] = {n, unscaled(n, steps[lane], steps[lane + block_rows])};
    }
    std::array<double, block_rows> values{};
    rater_->rate(moves.data(), count, values.data());
    std::array<float, block_rows> gains{};
    gains.fill(std::numeric_limits<float>::quiet_NaN());
    std::array<float, block_rows> excesses = gains;
    for (Index i = 0; i < count; ++i) {
      gains[moves[i].row % block_rows] = in_float32(values[i] - merit());
      excesses[moves[i].row % block_rows] = values[i] > record_ ? 1 : -1;
    }
    return {load(gains.data()), load(excesses.data())};
  }

  void move(Index n, ComplexFloat step) {
    rater_->make({n, unscaled(n, step.real(), step.imag())});
  }

  double merit() const { return rater_->value(); }

  void set_record() { record_ = merit() * (merit() < 0 ? 1 - least_gain : 1 + least_gain); }

  double block_work(int ways) const { return double(ways * block_rows) * rater_->work(); }
  double move_work() const { return rater_->work(); }

 private:
  static constexpr double largest_gain = 1e30;

  /// The walk's symbols are scaled to about 1.
  Complex unscaled(Index n, float re, float im) const { return Complex(re, im) / symbols_.unit(n); }

  /// In units of the walk's first gain, since the values may be of any size.
  float in_float32(double gain) {
    if (unit_ == 0 && std::isnormal(gain)) unit_ = unit_scale(std::abs(gain));
    return float(std::clamp(unit_ > 0 ? gain * unit_ : gain, -largest_gain, largest_gain));
  }

  Symbols symbols_;
  std::vector<Complex> s_;
  std::unique_ptr<MoveRater> rater_;
  double unit_ = 0, record_ = 0;
};

MPSKCORE_END_LANES

}  // namespace mpskcore::detail

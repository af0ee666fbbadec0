// An objective's own MoveRater, as the walk takes a rater: a block of rows at a time.
//
// It gets the moves in float64, so its outputs stay those of a sequence. Where a call is dear, as
// one into Python is, it rates the next blocks too. It looks as far ahead as the walk has lately
// gone between two moves, so about half of that is used.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"
#include "mpskcore/heuristics/neighbours.hpp"

namespace mpskcore::detail {

MPSKCORE_BEGIN_LANES

class OwnRater {
 public:
  using Guide = OwnGuide;
  using Block = Index;

  static Scales scales(const Landscape& /*landscape*/, const Strengths& /*strengths*/) {
    return {};
  }

  /// It follows the walk's sequence `at`, and adds to its `work`.
  void attach(const Columns& columns, Sequence& at, Neighbours& neighbours, double& work) {
    symbols_ = columns.landscape->symbols;
    at_ = &at;
    neighbours_ = &neighbours;
    work_ = &work;
    N_ = columns.N;
    rater_ = std::get<Guide>(columns.landscape->guide).make_rater();
    most_ahead_ = rater_->batch() / neighbours.ways();
    rated_.resize(N_ * neighbours.ways());
  }

  void reset(const Trial& trial, Random& random) {
    const Origin origin = trial.resumes           ? Origin::best
                          : trial.best != nullptr ? Origin::fresh
                                                  : Origin::first;
    rater_->reset(*at_, origin, trial.work, random);
    take_work();
    unit_ = 0;
    seen_ = 0;
    set_scale(0);
    set_record();
  }

  void set_scale(int scale) {
    scale_ = scale;
    forget();
  }

  void choose_smoothing(Random& /*random*/) {}
  void keep_gradient() {}

  /// Only the lanes in `ahead`, which are its last ones, are needed.
  Block block(Index b, unsigned ahead = ~0U) {
    const Index first = std::min(N_, b * block_rows + lowest_set_bit(ahead));
    const Index last = std::min(N_, (b + 1) * block_rows);
    if (first < first_ || last > last_) {
      const Index rows = std::clamp(std::max(seen_, seen_before_), most_ahead_ / 8, most_ahead_);
      rate_rows(first, std::min(N_, last + rows / block_rows * block_rows));
    }
    seen_ += last - first;
    return b;
  }

  Outlook rate(Block block, int way) {
    std::array<float, block_rows> gains{};
    gains.fill(std::numeric_limits<float>::quiet_NaN());
    std::array<float, block_rows> excesses = gains;
    const double own = merit();
    const Index start = block * block_rows;
    for (Index n = std::max(start, first_); n < std::min(start + block_rows, last_); ++n) {
      const double value = rated_[way * N_ + n];
      gains[n - start] = value == own ? 0 : in_float32(value - own);  // also if both are infinite
      excesses[n - start] = value > record_ ? 1 : -1;
    }
    return {load(gains.data()), load(excesses.data())};
  }

  /// Before the walk's sequence has changed.
  void move(Index n, int way) {
    const double rated = rated_[way * N_ + n];
    rater_->make({n, step_to(n, neighbours_->of(n, (*at_)[n], scale_)[way])}, rated);
    take_work();
    // A rating that was too high would lure the tabu search back for ever.
    if (rated > record_ && !(merit() > record_)) record_ = just_above(rated);
    forget();
  }

  double merit() const { return rater_->value(); }
  void set_record() { record_ = just_above(merit()); }

  /// It counts the rest as it goes.
  static double block_work(int ways) { return double(ways * block_rows); }
  static double move_work() { return 0; }

 private:
  static constexpr double largest_gain = 1e30;
  /// A record must be beaten by this share, which is more than the outputs drift by.
  static constexpr double least_rise = 1e-11;
  static constexpr double listing_work = 4;  ///< of one move

  static double just_above(double value) {
    return value * (value < 0 ? 1 - least_rise : 1 + least_rise);
  }

  void take_work() { *work_ += std::exchange(rater_->work, 0.0); }

  void forget() {
    first_ = last_ = 0;
    seen_before_ = std::exchange(seen_, 0);
  }

  MPSKCORE_INLINE Complex step_to(Index n, std::int64_t k) const {
    return symbols_.point(n, k) - symbols_.point(n, (*at_)[n]);
  }

  /// A move that does not exist, or that time has run out for, gets NaN.
  void rate_rows(Index first, Index last) {
    const int ways = neighbours_->ways();
    moves_.clear();
    places_.clear();
    for (int way = 0; way < ways; ++way) {
      for (Index n = first; n < last; ++n) {
        rated_[way * N_ + n] = std::numeric_limits<double>::quiet_NaN();
        const std::int64_t next = neighbours_->of(n, (*at_)[n], scale_)[way];
        if (next < 0) continue;
        moves_.push_back({n, step_to(n, next)});
        places_.push_back(way * N_ + n);
      }
    }
    first_ = first;
    last_ = last;
    if (moves_.empty()) return;
    values_.resize(moves_.size());
    *work_ += listing_work * double(moves_.size());
    try {
      rater_->rate(moves_.data(), Index(moves_.size()), values_.data());
    } catch (const Expired&) {
      return;  // so that the walk keeps what it has found
    }
    take_work();
    for (std::size_t i = 0; i < places_.size(); ++i) rated_[places_[i]] = values_[i];
  }

  /// In units of the walk's first gain, since the values may be of any size.
  MPSKCORE_INLINE float in_float32(double gain) {
    if (!std::isfinite(gain)) return float(gain);
    if (unit_ == 0 && std::isnormal(gain)) unit_ = unit_scale(std::abs(gain));
    return float(std::clamp(unit_ > 0 ? gain * unit_ : gain, -largest_gain, largest_gain));
  }

  Symbols symbols_;
  Sequence* at_ = nullptr;
  Neighbours* neighbours_ = nullptr;
  double* work_ = nullptr;
  Index N_ = 0;
  int scale_ = 0;
  std::unique_ptr<MoveRater> rater_;
  double unit_ = 0, record_ = 0;

  std::vector<double> rated_;         ///< by way and row,
  Index first_ = 0, last_ = 0;        ///< of which these rows are up to date
  Index most_ahead_ = 0;              ///< in rows
  Index seen_ = 0, seen_before_ = 0;  ///< the rows asked for since the last move, and before it
  std::vector<Move> moves_;
  std::vector<Index> places_;  ///< of those in `rated_`
  std::vector<double> values_;
};

MPSKCORE_END_LANES

}  // namespace mpskcore::detail

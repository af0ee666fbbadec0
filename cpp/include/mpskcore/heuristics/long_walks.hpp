// When the heuristic takes walks whose length follows the whole budget, and not the turn.
//
// A large Q gains more from one slow cooling than from many quick ones, and a large mask from a
// long descent. Those are planned back from the limit, each several times as long as the one
// before. So the last gets half of the work, and there has been a good answer all along. Between
// them, a sparse Q is reheated many times.
#pragma once

#include <algorithm>

#include "mpskcore/driver/worker.hpp"
#include "mpskcore/heuristics/walks.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

/// The walks of one turn.
struct Outing {
  Style style = Style::mixed;
  int walks = 0;    ///< 0 for as many as usual
  double work = 0;  ///< of all
  bool reheats = false;
};

class LongWalks {
 public:
  void attach(const Landscape& landscape, double entries) {
    const auto N = double(landscape.input.N);
    rows_ = N;
    pass_ = entries + 2 * N;
    is_sparse_ = landscape.couplings() != nullptr && entries < Tuning::most_neighbours * N;
    if (landscape.couplings() != nullptr) style_ = Style::cooling;
    const bool has_many_columns = landscape.columns.size() >= Tuning::fewest_columns;
    if (has_many_columns && std::holds_alternative<ExtremesGuide>(landscape.guide))
      style_ = Style::descent;
  }

  Outing next(const Turn& turn) {
    if (style_ == Style::mixed || done_ == 0) return {Style::mixed, 0, turn.work};
    // The bounds on a large mask have a share too, but far less to gain from it.
    const double work = long_work(style_ == Style::descent ? turn.left : turn.horizon);
    if (is_due(work)) {
      last_long_ = work;
      short_work_ = 0;
      return {style_, 1, work};
    }
    if (!is_sparse_ || last_long_ == 0 || reheated_ > Tuning::reheating_weight * mixed_)
      return {Style::mixed, 0, std::min(turn.work, mixed_)};
    const double each =
        std::max(last_long_ / Tuning::reheatings, Tuning::shortest_reheating * rows_);
    return {Style::cooling, HeuristicTuning::walks, HeuristicTuning::walks * each, true};
  }

  void note(const Outing& outing, double work) {
    done_ += work;
    if (outing.reheats) reheated_ += work;
    if (outing.style == Style::mixed) mixed_ += work;
    if (outing.reheats || outing.style == Style::mixed) short_work_ += work;
  }

 private:
  using Tuning = LongWalkTuning;

  /// The last one's, or a fraction that is well above the one before.
  double long_work(double horizon) const {
    double work = horizon < infinity ? Tuning::last_share * horizon : Tuning::longest_unlimited;
    while (work / Tuning::growth > std::max(2 * last_long_, Tuning::fewest_passes * pass_))
      work /= Tuning::growth;
    return style_ == Style::descent ? std::min(work, Tuning::most_passes * pass_) : work;
  }

  /// One that is no longer than the last waits until the short walks have had more than as much.
  bool is_due(double work) const {
    if (work < Tuning::fewest_passes * pass_ || work > Tuning::growth * done_) return false;
    if (work > last_long_) return short_work_ > last_long_ / Tuning::growth;
    return work == last_long_ && short_work_ > Tuning::repeating * work;
  }

  Style style_ = Style::mixed;  ///< of the long walks, or mixed if there are none
  bool is_sparse_ = false;
  double rows_ = 0, pass_ = 0;
  double done_ = 0, mixed_ = 0, reheated_ = 0;  ///< the work of all walks, and of two kinds
  double last_long_ = 0;
  double short_work_ = 0;  ///< since that
};

}  // namespace mpskcore::detail

// Local search on any Goal: single moves, pairs of cheap moves, and random kicks.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/goals/layout.hpp"
#include "mpskcore/problem/control.hpp"

namespace mpskcore::detail {

class Polisher {
 public:
  Polisher(const Layout& layout, const Goal& goal, const Control& control)
      : layout_(layout), goal_(goal), control_(control), scorer_(layout, goal) {}

  /// Changes one symbol, or else two, while that helps, and offers the result. Returns its value.
  double polish(Choices& choices, Incumbent& best) {
    layout_.add_up(choices, z_);
    value_ = goal_.value(z_.data());
    for (int sweep = 0; sweep < most_sweeps && (sweep_singles(choices) || try_pairs(choices));) {
      if (++sweep > 1 && control_.expired()) break;
    }
    layout_.add_up(choices, z_);
    if (scorer_.promising(z_.data(), best)) scorer_.offer(choices, best);
    return value_;
  }

  /// Changes a few symbols at random. Half of them are cheap moves of the last polished sequence.
  void kick(Choices& choices, Random& random) const {
    for (Index left = 2 + random.below(GoalTuning::kick_rows); left > 0; --left) {
      const Index n = random.below(layout_.N);
      if (moves_.empty() || random.below(2) == 0) {
        choices[n] = std::int32_t(random.below(layout_.size(n)));
      } else {
        const Option move = moves_[random.below(Index(moves_.size()))].second;
        choices[move.row] = move.symbol;
      }
    }
  }

  /// The outputs of the last polished sequence.
  const std::vector<Complex>& outputs() const { return z_; }

  double work = 0;

 private:
  static constexpr int most_sweeps = 100;
  /// A move must gain this share, so that rounding cannot keep the search going.
  static constexpr double least_gain = 1e-13;

  /// The goal after one move from the outputs `from`. It leaves the new outputs in moved_.
  double value_after(const std::vector<Complex>& from, const Choices& choices, Option move) {
    moved_ = from;
    layout_.add(move.row,
                layout_.point(move.row, move.symbol) - layout_.point(move.row, choices[move.row]),
                moved_.data());
    work += 15 + double(layout_.D) * (1.5 + goal_.cost());
    return goal_.value(moved_.data());
  }

  bool take(double value) {
    if (value <= value_ * (1 + least_gain)) return false;
    value_ = value;
    z_.swap(moved_);
    return true;
  }

  /// If no move helps, moves_ is left with each row's best.
  bool sweep_singles(Choices& choices) {
    bool moved = false;
    moves_.clear();
    for (std::int32_t n = 0; n < layout_.N; ++n) {
      std::pair<double, Option> least{infinity, {n, 0}};
      for (std::int32_t k = 0; k < layout_.size(n); ++k) {
        if (k == choices[n]) continue;
        const double value = value_after(z_, choices, {n, k});
        if (take(value)) choices[n] = k, moved = true;
        if (-value < least.first) least = {-value, {n, k}};
      }
      if (least.first < infinity) moves_.push_back(least);
    }
    return moved;
  }

  bool try_pairs(Choices& choices) {
    const std::size_t count = std::min<std::size_t>(moves_.size(), GoalTuning::cheap_moves);
    std::partial_sort(moves_.begin(), moves_.begin() + Index(count), moves_.end(),
                      [](const auto& a, const auto& b) {
                        return std::pair(a.first, a.second.row) < std::pair(b.first, b.second.row);
                      });
    moves_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      const Option first = moves_[i].second;
      value_after(z_, choices, first);
      halfway_.swap(moved_);
      for (std::size_t j = 0; j < i; ++j) {
        const Option second = moves_[j].second;
        if (!take(value_after(halfway_, choices, second))) continue;
        choices[first.row] = first.symbol, choices[second.row] = second.symbol;
        return true;
      }
    }
    return false;
  }

  const Layout& layout_;
  const Goal& goal_;
  const Control& control_;
  Scorer scorer_;
  std::vector<Complex> z_, moved_, halfway_;
  std::vector<std::pair<double, Option>> moves_;  ///< with minus the value that each leads to
  double value_ = 0;
};

}  // namespace mpskcore::detail

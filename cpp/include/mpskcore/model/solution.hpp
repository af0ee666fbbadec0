// What a solve has found, on its way from a job to the caller.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// What is known after a worker's turn, in the units of the problem at hand.
struct Event {
  Method method;
  double value, bound;
};

using Listener = std::function<void(const Event&)>;

/// What a job or a reduction leaves. Its numbers are the problem's times 2^exponent, and do not yet
/// allow for rounding.
///
/// Where more than one sequence is wanted, `value` is that of the last in the list, and `bound` is
/// on those that are not in it. A list that is short has all that there are. It counts sequences
/// as the methods do: zero rows have the index 0, only a hull's vertices are symbols, and the turns
/// of a PSK sequence are one.
struct Solution {
  std::int64_t* indices = nullptr;
  double value = 0;
  double bound = infinity;
  int exponent = 0;
  double mass = 0;  ///< for a norm: at least Σ‖wₙ‖, which sets the rounding of every sum over rows
  Method method = Method::termwise;  ///< that gave the bound
  bool is_settled = false;           ///< no sequence can be better, whatever the numbers say
  bool is_cut_short = false;         ///< a limit came before the gap was closed
  std::uint64_t division = 0;        ///< a hash of the subtrees that shards have divided, or 0
  Ranking list;                      ///< with more than one wanted; `indices` then has its first

  /// The list, also where it is of one sequence.
  Ranking ranking(Index N) const {
    return list.empty() ? Ranking{{{indices, indices + N}, value}} : list;
  }

  /// Takes over a list, of at least one.
  void set_ranking(Ranking ranking, Index count) {
    std::copy(ranking[0].indices.begin(), ranking[0].indices.end(), indices);
    value = ranking.back().value;
    list = count > 1 ? std::move(ranking) : Ranking();
  }
};

/// From a maximum F to the caller's value: factor F 2^-exponent, or the same with 1 / F for a cost.
struct Units {
  int exponent = 0;
  bool is_cost = false;
  double factor = 1;
  const char* source = "{V}";  ///< what is too large, if the value overflows

  double value(double F) const { return std::ldexp(is_cost ? factor / F : factor * F, -exponent); }

  /// Rounded away from the value.
  double bound(double F) const {
    if (is_cost) return std::max(0.0, -unscaled_up(-factor / F, exponent));
    return unscaled_up(factor * F, exponent);
  }

  /// With the reserve for rounding in its bound.
  Event shown(const Event& event) const;
};

/// What is known of a maximum, rounding included, and the promises that can be made of that.
struct Bracket {
  double value = 0, bound = 0;  ///< both less `constant`
  double constant = 0;
  double error = 0;  ///< the most by which the sums behind the two are off, together
  double terms = 0;  ///< the size of the terms that they are differences of, if they are
  double reserve = rounding_reserve;  ///< for the arithmetic on totals, as a fraction

  double total() const { return value + constant; }

  /// A value can cancel to 0, so rounding is relative to its terms.
  double magnitude() const { return std::max({std::abs(total()), std::abs(value), terms}); }

  /// The bound with rounding allowed for, less `constant`.
  double ceiling() const {
    const double highest = std::max(bound, value);
    return highest + (error + reserve * std::max(magnitude(), std::abs(highest)));
  }

  /// Where cancellation leaves the value fewer than six proven digits, rounding could hide a better
  /// sequence, so nothing is claimed. A value of 0 has no digits to lose.
  bool is_optimal() const {
    const double open = ceiling() - value;
    const double size = std::abs(total());
    const bool is_zero = size <= epsilon * magnitude();
    return open <= optimal_tolerance * magnitude() && (is_zero || open <= 1e-6 * size);
  }

  bool within(double gap) const {
    return is_optimal() || ceiling() - value <= gap * std::abs(total());
  }
};

inline Event Units::shown(const Event& event) const {
  return {event.method, value(event.value), bound(Bracket{event.value, event.bound}.ceiling())};
}

/// What an objective makes of a Solution, from the caller's own numbers.
struct Appraisal {
  Bracket bracket;
  Units units;
  /// The least that the value can be, where its rounding may be more than is promised.
  double least_value = infinity;
  bool is_infinite = false;  ///< whether F itself is, and not by an overflow
  bool is_complete = true;   ///< whether the answer's further numbers are proven too
  bool is_void = false;      ///< whether the sequence is of no use at all, and has the worst value
};

/// The caller's room for one answer, which has Demand::count sequences.
struct Answer {
  Complex* s;
  std::int64_t* indices;
  double* extra = nullptr;  ///< for any further numbers that the objective gives
};

/// How a solve ended, in the caller's units. It starts as that of a problem that was never reached.
struct Summary {
  double value = std::numeric_limits<double>::quiet_NaN();
  double bound = infinity;  ///< the optimum lies between the value and this
  Status status = Status::cancelled;
  Method method = Method::none;
  std::uint64_t division = 0;
  /// The most by which rounding may flatter the value, where that is more than is promised.
  double flattery = 0;

  bool was_reached() const { return method != Method::none; }
  bool was_cut_short() const { return status != Status::optimal && status != Status::gap; }
};

}  // namespace mpskcore::detail

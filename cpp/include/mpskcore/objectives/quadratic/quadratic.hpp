// max sᴴQs through approximations of Q. Each can only raise the value and lower the bound.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/objectives/quadratic/approximation.hpp"
#include "mpskcore/objectives/quadratic/scoring.hpp"

namespace mpskcore::detail {

class Quadratic {
 public:
  Quadratic(Hermitian Q, std::int64_t M)
      : psk_(M), Q_(std::move(Q)), approximator_(Q_), s_(Q_.size(), 1.0) {
    const Sum value = Q_.value(s_.data()), bound = Q_.entrywise_bound(psk_);
    value_ = value.value(), bound_ = bound.value();
    sum_error_ = std::max(value.error(), bound.error());
    exact_ = Q_.size() == 0 || M == 1;
  }
  Quadratic(const Quadratic&) = delete;
  Quadratic& operator=(const Quadratic&) = delete;

  /// Whether no higher rank can add anything.
  bool exhausted() const { return exact_; }
  bool cut_short() const { return cut_short_; }

  /// Solves the approximation of this rank, or Q itself if there is none. Ranks up to `foreseen`
  /// may follow.
  Result solve(std::optional<Index> rank, Index foreseen, const Settings& options) {
    check(options);
    if (rank && *rank < 1) {
      throw std::invalid_argument("rank must be 1 or more, got " + std::to_string(*rank));
    }
    Watch watch(options, 1);
    const Control control(options, watch);
    method_ = options.method == Method::automatic ? Method::sweep : options.method;
    publish(watch, bound_);
    if (!exact_ && !rank && Q_.size() > largest_eigenproblem) {
      solve_large(options, control);
    } else if (!exact_) {
      improve(rank.value_or(Q_.size()), foreseen, options, control);
    }
    cut_short_ = control.expired();
    Result result = current();
    watch.publish(result.value, result.upper_bound);
    watch.count_done(1);
    watch.report();
    return result;
  }

 private:
  static constexpr double reserve = 1e-13;
  /// The highest rank that is looked for in a large Q.
  static constexpr Index highest_found = 12;

  void find_pairs(Index rank, Index foreseen, const Control& control) {
    const Index wanted = rank + 1;
    if (wanted > most_eigenpairs && Q_.size() > largest_eigenproblem) {
      throw ProblemTooLarge("rank must be below " + std::to_string(most_eigenpairs) +
                            " for a Q of more than " + std::to_string(largest_eigenproblem) +
                            " rows; choose a lower rank=");
    }
    if (pairs_.complete || pairs_.values.size() >= wanted) return;
    const Index ahead = std::min({foreseen + 1, 2 * wanted + 1, most_eigenpairs});
    pairs_ = leading_eigenpairs(Q_, std::max(wanted, ahead), control);
    offer(pairs_.vectors.col(0), control);
  }

  /// Solves a Q of which only the leading eigenpairs can be afforded.
  void solve_large(const Settings& options, const Control& control) {
    offer(Q_.spread(psk_), control);
    if (is_optimal()) return;
    if (!too_sparse_for_low_rank(Q_)) {
      find_pairs(highest_found, 0, control);
      if (is_optimal()) return;
      // What is left out can widen the gap by 2N times its norm. Half the gap is spent on that.
      const double spare = options.gap * std::abs(value_ + Q_.constant()) / (4 * double(Q_.size()));
      const double rounding = rank_tolerance * pairs_.norm;
      if (const auto d = approximator_.least_rank(pairs_, std::max(rounding, spare), control)) {
        Settings tighter = options;
        tighter.gap /= 2;
        return improve(*d, 0, tighter, control);
      }
    }
    if (control.refuses && !control.expired() && !within(options.gap)) refuse_rank();
    for (Index d = 1; d <= highest_found && !within(options.gap) && !control.expired(); ++d) {
      improve(d, highest_found, options, control);
    }
  }

  void improve(Index rank, Index foreseen, const Settings& options, const Control& control) {
    find_pairs(rank, foreseen, control);
    const Index d = pairs_.complete ? std::min(rank, apparent_rank(pairs_)) : rank;
    const Approximation approximation = approximator_.approximate(pairs_, d, control);
    try {
      if (options.method == Method::enumerate) score_candidates(d, control);
      if (!is_optimal()) solve_approximation(approximation, options, control);
    } catch (const ProblemTooLarge& error) {
      throw ProblemTooLarge("at rank " + std::to_string(d) + ", " + error.what() +
                            ", by setting a lower rank=");
    }
    exact_ = approximation.exact;
  }

  [[noreturn]] void refuse_rank() const {
    throw ProblemTooLarge("Q, with " + std::to_string(Q_.size()) +
                          " coupled rows, is not a multiple of the identity plus a rank of " +
                          std::to_string(highest_found) +
                          " or less. Set rank= (try 1, 2 or 3) to solve an approximation and get a "
                          "true upper bound, or time_limit= to try one rank after another");
  }

  void solve_approximation(const Approximation& approximation, const Settings& options,
                           const Control& control) {
    const double base = double(Q_.size()) * approximation.shift;
    Settings inner;
    inner.level = options.level;
    inner.threads = options.threads;
    // The candidates have been scored, so only the bound is left to find, by the quickest way.
    inner.method = options.method == Method::enumerate ? Method::automatic : options.method;
    if (options.time_limit) {
      inner.time_limit = std::max(0.0, control.deadline - control.watch->elapsed());
    }
    if (control.watch->cancelled()) inner.time_limit = 0;
    // The gap is relative to |sᴴQs|, not to ‖Wᴴs‖. A negative sᴴQs shrinks as it improves.
    const double least = std::max(value_ + Q_.constant(), -(bound_ + Q_.constant()));
    if (least > 0 && base < infinity) {
      const double lifted = (value_ + Q_.constant() > 0 ? value_ : bound_) - base;
      inner.gap = std::sqrt(1 + options.gap * least / std::max(least, lifted)) - 1;
    }
    inner.progress = [&](const Progress& progress) {
      publish(*control.watch, std::min(bound_, base + square(progress.upper_bound)));
      control.watch->poll();
      return !control.watch->cancelled();
    };
    const Result low = maximize_norm(approximation.W, psk_, inner);
    if (options.method != Method::enumerate) method_ = low.method;
    offer(low.s, control);
    lifted_ = square(low.value);
    // The shift has its own reserve for rounding.
    bound_ = std::min(bound_, base + square(low.upper_bound / (1 + rounding_reserve)));
  }

  void score_candidates(Index d, const Control& control) {
    const double lift = double(Q_.size()) * pairs_.norm - value_;
    FullScoring scoring(Q_, pairs_.vectors.leftCols(d), psk_, scored_rank_ + 1, lift,
                        control.threads);
    if (control.refuses && scoring.known_work().value_or(0) > work_limit) {
      throw ProblemTooLarge(
          "scoring every candidate would take hours. Try method='auto', set time_limit=, or keep "
          "fewer columns");
    }
    Incumbent best;
    best.reset(Q_.size());
    Frontier frontier;
    frontier.start(scoring, 0, control, best);
    while (!frontier.finished() && !control.expired()) frontier.advance(control, best);
    if (best.value > 0) offer(Eigen::VectorXcd::Map(best.z.data(), Q_.size()), control);
    scored_rank_ = d;
  }

  /// Rounds x to a sequence, polishes it, and keeps it if it is the best so far.
  void offer(const Eigen::VectorXcd& x, const Control& control) {
    std::vector<Complex> s(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, psk_.nearest(n, x[n]));
    Q_.polish(psk_, control, s);
    const Sum value = Q_.value(s.data());
    sum_error_ = std::max(sum_error_, value.error());
    if (value.value() > value_) s_ = std::move(s), value_ = value.value();
    publish(*control.watch, bound_);
  }

  double in_callers_units(double value) const { return (value + Q_.constant()) / Q_.scale(); }

  /// sᴴQs can cancel to 0, so rounding is relative to the terms that it is a difference of. They
  /// are at most 2N ‖Q‖.
  double magnitude() const {
    return std::max({std::abs(value_ + Q_.constant()), std::abs(value_), lifted_,
                     double(Q_.size()) * pairs_.norm});
  }

  /// The sums over Q's entries have their own allowance. The rest covers the arithmetic on totals.
  double with_reserve(double bound) const {
    return std::max(bound, value_) + (Q_.term_error(psk_) + sum_error_ + reserve * magnitude());
  }

  /// Where cancellation leaves the value fewer than six proven digits, rounding could hide a better
  /// sequence, so nothing is claimed. A value of 0 has no digits to lose.
  bool is_optimal() const {
    const double open = with_reserve(bound_) - value_, size = std::abs(value_ + Q_.constant());
    const bool is_zero = size <= epsilon * magnitude();
    return open <= optimal_tolerance * magnitude() && (is_zero || open <= 1e-6 * size);
  }

  bool within(double gap) const {
    return is_optimal() || with_reserve(bound_) - value_ <= gap * std::abs(value_ + Q_.constant());
  }

  void publish(Watch& watch, double bound) const {
    watch.publish(in_callers_units(value_), in_callers_units(with_reserve(bound)));
  }

  Result current() {
    Result result;
    const std::int64_t M = psk_.symmetry();
    result.indices.setZero(Q_.full_size());
    for (Index n = 0; n < Q_.size(); ++n) {
      result.indices[Q_.origin(n)] = (psk_.nearest(n, s_[n]) - psk_.nearest(0, s_[0]) + M) % M;
    }
    result.s.resize(Q_.full_size());
    for (Index n = 0; n < Q_.full_size(); ++n) result.s[n] = psk_.symbol(n, result.indices[n]);
    result.value = in_callers_units(value_);
    if (!std::isfinite(result.value)) {
      throw std::invalid_argument(
          "Q is so large that the optimum overflows float64; scale it down");
    }
    // The reserve grows a little with the value, and the bound must never rise.
    reported_bound_ = std::min(
        reported_bound_, unscaled_up(with_reserve(bound_) + Q_.constant(), std::ilogb(Q_.scale())));
    result.upper_bound = std::max(reported_bound_, result.value);
    result.optimal = is_optimal();
    result.method = method_;
    return result;
  }

  Psk psk_;
  Hermitian Q_;
  Approximator approximator_;
  Eigenpairs pairs_;
  std::vector<Complex> s_;  ///< the best sequence, over the coupled rows
  double value_ = 0, bound_ = 0, reported_bound_ = infinity;
  double sum_error_ = 0;  ///< the largest Sum::error() behind the value and the bound
  double lifted_ = 0;     ///< ‖Wᴴs‖² of the last approximation
  Index scored_rank_ = 0;
  Method method_ = Method::automatic;
  bool exact_ = false, cut_short_ = false;
};

}  // namespace mpskcore::detail

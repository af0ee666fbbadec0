// max sᴴQs through approximations of Q. Each can only raise the value and lower the bound.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/maximize.hpp"
#include "mpskcore/quadratic/approximation.hpp"
#include "mpskcore/quadratic/scoring.hpp"

namespace mpskcore::detail {

class Quadratic {
 public:
  Quadratic(const Sparse& Q, double tolerance, std::int64_t M)
      : psk_(M), Q_(Q, tolerance), approximator_(Q_), s_(Q_.size(), 1.0) {
    value_ = Q_.value(s_.data());
    bound_ = Q_.entrywise_bound(psk_);
    exact_ = Q_.size() == 0 || M == 1;
  }
  Quadratic(const Quadratic&) = delete;
  Quadratic& operator=(const Quadratic&) = delete;

  /// Whether no higher rank can add anything.
  bool exhausted() const { return exact_; }
  bool cut_short() const { return cut_short_; }

  /// Solves the approximation of this rank, or Q itself if there is none. Ranks up to `foreseen`
  /// may follow.
  Result solve(std::optional<Index> rank, Index foreseen, const Options& options) {
    check(options);
    if (options.offset.size() > 0) throw std::invalid_argument("offset does not apply to sᴴQs");
    if (rank && *rank < 1) {
      throw std::invalid_argument("rank must be 1 or more, got " + std::to_string(*rank));
    }
    Watch watch(options, 1);
    const Control control(options, watch);
    method_ = options.method == Method::automatic ? Method::sweep : options.method;
    publish(watch, bound_);
    if (!exact_) improve(rank, foreseen, options, control);
    cut_short_ = control.expired();
    Result result = current();
    watch.publish(result.value, result.upper_bound);
    watch.count_done(1);
    watch.report();
    return result;
  }

 private:
  /// The highest rank that is looked for in a large Q.
  static constexpr Index highest_found = 12;

  void improve(std::optional<Index> rank, Index foreseen, const Options& options,
               const Control& control) {
    const Index wanted = rank ? *rank + 1 : highest_found + 1;
    if (wanted > most_eigenpairs && Q_.size() > largest_eigenproblem) {
      throw ProblemTooLarge("rank must be below " + std::to_string(most_eigenpairs) +
                            " for a Q of more than " + std::to_string(largest_eigenproblem) +
                            " rows; choose a lower rank=");
    }
    if (!pairs_.complete && pairs_.values.size() < wanted) {
      const Index ahead = std::min({foreseen + 1, 2 * wanted + 1, most_eigenpairs});
      if (!rank && too_sparse_for_low_rank(Q_)) refuse_rank();
      pairs_ = leading_eigenpairs(Q_, std::max(wanted, ahead), control);
      offer(pairs_.vectors.col(0), control);
    }
    const Index apparent = apparent_rank(pairs_);
    const Index d = !rank ? apparent : pairs_.complete ? std::min(*rank, apparent) : *rank;
    const Approximation approximation = approximator_.approximate(pairs_, d, control);
    if (!rank && !approximation.exact && !control.expired()) refuse_rank();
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
                          "true upper bound");
  }

  void solve_approximation(const Approximation& approximation, const Options& options,
                           const Control& control) {
    const double base = double(Q_.size()) * approximation.shift;
    Options inner;
    inner.threads = options.threads;
    // The candidates have been scored, so only the bound is left to find, by the quickest way.
    inner.method = options.method == Method::enumerate ? Method::automatic : options.method;
    if (options.time_limit) {
      inner.time_limit = std::max(0.0, control.deadline - control.watch->elapsed());
    }
    if (control.watch->cancelled()) inner.time_limit = 0;
    const double known = value_ + Q_.constant();
    if (known > 0 && base < infinity) {  // the gap is relative to sᴴQs, not to ‖Wᴴs‖
      const double share = known / std::max(known, value_ - base);
      inner.gap = std::sqrt(1 + options.gap * share) - 1;
    }
    inner.progress = [&](const Progress& progress) {
      publish(*control.watch, std::min(bound_, base + square(progress.upper_bound)));
      control.watch->poll();
      return !control.watch->cancelled();
    };
    const Result low = solve_matrix<PskWorker>(approximation.W, psk_, inner);
    if (options.method != Method::enumerate) method_ = low.method;
    offer(low.s, control);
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
    const double value = Q_.value(s.data());
    if (value > value_) s_ = std::move(s), value_ = value;
    publish(*control.watch, bound_);
  }

  double in_callers_units(double value) const { return (value + Q_.constant()) / Q_.scale(); }

  /// sᴴQs can cancel to 0, so rounding is relative to N ‖Q‖ where that is larger.
  double magnitude() const {
    return std::max(
        {std::abs(value_ + Q_.constant()), std::abs(value_), double(Q_.size()) * pairs_.norm});
  }

  double with_reserve(double bound) const { return std::max(bound, value_) + 1e-13 * magnitude(); }
  bool is_optimal() const {
    return with_reserve(bound_) <= value_ + optimal_tolerance * magnitude();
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
    reported_bound_ = std::min(reported_bound_, in_callers_units(with_reserve(bound_)));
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
  Index scored_rank_ = 0;
  Method method_ = Method::automatic;
  bool exact_ = false, cut_short_ = false;
};

}  // namespace mpskcore::detail

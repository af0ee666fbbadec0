// max sᴴQs for one connected component of Q, through approximations of it. Each can only raise the
// value and lower the bound.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/objectives/quadratic/bracket.hpp"
#include "mpskcore/objectives/quadratic/difference.hpp"
#include "mpskcore/objectives/quadratic/factor.hpp"
#include "mpskcore/objectives/quadratic/scoring.hpp"

namespace mpskcore::detail {

class Component {
 public:
  /// Shows what is known to the caller's progress function.
  using Publish = std::function<void(const Bracket&)>;

  /// `psk` and `publish` must outlive this.
  Component(Hermitian Q, const Psk& psk, const Publish& publish)
      : psk_(psk),
        publish_(publish),
        Q_(std::move(Q)),
        approximator_(Q_),
        s_(Q_.size(), 1.0),
        constant_(Q_.constant()) {
    const Sum value = Q_.value(s_.data()), bound = Q_.entrywise_bound(psk_);
    value_ = value.value(), bound_ = bound.value();
    sum_error_ = std::max(value.error(), bound.error());
    exact_ = Q_.size() == 0 || psk.symmetry() == 1;
  }
  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;

  const Hermitian& matrix() const { return Q_; }
  /// Whether no higher rank can add anything.
  bool exhausted() const { return exact_; }
  Method method() const { return method_; }

  Bracket bracket() const {
    return {value_, bound_, constant_, Q_.term_error(psk_) + sum_error_,
            std::max(lifted_, double(Q_.size()) * std::max(norm_, pairs_.norm))};
  }

  /// The gap is then relative to this component's value plus `constant`.
  void set_constant(double constant) { constant_ = constant; }

  /// Writes the best sequence into the indices of all Q's rows, turned so that it starts at 0.
  void write_indices(std::int64_t* indices) const {
    const std::int64_t M = psk_.symmetry();
    for (Index n = 0; n < Q_.size(); ++n) {
      indices[Q_.origin(n)] = (psk_.nearest(n, s_[n]) - psk_.nearest(0, s_[0]) + M) % M;
    }
  }

  /// Finds a first sequence from the entries alone.
  void guess(const Control& control) {
    if (!exact_ && !std::exchange(guessed_, true)) offer(Q_.spread(psk_), control);
  }

  /// Solves the approximation of this rank, or Q itself if there is none. Ranks up to `foreseen`
  /// may follow.
  void solve(std::optional<Index> rank, Index foreseen, const Settings& options,
             const Control& control) {
    if (exact_) return;
    if (rank) return improve(*rank, foreseen, options, control);
    guess(control);
    if (is_optimal()) return;
    if (Q_.size() > largest_eigenproblem) return solve_large(options, control);
    find_pairs(Q_.size(), 0, control);
    if (Q_.size() > longest_lifted / 2 && solve_difference(options, control)) return;
    if (apparent_rank(pairs_) > highest_found && options.method != Method::enumerate) {
      Factoriser factoriser(Q_, control);
      if (factoriser.completed() && (solve_factor(factoriser.low_rank(), options, control) ||
                                     solve_factor(factoriser.full_rank(), options, control))) {
        return;
      }
    }
    improve(Q_.size(), 0, options, control);
  }

 private:
  /// The highest rank that is looked for among the eigenpairs of a large Q.
  static constexpr Index highest_found = 12;
  /// A difference of low ranks with up to this many rows goes to the tree after a short trial, and
  /// with half as many at once.
  static constexpr Index longest_lifted = 64;
  static constexpr double difference_trial = 1e7;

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
    if (!too_sparse_for_low_rank(Q_) && solve_dense(options, control)) return;
    if (control.refuses && !control.expired() && !within(options.gap)) refuse_rank();
    for (Index d = 1; d <= highest_found && !within(options.gap) && !control.expired(); ++d) {
      improve(d, highest_found, options, control);
    }
  }

  /// Tries the ways to write a large Q as a norm, the cheapest first. Returns whether one served.
  bool solve_dense(const Settings& options, const Control& control) {
    if (options.method == Method::enumerate) return solve_by_pairs(options, control);
    Factoriser factoriser(Q_, control);
    norm_ = std::max(norm_, factoriser.norm());
    if (solve_factor(factoriser.low_rank(), options, control)) return true;
    if (solve_difference(options, control)) return true;
    // With no gap to spend, eigenpairs cannot leave out the noise around a low rank.
    const bool noisy =
        factoriser.completed() && options.gap == 0 && Q_.size() <= FactorTuning::most_rows;
    if (!noisy && solve_by_pairs(options, control)) return true;
    // Time may run out before the factor is found, and rank one gives a bound sooner.
    if (control.deadline < infinity) improve(1, 0, options, control);
    return within(options.gap) || solve_factor(factoriser.full_rank(), options, control);
  }

  /// Returns false unless Q is a multiple of the identity plus a low rank, as near as the gap asks.
  bool solve_by_pairs(const Settings& options, const Control& control) {
    find_pairs(highest_found, 0, control);
    if (is_optimal()) return true;
    // What is left out can widen the gap by 2N times its norm. Half the gap is spent on that.
    const double spare = options.gap * std::abs(value_ + constant_) / (4 * double(Q_.size()));
    const double rounding = rank_tolerance * pairs_.norm;
    const auto d = approximator_.least_rank(pairs_, std::max(rounding, spare), control);
    if (!d) return false;
    Settings tighter = options;
    tighter.gap /= 2;
    improve(*d, 0, tighter, control);
    return true;
  }

  /// Returns false unless Q is a difference of low ranks that some known sequence makes positive.
  bool solve_difference(const Settings& options, const Control& control) {
    if (options.method != Method::automatic) return false;
    find_pairs(highest_found, 0, control);
    const std::optional<SplitForm> form = split_form(Q_, pairs_, control);
    if (!form) return false;
    const double base = double(Q_.size()) * form->shift;
    if (value_ <= base) return false;
    Control own = control;
    own.whole = false;
    // The gap is relative to sᴴQs, and not to the difference.
    own.slack = 1 + std::max(tie_tolerance,
                             (control.slack - 1) *
                                 std::clamp((value_ + constant_) / (value_ - base), 0.0, 1.0));
    const bool is_short = Q_.size() <= longest_lifted;
    Eigen::VectorXcd s;
    bound_ = std::min(
        bound_, base + maximize_split(*form, psk_, own, is_short ? difference_trial : infinity, s));
    offer(s, control);
    method_ = Method::search;
    exact_ = is_optimal();
    return !is_short || within(options.gap);
  }

  /// Returns false if there is no factor.
  bool solve_factor(const std::optional<Approximation>& whole, const Settings& options,
                    const Control& control) {
    if (!whole) return false;
    try {
      solve_approximation(*whole, options, control);
    } catch (const ProblemTooLarge& error) {
      refuse_at(whole->W.cols(), error);
    }
    exact_ = !control.expired();
    return true;
  }

  void improve(Index rank, Index foreseen, const Settings& options, const Control& control) {
    find_pairs(rank, foreseen, control);
    const Index d = pairs_.complete ? std::min(rank, apparent_rank(pairs_)) : rank;
    const Approximation approximation = approximator_.approximate(pairs_, d, control);
    try {
      if (options.method == Method::enumerate) score_candidates(d, control);
      if (!is_optimal()) solve_approximation(approximation, options, control);
    } catch (const ProblemTooLarge& error) {
      refuse_at(d, error);
    }
    exact_ = approximation.exact && !control.expired();
  }

  [[noreturn]] static void refuse_at(Index rank, const ProblemTooLarge& error) {
    throw ProblemTooLarge("at rank " + std::to_string(rank) + ", " + error.what() +
                          ", by setting a lower rank=");
  }

  [[noreturn]] void refuse_rank() const {
    throw ProblemTooLarge("Q, with " + std::to_string(Q_.size()) +
                          " coupled rows, is not near a diagonal matrix plus a low rank. Set rank= "
                          "(try 1, 2 or 3) to solve an approximation and get a true upper bound, "
                          "or time_limit= to try one rank after another");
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
    const double least = std::max(value_ + constant_, -(bound_ + constant_));
    if (least > 0 && base < infinity) {
      const double lifted = (value_ + constant_ > 0 ? value_ : bound_) - base;
      inner.gap = std::sqrt(1 + options.gap * least / std::max(least, lifted)) - 1;
    }
    inner.progress = [&](const Progress& progress) {
      Bracket now = bracket();
      now.bound = std::min(bound_, base + square(progress.upper_bound));
      publish_(now);
      if (!std::isnan(progress.remaining)) control.watch->expect(progress.remaining);
      control.watch->poll();
      return !control.watch->cancelled();
    };
    const Result low = maximize_norm(approximation.W, psk_, inner);
    method_ = low.method;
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
    if (frontier.finished()) scored_rank_ = d;
  }

  /// Rounds x to a sequence, polishes it, and keeps it if it is the best so far.
  void offer(const Eigen::VectorXcd& x, const Control& control) {
    std::vector<Complex> s(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, psk_.nearest(n, x[n]));
    Q_.polish(psk_, control, s);
    const Sum value = Q_.value(s.data());
    sum_error_ = std::max(sum_error_, value.error());
    if (value.value() > value_) s_ = std::move(s), value_ = value.value();
    publish_(bracket());
  }

  bool is_optimal() const { return bracket().is_optimal(); }
  bool within(double gap) const { return bracket().within(gap); }

  const Psk& psk_;
  const Publish& publish_;
  Hermitian Q_;
  Approximator approximator_;
  Eigenpairs pairs_;
  std::vector<Complex> s_;  ///< the best sequence, over the coupled rows
  double constant_;
  double norm_ = 0;  ///< about ‖Q‖, and no more, where no eigenpairs were needed
  double value_ = 0, bound_ = 0;
  double sum_error_ = 0;  ///< the largest Sum::error() behind the value and the bound
  double lifted_ = 0;     ///< ‖Wᴴs‖² of the last approximation
  Index scored_rank_ = 0;
  Method method_ = Method::sweep;
  bool exact_ = false, guessed_ = false;
};

}  // namespace mpskcore::detail

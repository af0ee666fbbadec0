// max sᴴQs for one connected component of Q, through approximations of it. Each can only raise the
// value and lower the bound.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/objectives/quadratic/bracket.hpp"
#include "mpskcore/objectives/quadratic/difference.hpp"
#include "mpskcore/objectives/quadratic/factor.hpp"
#include "mpskcore/objectives/quadratic/scoring.hpp"

namespace mpskcore::detail {

/// What the components of one Q share.
struct QuadraticMemory {
  explicit QuadraticMemory(std::int64_t M) : psk(M) {}

  Psk psk;
  Norm norm;
  ModelMemory models;
  /// Shows what a method has learnt of the component that is being solved.
  std::function<void(const Bracket&, Method)> publish;
};

class Component {
 public:
  /// `memory` must outlive this.
  Component(Hermitian Q, QuadraticMemory& memory)
      : memory_(memory),
        psk_(memory.psk),
        Q_(std::move(Q)),
        approximator_(Q_),
        indices_(Q_.size()),
        constant_(Q_.constant()) {
    const Sum value = Q_.value(std::vector<Complex>(Q_.size(), 1.0).data()),
              bound = Q_.entrywise_bound(psk_);
    value_ = value.value(), bound_ = bound.value();
    sum_error_ = std::max(value.error(), bound.error());
    exact_ = Q_.size() == 0 || psk_.symmetry() == 1;
  }
  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;

  const Hermitian& matrix() const { return Q_; }
  const Psk& psk() const { return psk_; }
  const Sequence& indices() const { return indices_; }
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
      indices[Q_.origin(n)] = (indices_[n] - indices_[0] + M) % M;
    }
  }

  /// Finds a first sequence from the entries alone, and takes its part of any start.
  void guess(const Control& control) {
    if (exact_ || std::exchange(guessed_, true)) return;
    polish(Q_.spread(psk_), Method::local_search, control);
    if (control.start == nullptr) return;
    Sequence own(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) own[n] = control.start[Q_.origin(n)];
    offer(own, Method::local_search);
  }

  /// Keeps a sequence if it is the best so far.
  void offer(const Sequence& sequence, Method by) {
    std::vector<Complex> s(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, sequence[n]);
    const Sum value = Q_.value(s.data());
    sum_error_ = std::max(sum_error_, value.error());
    if (value.value() <= value_) return;
    indices_ = sequence, value_ = value.value();
    memory_.publish(bracket(), by);
  }

  void lower_bound_to(double bound, Method by) {
    if (bound >= bound_) return;
    bound_ = bound, method_ = by;
    memory_.publish(bracket(), by);
  }

  /// Solves the approximation of this rank. Ranks up to `foreseen` may follow.
  void improve(Index rank, Index foreseen, const Control& control) {
    find_pairs(rank, foreseen, control);
    const Index d = pairs_.complete ? std::min(rank, apparent_rank(pairs_)) : rank;
    const Approximation approximation = approximator_.approximate(pairs_, d, control);
    try {
      if (control.method == Method::enumerate) score_candidates(d, control);
      if (!is_optimal()) solve_approximation(approximation, control);
    } catch (const ProblemTooLarge& error) {
      refuse_at(d, error);
    }
    exact_ = approximation.exact && !control.spent();
  }

  /// About the work of writing Q as a norm, or infinity if it has no chance.
  double reduction_work() const {
    const auto N = double(Q_.size());
    if (too_sparse_for_low_rank(Q_)) return infinity;
    return Q_.size() > largest_eigenproblem ? 200 * N * N : 4 * N * N * N;
  }

  /// Solves Q itself, if it can be written as a norm or as a difference of two.
  void reduce(const Control& control) {
    if (Q_.size() > largest_eigenproblem) return reduce_large(control);
    find_pairs(Q_.size(), 0, control);
    if (Q_.size() > longest_lifted / 2 && solve_difference(control)) return;
    if (apparent_rank(pairs_) > highest_found && control.method != Method::enumerate) {
      Factoriser factoriser(Q_, control);
      if (factoriser.completed() && (solve_factor(factoriser.low_rank(), control) ||
                                     solve_factor(factoriser.full_rank(), control))) {
        return;
      }
    }
    improve(Q_.size(), 0, control);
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
                            " rows; choose a lower {rank}{=}");
    }
    if (pairs_.complete || pairs_.values.size() >= wanted) return;
    const Index ahead = std::min({foreseen + 1, 2 * wanted + 1, most_eigenpairs});
    pairs_ = leading_eigenpairs(Q_, std::max(wanted, ahead), control);
    polish(pairs_.vectors.col(0), Method::local_search, control);
  }

  /// Only the leading eigenpairs of a large Q can be afforded. The cheapest ways come first.
  void reduce_large(const Control& control) {
    if (control.method == Method::enumerate) {
      solve_by_pairs(control);
      return;
    }
    Factoriser factoriser(Q_, control);
    norm_ = std::max(norm_, factoriser.norm());
    if (solve_factor(factoriser.low_rank(), control)) return;
    if (factoriser.may_be_low() && solve_difference(control)) return;
    // With no gap to spend, eigenpairs cannot leave out the noise around a low rank.
    const bool noisy = !factoriser.may_be_low() ||
                       (factoriser.completed() && Q_.size() <= FactorTuning::most_rows);
    if ((!noisy || control.gap() > 0) && solve_by_pairs(control)) return;
    solve_factor(factoriser.full_rank(), control);
  }

  /// Returns false unless Q is a multiple of the identity plus a low rank, as near as the gap asks.
  bool solve_by_pairs(const Control& control) {
    find_pairs(highest_found, 0, control);
    if (is_optimal()) return true;
    // What is left out can widen the gap by 2N times its norm. Half the gap is spent on that.
    const double spare = control.gap() * std::abs(value_ + constant_) / (4 * double(Q_.size()));
    const double rounding = rank_tolerance * pairs_.norm;
    const auto d = approximator_.least_rank(pairs_, std::max(rounding, spare), control);
    if (!d) return false;
    Control tighter = control;
    tighter.slack = Control::slack_for(control.gap() / 2);
    improve(*d, 0, tighter);
    return true;
  }

  /// Returns false unless Q is a difference of low ranks that some known sequence makes positive.
  bool solve_difference(const Control& control) {
    if (control.method != Method::automatic) return false;
    find_pairs(highest_found, 0, control);
    const std::optional<SplitForm> form = split_form(Q_, pairs_, control);
    if (!form) return false;
    const double base = double(Q_.size()) * form->shift;
    if (value_ <= base) return false;
    Control own = control;
    own.listener = nullptr, own.start = indices_.data();
    // The gap is relative to sᴴQs, and not to the difference.
    own.slack = 1 + std::max(tie_tolerance,
                             (control.slack - 1) *
                                 std::clamp((value_ + constant_) / (value_ - base), 0.0, 1.0));
    const bool is_short = Q_.size() <= longest_lifted;
    if (is_short) own.work_limit = std::min(own.work_limit, *own.work + difference_trial);
    Sequence found;
    const auto [bound, by] = maximize_split(*form, psk_, own, memory_.models, found);
    offer(found, by);
    lower_bound_to(base + bound, by);
    exact_ = is_optimal();
    return !is_short || bracket().within(control.gap());
  }

  /// Returns false if there is no factor.
  bool solve_factor(const std::optional<Approximation>& whole, const Control& control) {
    if (!whole) return false;
    try {
      solve_approximation(*whole, control);
    } catch (const ProblemTooLarge& error) {
      refuse_at(whole->W.cols(), error);
    }
    exact_ = !control.spent();
    return true;
  }

  [[noreturn]] static void refuse_at(Index rank, const ProblemTooLarge& error) {
    throw ProblemTooLarge("at rank " + std::to_string(rank) + ", " + error.what() +
                          ", by setting a lower {rank}{=}");
  }

  void solve_approximation(const Approximation& approximation, const Control& control) {
    const Index N = Q_.size();
    const double base = double(N) * approximation.shift;
    Eigen::VectorXcd s(N);
    Sequence found(N);
    Request request{
        {approximation.W.data(), N, approximation.W.cols()}, psk_, control, s.data(), found.data()};
    Control& inner = request.control;
    // The candidates have been scored, so only the bound is left to find, by the quickest way.
    if (control.method == Method::enumerate) inner.method = Method::automatic;
    // The gap is relative to |sᴴQs|, not to ‖Wᴴs‖. A negative sᴴQs shrinks as it improves.
    const double least = std::max(value_ + constant_, -(bound_ + constant_));
    const double lifted = (value_ + constant_ > 0 ? value_ : bound_) - base;
    const double gap =
        least > 0 && base < infinity ? control.gap() * least / std::max(least, lifted) : 0;
    inner.slack = Control::slack_for(std::sqrt(1 + gap) - 1);
    const Listener listener = [&](const Event& event) {
      Bracket now = bracket();
      now.bound = std::min(bound_, base + square(event.bound));
      memory_.publish(now, event.method);
    };
    inner.listener = &listener, inner.start = indices_.data();
    const Summary low = memory_.norm.solve(request);
    polish(s, low.method, control);
    lifted_ = square(low.value);
    // The shift has its own reserve for rounding.
    lower_bound_to(base + square(low.bound / (1 + rounding_reserve)), low.method);
  }

  void score_candidates(Index d, const Control& control) {
    const double lift = double(Q_.size()) * pairs_.norm - value_;
    FullScoring scoring(Q_, pairs_.vectors.leftCols(d), psk_, scored_rank_ + 1, lift,
                        control.threads);
    ScoringJob job(control);
    if (job.run(scoring)) scored_rank_ = d;
    Eigen::VectorXcd s(job.best.indices.size());
    for (Index n = 0; n < s.size(); ++n) s[n] = psk_.symbol(n, job.best.indices[n]);
    if (s.size() > 0) polish(s, Method::enumerate, control);
  }

  /// Rounds x to a sequence, changes one symbol at a time while that helps, and offers the result.
  void polish(const Eigen::VectorXcd& x, Method by, const Control& control) {
    std::vector<Complex> s(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, psk_.nearest(n, x[n]));
    Q_.polish(psk_, control, s);
    Sequence sequence(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) sequence[n] = psk_.nearest(n, s[n]);
    offer(sequence, by);
  }

  bool is_optimal() const { return bracket().is_optimal(); }

  QuadraticMemory& memory_;
  const Psk& psk_;
  Hermitian Q_;
  Approximator approximator_;
  Eigenpairs pairs_;
  Sequence indices_;  ///< the best sequence, over the coupled rows
  double constant_;
  double norm_ = 0;  ///< about ‖Q‖, and no more, where no eigenpairs were needed
  double value_ = 0, bound_ = 0;
  double sum_error_ = 0;  ///< the largest Sum::error() behind the value and the bound
  double lifted_ = 0;     ///< ‖Wᴴs‖² of the last approximation
  Index scored_rank_ = 0;
  Method method_ = Method::termwise;  ///< that gave the bound
  bool exact_ = false, guessed_ = false;
};

}  // namespace mpskcore::detail

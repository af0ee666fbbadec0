// max sᴴQs for one connected component of Q: as a norm or a difference of two, where Q can be
// written as one, and else as it is. The cheapest ways are tried first, and each can only raise the
// value and lower the bound.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "mpskcore/hermitian/factor.hpp"
#include "mpskcore/objectives/difference.hpp"
#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/objectives/quadratic/scoring.hpp"
#include "mpskcore/objectives/quadratic/whole.hpp"
#include "mpskcore/presolve/as_difference.hpp"
#include "mpskcore/presolve/as_norm.hpp"

namespace mpskcore::detail {

class Connected {
 public:
  /// The two objectives solve what it is reduced to.
  Connected(Component& component, Stage& stage, Objective& norm, Objective& difference)
      : component_(component),
        Q_(component.matrix()),
        stage_(stage),
        budget_(stage.budget),
        demand_(stage.problem.demand),
        norm_(norm),
        difference_(difference) {}

  /// Solves Q itself.
  void solve() {
    WholeForm whole(component_, demand_.gap());
    const double work = reduction_work();
    const double left = std::min(budget_.work_left(), budget_.seconds_left() * usual_pace);
    const double load = work / (Tuning::most_share * left);
    if (!is_closed() && load >= 0 && load < 1) {
      // A first look may close the gap, and a good sequence lets a reduction leave more out. The
      // likelier the limit is to cut a reduction short, the more the answer rests on that look.
      const double look = std::max(Tuning::first_look, load) * work;
      if (look > DriverTuning::first_heuristic_turn) stage_.run(whole, budget_.capped(look));
      *budget_.work += work;
      if (!is_closed()) reduce();
    }
    if (!is_closed()) stage_.run(whole, budget_);
  }

  /// Solves the approximation of this rank. Ranks up to `foreseen` may follow.
  void approximate(Index rank, Index foreseen) {
    find_pairs(rank, foreseen);
    const Eigenpairs& pairs = component_.pairs();
    const Index d = pairs.complete ? std::min(rank, apparent_rank(pairs)) : rank;
    const Approximation approximation = component_.approximator().approximate(pairs, d, budget_);
    at_rank(d, [&] {
      if (demand_.method == Method::enumerate) score_candidates(d);
      if (!component_.bracket().is_optimal()) solve_as_norm(approximation);
    });
    component_.is_exhausted = approximation.exact && !budget_.spent();
  }

 private:
  using Tuning = ReductionTuning;

  bool is_closed() const {
    return component_.is_exhausted || component_.bracket().within(demand_.gap());
  }

  /// About the work of writing Q as a norm, or infinity if it has no chance.
  double reduction_work() const {
    const auto N = double(Q_.size());
    if (too_sparse_for_low_rank(Q_)) return infinity;
    return Q_.size() > largest_eigenproblem ? 200 * N * N : 4 * N * N * N;
  }

  void reduce() {
    if (Q_.size() > largest_eigenproblem) return reduce_large();
    find_pairs(Q_.size());
    if (Q_.size() > Tuning::longest_lifted / 2 && try_difference()) return;
    const bool has_low_rank = apparent_rank(component_.pairs()) <= Tuning::highest_found;
    if (!has_low_rank && demand_.method != Method::enumerate) {
      Factoriser factoriser(Q_, budget_);
      if (factoriser.completed() &&
          (try_factor(factoriser.low_rank()) || try_factor(factoriser.full_rank()))) {
        return;
      }
    }
    approximate(Q_.size(), 0);
  }

  /// Only the leading eigenpairs of a large Q can be afforded.
  void reduce_large() {
    if (demand_.method == Method::enumerate) {
      try_pairs();
      return;
    }
    Factoriser factoriser(Q_, budget_);
    component_.note_terms(double(Q_.size()) * factoriser.norm());
    if (try_factor(factoriser.low_rank())) return;
    if (factoriser.may_be_low() && try_difference()) return;
    // With no gap to spend, eigenpairs cannot leave out the noise around a low rank.
    const bool noisy = !factoriser.may_be_low() ||
                       (factoriser.completed() && Q_.size() <= FactorTuning::most_rows);
    if ((!noisy || demand_.gap() > 0) && try_pairs()) return;
    const std::optional<Approximation> factor = factoriser.full_rank();
    if (factor && budget_.limited()) relax();
    if (!is_closed()) try_factor(factor);
  }

  /// A norm of full rank has no good bound until its proof ends, which a limit may not allow.
  void relax() {
    WholeForm whole(component_, demand_.gap(), true);
    const auto N = double(Q_.size());
    stage_.run(whole, budget_.share(0.5).capped(Tuning::relaxing_cubes * N * N * N));
  }

  /// Returns false unless Q is a multiple of the identity plus a low rank, as near as the gap asks.
  bool try_pairs() {
    find_pairs(Tuning::highest_found);
    const Bracket known = component_.bracket();
    if (known.is_optimal()) return true;
    // What is left out can widen the gap by 2N times its norm. Half the gap is spent on that.
    const double spare = demand_.gap() * std::abs(known.total()) / (4 * double(Q_.size()));
    const double allowed = std::max(rank_tolerance * component_.pairs().norm, spare);
    const auto d = component_.approximator().least_rank(component_.pairs(), allowed, budget_);
    if (!d) return false;
    Connected tighter = *this;
    tighter.demand_.slack = Cutoff::slack_for(demand_.gap() / 2);
    tighter.approximate(*d, 0);
    return true;
  }

  /// Returns false unless Q is a difference of low ranks that some known sequence makes positive.
  bool try_difference() {
    if (demand_.method != Method::automatic) return false;
    find_pairs(Tuning::highest_found);
    const std::optional<SplitForm> form = split_form(Q_, component_.pairs(), budget_);
    if (!form) return false;
    AsDifference reduction(component_, *form, demand_, difference_record);
    if (!reduction.applies()) return false;
    const bool is_short = Q_.size() <= Tuning::longest_lifted;
    solve_as(reduction, difference_, is_short ? budget_.capped(Tuning::difference_trial) : budget_);
    component_.is_exhausted = component_.bracket().is_optimal();
    return !is_short || is_closed();
  }

  /// Returns false if there is no factor.
  bool try_factor(const std::optional<Approximation>& whole) {
    if (!whole) return false;
    at_rank(whole->W.cols(), [&] { solve_as_norm(*whole); });
    component_.is_exhausted = !budget_.spent();
    return true;
  }

  void solve_as_norm(const Approximation& approximation) {
    AsNorm reduction(component_, approximation, demand_, budget_);
    solve_as(reduction, norm_, budget_);
  }

  void solve_as(Reduction& reduction, Objective& objective, const Budget& allowed) {
    stage_.reduce(reduction, allowed, [&objective](Stage& part, Index) { objective.solve(part); });
    tell(component_.method());
  }

  void find_pairs(Index rank, Index foreseen = 0) {
    component_.find_pairs(rank, foreseen, stage_.kernels().products(), budget_);
    tell(Method::local_search);
  }

  void score_candidates(Index d) {
    const Eigenpairs& pairs = component_.pairs();
    const double lift = double(Q_.size()) * pairs.norm - component_.bracket().value;
    FullScoring scoring(Q_, pairs.vectors.leftCols(d), component_.psk(), component_.scored_rank + 1,
                        lift, budget_.threads);
    Incumbent best;
    if (score_all(scoring, budget_, best)) component_.scored_rank = d;
    if (!best.indices.empty()) component_.polish(best.indices, budget_);
    tell(Method::enumerate);
  }

  void tell(Method by) const {
    const Bracket known = component_.bracket();
    stage_.tell({by, known.value, known.bound});
  }

  /// Runs step(), and adds the rank to any refusal.
  template <class Step>
  static void at_rank(Index rank, const Step& step) {
    try {
      step();
    } catch (const ProblemTooLarge& error) {
      throw ProblemTooLarge("at rank " + std::to_string(rank) + ", " + error.what() +
                            ", by setting a lower {rank}{=}");
    }
  }

  Component& component_;
  const Hermitian& Q_;
  Stage& stage_;
  const Budget& budget_;
  Demand demand_;
  Objective& norm_;
  Objective& difference_;
};

}  // namespace mpskcore::detail

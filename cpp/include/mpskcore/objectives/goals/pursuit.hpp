// One Goal from start to end, in stages of growing work. Each stage lowers the bound by planes,
// seeks better sequences, and goes on with a proof.
//
// The proof is first given an easy gap, and a smaller one each time that it succeeds. So whenever
// the work runs out, the bound is about as tight as that work could make it.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/branch/frontier.hpp"
#include "mpskcore/objectives/goals/cone_proof.hpp"
#include "mpskcore/objectives/goals/planes.hpp"
#include "mpskcore/objectives/goals/seeker.hpp"

namespace mpskcore::detail {

class Pursuit {
 public:
  Pursuit(const Layout& layout, const Goal& goal, const Control& control)
      : layout_(layout),
        goal_(goal),
        control_(control),
        proof_control_(control),
        seeker_(layout, goal, control, best_),
        planes_(layout) {
    best_.reset(layout.N);
  }

  /// Runs until the control's gap is closed, its time is up, or `most_work` is spent. Throws
  /// ProblemTooLarge if the control refuses, that work is unlimited, and the proof is hopeless.
  void run(double most_work) {
    if (try_all(Tuning::all_sequences)) return;
    // No output exceeds the sum of its terms' lengths, which makes the first plane.
    reached_.emplace_back(layout_.lengths.begin(), layout_.lengths.end());
    bound_ = goal_.ceiling(std::vector<Complex>(layout_.D).data(), layout_.lengths.data());
    for (double stage = Tuning::first_stage; !settled();
         stage = std::min(stage * Tuning::stage_growth, Tuning::longest_stage)) {
      const double left = most_work - work();
      if (left < stage * Tuning::stage_growth / 2) stage = left;
      // A part that has nothing to do leaves its share to those after it.
      const double start = work();
      lower_planes(stage * (branches_on_phases() ? Tuning::plane_share : 1 - Tuning::search_share));
      if (!settled() && !control_.expired()) seeker_.run(stage * Tuning::search_share);
      prove(std::max(stage * Tuning::proof_share / 2, start + stage - work()),
            most_work == infinity);
      if (!settled() && try_all(work() / Tuning::all_sequences_share)) return;
      if (control_.expired() || stage == left || work() >= most_work) break;
      if (control_.refuses && most_work == infinity && !settled()) refuse_if_hopeless();
    }
  }

  Choices choices() const { return Scorer::choices_of(best_); }
  /// No sequence exceeds it, but for the rounding that rounding_reserve covers.
  double bound() const { return std::max(bound_, best_.value); }
  bool settled() const { return bound_ <= best_.value * std::max(control_.slack, 1 + plane_ties); }

 private:
  using Tuning = GoalTuning;

  /// A plane's ties are those of a norm, squared, with the allowance for its sums.
  static constexpr double plane_ties = 3 * tie_tolerance;

  double work() const { return work_ + seeker_.work(); }
  double open_gap() const { return best_.value > 0 ? bound_ / best_.value - 1 : infinity; }
  bool branches_on_phases() const {
    return goal_.cones() != nullptr && !goal_.cones()->angles().empty() &&
           goal_.cones()->first_prices().size() <= Tuning::most_prices;
  }

  void lower_bound_to(double bound) {
    bound_ = std::min(bound_, bound);
    if (control_.whole)
      control_.watch->publish(best_.value * control_.unit,
                              this->bound() * (1 + rounding_reserve) * control_.unit);
  }

  /// Tries every sequence, if that takes no more than this work.
  bool try_all(double allowed) {
    allowed = std::min(allowed, Tuning::longest_try);
    if (layout_.thinned || all_work_ > allowed) return false;
    std::vector<Complex> fixed;
    const std::vector<Option> options = all_options(layout_, fixed);
    Scorer scorer(layout_, goal_);
    all_work_ = count_sequences(options) * scorer.sequence_work();
    if (all_work_ > allowed) return false;
    Choices choices(layout_.N);
    scorer.try_all(options, fixed, choices, best_);
    bound_ = best_.value * (1 + tie_tolerance);
    return true;
  }

  void remember(const std::vector<Complex>& z) {
    if (Index(reached_.size()) == Tuning::most_remembered) reached_.erase(reached_.begin());
    reached_.push_back(z);
  }

  /// At the first call it takes one plane, however little time there is, so that there is an
  /// answer.
  void lower_planes(double budget) {
    const double end = work() + budget;
    if (plane_ && plane_bound_ <= bound_ &&
        best_.value > std::exchange(planes_value_, best_.value)) {
      remember(seeker_.polish(choices()));
      planes_spent_ = false;
    }
    for (bool first = !plane_;
         first || (work() < end && !planes_spent_ && !settled() && !control_.expired());
         first = false) {
      const Plane plane = goal_.plane(layout_, reached_);
      const double gap = std::min(Tuning::plane_gap_share * std::min(open_gap(), plane_doubt_),
                                  Tuning::widest_plane_gap) /
                         2;
      Choices choices(layout_.N, -1);
      double spent = std::max(end - work(), budget / 2);
      const double bound = planes_.solve(plane, gap, control_, spent, choices);
      work_ += spent + 3 * double(Tuning::mixing_steps * layout_.D) * double(reached_.size() + 8);
      if (!plane_ || bound < plane_bound_) plane_ = plane, plane_bound_ = bound;
      // No plane can go below the best mixture, which this one touches at the known sequences.
      double known = 0;
      for (const std::vector<Complex>& z : reached_)
        known = std::max(known, plane.height(z.data()));
      if (first) reached_.clear();
      std::vector<Complex> z;
      layout_.add_up(choices, z);
      remember(z);
      remember(seeker_.polish(choices));
      lower_bound_to(bound);
      if (first) continue;
      plane_doubt_ = std::max(0.0, plane_bound_ / known - 1);
      planes_spent_ =
          !(plane_doubt_ > Tuning::plane_gap_share * Tuning::plane_gap_share * open_gap()) ||
          bound_ < known;
    }
  }

  /// Branching on rows alone barely lowers a bound until it ends, so it is not given easy gaps, and
  /// a long problem does not start it unless a proof was asked for.
  void prove(double budget, bool asked) {
    const double end = work() + budget;
    while (work() < end && !settled() && !control_.expired()) {
      const double before = proving_ ? frontier_.work() : 0;
      if (proving_) {
        frontier_.advance(proof_control_, best_, end - work());
      } else if (!start_proof(asked)) {
        return;
      }
      work_ += frontier_.work() - before;
      proving_ = !frontier_.finished();
      const double abandoned = cone_proof_ != nullptr ? cone_proof_->abandoned() : 0;
      lower_bound_to(std::max({frontier_.bound(), abandoned, best_.value * proof_control_.slack}));
      if (!proving_ && abandoned > 0) stuck_at_ = best_.value, proof_.reset();
    }
  }

  bool start_proof(bool asked) {
    proof_control_.slack = control_.slack;
    cone_proof_ = nullptr;
    if (best_.value == stuck_at_) return false;
    if (branches_on_phases() && best_.value > 0) {
      const double gap = Tuning::gap_step * open_gap();
      if (gap > Tuning::last_gap) proof_control_.slack = std::max(control_.slack, 1 + gap);
      auto proof = std::make_unique<ConeProof>(layout_, *goal_.cones(), control_.threads);
      cone_proof_ = proof.get();
      proof_ = std::move(proof);
    } else if (plane_ && !layout_.thinned && (asked || layout_.N <= Tuning::short_rows) &&
               (planes_spent_ || work() > Tuning::plane_patience)) {
      proof_ = std::make_unique<PlaneProof>(layout_, goal_, *plane_, control_);
    } else {
      return false;
    }
    frontier_.start(*proof_, proof_->task_budget(), proof_control_, best_);
    return true;
  }

  /// One small sample can be far too high, so a refusal takes two in a row.
  void refuse_if_hopeless() {
    if (work() < Tuning::refusal_work) return;
    for (int beam = Tuning::estimate_beam; beam < Tuning::estimate_beam + 2 && proof_; ++beam) {
      const double ahead = estimate_work(*proof_, beam, work_limit, control_, best_);
      if (ahead < work_limit) return control_.watch->expect(1e-9 * ahead / control_.threads);
    }
    if (layout_.thinned) {
      throw ProblemTooLarge(
          "with so many phases only " + std::to_string(layout_.points.size()) +
          " of them are tried, which cannot close this gap. Set a wider gap=, or time_limit=");
    }
    throw ProblemTooLarge("closing the gap for " + std::to_string(layout_.N) + " elements and " +
                          std::to_string(layout_.D) +
                          " outputs would take hours: the bound is still " +
                          std::to_string(100 * open_gap()).substr(0, 5) +
                          "% above the best sequence. Set time_limit= to get the best sequence "
                          "found in that time and a true upper bound, or a wider gap=");
  }

  const Layout& layout_;
  const Goal& goal_;
  const Control& control_;
  Control proof_control_;
  Incumbent best_;
  double bound_ = infinity;
  double work_ = 0;
  double all_work_ = 0;  ///< of trying every sequence, once it has been counted
  Seeker seeker_;

  PlaneSolver planes_;
  Reached reached_;
  std::optional<Plane> plane_;  ///< the lowest so far
  double plane_bound_ = infinity;
  double plane_doubt_ = infinity;  ///< the share by which another plane might be lower
  double planes_value_ = 0;        ///< the best value that the planes have seen
  bool planes_spent_ = false;

  std::unique_ptr<Brancher> proof_;
  const ConeProof* cone_proof_ = nullptr;  ///< the same, if it is one
  double stuck_at_ =
      -1;  ///< a best value from which a thinned alphabet's proof could go no further
  Frontier frontier_;
  bool proving_ = false;
};

}  // namespace mpskcore::detail

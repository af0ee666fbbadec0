// Runs one method on a prepared problem, or two until it is clear which needs less work.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <utility>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/branch/frontier.hpp"
#include "mpskcore/enumerate/enumerate.hpp"
#include "mpskcore/exhaustive/exhaustive.hpp"
#include "mpskcore/problem/ascent.hpp"
#include "mpskcore/search/search.hpp"
#include "mpskcore/solve/plan.hpp"
#include "mpskcore/tree/tree.hpp"

namespace mpskcore::detail {

/// How a solve ended.
struct Verdict {
  Method method = Method::search;
  double bound = infinity;     ///< no sequence exceeds it, rounding aside
  bool cut_short = false;      ///< time ran out, or the caller cancelled
  bool proven = false;         ///< the bound meets the best sequence
  std::uint64_t division = 0;  ///< Frontier::keep's hash, if the problem was divided into shards
};

/// Holds working memory, for reuse across a batch.
template <class Alphabet>
class Race {
 public:
  /// `verdict` is kept true throughout, so that it stands if Expired is thrown.
  void run(const Problem& problem, const Alphabet& alphabet, const Plan& plan,
           const Control& control, Incumbent& best, Verdict& verdict) {
    problem_ = &problem, alphabet_ = &alphabet, control_ = &control;
    best_ = &best, verdict_ = &verdict;
    relaxed_ = false;
    random_ = Random(0);
    entered_ = lead_ = 0;
    hopeless_ = false;
    rival_ = plan.rival;
    trial_ = plan.trial;
    enter(plan.lead, std::min(trial_, first_budget));
    if (settled()) return;
    double next_review = std::max(1e6, frontier().brancher().task_budget() / 4);
    while (!settled()) {
      if (control.whole) {
        control.watch->publish(best.value / problem.scale, verdict.bound / problem.scale);
      }
      control.throw_if_expired();
      if (rival_ && work() >= trial_) {
        enter_rival(std::min(trial_, first_budget));
        next_review = 0;
      } else if (work() >= next_review) {
        review();
        next_review = review_due();
      } else if (hopeless_ && control.deadline < infinity) {
        // No proof is in reach, so good sequences are worth more than a little off the bound.
        for (int i = 0; i < 32 && !control.expired(); ++i) ascend_once();
        if (!frontier().full()) frontier().advance(control, best);
      } else {
        // The first review must come soon, however long the method's tasks are.
        frontier().advance(control, best, std::min(next_review, turn()));
        choose_lead();
        divide_when_ready();
      }
    }
  }

 private:
  static constexpr double first_budget = 2e5;  ///< in work
  static constexpr double last_review = 3e7;   ///< in work

  struct Entrant {
    Method method = Method::search;
    std::unique_ptr<Brancher> owned;
    Frontier frontier;
    double estimate = 0;  ///< of its whole work, averaged over the reviews of one value
    double to_prove = 0;  ///< that value

    /// A sample tends to miss the largest subtrees, the tree's above all. So a method that has run
    /// long is taken to need about as long again, which limits the cost of a wrong estimate.
    double ahead() const {
      const double done = frontier.work();
      return method == Method::tree ? std::max(5 * estimate - done, done)
                                    : std::max(2 * estimate - done, done / 2);
    }
  };

  Frontier& frontier() { return entrants_[lead_].frontier; }

  double work() const {
    return entrants_[0].frontier.work() + (entered_ > 1 ? entrants_[1].frontier.work() : 0);
  }

  void choose_lead() {
    if (entered_ == 2 && entrants_[1 - lead_].ahead() < entrants_[lead_].ahead()) lead_ = 1 - lead_;
    verdict_->method = entrants_[lead_].method;
  }

  /// The work that the lead may do before the other method deserves another look.
  double turn() const {
    if (entered_ == 1 && !rival_) return infinity;
    const double done = entrants_[lead_].frontier.work();
    const double patience = rival_ ? trial_ : entrants_[1 - lead_].ahead();
    return std::max(patience - done, done / 2) / 2;  // tasks run over their budget
  }

  /// A review runs on one thread, so a method that is alone and on course is left to finish.
  double review_due() const {
    if (work() >= last_review) return infinity;
    if (entered_ == 2) return std::max(3 * work(), 2e6);
    return std::max({8 * work(), 2e6, std::min(4 * entrants_[0].estimate, last_review)});
  }

  /// Brings the verdict up to date, and returns whether nothing is left to seek.
  bool settled() {
    for (int i = 0; i < entered_; ++i) {
      verdict_->bound =
          std::min(verdict_->bound, std::max(threshold(), entrants_[i].frontier.bound()));
    }
    return verdict_->bound <= threshold();
  }

  double threshold() const { return best_->value * control_->slack; }

  void enter(Method method, double budget) {
    verdict_->method = method;
    Entrant& entrant = entrants_[entered_];
    entrant.method = method, entrant.estimate = 0;
    Brancher* const brancher = build(method, entrant.owned);
    if (brancher == nullptr) return;
    if (control_->refuses && brancher->known_work().value_or(0) > limit()) refuse_problem();
    entrant.frontier.start(*brancher, budget, *control_, *best_);
    lead_ = entered_++;
  }

  void enter_rival(double budget) {
    if (const auto rival = std::exchange(rival_, std::nullopt)) enter(*rival, budget);
  }

  /// Returns null if the problem was solved on the way.
  Brancher* build(Method method, std::unique_ptr<Brancher>& owned) {
    const Problem& problem = *problem_;
    if (method == Method::search) {
      search_.attach(problem, *alphabet_, control_->threads);
      return &search_;
    }
    if (method == Method::exhaustive) {
      owned = std::make_unique<Exhaustive<Alphabet>>(problem, *alphabet_);
    } else if (method == Method::tree) {
      const std::int64_t symbols = alphabet_->largest_size();
      if (!tree_fits(problem, symbols)) refuse_tree(problem, symbols);
      relax_problem();
      if (settled()) return nullptr;
      owned = std::make_unique<Tree<Alphabet>>(problem, *alphabet_, relaxation_, control_->threads);
    } else if constexpr (std::is_same_v<Alphabet, Psk>) {
      owned = std::make_unique<Enumerate>(problem, *alphabet_, control_->threads);
    }
    return owned.get();
  }

  /// Tightens the bound, which ends problems where everything ties, and finds a good sequence.
  void relax_problem() {
    if (relaxed_) return;
    const Index N = problem_->N;
    const Index dimensions = std::min<Index>(2 + N / 20, 8);
    const Index sweeps = N <= 64 ? 3 + N / 10 : affordable_sweeps(*problem_, dimensions);
    relaxation_ = relax(*problem_, sweeps, dimensions, *control_);
    relaxed_ = true;
    verdict_->bound = std::min(verdict_->bound, relaxation_.bound);
    for (Index i = 0; i < std::min<Index>(1 + N / 20, 4); ++i) ascend_once();
  }

  void ascend_once() {
    relax_problem();
    ascend_at_random(*problem_, *alphabet_, relaxation_.directions, random_, *control_, *best_);
  }

  /// Estimates the work ahead, puts the cheaper method in the lead, and refuses hopeless problems.
  void review() {
    const auto beam = Index(std::clamp(work() / frontier().brancher().task_budget(), 8.0, 256.0));
    double least = infinity;
    for (int i = 0; i < entered_; ++i) {
      Entrant& each = entrants_[i];
      const double enough = std::min(limit(), 16 * (std::max(least, 0.0) + work()));
      const double total = estimate_work(each.frontier.brancher(), beam, enough, *control_, *best_);
      const bool fresh = each.estimate == 0 || each.to_prove != best_->value;
      each.estimate = fresh ? total : std::sqrt(each.estimate) * std::sqrt(total);
      each.to_prove = best_->value;
      least = std::min(least, total - each.frontier.work());
    }
    choose_lead();
    if (rival_ && least > 20 * tree_setup(*problem_) + 4 * work()) {
      enter_rival(first_budget);
      if (!settled()) review();
      return;
    }
    const double ascents = double(problem_->N * problem_->D) * std::max(8.0, alphabet_->cost());
    if (least > 2500 * ascents) relax_problem();
    // One small sample can be far too high, so a refusal takes two in a row.
    const bool again = hopeless_;
    hopeless_ = least + work() >= limit();
    if (hopeless_ && control_->refuses && !settled()) {
      if (again) refuse_problem();
      review();
    }
  }

  /// Every shard repeats the same first rounds, and then keeps its own part of what is open.
  void divide_when_ready() {
    const Shard shard = control_->shard;
    if (shard.count == 1 || verdict_->division != 0 || work() < last_review) return;
    if (frontier().size() < 8 * Index(shard.count) || control_->expired()) return;
    if (lead_ != 0) std::swap(entrants_[0], entrants_[1]);
    entered_ = 1, lead_ = 0;
    rival_.reset();
    verdict_->division = frontier().keep(shard) | 1U;
  }

  double limit() const { return work_limit * control_->shard.count; }

  [[noreturn]] void refuse_problem() const {
    refuse(*problem_, alphabet_->largest_size(), control_->method);
  }

  const Problem* problem_ = nullptr;
  const Alphabet* alphabet_ = nullptr;
  const Control* control_ = nullptr;
  Incumbent* best_ = nullptr;
  Verdict* verdict_ = nullptr;
  Search<Alphabet> search_;
  std::array<Entrant, 2> entrants_;
  int entered_ = 0;
  int lead_ = 0;
  bool hopeless_ = false;
  std::optional<Method> rival_;  ///< until it is entered
  double trial_ = infinity;      ///< the work after which it is
  bool relaxed_ = false;
  Relaxation relaxation_;
  Random random_{0};
};

}  // namespace mpskcore::detail

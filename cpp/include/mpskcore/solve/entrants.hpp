// Choosing: the methods that have started on a problem, and which of them is in the lead.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <utility>

#include "mpskcore/branch/frontier.hpp"
#include "mpskcore/enumerate/enumerate.hpp"
#include "mpskcore/exhaustive/exhaustive.hpp"
#include "mpskcore/prepare/pinning.hpp"
#include "mpskcore/solve/plan.hpp"
#include "mpskcore/solve/restarts.hpp"

namespace mpskcore::detail {

struct Entrant {
  Method method = Method::search;
  std::unique_ptr<Brancher> owned;  ///< null for a method that Methods holds
  Frontier frontier;
  double estimate = 0;        ///< of its whole work, averaged over the reviews of one value
  double to_prove = -1;       ///< that value
  double last_sample = 0;     ///< the last of those estimates,
  double beam = 0;            ///< its beam,
  double sample_seconds = 0;  ///< and the time that it took

  /// The work that it still needs. A sample tends to miss the largest subtrees, the tree's above
  /// all. So a method that has run long is taken to need about as long again, which limits the cost
  /// of a wrong estimate.
  double ahead() const {
    const double done = frontier.work();
    return method == Method::tree
               ? std::max(RaceTuning::tree_shortfall * estimate - done, done)
               : std::max(RaceTuning::search_shortfall * estimate - done, done / 2);
  }
};

/// Room for the entrants, which keeps its memory across a batch.
using EntrantSlots = std::array<Entrant, 3>;

class Entrants {
 public:
  /// Starts the plan's first method.
  Entrants(const Job& job, const Plan& plan, Restarts& restarts, EntrantSlots& slots)
      : job_(job), restarts_(restarts), slots_(slots), plan_(plan) {
    enter(plan.lead, std::min(trial(), RaceTuning::first_budget));
  }

  Entrant* begin() { return slots_.data(); }
  Entrant* end() { return slots_.data() + count_; }
  int count() const { return count_; }
  Entrant& lead() { return slots_[lead_]; }

  /// The work of all of them so far.
  double work() const {
    double sum = 0;
    for (int i = 0; i < count_; ++i) sum += slots_[i].frontier.work();
    return sum;
  }

  bool rival_waits() const { return plan_.rival.has_value(); }
  /// The work at which the next rival starts in any case.
  double trial() const { return rival_waits() ? plan_.trial : infinity; }
  bool rival_is_due() const { return work() >= trial(); }

  /// The work of starting the next rival.
  double rival_setup() const {
    return setup_work(job_.problem, plan_.rival.value_or(Method::tree));
  }

  /// Whether there is a next rival, and the time limit has room for that.
  bool can_start_rival() const {
    return rival_waits() && rival_setup() <= ReviewTuning::setup * job_.allowance();
  }

  /// The work of starting it, with its first samples.
  double rival_trial_cost() const {
    return rival_setup() *
           (plan_.rival == Method::tree ? RaceTuning::tree_trial_cost : RaceTuning::trial_cost);
  }

  /// The work ahead that gives the next rival a chance. The tree's model is too rough to say.
  double rival_chance() const {
    return plan_.rival == Method::tree
               ? 0
               : std::min(RaceTuning::rival_chance * plan_.trial, RaceTuning::any_rival);
  }

  void enter_rival() {
    const double budget = std::min(rival_is_due() ? trial() : infinity, RaceTuning::first_budget);
    const std::optional<Method> rival =
        std::exchange(plan_.rival, std::exchange(plan_.reserve, std::nullopt));
    plan_.trial = plan_.reserve_trial;
    if (rival) enter(*rival, budget);
  }

  /// Puts the method with the least work ahead in the lead.
  void choose_lead() {
    for (int i = 0; i < count_; ++i) {
      if (slots_[i].ahead() < lead().ahead()) lead_ = i;
    }
    job_.verdict.method = lead().method;
  }

  /// The work that the lead may do before another method deserves a look.
  double lead_budget() const {
    double patience = trial();
    for (int i = 0; i < count_; ++i) {
      if (i != lead_) patience = std::min(patience, slots_[i].ahead());
    }
    const double done = slots_[lead_].frontier.work();
    return std::max(patience - done, done / 2) / 2;  // tasks run over their budget
  }

  /// Ends the race, and leaves the lead alone.
  void keep_only_lead() {
    if (lead_ != 0) std::swap(slots_[0], lead());
    count_ = 1, lead_ = 0;
    plan_.rival = plan_.reserve = std::nullopt;
  }

  /// Brings the verdict's bound up to date, and returns whether nothing is left to seek.
  bool settled() {
    for (const Entrant& each : *this) {
      job_.lower_bound_to(std::max(job_.threshold(), each.frontier.bound()));
    }
    return job_.verdict.bound <= job_.threshold();
  }

 private:
  void enter(Method method, double budget) {
    job_.verdict.method = method;
    Entrant& entrant = slots_[count_];
    entrant.method = method, entrant.estimate = 0, entrant.to_prove = -1;
    Brancher* const brancher = build(method, entrant.owned);
    if (brancher == nullptr) return;
    if (job_.control.refuses && brancher->known_work().value_or(0) > most_work(job_)) refuse(job_);
    entrant.frontier.start(*brancher, budget, job_.control, job_.best);
    lead_ = count_++;
  }

  /// Returns null if the problem was solved on the way.
  Brancher* build(Method method, std::unique_ptr<Brancher>& owned) {
    const Problem& problem = job_.problem;
    const Alphabet& alphabet = job_.alphabet;
    const int threads = job_.control.threads;
    if (method == Method::search) return &job_.methods.search(problem, alphabet, threads);
    if (method == Method::ellipsoid) {
      pinning_ = std::make_unique<Pinning>();
      return &job_.methods.ellipsoid(pinning_->pin(problem, alphabet, job_.control), alphabet,
                                     threads);
    }
    if (method == Method::tree) {
      const std::int64_t symbols = alphabet.largest_size();
      if (!tree_fits(problem, symbols)) refuse_tree(problem, symbols);
      const Relaxation& relaxation = restarts_.relax();
      return settled() ? nullptr
                       : &job_.methods.tree(problem, alphabet, relaxation.diagonal, threads);
    }
    if (method == Method::exhaustive) {
      owned = std::make_unique<Exhaustive>(problem, alphabet);
    } else {
      owned = std::make_unique<Enumerate>(problem, *alphabet.psk(), threads);
    }
    return owned.get();
  }

  const Job& job_;
  Restarts& restarts_;
  EntrantSlots& slots_;
  int count_ = 0;
  int lead_ = 0;
  Plan plan_;  ///< with the rivals that have yet to start
  std::unique_ptr<Pinning> pinning_;
};

}  // namespace mpskcore::detail

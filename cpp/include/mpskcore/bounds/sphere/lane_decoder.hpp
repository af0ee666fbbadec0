// Least squares in steps: a first answer, rounds that improve it, and two proofs.
//
// The noise is not known, so there is a factor for each of a few noises. They depend only on the
// matrix, and so serve all problems that share it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "mpskcore/bounds/sphere/feedback.hpp"
#include "mpskcore/bounds/sphere/linear.hpp"
#include "mpskcore/bounds/sphere/propagation.hpp"
#include "mpskcore/bounds/sphere/sphere.hpp"
#include "mpskcore/bounds/sphere/trellis.hpp"
#include "mpskcore/tuning/driver.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneDecoder final : public Decoder {
 public:
  void attach(const LeastSquares& problem, Job& job) override {
    problem_ = problem;
    job_ = &job;
    if (!problem.cascade->is_repeated) {
      lattice_.keeps_costs = problem.bits != nullptr;
      lattice_.load(*problem.cascade);
      is_factored_.fill(false);
      has_origin_form_.fill(false);
    }

    paid_gram_ = false;
    is_paid_.fill(false);
    anchored_.clear();
    rounds_work_ = 0;

    followed_value_ = guessed_value_ = -1;
    propagation_.steps = PropagationTuning::steps;
  }

  double answer(bool is_resumed) override {
    const auto never = [] {};
    work_ = 0;
    if (!is_wide() && lattice_.gram_work < Tuning::grace) take_gram(never);
    if (is_wide() || !paid_gram_ || work_ + factor_work_ > Tuning::grace) {
      if (is_resumed) return work_;
      work_ += detect_linearly(lattice_, Tuning::grace - work_, *job_->budget.watch, sequence_);
      offer();
      return work_;
    }
    // A short proof follows at once, unless a limit stops it.
    const Budget& budget = job_->budget;
    const bool may_stop =
        budget.deadline < infinity || budget.work_left() < DriverTuning::quick_proof;
    if (lattice_.sequences <= Tuning::few_sequences && (is_resumed || !may_stop)) return work_;
    factor_for(Tuning::usual_noise, never);
    if (is_resumed) return work_;
    lattice_.anchor_at_origin(origin_);
    const DecisionFeedback::Outcome first = decide(Tuning::usual_noise, sequence_);
    const double left = std::max(first.cost / double(lattice_.D), noise(Tuning::usual_noise));
    const bool is_clear =
        first.lead > Tuning::clear_lead * left && first.cost < lattice_.step_power;
    const double short_tree = DriverTuning::quick_proof / Tuning::node_work;
    if (!is_clear && (may_stop || nodes_within(first.cost) > short_tree)) think_again(first.cost);
    offer();
    return work_;
  }

  double round_work() const override {
    if (is_wide() || !job_->best.exists()) return infinity;
    return paid_gram_ ? 2 * factor_work_ : lattice_.gram_work;
  }

  double improve(double work) override {
    work_ = 0;
    if (!paid_gram_) {
      take_gram(poll());
      return work_;
    }
    do {
      const double before = work_;
      take_round(work - work_);
      rounds_work_ += work_ - before;
    } while (work_ + 2 * factor_work_ < work && !job_->closed() && !job_->budget.expired());
    return work_;
  }

  double trellis_work() const override {
    const bool applies =
        paid_gram_ && job_->best.exists() && !lattice_.is_thinned && problem_.bits == nullptr;
    return applies && job_->best.value > followed_value_ ? trellis_work_ : infinity;
  }

  double follow_trellis() override {
    work_ = 0;
    followed_value_ = job_->best.value;
    centre(factor_for(noises - 1, poll()));
    search(Index(trellis_width_));
    return work_;
  }

  double tree_setup() const override {
    const auto N = double(lattice_.N);
    if (lattice_.is_thinned || (is_wide() && N > Tuning::most_wide_rows)) return infinity;
    if (paid_gram_) return factor_work_ + 2 * lattice_.pass_work();
    return lattice_.gram_work + Tuning::product_work * std::pow(double(lattice_.parts) * N, 3) / 3;
  }

  double tree_work() override {
    // The guess is far too high at a low SNR. Once the rounds have had much more, a turn will tell.
    const double patience =
        Tuning::trial_turns * DriverTuning::first_turn + Tuning::trial_factors * tree_setup();
    if (rounds_work_ > patience) return tree_setup();
    const double value = job_->best.value;
    const bool is_known = is_paid_[Tuning::usual_noise];
    if (is_known && value != guessed_value_) {
      guessed_value_ = value;
      guess_ = factor_work_ + 2 * Tuning::node_work * nodes_within(1 / square(value));
    }
    if (is_known) return guess_;
    if (lattice_.sequences <= Tuning::few_sequences) return tree_setup();
    // Each row beyond the outputs multiplies the work by the size of its alphabet.
    const Index surplus = std::max<Index>(lattice_.N - 2 * lattice_.D / lattice_.parts, 0);
    return tree_setup() * std::pow(double(lattice_.points) / double(lattice_.N), double(surplus));
  }

  Brancher& tree() override {
    take_gram(poll());
    const bool has_best = job_->best.exists();
    const double left = has_best ? 1 / square(job_->best.value) / double(2 * lattice_.D) : 0;
    std::size_t number = 0;
    while (noise(number) > Tuning::tree_noise * left) ++number;
    const GramFactor& factor = factor_for(number, poll());
    if (has_best && problem_.bits != nullptr) enter_neighbours(job_->best.indices);
    if (has_best) anchor_at_best();
    if (!has_best) lattice_.anchor_at_origin(origin_);
    sphere_.attach(problem_, factor, has_best ? anchor_ : origin_, job_->budget.threads);
    return sphere_;
  }

  void enter_neighbours(const Sequence& sequence) override {
    BitTable& bits = *problem_.bits;
    anchor_at(sequence);
    double cost = anchor_.distance2;
    for (Index n = 0; n < lattice_.N; ++n) cost += bits.penalty(n, sequence[n]);
    for (Index n = 0; n < lattice_.N; ++n) {
      for (Index k = 0; k < lattice_.size(n); ++k) {
        const Complex step = lattice_.of(n).point(k) - anchor_.at[n];
        const double change = 2 * conj_times(step, anchor_.slope[n]).real() +
                              lattice_.powers[n] * abs2(step) + bits.penalty(n, k) -
                              bits.penalty(n, sequence[n]);
        bits.enter(n, k, cost + (k == sequence[n] ? 0 : change));
      }
    }
  }

 private:
  using Tuning = SphereTuning;
  static constexpr std::size_t noises = Tuning::noises.size();

  struct Poll {
    void operator()() const { budget.throw_if_expired(); }
    const Budget& budget;
  };

  Poll poll() const { return {job_->budget}; }

  bool is_wide() const { return lattice_.N > std::max<Index>(2 * lattice_.D, Tuning::few_rows); }

  /// In a real output.
  double noise(std::size_t number) const {
    return Tuning::noises.at(number) * lattice_.step_power / 2;
  }

  /// Work is counted whether or not an earlier problem has done it, so that an answer does not
  /// depend on which thread finds it.
  template <class Poller>
  void take_gram(const Poller& poller) {
    if (!lattice_.has_gram) {
      lattice_.find_gram(poller);
      factor_work_ = GramFactor::work_for(lattice_);
      form_work_ = CostForm::work_for(lattice_);
      measure_trellis();
    }
    if (!std::exchange(paid_gram_, true)) work_ += lattice_.gram_work;
  }

  template <class Poller>
  const GramFactor& factor_for(std::size_t number, const Poller& poller) {
    GramFactor& factor = factors_.at(number);
    if (!is_factored_.at(number)) {
      flat_.reset(lattice_, noise(number));
      factor.compute(lattice_, flat_.sites, poller);
      is_factored_.at(number) = true;
    }
    if (!std::exchange(is_paid_.at(number), true)) work_ += factor_work_;
    return factor;
  }

  /// A level has a path for each choice of the points that still touch it.
  void measure_trellis() {
    trellis_work_ = infinity;
    if (!lattice_.is_banded) return;
    std::vector<double> ending(lattice_.N);  // the bits that touch no level before each
    double bits = 0;
    double work = factor_work_;
    double widest = 0;
    for (Index n = lattice_.N - 1, first = n; n >= 0; --n) {
      first = std::min(first, lattice_.firsts[n]);
      const auto size = double(lattice_.size(n));
      const double paths = std::exp2(bits + std::log2(size)) + size + 1;
      const auto window = double((n - first) * lattice_.parts + Constellation::padding);
      work += paths * (Tuning::node_work + window);
      widest = std::max(widest, paths);
      if (paths * window > TrellisTuning::most_numbers) return;
      ending[lattice_.firsts[n]] += std::log2(size);
      bits += std::log2(size) - ending[n];
    }
    trellis_work_ = work;
    trellis_width_ = std::ceil(widest);
  }

  DecisionFeedback::Outcome decide(std::size_t number, Sequence& sequence) {
    const GramFactor& factor = factor_for(number, [] {});
    CostForm& form = origin_forms_.at(number);
    if (std::exchange(has_origin_form_.at(number), problem_.bits == nullptr)) {
      form.retarget(origin_);
    } else {
      form.centre(factor, origin_, problem_.bits);
    }
    work_ += 2 * form_work_;
    return feedback_.decide(form, sequence);
  }

  /// A doubtful decision may come of a higher noise, or be wrong for a lower one.
  void think_again(double least) {
    const double usual = noise(Tuning::usual_noise) * double(2 * lattice_.D);
    for (std::size_t number = 0; number < noises && work_ + factor_work_ < Tuning::grace;
         ++number) {
      const bool is_higher = number < Tuning::usual_noise;
      if (number == Tuning::usual_noise || (is_higher && least < usual)) continue;
      const double cost = decide(number, other_).cost;
      if (!is_higher && other_ == sequence_) break;
      if (cost < least) sequence_ = other_;
      least = std::min(least, cost);
    }
    work_ += polish(lattice_, Tuning::grace / 4, anchor_, sequence_);
  }

  /// About the nodes of a tree for a sequence of this cost: at each depth, the volume of a ball
  /// over that of a point's cell. The factor for the usual noise must be known.
  double nodes_within(double cost) const {
    const GramFactor& factor = factors_[Tuning::usual_noise];
    double nodes = 1;
    double all = 0;
    for (Index depth = 1; depth <= lattice_.N && all < 1e100; ++depth) {
      const GramFactor::Level& level = factor[lattice_.N - depth];
      const Constellation& set = lattice_.of(level.row);
      const double area = pi * std::max(cost, 0.0) / (double(depth) * square(level.xx) * set.step2);
      const double children = set.is_line ? std::sqrt(2 * area) : area;
      nodes = std::max(1.0, nodes * std::min(children, double(lattice_.size(level.row))));
      all += nodes;
    }
    return all;
  }

  /// The search gets a share of all rounds so far, within what the turn has `left`.
  void take_round(double left) {
    if (propagation_.steps == PropagationTuning::steps) {
      propagation_.reset(lattice_, noise(Tuning::usual_noise));
      centre(factor_for(Tuning::usual_noise, poll()));
    } else {
      propagated_.compute(lattice_, propagation_.sites, poll());
      work_ += factor_work_;
      centre(propagated_);
    }
    double path = 0;
    Index numbers = 0;
    for (Index level = 0; level < lattice_.N; ++level) {
      path += form_.node_work(level);
      numbers = std::max({numbers, form_.window_size(level), form_.size(level)});
    }
    const double allowed =
        std::max(factor_work_, std::min(TrellisTuning::growth * rounds_work_, left));
    const double widest = TrellisTuning::most_numbers / double(numbers);
    search(Index(std::min(std::max(allowed / path, TrellisTuning::narrowest), widest)));
    if (job_->closed()) return;
    propagation_.step(form_, problem_.bits, poll());
    work_ += Propagation::work_for(lattice_);
  }

  void anchor_at(const Sequence& sequence) {
    if (sequence == anchored_) return;
    anchored_ = sequence;
    lattice_.place(sequence, anchor_);
    lattice_.settle(anchor_);
    work_ += 2 * lattice_.pass_work();
  }

  void anchor_at_best() { anchor_at(job_->best.indices); }

  void centre(const GramFactor& factor) {
    anchor_at_best();
    form_.centre(factor, anchor_, problem_.bits);
    work_ += form_work_;
  }

  /// Offers the best sequence that it finds. What it had to drop gives a bound.
  void search(Index paths) {
    work_ += trellis_.search(form_, paths, form_.radius(job_->threshold()), poll());
    const Index best = trellis_.best_other();
    if (best >= 0 && trellis_.metric(best) < form_.radius_of_best(job_->threshold())) {
      trellis_.write(best, sequence_);
      offer();
    }
    if (problem_.bits != nullptr) return enter_leaves();
    if (lattice_.is_thinned) return;
    job_->lower_bound_to(std::max(job_->threshold(), form_.bound(trellis_.least_other())));
  }

  void enter_leaves() {
    for (Index leaf = 0; leaf < trellis_.leaves(); ++leaf) {
      trellis_.write(leaf, sequence_);
      for (Index n = 0; n < lattice_.N; ++n)
        problem_.bits->enter(n, sequence_[n], form_.cost(trellis_.metric(leaf)));
    }
    work_ += 10 * double(trellis_.leaves() * lattice_.N);
  }

  void offer() {
    job_->offer(sequence_);
    work_ += 5 * lattice_.pass_work();
  }

  LeastSquares problem_;
  Job* job_ = nullptr;
  double work_ = 0;  ///< of the present step

  // Of the matrix.
  Lattice lattice_;
  std::array<GramFactor, noises> factors_;
  std::array<CostForm, noises> origin_forms_;
  std::array<bool, noises> is_factored_{}, has_origin_form_{};
  double factor_work_ = 0, form_work_ = 0;
  double trellis_work_ = infinity, trellis_width_ = 1;

  // Of the problem.
  bool paid_gram_ = false;
  std::array<bool, noises> is_paid_{};
  Sequence anchored_;  ///< the anchor's sequence, if it has one
  Anchor origin_, anchor_;
  DecisionFeedback feedback_;
  double guess_ = 0, guessed_value_ = -1;  ///< of the tree's work, and the best value then
  Propagation flat_, propagation_;
  GramFactor propagated_;
  double rounds_work_ = 0;
  double followed_value_ = -1;  ///< the best, when the trellis was last followed
  CostForm form_;
  Trellis trellis_;
  Sphere sphere_;
  Sequence sequence_, other_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

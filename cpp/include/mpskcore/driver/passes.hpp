// A bound that improves with work, for a proof that the limits may not allow.
//
// A proof goes depth first, so some shallow subtree holds its bound up until the very end. A pass
// seeks only sequences that beat the best by a gap, and so ends with a bound of (1 + gap) times the
// best value. The passes are planned back from the limit, each several times as long as the one
// before. So the last gets most of the work, and the bound has been falling all along.
//
// As the gap shrinks, the work of a pass rises in plateaus and cliffs, so earlier passes say little
// of the next. Its gap is found from samples of the subtrees instead.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/driver/branching.hpp"

namespace mpskcore::detail {

class Passes final : public Bounder {
 public:
  /// The passes are made by `count` methods, once those have started their own proofs.
  Passes(Job& job, const Branching* methods, const int& count)
      : job_(job), methods_(methods), count_(count) {}

  Method method() const override { return by_ != nullptr ? by_->method() : Method::automatic; }

  const char* name() const override { return "passes"; }

  double least_work() const override {
    const bool can = std::any_of(methods_, methods_ + count_,
                                 [](const Branching& each) { return each.prunes(); });
    if (!can || !job_.budget.limited() || job_.best.value <= 0) return infinity;
    // Where no pass fits, only a much narrower gap is worth another look.
    return job_.gap() > Tuning::blind_step * idle_gap_ && idle_gap_ > 0 ? infinity : 0;
  }

  double run(const Turn& turn) override {
    work_ = 0;
    const double aim = aim_for(turn.horizon);
    if (frontier_.finished()) {
      plan(aim);
    } else if (frontier_.work() >= check_at_) {
      widen(aim);
    }
    const Quest quest = with_gap(gap_);
    const double before = frontier_.work();
    const double end = std::min(before + turn.work, check_at_);
    while (!frontier_.finished() && frontier_.work() < end && !job_.budget.expired())
      frontier_.advance(quest, std::max(end - frontier_.work(), aim / 16));
    // The threshold never falls, so nothing that was dropped exceeds the present one.
    if (by_ != nullptr) job_.lower_bound_to(std::max(quest.threshold(), frontier_.bound()));
    work_ += frontier_.work() - before;
    done_ += work_;
    return work_;
  }

 private:
  using Tuning = BranchingTuning;

  /// Any wider gap is as good as none.
  static constexpr double widest_gap = 1e3;

  Quest with_gap(double gap) const {
    const Cutoff own = job_.cutoff;
    return {job_.budget, {std::max(own.slack, 1 + gap), own.floor * (1 + gap)}, job_.best};
  }

  /// The work of the next pass: the last one's, or a fraction that is well above the work so far.
  double aim_for(double horizon) const {
    double work = Tuning::last_pass * horizon;
    while (work / Tuning::pass_growth > std::max(2 * done_, Tuning::least_pass))
      work /= Tuning::pass_growth;
    return work;
  }

  static bool can_sample(const Branching& method, double work) {
    return method.sample_cost() > 0 && method.sample_cost() * Tuning::samples < work / 4;
  }

  double work_under(const Frontier& frontier, double gap, double aim) {
    const Estimate estimate =
        estimate_work(frontier.brancher(), frontier.nodes(), Tuning::pass_sample * aim,
                      Tuning::pass_growth * aim, with_gap(gap));
    work_ += estimate.cost;
    return estimate.work;
  }

  /// The gap, from `first` on, at which work_at(gap) is about `aim`. Samples are noisy, so each
  /// moves it less than the one before (Robbins and Monro, 1951). Returns infinity if all samples
  /// were too high.
  template <class Work>
  static double fitting(double first, double widest, double aim, const Work& work_at) {
    double gap = first;
    bool fits = false;
    for (int i = 1; i <= Tuning::samples; ++i) {
      const double excess =
          std::clamp(work_at(gap) / aim, 1 / Tuning::pass_growth, Tuning::pass_growth);
      fits = fits || excess < 2;
      if (gap == widest && excess > 1) break;
      gap = std::min(widest, gap * std::pow(excess, 1 / (Tuning::steepness * i)));
    }
    return fits ? gap : infinity;
  }

  /// Of the methods that prune, the one with the least work left.
  const Branching& likeliest() const {
    const Branching* best = nullptr;
    for (const Branching* each = methods_; each != methods_ + count_; ++each) {
      if (each->prunes() && (best == nullptr || each->work_left() < best->work_left())) best = each;
    }
    return *best;
  }

  /// Starts the pass of about `aim` with the narrowest gap, unless that gains too little.
  void plan(double aim) {
    const Branching& method = likeliest();
    const double present = std::min(job_.gap(), widest_gap);
    const auto work_at = [&](double gap) {
      return work_under(method.afresh(with_gap(gap)), gap, aim);
    };
    double gap = Tuning::blind_step * present;
    if (can_sample(method, aim)) gap = fitting(gap, present, aim, work_at);
    const bool gains = gap < Tuning::least_step * present;
    by_ = gains ? &method : nullptr;
    gap_ = gains ? gap : present;
    if (!gains) {
      done_ += aim;                            // so that the next look is at a longer pass
      const bool was_last = aim <= last_aim_;  // since the passes grow until the last
      last_aim_ = aim;
      idle_gap_ = was_last ? job_.gap() : 0;
      return;
    }
    frontier_ = by_->afresh(with_gap(gap_));
    frontier_.aim_at_bound();

    check_at_ = aim / 2;
    work_ += frontier_.work();
  }

  /// A pass that does not end gains nothing. So it samples what it has left now and then, and
  /// widens its gap if that does not fit, which keeps what it has done.
  void widen(double aim) {
    check_at_ = frontier_.work() + aim / 2;
    const auto work_at = [&](double gap) { return work_under(frontier_, gap, aim); };
    if (!can_sample(*by_, aim) || work_at(gap_) < aim) return;
    const double widest = std::max(gap_, std::min(Tuning::least_step * job_.gap(), 4 * gap_));
    gap_ = std::clamp(fitting(gap_, widest, aim, work_at), gap_, widest);
  }

  Job& job_;
  const Branching* methods_;
  const int& count_;
  const Branching* by_ = nullptr;  ///< the method of the present pass
  Frontier frontier_;
  double gap_ = 0;
  double check_at_ = 0;  ///< the pass's work at which it next looks at what it has left
  double work_ = 0;      ///< of this turn
  double done_ = 0;      ///< of all turns
  double last_aim_ = 0;
  double idle_gap_ = 0;  ///< the gap at which even the last pass was found not to fit
};

}  // namespace mpskcore::detail

// A bound that improves with work: passes of shrinking gap.
//
// A proof goes depth first, so some shallow subtree holds its bound up until the very end. A pass
// seeks only sequences that beat the best by a gap, and so ends with a bound of (1 + gap) times the
// best value.
//
// As the gap shrinks, the work of a pass rises in plateaus and cliffs, so earlier passes say little
// of the next. Its gap is found from samples of the subtrees instead (branch/estimate.hpp), and
// each pass corrects the scale of later samples.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/solve/entrants.hpp"

namespace mpskcore::detail {

class Ladder {
 public:
  /// A pass that has yet to be made.
  struct Pass {
    double gap = 0;
    double work = infinity;  ///< that it is expected to take
    int entrant = 0;
  };

  Ladder(const Job& job, Entrants& entrants) : job_(job), entrants_(entrants) {}

  /// The work of the lead's proof, from a sample that costs a small share of `effort`.
  double proof_work(double effort, double enough) {
    return sample(lead(), entrants_.lead().frontier, 0, effort, enough);
  }

  /// The pass of about `work` with the narrowest gap, if there is one that would lower the bound.
  /// The best method for that need not be the best for the proof, so the others are tried if their
  /// samples are cheap. `pace` is the work of a second, or 0 to make the plan independent of the
  /// clock.
  std::optional<Pass> plan(double work, double pace) {
    const auto plan_for = [&](int number) {
      const bool resumes = entrant(number).frontier.brancher().resumes_freely();
      const double least = resumes ? Tuning::narrowest_trusted * present_gap() : 0;
      const double until = pace > 0 ? now() + Tuning::planning * work / pace : infinity;
      return narrowest({}, work, least, until, [&](double gap) { return rate(number, gap, work); });
    };
    std::optional<Pass> best = plan_for(lead());
    for (int i = 0; i < entrants_.count(); ++i) {
      const double gap = best ? best->gap : Tuning::least_step * present_gap();
      const double share = best ? Tuning::rival_sample : Tuning::needed_rival_sample;
      if (i == lead() || entrant(i).sample_seconds * pace > share * work) continue;
      if (rate(i, gap, work).work >= work) continue;
      const std::optional<Pass> own = plan_for(i);
      if (own && (!best || own->gap < best->gap)) best = own;
    }
    return best;
  }

  /// Makes a pass of at most about `limit`, lowers the verdict's bound, and returns the work that
  /// it took. `pace` is the work of a second. Now and then the pass samples what it has left, and
  /// widens its gap if that does not fit, which keeps what it has done.
  double make(const Pass& planned, double limit, double pace) {
    const double start = now();
    Pass pass = planned;
    Control control = with_gap(pass.gap);
    Frontier frontier = begin_pass(pass.entrant, control);
    frontier.aim_at_bound();
    const auto room = [&] {
      const double time = now(), prior = Tuning::known_pace * planned.work;
      const double own_pace = (frontier.work() + prior) / (time - start + prior / pace);
      return std::min(limit - frontier.work(), (control.deadline - time) * own_pace);
    };
    // The threshold never falls, so nothing that was dropped exceeds the present one.
    const auto record_bound = [&] {
      job_.lower_bound_to(std::max(control.threshold(job_.best.value), frontier.bound()));
      job_.publish();
    };
    double check_at = Tuning::room_between_checks * room();
    Checks checks;
    while (!frontier.finished() && !control.expired() && room() > 0) {
      record_bound();
      if (room() < check_at && room() > Tuning::least_refit * frontier.brancher().task_budget()) {
        pass = refit(pass, frontier, Tuning::fill * room(), checks);
        control = with_gap(pass.gap);
        check_at = Tuning::room_between_checks * room();
      }
      frontier.advance(control, job_.best, std::max(room() / Tuning::rounds, Tuning::least_round));
    }
    record_bound();
    // A pass that was widened or left open would have taken more than it did.
    const bool whole = frontier.finished() && pass.gap == planned.gap;
    if (whole || frontier.work() > planned.work) learn(planned, frontier.work());
    return frontier.work();
  }

 private:
  using Tuning = LadderTuning;

  /// What the earlier checks of one pass have shown.
  struct Checks {
    double foretold = infinity;  ///< its whole work, by the last sample,
    double ahead = infinity;     ///< and the part of that which was yet to do
    double doubt = 1;            ///< the factor by which samples of its rest fall short
  };

  Entrant& entrant(int number) { return entrants_.begin()[number]; }

  double now() const { return job_.control.watch->elapsed(); }
  int lead() { return int(&entrants_.lead() - entrants_.begin()); }
  double present_gap() const { return job_.verdict.bound / job_.value() - 1; }

  Control with_gap(double gap) const {
    Control control = job_.control;
    control.slack = std::max(control.slack, 1 + gap);
    control.floor *= 1 + gap;
    return control;
  }

  /// A pass starts afresh, since a method cuts the problem to suit its threshold. A shard must keep
  /// to its own subtrees.
  Frontier begin_pass(int number, const Control& control) {
    const Frontier& proof = entrant(number).frontier;
    Frontier frontier;
    if (job_.verdict.division == 0) {
      frontier.start(proof.brancher(), 0, control, job_.best);
    } else {
      frontier.start_from(proof, control.threshold(job_.best.value));
    }
    return frontier;
  }

  /// Looks for the gap at which rate_at(gap) gives a pass of about `work`, between the present gap
  /// and that of `exceeds`. It takes ever longer strides until it has a pass on either side. It
  /// tries no gap below `least`, and none after the time `until`.
  template <class Rate>
  std::optional<Pass> narrowest(Pass exceeds, double work, double least, double until,
                                const Rate& rate_at) const {
    Pass fits{present_gap(), 0};
    double factor = Tuning::first_factor;
    // The sample for a short pass is too noisy to repay a close fit.
    const double tolerance = std::min(Tuning::tolerance * std::sqrt(1 + Tuning::least_work / work),
                                      Tuning::widest_tolerance);
    for (int i = 0; i < Tuning::most_samples && now() < until && !job_.control.expired(); ++i) {
      // On a cliff, the least step shows at once whether any pass fits.
      const bool cliff = i == 1 && fits.work == 0 && exceeds.work >= Tuning::clear_excess * work;
      const double stride = cliff ? Tuning::least_step : factor;
      const double gap =
          exceeds.gap > 0 && !cliff ? between(fits, exceeds, work) : fits.gap * stride;
      const Pass pass = rate_at(std::max(gap, least));
      if (cliff && pass.work >= Tuning::clear_excess * work) break;
      if (std::abs(std::log(pass.work / work)) < tolerance) return pass;
      (pass.work < work ? fits : exceeds) = pass;
      factor *= factor;
      if (pass.work < work && (gap <= least || 1 + gap <= job_.control.slack)) break;
    }
    return fits.work > 0 ? std::optional(fits) : std::nullopt;
  }

  /// The gap that would take `work` if work were a power of the gap. It keeps clear of both ends.
  static double between(const Pass& fits, const Pass& exceeds, double work) {
    const double part =
        fits.work > 0 ? std::log(work / fits.work) / std::log(exceeds.work / fits.work) : 0.5;
    const double kept = std::clamp(part, Tuning::clearance, 1 - Tuning::clearance);
    return fits.gap * std::pow(exceeds.gap / fits.gap, kept);
  }

  /// The same pass, with a gap no narrower, at which what is left of it takes at most about `work`.
  /// A pass that does not end gains nothing, so samples that have proven too low are doubted.
  Pass refit(const Pass& pass, const Frontier& rest, double work, Checks& checks) {
    const auto rate_rest = [&](double gap) {
      const double enough = Tuning::clear_excess * work;
      return Pass{gap, sample(pass.entrant, rest, gap, Tuning::refit_effort * work, enough),
                  pass.entrant};
    };
    Pass fitted = rate_rest(pass.gap);
    const double overrun = rest.work() + fitted.work - checks.foretold;
    if (overrun > 0)
      checks.doubt = std::clamp(1 + overrun / checks.ahead, checks.doubt, Tuning::most_doubt);
    const double aim = work / checks.doubt;
    if (std::log(fitted.work / aim) >= Tuning::tolerance) {
      const Pass wider = narrowest(fitted, aim, 0, infinity, rate_rest).value_or(fitted);
      if (wider.gap > pass.gap) fitted = wider;
    }
    checks.foretold = rest.work() + fitted.work, checks.ahead = fitted.work;
    return fitted;
  }

  /// The sample for a short pass is noisy, so its error counts for little. An overrun counts
  /// sooner, since a pass that does not end gains nothing.
  void learn(const Pass& planned, double work) {
    const double error = std::log(std::max(work, 1.0) / planned.work);
    const double trusted = error > 0 ? Tuning::trusted_overrun : Tuning::trusted_work;
    log_scales_[planned.entrant] += error * planned.work / (planned.work + trusted);
  }

  /// A method's true work over its first samples. Those of the search fall further short for a long
  /// V, whose beams are narrow and whose trees are deep.
  double shortfall(Method method) const {
    if (method != Method::search) return Tuning::shortfall;
    const double growth =
        std::pow(double(job_.problem.N) / Tuning::shortfall_rows, Tuning::shortfall_power);
    return Tuning::search_shortfall * std::clamp(growth, 1.0, Tuning::most_shortfall_growth);
  }

  /// The work under `frontier` at this gap, from a sample that suits a pass of `work`.
  double sample(int number, const Frontier& frontier, double gap, double work, double enough) {
    const Method method = entrant(number).method;
    const double scale = shortfall(method) * std::exp(log_scales_[number]);
    const double effort =
        Tuning::effort * work / (method == Method::tree ? Tuning::tree_take_up : 1);
    const double sampled = estimate_open(frontier.brancher(), frontier.nodes(), effort,
                                         enough / scale, with_gap(gap), job_.best);
    return scale * std::max(sampled, 1.0);
  }

  /// A pass at this gap. It gets a full sample only if a rough one does not put it far above
  /// `work`.
  Pass rate(int number, double gap, double work) {
    const Frontier frontier = begin_pass(number, with_gap(gap));
    const double enough = Tuning::clear_excess * work,
                 full = std::clamp(Tuning::least_work, work, Tuning::most_boost * work);
    if (work < Tuning::tasks_for_two_samples * frontier.brancher().task_budget()) {
      return {gap, sample(number, frontier, gap, full, enough), number};
    }
    const double rough = sample(number, frontier, gap, Tuning::rough_effort * full, enough);
    const bool may_fit = rough < Tuning::rough_excess * work;
    return {gap, may_fit ? sample(number, frontier, gap, full, enough) : rough, number};
  }

  const Job& job_;
  Entrants& entrants_;
  /// For each entrant, the logarithm of its true work over its sampled work.
  std::array<double, std::tuple_size_v<EntrantSlots>> log_scales_{};
};

}  // namespace mpskcore::detail

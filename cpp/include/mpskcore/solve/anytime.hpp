// Sharing out a time limit between the proof, passes that lower the bound (ladder.hpp), and ascents
// that raise the value.
//
// The passes are planned back from the deadline, each several times as long as the one before. So
// the last gets most of the time, and the bound has been falling all along.
#pragma once

#include <algorithm>

#include "mpskcore/solve/forecast.hpp"
#include "mpskcore/solve/ladder.hpp"

namespace mpskcore::detail {

class Anytime {
 public:
  Anytime(const Job& job, Entrants& entrants, Restarts& restarts, Forecast& forecast)
      : job_(job),
        entrants_(entrants),
        restarts_(restarts),
        forecast_(forecast),
        ladder_(job, entrants) {}

  /// Does what is worth more just now than a round of the proof. Returns false if nothing is.
  bool step() {
    const double proof = forecast_.seconds_left();
    if (proof < Tuning::sure_proof * left() || now() < proof_until_) return false;
    if (can_go_best_first() && now() >= best_first_until_) weigh_best_first();
    if (can_go_best_first()) return best_first(), true;
    const double work = next_pass();
    if (work == 0) {
      // What the passes leave goes to the proof if that has a chance, and else mostly to ascents.
      const bool has_chance = proof < Tuning::possible_proof * left();
      if (has_chance && in_ascents_ > Tuning::ascents * (now() - begun_)) return false;
      ascend(has_chance ? Tuning::ascents * left() : left());
      return true;
    }
    // The wider the gap that a pass has left, the more of it may be the sequence's fault.
    const double share =
        std::clamp(last_allowed_ > 0 ? gap() : 0, Tuning::ascents, Tuning::most_ascents);
    const double owed = share * (in_passes_ + work / forecast_.pace()) - in_ascents_;
    if (proof < Tuning::possible_proof * left() && !weighed_) {
      weigh_proof(work);
    } else if (owed > 0) {
      ascend(owed);
    } else {
      pass(work);
    }
    return true;
  }

  /// The work that a round of the proof may take, so that the next step() comes in time.
  double round_budget() const {
    return std::max(Tuning::longest_round * left() * forecast_.pace(), RaceTuning::first_budget);
  }

 private:
  using Tuning = AnytimeTuning;

  double now() const { return job_.control.watch->elapsed(); }
  double left() const { return job_.control.deadline - now(); }
  double gap() const { return job_.verdict.bound / job_.value() - 1; }

  /// A method that resumes freely needs no passes, since it can always take its highest bound. It
  /// goes on so while its nodes fit in memory, unless passes have taken over.
  bool can_go_best_first() const {
    const Frontier& proof = entrants_.lead().frontier;
    return proof.brancher().resumes_freely() && !proof.full() && !in_ladder_;
  }

  /// Its bound can stay high for long and then drop at once. So it gives way only if it is not
  /// likely to end, and has yet to beat the relaxation.
  void weigh_best_first() {
    const Frontier& proof = entrants_.lead().frontier;
    const double all = left() * forecast_.pace();
    best_first_until_ = now() + Tuning::best_first_stint * left();
    restarts_.relax();
    in_ladder_ = proof.bound() > job_.verdict.bound && all > Tuning::too_late * proof.work() &&
                 ladder_.proof_work(Tuning::weighing * all, all) > Tuning::likely_best_first * all;
  }

  void best_first() {
    Frontier& proof = entrants_.lead().frontier;
    const double share = std::clamp(gap(), Tuning::ascents, Tuning::most_ascents);
    if (share * in_passes_ > in_ascents_) return ascend(share * in_passes_ - in_ascents_);
    const double start = now();
    proof.aim_at_bound();
    forecast_.advance(
        std::max(proof.brancher().task_budget() / 2, proof.work() * Tuning::best_first_round));
    in_passes_ += now() - start;
  }

  /// The work of the next pass, or 0 if there is none to make.
  double next_pass() const {
    const Brancher& brancher = entrants_.lead().frontier.brancher();
    if (brancher.known_work()) return 0;  // it prunes nothing, whatever the gap
    double work = Tuning::last_pass * left() * forecast_.pace();
    if (work < Tuning::least_growth * last_work_) return 0;
    const double least = std::max(Tuning::least_growth * last_allowed_,
                                  Tuning::fewest_tasks * brancher.task_budget());
    while (work / Tuning::growth >= least) work /= Tuning::growth;
    return work;
  }

  /// Lets the proof run if it is safe to, or if it is likely to end and a pass of `work` is too
  /// dear an insurance.
  void weigh_proof(double work) {
    const double all = left() * forecast_.pace();
    const double proof = ladder_.proof_work(std::max(work, Tuning::weighing * all), all);
    weighed_ = true;
    // A proof that has outlasted its first estimate may outlast the next.
    const double doubted = std::max(proof, Tuning::doubt * entrants_.lead().frontier.work());
    if (doubted < Tuning::safe_proof * all ||
        (doubted < Tuning::likely_proof * all && work > Tuning::cheap_pass * proof)) {
      proof_until_ =
          now() + std::min(Tuning::overrun * proof, Tuning::safe_proof * all) / forecast_.pace();
      weighed_ = false;
    }
  }

  void pass(double work) {
    const double start = now();
    last_allowed_ = last_work_ = work, weighed_ = false;
    in_ladder_ = true;
    if (const auto planned = ladder_.plan(work, forecast_.pace())) {
      const double begun = now();
      const double done = ladder_.make(*planned, Tuning::overrun * work, forecast_.pace());
      const bool by_lead = entrants_.begin() + planned->entrant == &entrants_.lead();
      if (by_lead) forecast_.record(done, now() - begun);  // methods differ in pace
      // A pass that fell well short is worth repeating.
      last_work_ = std::max(done, work / Tuning::shortest_pass);
    }
    in_passes_ += now() - start;
  }

  /// Where no pass helps, the relaxation is the bound, so it gets a share of the ascents' time.
  void ascend(double seconds) {
    const double start = now(), spare = in_ascents_ - Tuning::ascents * (start - begun_);
    if (relaxation_gains_ && in_relaxation_ < Tuning::relaxation * spare) {
      relaxation_gains_ = restarts_.tighten();
      in_relaxation_ += now() - start;
      return;
    }
    restarts_.search_until(start + std::min(seconds, Tuning::longest_stint));
    in_ascents_ += now() - start;
  }

  const Job& job_;
  Entrants& entrants_;
  Restarts& restarts_;
  Forecast& forecast_;
  Ladder ladder_;
  double begun_ = now();
  double in_passes_ = 0, in_ascents_ = 0, in_relaxation_ = 0;  ///< seconds
  double last_allowed_ = 0, last_work_ = 0;                    ///< of the last pass
  double proof_until_ = 0;  ///< the proof runs until then, whatever its forecast
  bool weighed_ = false;    ///< whether the proof has been found too long since the last pass
  double best_first_until_ = begun_ + Tuning::best_first_trial * left();  ///< its next weighing
  bool in_ladder_ = false;  ///< whether passes have taken over
  bool relaxation_gains_ = true;
};

}  // namespace mpskcore::detail

// The one loop of every solve. It alone owns the limits, the gap, refusal and progress.
//
// Each worker has a share, and the next turn goes to the one whose work, with that turn's, is least
// for its share. A worker's turns double in length, so a wrong choice costs only a constant factor.
//
// The bounder with the least work left is the lead, and has a share of 1. The shares of the
// searches, and of the bounders that cannot end the proof, grow with the cube of the lead's work
// left over the work that the limits allow. So a proof that is in reach runs almost alone, and one
// that is not gives way.
//
// Only a time limit brings the clock into this. Without one, the turns are the same on any machine
// and any number of threads.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/tuning/driver.hpp"

namespace mpskcore::detail {

/// Without a limit, a proof that is estimated to need more is refused: about 3 hours of one core.
inline constexpr double most_work = 1e13;

class Driver {
 public:
  explicit Driver(Job& job) : job_(job), control_(job.control) {}

  /// Workers may be added at any time, also in another's turn. Of equals, the first goes first.
  void add_heuristic(Worker& search) { slots_.at(count_++) = {&search, nullptr}; }
  void add(Bounder& bounder) { slots_.at(count_++) = {&bounder, &bounder}; }

  /// Returns true once the job is closed, and false if a limit comes first. Throws ProblemTooLarge
  /// if there is no limit and the proof is hopeless.
  bool run() {
    try {
      while (!job_.closed()) {
        // A few looks at the clock would add much to the time of a short block.
        const bool looks = spent_ == 0 || is_timed();
        if ((looks && control_.spent()) || !step()) return false;
      }
    } catch (const Expired&) {
      return job_.closed();
    }
    return true;
  }

 private:
  using Tuning = DriverTuning;
  /// The work of one core in a second, until a worker's own pace is known.
  static constexpr double usual_pace = 1e9;

  struct Slot {
    Worker* worker;
    Bounder* bounder;      ///< the same, if it is one
    double done = 0;       ///< its work,
    double seconds = 0;    ///< and the time that this took
    double last_turn = 0;  ///< the work of all at the end of its last turn
    double last_gain = 0;  ///< its own work when it last raised the value by much
  };

  Slot* begin() { return slots_.data(); }
  Slot* end() { return slots_.data() + count_; }

  /// Returns false if nothing more can be done.
  bool step() {
    Slot* const lead = choose_lead();
    if (lead != nullptr && is_quick_to_try(*lead))
      return give_turn(*lead, next_work(*lead), 1), true;
    const double left = lead != nullptr ? lead->bounder->work_left() : infinity;
    const double allowed = control_.limited() ? horizon(lead) : most_work * control_.shard.count;
    if (control_.refuses) refuse_if_hopeless(lead, allowed);
    if (job_.awaits_division() && lead != nullptr && divide(*lead))
      return control_.shard.index < control_.shard.count;
    const bool guesses = lead != nullptr && lead->bounder->guesses();
    const double likely = guesses ? std::max(left / Tuning::optimism, lead->done / 4) : left;
    const double doubt = Tuning::caution * likely / allowed;
    // With no limit, only the proof can end the call, or show that it is hopeless.
    const double most = control_.limited() ? Tuning::most_share : 1 / Tuning::search_share;
    const double others = std::clamp(doubt * doubt * doubt, Tuning::least_share, most);
    Slot* next = nullptr;
    double earliest = infinity, own_share = 0, all_shares = 0;
    for (Slot& slot : *this) {
      const double work = next_work(slot), share = share_of(slot, &slot == lead, others);
      if (work == infinity || share == 0) continue;
      all_shares += share;
      const double due = &slot == lead ? charged_to(slot) + std::min(work, left) : slot.done + work;
      const double finish = due / share / (by_clock() ? pace(&slot) : 1);
      if (finish < earliest) earliest = finish, next = &slot, own_share = share;
    }
    if (next == nullptr) return false;
    // Short turns cut a proof's tasks short, which is a waste where there is nothing to choose.
    const bool is_alone = next == lead && others == Tuning::least_share && !control_.limited() &&
                          nearest_rival(*lead) == infinity;
    give_turn(*next, next_work(*next, is_alone ? Tuning::lone_growth : 1), own_share / all_shares);
    if (next == lead) led_ += last_work_;
    if (lead != nullptr) forecast(*lead);
    return true;
  }

  /// Under a limit the leads have one share between them. Else each new one would catch up at once,
  /// and hopeless proofs would take the time of the passes and the searches.
  double charged_to(const Slot& lead) const { return control_.limited() ? led_ : lead.done; }

  /// Estimates are rough, and a better sequence can shrink a tree a great deal. So each counts for
  /// less as the work of the others grows, until that bounder gets a turn to renew it. Once much is
  /// at stake, no one sample can put a bounder out of the lead.
  Slot* choose_lead() {
    Slot* lead = nullptr;
    double least = infinity;
    for (Slot& slot : *this) {
      if (slot.bounder == nullptr || (divided_ != nullptr && &slot != divided_)) continue;
      const double left = spent_ > Tuning::quickest_choice ? slot.bounder->surely_left()
                                                           : slot.bounder->work_left();
      if (left == infinity || !fits(slot)) continue;
      const double hope = hope_of(slot, left);
      if (hope < least) least = hope, lead = &slot;
    }
    return lead;
  }

  double hope_of(const Slot& slot, double left) const {
    const double then = std::max(slot.last_turn, Tuning::first_doubt);
    if (spent_ <= then) return left;
    const double trial = Tuning::trial_setups * slot.worker->least_work();
    return std::max(left / (spent_ / then), std::min(left, trial));
  }

  /// The least work that another bounder may have left.
  double nearest_rival(const Slot& lead) {
    double rival = infinity;
    for (const Slot& slot : *this) {
      if (&slot != &lead && slot.bounder != nullptr)
        rival = std::min(rival, slot.bounder->surely_left());
    }
    return rival;
  }

  /// The proof of a short block can end before a search has begun.
  bool is_quick_to_try(const Slot& lead) const {
    if (lead.done > 0 || spent_ > Tuning::first_turn / Tuning::search_share) return false;
    if (lead.bounder->work_left() > Tuning::first_doubt) return false;
    const double search = slots_[0].worker->least_work();
    return lead.worker->least_work() < search && search < Tuning::first_turn / Tuning::search_share;
  }

  double share_of(const Slot& slot, bool leads, double others) const {
    if (leads) return slot.bounder->narrows() ? std::max(others, 1.0) : 1;
    // The wider the gap, the more of it may be the sequence's fault, and the less a bound is worth.
    const bool is_wide = !(job_.gap() < Tuning::search_share);
    if (slot.bounder != nullptr) {
      if (slot.bounder->work_left() < infinity || !fits(slot)) return 0;
      return is_wide ? others / Tuning::search_share : others;
    }
    const bool stalled = slot.done > std::max(4 * slot.last_gain, Tuning::first_doubt);
    const double gap = is_wide ? Tuning::search_share : job_.gap();
    return others * (stalled ? std::max(gap, Tuning::stalled_share) : Tuning::search_share);
  }

  bool by_clock() const { return control_.deadline < infinity && !job_.awaits_division(); }

  /// Whether its next turn would end within the limits. The first search's always does, since a
  /// solve needs an answer.
  bool fits(const Slot& slot) const {
    const bool needed = &slot == slots_.data() && slot.bounder == nullptr;
    return needed || !control_.limited() || slot.worker->least_work() < horizon(&slot);
  }

  double next_work(const Slot& slot, double growth = 1) const {
    if (slot.bounder == nullptr && !fits(slot)) return infinity;
    const double grown = std::min(growth * slot.done, Tuning::longest_turn);
    return std::max({slot.worker->least_work(), grown,
                     Tuning::first_turn / (slot.bounder != nullptr ? 1 : Tuning::search_share)});
  }

  /// Work a second, on all threads.
  double pace(const Slot* slot) const {
    const double usual = usual_pace * control_.threads;
    if (slot == nullptr) return usual;
    return (slot->done + Tuning::first_turn) / (slot->seconds + Tuning::first_turn / usual);
  }

  /// The work that the limits leave, if it all went to this worker. Shards must agree until they
  /// have divided, and so go by the time that they were all given.
  double horizon(const Slot* slot) const {
    const double work = control_.work_limit - *control_.work;
    if (control_.deadline == infinity) return work;
    if (job_.awaits_division()) return usual_pace * control_.shard.seconds * control_.shard.count;
    return std::min(work,
                    std::max(control_.deadline - control_.watch->elapsed(), 1e-9) * pace(slot));
  }

  void give_turn(Slot& slot, double length, double fraction) {
    const double all = horizon(&slot), value = job_.best.value, bound = job_.bound;
    const double before = *control_.work, start = is_timed() ? now() : -1;
    const double own = slot.worker->run({std::min(length, all), all * fraction, spent_});
    *control_.work += std::max(own, 1.0);
    const double work = *control_.work - before;
    spent_ += last_work_ = work, slot.done += work, slot.last_turn = spent_;
    slot.seconds += start >= 0 ? now() - start : work / pace(nullptr);
    // A wide gap is mostly the bound's fault, and says nothing of what a search can gain.
    const auto much = [&] {
      return Tuning::least_gain * std::min(job_.gap(), 0.1) * std::abs(value);
    };
    if (slot.bounder == nullptr && job_.best.value > value + much()) slot.last_gain = slot.done;
    if (job_.bound < bound) job_.method = slot.worker->method();
    if (job_.best.value > value || job_.bound < bound)
      control_.tell(
          {slot.worker->method(), job_.best.value, std::max(job_.bound, job_.best.value)});
    // A little below the best of the shards' values, so that the shard whose part holds that
    // sequence finds it too, even if its finder is lost.
    if (divided_ != nullptr)
      control_.floor = std::max(control_.floor, job_.shared_value() * (1 - 10 * optimal_tolerance));
  }

  bool is_timed() const { return control_.limited() || spent_ > Tuning::first_turn; }
  double now() const { return control_.watch->elapsed(); }

  /// Tells the watch how long the proof is expected to take.
  void forecast(const Slot& lead) const {
    if (control_.later_parts < 0 || lead.done < 10 * Tuning::first_doubt) return;
    const double left =
        std::min(lead.bounder->work_left(), control_.work_limit - *control_.work) / pace(&lead);
    const auto later = double(control_.later_parts);
    if (left < infinity)
      control_.watch->expect(left +
                             (control_.work_limit < infinity ? 0 : later * (left + lead.seconds)));
  }

  /// With no lead, a better sequence may yet bring one in, so that must last while the work
  /// doubles. Where a gap was asked for, each bounder first gets a chance to close it.
  void refuse_if_hopeless(const Slot* lead, double allowed) {
    if (lead != nullptr) last_led_ = spent_;
    const bool hopeless = lead != nullptr ? lead->bounder->surely_left() > allowed
                                          : spent_ >= 2 * last_led_ && spent_ >= 2 * last_work_;
    if (!hopeless || spent_ < Tuning::earliest_refusal) return;
    if (lead != nullptr && spent_ > most_work / 100) return;  // too much would be thrown away
    const auto waits = [](const Slot& slot) {
      return slot.bounder != nullptr && slot.done == 0 && slot.worker->least_work() < infinity;
    };
    if (control_.slack > 1 + optimal_tolerance && std::any_of(begin(), end(), waits)) return;
    throw ProblemTooLarge(job_.refusal());
  }

  /// The work before shards may settle on this lead. That cannot be undone, and one sample can be
  /// far off, so the nearer another method's estimate is, the longer both get to renew theirs.
  double choosing_work(const Slot& lead) {
    const double rival = nearest_rival(lead);
    if (rival == infinity) return Tuning::first_doubt;
    const double nearness = lead.bounder->work_left() / rival;
    if (nearness > 1) return infinity;  // it leads only to renew its estimate
    const double allowed = Tuning::choice_share * horizon(&lead) / double(control_.shard.count);
    return std::max(Tuning::quickest_choice, std::min(nearness * Tuning::slowest_choice, allowed));
  }

  /// Every shard has taken the same turns so far, and so holds the same subtrees. Once the lead is
  /// clear, each keeps its own part of them. Returns whether that has happened.
  bool divide(Slot& lead) {
    if (lead.last_turn != spent_ || spent_ < choosing_work(lead)) return false;
    job_.division = lead.bounder->divide({0, horizon(&lead), spent_});
    if (job_.division == 0) return false;
    divided_ = &lead, job_.method = lead.worker->method();
    return true;
  }

  Job& job_;
  Control& control_;
  std::array<Slot, 8> slots_;
  int count_ = 0;
  double spent_ = 0;
  double led_ = 0;                 ///< the work of the leads
  double last_work_ = 0;           ///< of the last turn
  double last_led_ = 0;            ///< the work of all when there last was a lead
  const Slot* divided_ = nullptr;  ///< the bounder whose subtrees the shards have divided
};

}  // namespace mpskcore::detail

// A Brancher as a Bounder: a proof that is taken up turn by turn, and that estimates what it has
// left from samples of its open subtrees.
#pragma once

#include <algorithm>
#include <functional>

#include "mpskcore/branch/estimate.hpp"
#include "mpskcore/branch/frontier.hpp"
#include "mpskcore/driver/refusal.hpp"

namespace mpskcore::detail {

/// A method that has yet to be set up.
struct Prospect {
  Method method;
  double setup;  ///< the work of build()
  double guess;  ///< of the work of its proof
  /// The result must last as long as the job. It is null if the job was closed on the way.
  std::function<Brancher*()> build;
  /// Whether build() has what it needs, if it needs anything.
  std::function<bool()> ready = nullptr;
  /// The guess, if that depends on the best sequence so far.
  std::function<double()> present_guess = nullptr;
  bool bounds_at_once = false;  ///< whether its first step gives a useful bound
};

/// It keeps its memory from one job to the next.
class Branching final : public Bounder {
 public:
  void attach(Job& job, Prospect&& prospect) {
    job_ = &job;
    prospect_ = std::move(prospect);
    brancher_ = nullptr;

    done_then_ = spent_then_ = sample_cost_ = earlier_ = 0;
    divided_ = false;
  }

  Method method() const override { return prospect_.method; }

  double least_work() const override {
    if (brancher_ != nullptr) return is_stuck() ? infinity : 0;
    return !prospect_.ready || prospect_.ready() ? prospect_.setup : infinity;
  }

  /// A sample tends to miss the largest subtrees. So a proof that has outlasted one is taken to go
  /// on for a while yet.
  double work_left() const override {
    if (least_work() == infinity) return infinity;
    if (brancher_ == nullptr) return guess();
    if (frontier_.finished()) return frontier_.work();
    const double since = frontier_.work() - done_then_;
    return std::max(estimate_ - since,
                    brancher_->known_work() ? 0 : DriverTuning::least_left * frontier_.work());
  }

  bool guesses() const override {
    return brancher_ == nullptr || (spent_then_ == 0 && !brancher_->known_work());
  }

  /// One sample can be a thousand times too high, so another must agree.
  double surely_left() const override {
    const bool sampled = brancher_ != nullptr && !brancher_->known_work();
    return sampled && !is_stuck() ? std::min(work_left(), earlier_) : work_left();
  }

  double run(const Turn& turn) override {
    const Budget& budget = job_->budget;
    double work = 0;
    if (brancher_ == nullptr) {
      work += prospect_.setup;
      estimate_ = guess();
      if (prospect_.present_guess) prospect_.guess = estimate_;
      brancher_ = prospect_.build();
      if (brancher_ == nullptr) return work;
      start(std::min(turn.work, Tuning::lone_start));
      estimate_ = brancher_->known_work().value_or(estimate_);
    } else if (frontier_.finished()) {
      start(turn.work);  // what it had to abandon may fall to a better sequence
    } else {
      work -= frontier_.work();
      if (goes_best_first()) frontier_.aim_at_bound();
      // Small rounds keep threads waiting, so the last is as large as any, unless a limit is near.
      const double least = std::min(turn.work, turn.horizon / 2);
      for (const double end = frontier_.work() + turn.work;
           frontier_.work() < end && !frontier_.finished() && !budget.expired();) {
        frontier_.advance(quest(), std::max(end - frontier_.work(), least));
      }
    }
    work += frontier_.work();
    stuck_at_ = job_->best.value;
    job_->is_exhausted =
        brancher_->tries_all() && frontier_.finished() && frontier_.bound() < infinity;
    job_->lower_bound_to(std::max(job_->threshold(), frontier_.bound()));
    return frontier_.finished() ? work : work + sample(turn.spent + work, turn.horizon);
  }

  std::uint64_t divide(const Turn& turn) override {
    if (brancher_ == nullptr) return 0;
    const Budget& budget = job_->budget;
    const Index shards = job_->shard.count;
    if (job_->shard.is_probe()) return 1;
    // Every shard repeats the spreading, so it may take only a little of a shard's own work.
    const double own = std::min(work_left(), turn.horizon) / double(shards);
    frontier_.spread(4 * shards, Tuning::nodes_for_a_shard * shards, Tuning::sample_share * own,
                     quest());
    budget.throw_if_expired();  // since steps that were cut short differ between shards
    estimate_ = own;
    done_then_ = frontier_.work();
    divided_ = true;
    const std::uint64_t hash = frontier_.keep(job_->shard) | 1U;
    job_->lower_bound_to(std::max(job_->threshold(), frontier_.bound()));
    return hash;
  }

  /// Whether a wider gap would shorten its work. A shard can lower only its own part's bound.
  bool prunes() const {
    return brancher_ != nullptr && !is_stuck() && !brancher_->known_work() && !goes_best_first() &&
           (job_->shard.count == 1 || divided_);
  }

  bool narrows() const override {
    return brancher_ != nullptr ? goes_best_first() : prospect_.bounds_at_once && job_->gap() > 1;
  }

  /// The subtrees of a proof for a quest with a wider gap. It starts afresh, since a method cuts
  /// the problem to suit its threshold, but a shard must keep to its own part.
  Frontier afresh(const Quest& wider) const {
    Frontier frontier;
    if (divided_) {
      frontier.start_from(frontier_, wider.threshold());
    } else {
      frontier.start(*brancher_, 0, wider);
    }
    return frontier;
  }

  /// The work of its cheapest sample, or 0 if it has taken none.
  double sample_cost() const { return sample_cost_; }

 private:
  using Tuning = BranchingTuning;

  double guess() const {
    const double own = prospect_.present_guess ? prospect_.present_guess() : prospect_.guess;
    return std::min(own, Tuning::highest_guess);
  }

  /// A method that resumes freely needs no passes, since it can always take its highest bound.
  bool goes_best_first() const {
    return job_->budget.limited() && brancher_->resumes_freely() && !frontier_.full();
  }

  /// Whether it has ended with subtrees that it had to abandon.
  bool is_stuck() const { return frontier_.finished() && job_->best.value <= stuck_at_; }

  Quest quest() const { return {job_->budget, job_->cutoff, job_->best}; }

  void start(double allowance) {
    frontier_.start(*brancher_, allowance, quest());
    done_then_ = 0;
  }

  /// Renews the estimate each time that the work of all has doubled. Returns the work of that.
  double sample(double spent, double horizon) {
    // Where the cost model sees no end, there is no early finish to wait for.
    const double tasks = prospect_.guess > most_work ? 0 : Tuning::tasks_before_sample;
    const double first =
        std::max(Tuning::first_sample,
                 std::min(tasks * brancher_->task_allowance(), Tuning::latest_sample * horizon));
    if (spent < std::max(first, 2 * spent_then_) || brancher_->known_work()) return 0;
    const double effort = Tuning::sample_share * spent;
    const Estimate fresh = estimate_work(*brancher_, frontier_.nodes(), effort,
                                         1000 * std::min(horizon, 1e13), quest());
    earlier_ = spent_then_ > 0 ? std::max(estimate_, earlier_ / 2) : prospect_.guess;
    estimate_ = fresh.work;
    done_then_ = frontier_.work();
    spent_then_ = spent;
    sample_cost_ = sample_cost_ > 0 ? std::min(sample_cost_, fresh.cost) : fresh.cost;
    return fresh.cost;
  }

  Job* job_ = nullptr;
  Prospect prospect_{};
  Brancher* brancher_ = nullptr;
  Frontier frontier_;
  double estimate_ = 0;    ///< of the work that it had left at the last sample,
  double done_then_ = 0;   ///< when it had done this much,
  double spent_then_ = 0;  ///< and all workers this much
  double earlier_ = 0;     ///< the highest estimate before that, fading
  double sample_cost_ = 0;
  double stuck_at_ = 0;  ///< the value at the end of its last turn
  bool divided_ = false;
};

}  // namespace mpskcore::detail

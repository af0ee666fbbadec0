// Any number of problems of one shape, which share the threads and the time.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <numeric>
#include <vector>

#include "mpskcore/solve/log.hpp"
#include "mpskcore/solve/pacing.hpp"
#include "mpskcore/solve/problems.hpp"

namespace mpskcore::detail {

class Batch {
 public:
  /// If a problem throws, its number goes to `failed`.
  Batch(const Record& record, const abi::Problems& problems, const Symbols& symbols,
        const Settings& settings, const abi::Answers& answers, std::int64_t& failed)
      : record_(record),
        problems_(problems),
        symbols_(symbols),
        settings_(settings),
        answers_(answers),
        failed_(failed),
        demand_{settings.method, Cutoff::slack_for(settings.gap.value_or(0)), settings.shard,
                answers.sequences},
        shares_arguments_(share_arguments(problems)),
        watch_(settings, problems.count),
        budget_(settings, watch_, no_work_),
        summaries_(problems.count) {}

  /// `first` serves the calling thread.
  void run(Solver& first) {
    const Index count = problems_.count;
    if (shares_arguments_) arguments_of(record_, problems_, 0).check(problems_.D);
    first_ = &first;
    for (int i = 0; i < (count > 1 ? budget_.threads : 1); ++i)
      threads_.emplace_back(problems_.N * problems_.D);
    Log log(settings_, watch_);
    const Listener listener = [this, &log](const Event& event) {
      watch_.publish(event.value, event.bound);
      if (settings_.verbose) log.note(event);
    };
    if (count == 1) listener_ = &listener;
    if (settings_.verbose && count > 0) log.begin(record_, problems_, problem(0));
    solve_all();
    for (Index i = 0; i < count; ++i) {
      if (!summaries_[i].was_reached()) mark_unreached(i);
    }
    std::transform(summaries_.begin(), summaries_.end(), answers_.outcomes, outcome_of);
    if (settings_.verbose && count > 0) log.end(summaries_, tallies());
    if (count == 1) watch_.publish(summaries_[0].value, summaries_[0].bound);
    watch_.report();
  }

  double elapsed() const { return watch_.elapsed(); }

 private:
  enum class Pass : std::uint8_t { whole, first_answers, shares };

  struct Thread {
    explicit Thread(Index entries) : pacing(entries) {}

    Pacing pacing;
    std::unique_ptr<Solver> solver;
    const Complex* last_matrix = nullptr;
    Sequence earlier;
    Tallies tallies;
    std::array<char, 64> apart{};  ///< a cache line, since aligned memory is slow to get
  };

  /// Under a time limit each open problem gets an even share, and those cut short get what is left
  /// over. Where a quick answer is a good one, every problem first gets that.
  void solve_all() {
    std::vector<Index> pending(problems_.count);
    std::iota(pending.begin(), pending.end(), 0);
    if (problems_.which != nullptr) {
      const auto by_matrix = [this](Index a, Index b) {
        return problems_.which[a] < problems_.which[b];
      };
      if (!std::is_sorted(pending.begin(), pending.end(), by_matrix))
        std::stable_sort(pending.begin(), pending.end(), by_matrix);
    }
    if (budget_.deadline == infinity || pending.size() == 1) return pass(pending, Pass::whole);
    if (record_.answers_at_once) {
      pass(pending, Pass::first_answers);
      const double each = watch_.elapsed() / double(pending.size());
      for (Thread& thread : threads_) thread.pacing.note_first_answers(each);
    } else {
      pass(pending, Pass::shares);
    }
    for (bool again = true; again && !budget_.expired();) {
      const auto is_done = [this](Index i) { return !is_out_of_time(i); };
      pending.erase(std::remove_if(pending.begin(), pending.end(), is_done), pending.end());
      pass(pending, Pass::shares);
      again = pending.size() > 1;
    }
  }

  bool is_out_of_time(Index i) const { return summaries_[i].status == Status::time_limit; }

  void pass(const std::vector<Index>& pending, Pass kind) {
    const auto count = Index(pending.size());
    // Many problems get a thread each, and a few get all the threads in turn.
    const int across = count >= 4 * Index(budget_.threads) ? budget_.threads : 1;
    watch_.run_abreast(across);
    const bool timed = kind == Pass::shares;
    const Index chunk = timed ? 1 : std::clamp<Index>(count / (64 * Index(across)), 1, 16);
    const auto solve_chunk = [&](Index number, int worker) {
      const bool has_answer = summaries_[pending[number * chunk]].was_reached();
      if (has_answer ? budget_.expired() : watch_.cancelled() && !may_guess(chunk)) return;
      Pacing& pacing = threads_[worker].pacing;
      std::int64_t done = 0;
      for (Index i = number * chunk; i < std::min(count, (number + 1) * chunk); ++i) {
        double work = 0;
        Budget own = budget_.apart(work);
        if (across > 1) own.threads = 1;
        if (kind == Pass::first_answers) own.deadline = 0;
        if (timed) own.deadline = pacing.deadline(own, std::ceil(double(count - i) / across));
        solve_guarded(pending[i], own, worker);
        if (timed) pacing.note(own, is_out_of_time(pending[i]));
        done += is_out_of_time(pending[i]) ? 0 : 1;
        if (watch_.has_forecast()) watch_.count_done(std::exchange(done, 0));
      }
      watch_.count_done(done);
    };
    parallel_for((count + chunk - 1) / chunk, across, solve_chunk, [&] { watch_.poll(); });
  }

  /// A cancelled run makes a quick guess at its next problems, up to about a million entries.
  bool may_guess(Index problems) {
    constexpr Index setup = 64;  // a problem's own cost, in entries
    return guessed_.fetch_add(problems * (problems_.N * problems_.D + setup)) < 1'000'000;
  }

  void solve_guarded(Index i, const Budget& budget, int worker) {
    try {
      solve_one(i, budget, worker);
    } catch (const Expired&) {
      return;  // It was cancelled before it could rate a sequence, and keeps what it had.
    } catch (...) {
      // The first failure is the one that is thrown again.
      if (!has_failed_.exchange(true) && problems_.count > 1) failed_ = i;
      watch_.cancel();  // so that other threads leave their problems
      throw;
    }
  }

  /// A problem that was cut short before starts from that answer, and keeps the tighter bound.
  void solve_one(Index i, const Budget& budget, int worker) {
    Thread& thread = threads_[worker];
    if (worker > 0 && !thread.solver)
      thread.solver = std::make_unique<Solver>(record_.make(), settings_.level);
    Problem own = problem(i);
    if (!shares_arguments_) own.arguments.check(problems_.D);
    check_start(own);
    own.same_matrix = std::exchange(thread.last_matrix, own.input.V) == own.input.V;
    const Answer answer = answer_of(answers_, problems_.N, i);
    const Summary before = summaries_[i];
    own.is_resumed = before.was_reached();
    if (own.is_resumed) {
      thread.earlier.assign(answer.indices, answer.indices + problems_.N);
      own.start = thread.earlier.data();
    }
    Solver& solver = worker > 0 ? *thread.solver : *first_;
    Summary& summary = summaries_[i];
    summary =
        solver.solve(own, budget, answer, listener_, settings_.verbose ? &thread.tallies : nullptr);
    const double looser = (summary.bound - before.bound) * (summary.bound - summary.value);
    if (before.was_reached() && looser > 0) {
      summary.bound = before.bound;
      summary.method = before.method;
    }
  }

  Problem problem(Index i) const {
    return {input_of(problems_, i),
            symbols_,
            demand_,
            part_of(problems_.start, i),
            arguments_of(record_, problems_, i),
            &problems_.function};
  }

  /// Fills in an answer that nobody can take for a sequence.
  void mark_unreached(Index i) const {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    const Answer answer = answer_of(answers_, problems_.N, i);
    std::fill_n(answer.s, answers_.sequences * problems_.N, Complex(nan, nan));
    std::fill_n(answer.indices, answers_.sequences * problems_.N, -1);
    std::fill_n(answer.extra, answers_.extra_count, nan);
  }

  Tallies tallies() const {
    Tallies all;
    for (const Thread& thread : threads_) {
      for (const Tally& tally : thread.tallies.all()) all.add(tally);
    }
    return all;
  }

  const Record& record_;
  const abi::Problems& problems_;
  Symbols symbols_;
  const Settings& settings_;
  const abi::Answers& answers_;
  std::int64_t& failed_;
  Demand demand_;
  bool shares_arguments_;
  Watch watch_;
  double no_work_ = 0;  ///< since each problem counts its own
  Budget budget_;
  std::vector<Summary> summaries_;
  Solver* first_ = nullptr;
  const Listener* listener_ = nullptr;
  std::vector<Thread> threads_;
  std::atomic<Index> guessed_{0};
  std::atomic<bool> has_failed_{false};
};

}  // namespace mpskcore::detail

// Any number of problems of one shape, which share the threads and the time.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/solve/log.hpp"
#include "mpskcore/support/finite.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

inline const Complex* as_complex(const double* pairs) {
  return reinterpret_cast<const Complex*>(pairs);
}
inline Complex* as_complex(double* pairs) { return reinterpret_cast<Complex*>(pairs); }

/// One thread's sharing of a time limit, from how its last few problems have gone.
class Pacing {
 public:
  /// Until it has seen one, it expects a solve to end with two passes over so many entries.
  explicit Pacing(Index entries)
      : lateness_(2e-9 * HeuristicTuning::entry_work * double(entries)) {}

  /// For the next of `count` problems, which must all end by the deadline of `whole`.
  double deadline(const Control& whole, double count) const {
    const double now = whole.watch->elapsed(), even = (whole.deadline - now) / count;
    // A solve that is cut ends a little late, which would otherwise all be taken from the last
    // ones. Where most end by themselves they leave time over, so a slow one may take more than its
    // share.
    const double own = even * (1 + ended_) - std::min(lateness_, even / 5);
    return std::min(now + own, whole.deadline);
  }

  void note(const Control& own, bool was_cut) {
    ended_ += ((was_cut ? 0 : 1) - ended_) / memory;
    if (was_cut) lateness_ += (own.watch->elapsed() - own.deadline - lateness_) / memory;
  }

 private:
  static constexpr double memory = 8;  ///< in problems

  double ended_ = 0;  ///< the share that have ended by themselves
  double lateness_;   ///< the seconds by which the others have overrun
};

class Batch {
 public:
  /// If a problem throws, its number goes to `failed`.
  Batch(const abi::Problems& problems, const Symbols& symbols, const Settings& settings,
        const abi::Answers& answers, std::int64_t& failed)
      : problems_(problems),
        symbols_(symbols),
        settings_(settings),
        answers_(answers),
        failed_(failed),
        watch_(settings, problems.count),
        control_(settings, watch_),
        summaries_(problems.count) {}

  /// `first` serves the calling thread, and make() the others.
  void run(Solver& first, MakeSolver make) {
    first_ = &first, make_ = make;
    for (int i = 0; i < (problems_.count > 1 ? control_.threads : 1); ++i)
      others_.push_back({nullptr, false, Pacing(problems_.N * problems_.D)});
    Log log(settings_, watch_);
    const Listener listener = [this, &log](const Event& event) {
      watch_.publish(event.value, event.bound);
      if (settings_.verbose) log.note(event);
    };
    if (problems_.count == 1) control_.listener = &listener;
    if (settings_.verbose && problems_.count > 0) log.begin(first, request_for(0, control_));
    std::vector<Index> pending(problems_.count);
    std::iota(pending.begin(), pending.end(), 0);
    // Under a time limit each problem gets an even share, and those cut short get what is left
    // over.
    for (bool again = false; !pending.empty(); again = true) {
      pass(pending, again);
      if (control_.deadline == infinity || control_.expired() || pending.size() == 1) break;
      const auto done = [this](Index i) { return summaries_[i].status != Status::time_limit; };
      pending.erase(std::remove_if(pending.begin(), pending.end(), done), pending.end());
    }
    for (Index i = 0; i < problems_.count; ++i) {
      if (!summaries_[i].was_reached()) mark_unreached(i);
    }
    std::transform(summaries_.begin(), summaries_.end(), answers_.outcomes, outcome_of);
    if (settings_.verbose && problems_.count > 0) log.end(summaries_);
    if (problems_.count == 1) watch_.publish(summaries_[0].value, summaries_[0].bound);
    watch_.report();
  }

  double elapsed() const { return watch_.elapsed(); }

 private:
  struct alignas(64) Thread {
    std::unique_ptr<Solver> solver;
    bool has_solved;
    Pacing pacing;
  };

  static abi::Outcome outcome_of(const Summary& summary) {
    const auto status = int(summary.status);
    const auto method = int(summary.method);
    if (!summary.was_reached()) return {summary.value, -infinity, infinity, 0, status, method};
    const bool is_minimum = summary.bound < summary.value;
    const double lower = is_minimum ? summary.bound : summary.value - summary.flattery;
    const double upper = is_minimum ? summary.value + summary.flattery : summary.bound;
    return {summary.value, lower, upper, summary.division, status, method};
  }

  /// Fills in an answer that nobody can take for a sequence.
  void mark_unreached(Index i) const {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    std::fill_n(as_complex(answers_.s) + i * problems_.N, problems_.N, Complex(nan, nan));
    std::fill_n(answers_.indices + i * problems_.N, problems_.N, -1);
    std::fill_n(answers_.extra + i * answers_.extra_count, answers_.extra_count, nan);
  }

  /// A cancelled run makes a quick guess at its next problems, up to about a million entries.
  bool may_guess(Index problems) {
    constexpr Index setup = 64;  // a problem's own cost, in entries
    return guessed_.fetch_add(problems * (problems_.N * problems_.D + setup)) < 1'000'000;
  }

  void pass(const std::vector<Index>& pending, bool again) {
    const auto count = Index(pending.size());
    // Many problems get a thread each, and a few get all the threads in turn.
    const int across = count >= 4 * Index(control_.threads) ? control_.threads : 1;
    watch_.run_abreast(across);
    const bool timed = control_.deadline < infinity;
    const Index chunk = timed ? 1 : std::clamp<Index>(count / (64 * Index(across)), 1, 16);
    const auto solve_chunk = [&](Index number, int worker) {
      if (watch_.cancelled() && !may_guess(chunk)) return;
      std::int64_t done = 0;
      for (Index i = number * chunk; i < std::min(count, (number + 1) * chunk); ++i) {
        double work = 0;
        Control own = control_;
        own.work = &work, own.threads = across > 1 ? 1 : control_.threads;
        Pacing& pacing = others_[worker].pacing;
        if (timed) own.deadline = pacing.deadline(own, std::ceil(double(count - i) / across));
        solve_one(pending[i], own, worker, again);
        if (timed) pacing.note(own, summaries_[pending[i]].status == Status::time_limit);
        done += summaries_[pending[i]].status != Status::time_limit ? 1 : 0;
        if (watch_.has_forecast()) watch_.count_done(std::exchange(done, 0));
      }
      watch_.count_done(done);
    };
    parallel_for((count + chunk - 1) / chunk, across, solve_chunk, [&] { watch_.poll(); });
  }

  Request request_for(Index i, const Control& control) const {
    const auto own = [i](const auto& array) {
      return array.data != nullptr ? array.data + i * array.stride : nullptr;
    };
    Request request{
        {as_complex(own(problems_.V)), problems_.N, problems_.D, as_complex(own(problems_.offset))},
        symbols_,
        control,
        as_complex(answers_.s) + i * problems_.N,
        answers_.indices + i * problems_.N,
        own(problems_.parameters),
        answers_.extra + i * answers_.extra_count,
        &problems_};
    request.control.start = own(problems_.start);
    return request;
  }

  void check_start(const std::int64_t* start) const {
    for (Index n = 0; n < problems_.N && start != nullptr; ++n) {
      if (start[n] >= 0 && start[n] < symbols_.size(n)) continue;
      throw std::invalid_argument("{start} must hold indices from 0 to " +
                                  std::to_string(symbols_.size(n) - 1) + ", but its entry " +
                                  place(n) + " is " + std::to_string(start[n]));
    }
  }

  void solve_one(Index i, const Control& control, int worker, bool again) {
    try {
      Thread& thread = others_[worker];
      if (worker > 0 && !thread.solver) thread.solver = make_();
      Request request = request_for(i, control);
      request.same_matrix = std::exchange(thread.has_solved, true) && problems_.V.stride == 0;
      check_start(request.control.start);
      const Sequence earlier(request.indices, request.indices + (again ? problems_.N : 0));
      if (again) request.control.start = earlier.data();
      Summary summary = (worker > 0 ? *thread.solver : *first_).solve(request);
      if (again && (summary.bound - summaries_[i].bound) * (summary.bound - summary.value) > 0) {
        summary.bound = summaries_[i].bound;  // which was the tighter
        summary.method = summaries_[i].method;
      }
      if (summary.status == Status::effort && control.expired())
        summary.status = watch_.cancelled() ? Status::cancelled : Status::time_limit;
      summaries_[i] = summary;
    } catch (...) {
      // The first failure is the one that is thrown again.
      if (!has_failed_.exchange(true) && problems_.count > 1) failed_ = i;
      watch_.cancel();  // so that other threads leave their problems
      throw;
    }
  }

  const abi::Problems& problems_;
  Symbols symbols_;
  const Settings& settings_;
  const abi::Answers& answers_;
  std::int64_t& failed_;
  Watch watch_;
  Control control_;
  std::vector<Summary> summaries_;
  Solver* first_ = nullptr;
  MakeSolver make_ = nullptr;
  std::vector<Thread> others_;
  std::atomic<Index> guessed_{0};
  std::atomic<bool> has_failed_{false};
};

}  // namespace mpskcore::detail

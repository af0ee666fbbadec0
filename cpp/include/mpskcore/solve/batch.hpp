// Any number of problems of one shape, which share the threads and the time.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/problem/checks.hpp"
#include "mpskcore/problem/control.hpp"
#include "mpskcore/solve/verdict.hpp"

namespace mpskcore::detail {

/// Problems stored one after another.
struct Batch {
  Index count = 1;
  Input first;

  Input operator[](Index i) const {
    return {first.V + i * first.N * first.D, first.N, first.D,
            first.offset != nullptr ? first.offset + i * first.D : nullptr};
  }
};

/// Solves a batch. A Worker, such as PskWorker, holds one thread's memory and solves one problem.
/// `Shared` is what it needs besides the matrix, such as the alphabet.
template <class Worker, class Shared>
class BatchRun {
 public:
  /// s and indices have room for N entries a problem, and summaries for one. A cancelled run may
  /// leave those of its later problems untouched.
  BatchRun(const Batch& batch, const Shared& shared, Complex* s, std::int64_t* indices,
           Summary* summaries)
      : batch_(batch), shared_(shared), s_(s), indices_(indices), summaries_(summaries) {}

  void run(const Settings& options) {
    check(options);
    check_shape(batch_.first.N, batch_.first.D);
    Watch watch(options, batch_.count);
    const Control control(options, watch);
    workers_.resize(control.threads);
    // Setting up a worker costs more than a short block, so a quick call leaves one for the next.
    static thread_local std::unique_ptr<Worker> spare;
    workers_[0] = std::move(spare);
    std::vector<Index> pending(batch_.count);
    std::iota(pending.begin(), pending.end(), 0);
    // Under a time limit each problem gets a share, and those cut short get what is left over.
    for (bool again = false; !pending.empty(); again = true) {
      pass(pending, control, again);
      if (control.expired()) break;
      const auto done = [this](Index i) { return !summaries_[i].cut_short; };
      pending.erase(std::remove_if(pending.begin(), pending.end(), done), pending.end());
    }
    if (watch.elapsed() < 1e-3) spare = std::move(workers_[0]);
    if (batch_.count == 1) watch.publish(summaries_->value, summaries_->upper_bound);
    watch.report();
  }

 private:
  static constexpr double shortest_share = 0.005;  ///< seconds

  /// A cancelled run makes a quick guess at its next problems, up to about a million entries.
  bool may_guess(Index problems) {
    constexpr Index setup = 64;  // a problem's own cost, in entries
    return guessed_.fetch_add(problems * (batch_.first.N * batch_.first.D + setup)) < 1'000'000;
  }

  void pass(const std::vector<Index>& pending, const Control& control, bool again) {
    const auto count = Index(pending.size());
    // Many problems get a thread each, and a few get all the threads in turn.
    const int across = count >= 4 * Index(control.threads) ? control.threads : 1;
    control.watch->run_abreast(across);
    const Index chunk = std::clamp<Index>(count / (64 * Index(across)), 1, 16);
    const auto solve_chunk = [&](Index number, int worker) {
      if (control.watch->cancelled() && !may_guess(chunk)) return;
      Control own = control;
      own.threads = across > 1 ? 1 : control.threads;
      std::int64_t done = 0;
      for (Index i = number * chunk; i < std::min(count, (number + 1) * chunk); ++i) {
        if (control.deadline < infinity) {
          const double now = control.watch->elapsed();
          const double share = (control.deadline - now) * across / double(count - i);
          own.deadline = std::min(control.deadline, now + std::max(share, shortest_share));
        }
        solve_one(pending[i], own, worker, again);
        done += summaries_[pending[i]].cut_short ? 0 : 1;
        if (control.watch->has_forecast()) control.watch->count_done(std::exchange(done, 0));
      }
      control.watch->count_done(done);
    };
    parallel_for((count + chunk - 1) / chunk, across, solve_chunk, [&] { control.watch->poll(); });
  }

  void solve_one(Index i, const Control& control, int worker, bool again) {
    const Index N = batch_.first.N;
    try {
      if (!workers_[worker]) workers_[worker] = std::make_unique<Worker>();
      if (!again) {
        summaries_[i] =
            workers_[worker]->solve(batch_[i], shared_, control, s_ + i * N, indices_ + i * N);
        return;
      }
      std::vector<Complex> s(N);
      std::vector<std::int64_t> indices(N);
      Summary next = workers_[worker]->solve(batch_[i], shared_, control, s.data(), indices.data());
      if (next.cut_short && next.value < summaries_[i].value) {
        next.value = summaries_[i].value;
      } else {
        std::copy(s.begin(), s.end(), s_ + i * N);
        std::copy(indices.begin(), indices.end(), indices_ + i * N);
      }
      next.upper_bound = std::min(next.upper_bound, summaries_[i].upper_bound);
      summaries_[i] = next;
    } catch (...) {
      control.watch->cancel();  // so that other threads leave their problems
      throw;
    }
  }

  Batch batch_;
  const Shared& shared_;
  Complex* s_;
  std::int64_t* indices_;
  Summary* summaries_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::atomic<Index> guessed_{0};
};

}  // namespace mpskcore::detail

// The workers of one job. Every job has the heuristic, and passes under a limit. Its subject adds
// the rest.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/driver/driver.hpp"
#include "mpskcore/driver/passes.hpp"
#include "mpskcore/heuristics/heuristic.hpp"
#include "mpskcore/solve/kernels.hpp"
#include "mpskcore/solve/tally.hpp"

namespace mpskcore::detail {

/// What one thread's jobs keep from one to the next. No two of them run at once.
struct Workspace {
  explicit Workspace(Level simd) : level(simd), kernels(simd()) {}

  Level level;
  std::unique_ptr<Kernels> kernels;
  std::array<Branching, 4> proofs;
  Incumbent best;
  Tallies* tallies = nullptr;  ///< for the log, or null
};

class Crew {
 public:
  Crew(Job& job, const Problem& problem, Workspace& workspace)
      : job_(job),
        workspace_(workspace),
        heuristic_(job, kernels().walks(), problem),
        is_resumed_(problem.is_resumed) {
    driver_.add_heuristic(heuristic_);
    if (job.budget.limited()) driver_.add(passes_.emplace(job, workspace.proofs.data(), proofs_));
  }

  Job& job() { return job_; }
  Kernels& kernels() { return *workspace_.kernels; }
  Level level() const { return workspace_.level; }
  Heuristic& heuristic() { return heuristic_; }
  bool is_resumed() const { return is_resumed_; }

  /// A bounder that outlasts the job.
  void add(Bounder& bounder) { driver_.add(bounder); }

  /// Makes a bounder or a heuristic, and keeps it.
  template <class Kind, class... Given>
  Kind& hire(Given&&... given) {
    auto owned = std::make_unique<Kind>(job_, std::forward<Given>(given)...);
    Kind& worker = *owned;
    workers_.push_back(std::move(owned));
    if constexpr (std::is_base_of_v<Bounder, Kind>) {
      driver_.add(worker);
    } else {
      driver_.add_heuristic(worker);
    }
    return worker;
  }

  void add_proof(Prospect prospect) {
    Branching& proof = workspace_.proofs.at(proofs_++);
    proof.attach(job_, std::move(prospect));
    driver_.add(proof);
  }

  bool has_proof() const { return proofs_ > 0; }

  /// Makes a Brancher for a Prospect, and keeps it.
  template <class Kind, class... Given>
  Brancher* keep(Given&&... given) {
    return branchers_.emplace_back(std::make_unique<Kind>(std::forward<Given>(given)...)).get();
  }

  /// Returns whether the gap was closed. The job has a sequence either way.
  bool run() {
    const bool is_closed = driver_.run();
    heuristic_.answer();
    if (workspace_.tallies != nullptr) workspace_.tallies->add(driver_.ledger());
    return is_closed;
  }

 private:
  Job& job_;
  Workspace& workspace_;
  Heuristic heuristic_;
  bool is_resumed_;
  Driver driver_{job_};
  std::optional<Passes> passes_;
  int proofs_ = 0;  ///< of those in the workspace, that are in use
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<std::unique_ptr<Brancher>> branchers_;
};

}  // namespace mpskcore::detail

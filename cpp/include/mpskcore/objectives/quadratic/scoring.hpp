// The paper's rank scalability: candidates from the leading eigenvectors, scored on the full Q.
#pragma once

#include <vector>

#include "mpskcore/bounds/enumerate/arrangement.hpp"
#include "mpskcore/branch/frontier.hpp"
#include "mpskcore/driver/refusal.hpp"
#include "mpskcore/hermitian/hermitian.hpp"

namespace mpskcore::detail {

/// Scores the candidates that ranks `lowest` to U.cols() add. An Incumbent's
/// value is sᴴQs + lift, which must be positive for any sequence worth keeping.
class FullScoring final : public Scan {
 public:
  FullScoring(const Hermitian& Q, const RowMajor<Complex>& U, const Psk& psk, Index lowest,
              double lift, int threads)
      : Q_(Q),
        psk_(psk),
        U_(general_position(U)),
        numbering_(U.rows(), psk.symmetry(), lowest, U.cols()),
        cells_(threads, Cells(U_, psk, numbering_)),
        lift_(lift) {}

 private:
  double count() const override { return numbering_.count(); }
  double cost() const override {
    return candidate_work(U_.rows(), U_.cols()) + 2 * double(Q_.entries());
  }

  void score(std::int64_t first, std::int64_t last, Incumbent& best, int worker) override {
    std::vector<Complex> s(Q_.size());
    for (std::int64_t number = first; number < last; ++number) {
      const std::int64_t* const indices = cells_[worker].candidate(number);
      if (indices == nullptr) continue;
      for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, indices[n]);
      const double value = Q_.value(s.data()).value() + lift_;
      if (best.is_beaten_by(value)) best.offer(Sequence(indices, indices + Q_.size()), value);
    }
  }

  const Hermitian& Q_;
  const Psk& psk_;
  RowMajor<Complex> U_;
  Numbering numbering_;
  std::vector<Cells> cells_;  ///< by worker
  double lift_;
};

/// Scores until the scan ends or the budget is spent, and returns whether it ended. It proves
/// nothing of Q, and so is no job.
inline bool score_all(Scan& scan, const Budget& budget, Incumbent& best) {
  const double work = scan.known_work().value_or(0);
  if (budget.refuses && work > most_work) {
    throw ProblemTooLarge(
        "scoring every candidate would take hours. Try {method}{is}'auto', set {time_limit}{=}, or "
        "keep {fewer}");
  }
  const Quest quest{budget, {}, best};
  const double start = budget.watch->elapsed();
  Frontier frontier;
  frontier.start(scan, 0, quest);
  while (!frontier.finished() && !budget.spent()) {
    const double before = frontier.work();
    frontier.advance(quest, budget.work_left());
    *budget.work += frontier.work() - before;
    if (frontier.work() > DriverTuning::first_forecast)
      budget.watch->expect((budget.watch->elapsed() - start) * (work / frontier.work() - 1));
  }
  return frontier.finished();
}

}  // namespace mpskcore::detail

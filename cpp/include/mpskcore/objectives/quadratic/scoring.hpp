// The paper's rank scalability: candidates from the leading eigenvectors, scored on the full Q.
#pragma once

#include <vector>

#include "mpskcore/bounds/enumerate/arrangement.hpp"
#include "mpskcore/driver/branching.hpp"
#include "mpskcore/driver/driver.hpp"
#include "mpskcore/objectives/quadratic/hermitian.hpp"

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

/// A scan, run to its end or to a limit.
class ScoringJob final : public Job {
 public:
  explicit ScoringJob(const Control& terms) : Job(terms) { control.listener = nullptr; }

  /// Returns whether it reached the end.
  bool run(Scan& scan) {
    Branching scoring;
    scoring.attach(*this, {Method::enumerate, 0, 0, [&scan] { return &scan; }});
    Driver driver(*this);
    driver.add(scoring);
    return driver.run();
  }

  std::string refusal() const override {
    return "scoring every candidate would take hours. Try {method}{is}'auto', set {time_limit}{=}, "
           "or keep {fewer}";
  }
};

}  // namespace mpskcore::detail

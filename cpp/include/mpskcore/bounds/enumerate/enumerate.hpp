// method = "enumerate": the algorithm of Kyrillidis and Karystinos (2014). It scores every
// candidate of arrangement.hpp and keeps only the best.
//
// Section II-A, (7) to (11), shows that the optimum is the decision for some direction c, and
// Section II-B, (14), calls the set of all such decisions S(V). Section III-A builds the whole set
// and then searches it. Here each candidate is made from its number and scored at once, so memory
// does not grow with the set, and threads and machines can take ranges of numbers.
#pragma once

#include <optional>
#include <vector>

#include "mpskcore/bounds/enumerate/arrangement.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

class Enumerate final : public Scan {
 public:
  Enumerate(const Prepared& problem, const Psk& psk, int threads)
      : problem_(problem),
        psk_(psk),
        V_(general_position(problem.matrix<Complex>().conjugate())),
        numbering_(problem.N, psk.symmetry(), 1, problem.D),
        cells_(threads, Cells(V_, psk, numbering_)) {}

 private:
  double count() const override { return numbering_.count(); }
  double cost() const override { return candidate_work(problem_.N, problem_.D); }

  void score(std::int64_t first, std::int64_t last, Incumbent& best, int worker) override {
    std::vector<Complex> z(problem_.D);
    VectorSum<Complex> sum;
    for (std::int64_t number = first; number < last; ++number) {
      const std::int64_t* const indices = cells_[worker].candidate(number);
      if (indices == nullptr) continue;
      problem_.add_up(sum, z.data(), [&](Index n) { return psk_.symbol(n, indices[n]); });
      best.offer(z.data());
    }
  }

  const Prepared& problem_;
  const Psk& psk_;
  RowMajor<Complex> V_;
  Numbering numbering_;
  std::vector<Cells> cells_;  ///< by worker
};

}  // namespace mpskcore::detail

// method = "exhaustive": every sequence, but for rotations.
#pragma once

#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

class Exhaustive final : public Scan {
 public:
  Exhaustive(const Prepared& problem, const Alphabet& alphabet)
      : problem_(problem), alphabet_(alphabet), sizes_(problem.N) {
    for (Index n = 0; n < problem.N; ++n) sizes_[n] = alphabet.size(problem.origin[n]);
    if (alphabet.symmetry() > 1) sizes_.back() = 1;
    for (const std::int64_t size : sizes_) count_ *= double(size);
  }

 private:
  double count() const override { return count_; }
  double cost() const override { return 4 + 2 * double(problem_.D); }

  /// A sequence's number has its indices as digits, row 0 the lowest.
  void score(std::int64_t first, std::int64_t last, Incumbent& best, int /*worker*/) override {
    const Index N = problem_.N;
    const Index D = problem_.D;
    std::vector<std::int64_t> digits(N);
    for (std::int64_t n = 0, rest = first; n < N; rest /= sizes_[n++]) digits[n] = rest % sizes_[n];
    std::vector<Complex> tails((N + 1) * D);  // entry n is the sum over rows n and above
    Index changed = N - 1;
    for (std::int64_t number = first; number < last; ++number) {
      for (Index n = changed; n >= 0; --n) {
        const Complex s = alphabet_.symbol(problem_.origin[n], digits[n]);
        for (Index d = 0; d < D; ++d) {
          tails[n * D + d] = tails[(n + 1) * D + d] + times(problem_.row(n)[d], s);
        }
      }
      best.offer(tails.data());
      for (changed = 0; changed < N - 1 && digits[changed] + 1 == sizes_[changed]; ++changed) {
        digits[changed] = 0;
      }
      ++digits[changed];
    }
  }

  const Prepared& problem_;
  Alphabet alphabet_;
  std::vector<std::int64_t> sizes_;
  double count_ = 1;
};

}  // namespace mpskcore::detail

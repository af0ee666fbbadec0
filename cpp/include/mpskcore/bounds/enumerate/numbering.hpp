// Numbers for the paper's combinations of boundaries, so that any range of them can be visited and
// none is stored.
//
// At rank d, a vertex lies on 2d - 1 boundaries: two from each of `pairs` rows, and one from each
// of `singles` others. The first single boundary is always line 0, since the others are rotations.
// These are the index sets J(V) of Section II-D, (21), and count() is the sum in (25). The
// paper removes rotations by keeping arg(c_d) within ±π/M, (10), which leaves the same number.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// One candidate's place in the arrangement.
struct Combination {
  Index rank = 0;
  std::vector<Index> pairs, singles;  ///< rows
  std::vector<std::int64_t> lines;    ///< for each single, which of its boundaries
  std::vector<std::int64_t> sectors;  ///< for each pair, which of the sectors that the vertex leads

  bool same_vertex(const Combination& other) const {
    return rank == other.rank && lines == other.lines && singles == other.singles &&
           pairs == other.pairs;
  }
};

class Numbering {
 public:
  /// Ranks `lowest` to `highest`, in that order.
  Numbering(Index N, std::int64_t M, Index lowest, Index highest)
      : N_(N), lines_(M % 2 == 0 ? M / 2 : M), sectors_((M - 1) / 2) {
    for (Index rank = lowest; rank <= highest && count_ < 1e300; ++rank) {
      for (Index pairs = 0; pairs < rank; ++pairs) {
        const Index singles = 2 * (rank - pairs) - 1;
        if (pairs + singles > N || (pairs > 0 && sectors_ == 0)) continue;
        const double size = binomial(N, pairs) * binomial(N - pairs, singles) *
                            std::pow(double(lines_), double(singles - 1)) *
                            std::pow(double(sectors_), double(pairs));
        if (count_ < 0x1p53) families_.push_back({rank, pairs, singles, std::int64_t(count_)});
        count_ += size;
      }
    }
  }

  /// Exact below 2^53. For even M it is the paper's count; for odd M some numbers are unused.
  double count() const { return count_; }

  void unrank(std::int64_t number, Combination& combination) const {
    const Family& family = *std::find_if(families_.rbegin(), families_.rend(),
                                         [number](const Family& f) { return f.first <= number; });
    number -= family.first;
    const auto digit = [&number](std::int64_t base) {
      const std::int64_t lowest = number % base;
      number /= base;
      return lowest;
    };
    combination.rank = family.rank;
    combination.sectors.resize(family.pairs);
    for (auto& sector : combination.sectors) sector = digit(sectors_);
    combination.lines.assign(family.singles, 0);
    for (Index i = 1; i < family.singles; ++i) combination.lines[i] = digit(lines_);
    const double ways = std::min(0x1p53, binomial(N_, family.pairs));
    unrank_subset(digit(std::int64_t(ways)), N_, family.pairs, combination.pairs);
    unrank_subset(number, N_ - family.pairs, family.singles, combination.singles);
    for (Index& single : combination.singles) {
      for (const Index pair : combination.pairs) single += single >= pair ? 1 : 0;
    }
  }

 private:
  struct Family {
    Index rank, pairs, singles;
    std::int64_t first;
  };

  /// Exact below 2^53.
  static double binomial(Index n, Index k) {
    if (k > n) return 0;
    k = std::min(k, n - k);
    std::uint64_t exact = 1;
    Index i = 1;
    // The result is at least 2^i, so exact (n - k + i) <= 53 times the result does not overflow.
    for (; i <= k && double(exact) * double(n - k + i) < 0x1p63; ++i)
      exact = exact * (n - k + i) / i;
    auto result = double(exact);
    for (; i <= k; ++i) result *= double(n - k + i) / double(i);
    return result;
  }

  /// The rising subset of 0..n-1 with number = Σ binomial(subset[i], i + 1).
  static void unrank_subset(std::int64_t number, Index n, Index size, std::vector<Index>& subset) {
    subset.resize(size);
    for (Index i = size; i > 0; --i) {
      Index low = i - 1;
      while (n - low > 1) {
        const Index middle = (low + n) / 2;
        (binomial(middle, i) <= double(number) ? low : n) = middle;
      }
      n = low;
      subset[i - 1] = low;
      number -= std::int64_t(binomial(low, i));
    }
  }

  Index N_;
  std::int64_t lines_;    ///< lines through 0 that hold a row's boundaries
  std::int64_t sectors_;  ///< the most sectors that fit in an open half-plane
  std::vector<Family> families_;
  double count_ = 0;
};

}  // namespace mpskcore::detail

// The paper's candidate set S(V) itself, for a caller who wants more than its best member.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/enumerate/arrangement.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/support/finite.hpp"
#include "mpskcore/support/threads.hpp"

namespace mpskcore::detail {

/// CandidateSet (mpskcore/candidates.hpp) describes the members.
class Candidates {
 public:
  Candidates(const RowMajor<Complex>& V, std::int64_t M, Index lowest)
      : psk_(M), V_(checked(V)), numbering_(V_.rows(), M, lowest, M == 1 ? 1 : V_.cols()) {}

  double size() const { return psk_.symmetry() == 1 ? 1 : numbering_.count(); }

  void check_range(std::int64_t first, std::int64_t last, int threads) const {
    if (first < 0 || last < first || double(last) > std::min(size(), 0x1p53) || threads < 0) {
      throw std::invalid_argument("range needs 0 <= first <= last <= size() and threads >= 0");
    }
  }

  /// `to` has room for last - first rows. Returns the number that were written.
  Index range(std::int64_t first, std::int64_t last, int threads, std::int64_t* to) const {
    const Index N = V_.rows();
    const std::int64_t M = psk_.symmetry();
    const std::int64_t chunk = 64;
    auto rows = RowMajor<std::int64_t>::Map(to, last - first, N);
    if (M == 1) return rows.setZero().rows();
    std::vector<Cells> cells(team_size(threads), {V_, psk_, numbering_});
    const auto fill = [&](Index part, int worker) {
      for (auto i = part * chunk; i < std::min(last - first, (part + 1) * chunk); ++i) {
        const std::int64_t* const indices = cells[worker].candidate(first + i);
        rows(i, 0) = -1;
        for (Index n = 0; n < N && indices != nullptr; ++n) {
          rows(i, n) = indices[n] - indices[0] + (indices[n] < indices[0] ? M : 0);
        }
      }
    };
    parallel_for((last - first + chunk - 1) / chunk, int(cells.size()), fill, [] {});
    Index kept = 0;
    for (Index i = 0; i < rows.rows(); ++i) {
      if (rows(i, 0) == 0) rows.row(kept++) = rows.row(i);
    }
    return kept;
  }

  std::int64_t brief_range() const {
    return 1 + std::int64_t(5e7 / candidate_work(V_.rows(), V_.cols()));
  }

 private:
  static RowMajor<Complex> checked(const RowMajor<Complex>& V) {
    check_shape(V.rows(), V.cols());
    largest_part("V", V.data(), V.rows(), V.cols());
    // N columns already give every sequence.
    return general_position(V.leftCols(std::min(V.rows(), V.cols())));
  }

  Psk psk_;
  RowMajor<Complex> V_;
  Numbering numbering_;
};

}  // namespace mpskcore::detail

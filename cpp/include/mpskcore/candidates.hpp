// The paper's candidate set S(V), which holds an optimal sequence.
#pragma once

#include <algorithm>
#include <sstream>
#include <vector>

#include "mpskcore/enumerate/arrangement.hpp"
#include "mpskcore/maximize.hpp"

namespace mpskcore {

/// One sequence of indices in each row.
using IndexRows = detail::RowMajor<std::int64_t>;

/// S(V), a range at a time. Candidates are numbered from 0 to size(), lowest rank first. For odd M
/// some numbers have none.
class CandidateSet {
 public:
  /// Only the candidates that ranks `lowest` and above add. Those of lower ranks belong to the
  /// leading columns alone.
  template <class Derived>
  CandidateSet(const Eigen::DenseBase<Derived>& V, std::int64_t M, Eigen::Index lowest = 1)
      : psk_(M),
        V_(checked(detail::as_complex(V))),
        numbering_(V_.rows(), M, lowest, M == 1 ? 1 : V_.cols()) {}

  /// The number of candidates for even M, and more than that for odd M. Exact below 2^53.
  double size() const { return psk_.symmetry() == 1 ? 1 : numbering_.count(); }

  /// The candidates numbered `first` to `last` - 1, each rotated so that its first index is 0.
  IndexRows range(std::int64_t first, std::int64_t last, int threads = 0) const {
    if (first < 0 || last < first || double(last) > std::min(size(), 0x1p53) || threads < 0) {
      throw std::invalid_argument("range needs 0 <= first <= last <= size() and threads >= 0");
    }
    const Eigen::Index N = V_.rows();
    const std::int64_t M = psk_.symmetry(), chunk = 64;
    IndexRows rows = IndexRows::Zero(last - first, N);
    if (M == 1) return rows;
    std::vector<detail::Cells> cells(detail::team_size(threads), {V_, psk_, numbering_});
    const auto fill = [&](Eigen::Index part, int worker) {
      for (auto i = part * chunk; i < std::min(last - first, (part + 1) * chunk); ++i) {
        const std::int64_t* const indices = cells[worker].candidate(first + i);
        rows(i, 0) = -1;
        for (Eigen::Index n = 0; n < N && indices != nullptr; ++n) {
          rows(i, n) = indices[n] - indices[0] + (indices[n] < indices[0] ? M : 0);
        }
      }
    };
    detail::parallel_for((last - first + chunk - 1) / chunk, int(cells.size()), fill, [] {});
    Eigen::Index kept = 0;
    for (Eigen::Index i = 0; i < rows.rows(); ++i) {
      if (rows(i, 0) == 0) rows.row(kept++) = rows.row(i);
    }
    rows.conservativeResize(kept, N);
    return rows;
  }

  /// How many numbers range() covers in about 50 ms of one core.
  std::int64_t brief_range() const {
    return 1 + std::int64_t(5e7 / detail::candidate_work(V_.rows(), V_.cols()));
  }

 private:
  static detail::RowMajor<detail::Complex> checked(const detail::RowMajor<detail::Complex>& V) {
    detail::check_shape(V.rows(), V.cols());
    detail::largest_part("V", V.data(), V.rows(), V.cols());
    // N columns already give every sequence.
    return detail::general_position(V.leftCols(std::min(V.rows(), V.cols())));
  }

  detail::Psk psk_;
  detail::RowMajor<detail::Complex> V_;
  detail::Numbering numbering_;
};

}  // namespace mpskcore

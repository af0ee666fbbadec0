// Splitting a block-diagonal V, such as that of subarrays which each serve their own antennas.
//
// ‖z‖² is then a sum over the blocks, and each can be rotated on its own. Solved as one problem, K
// blocks have M^(K-1) optima that tie, and a search would have to visit them all.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

class Blocks {
 public:
  /// Groups the columns that some row links, and returns whether that leaves two blocks or more.
  bool find(const Input& input) {
    const Index N = input.N, D = input.D;
    if (D == 1 || std::find(input.V, input.V + D, 0.0) == input.V + D) return false;
    parent_.resize(D);
    std::iota(parent_.begin(), parent_.end(), 0);
    leading_.assign(N, -1);
    for (Index n = 0, groups = D; n < N; ++n) {
      for (Index d = 0; d < D; ++d) {
        if (input.V[n * D + d] == 0.0) continue;
        if (leading_[n] < 0) leading_[n] = d;
        const Index a = root(leading_[n]), b = root(d);
        parent_[b] = a;
        if (a != b && --groups == 1) return false;
      }
    }
    return gather(D);
  }

  Index count() const { return Index(blocks_.size()); }
  const std::vector<Index>& rows(Index k) const { return blocks_[k].rows; }

  /// Block k's columns, until the next call. The other blocks' rows stay, as zeros, so that each
  /// row keeps the number by which its alphabet knows it.
  Input part(const Input& input, Index k) {
    const std::vector<Index>& columns = blocks_[k].columns;
    const auto D = Index(columns.size());
    V_.setZero(input.N + 1, D);
    for (Index d = 0; d < D; ++d) {
      for (const Index n : rows(k)) V_(n, d) = input.V[n * input.D + columns[d]];
      if (input.offset != nullptr) V_(input.N, d) = input.offset[columns[d]];
    }
    return {V_.data(), input.N, D, input.offset != nullptr ? &V_(input.N, 0) : nullptr};
  }

 private:
  struct Block {
    std::vector<Index> rows, columns;
  };

  Index root(Index d) {
    while (parent_[d] != d) d = parent_[d] = parent_[parent_[d]];
    return d;
  }

  /// The narrowest blocks come first, so that the hardest get the time that the others leave.
  bool gather(Index D) {
    blocks_.clear();
    std::vector<Index> block_of(D, -1);
    for (Index n = 0; n < Index(leading_.size()); ++n) {
      if (leading_[n] < 0) continue;
      Index& k = block_of[root(leading_[n])];
      if (k < 0) k = count(), blocks_.emplace_back();
      blocks_[k].rows.push_back(n);
    }
    if (count() < 2) return false;
    // A column of zeros may still have an offset, which any block can carry.
    for (Index d = 0; d < D; ++d)
      blocks_[std::max<Index>(0, block_of[root(d)])].columns.push_back(d);
    std::stable_sort(blocks_.begin(), blocks_.end(), [](const Block& a, const Block& b) {
      return a.columns.size() < b.columns.size();
    });
    return true;
  }

  std::vector<Index> parent_;   ///< a union-find forest over the columns
  std::vector<Index> leading_;  ///< each row's first column that is not zero, or -1
  std::vector<Block> blocks_;
  RowMajor<Complex> V_;  ///< with the offset as a last row
};

}  // namespace mpskcore::detail

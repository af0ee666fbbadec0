// The independent blocks of a matrix: the groups of rows and columns that its entries link.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/model/input.hpp"

namespace mpskcore::detail {

struct Block {
  std::vector<Index> rows, columns;
};

class Splitter {
 public:
  /// Returns whether there are two blocks or more. With `has_diagonal`, row n also has an entry in
  /// column n, which the matrix does not store.
  bool split(const Input& matrix, bool has_diagonal = false) {
    const Index D = matrix.D;
    if (D <= 1 || (!matrix.is_sparse() && std::find(matrix.V, matrix.V + D, 0.0) == matrix.V + D))
      return false;
    parent_.resize(D);
    std::iota(parent_.begin(), parent_.end(), 0);
    leading_.assign(matrix.N, -1);
    Index groups = D;
    for (Index n = 0; n < matrix.N && groups > 1; ++n) {
      if (has_diagonal) leading_[n] = n;
      matrix.each_in_row(n, [&](Index d, Complex entry) {
        if (entry == 0.0) return;
        if (leading_[n] < 0) leading_[n] = d;
        groups -= link(leading_[n], d) ? 1 : 0;
      });
    }
    return groups > 1 && gather(D);
  }

  /// The narrowest first, so that the hardest get the time that the others leave. A row of zeros is
  /// in none. A column of zeros may still have an offset, and so one block takes those.
  const std::vector<Block>& blocks() const { return blocks_; }

 private:
  Index root(Index d) {
    while (parent_[d] != d) {
      parent_[d] = parent_[parent_[d]];
      d = parent_[d];
    }
    return d;
  }

  /// Returns whether the columns were apart.
  bool link(Index first, Index second) {
    const Index kept = root(first);
    const Index joined = root(second);
    parent_[joined] = kept;
    return kept != joined;
  }

  bool gather(Index D) {
    blocks_.clear();
    std::vector<Index> block_of(D, -1);
    for (Index n = 0; n < Index(leading_.size()); ++n) {
      if (leading_[n] < 0) continue;
      Index& k = block_of[root(leading_[n])];
      if (k < 0) {
        k = Index(blocks_.size());
        blocks_.emplace_back();
      }
      blocks_[k].rows.push_back(n);
    }
    if (blocks_.size() < 2) return false;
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
};

}  // namespace mpskcore::detail

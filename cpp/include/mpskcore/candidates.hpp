// The paper's candidate set S(V), which holds an optimal sequence.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <memory>

#include "mpskcore/maximize.hpp"

#if !defined(MPSKCORE_COMPILED)
#include "mpskcore/entry/candidates.hpp"
#endif

namespace mpskcore {

/// One sequence of indices in each row.
using IndexRows = Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// S(V), a range at a time. Candidates are numbered from 0 to size(), lowest rank first. For odd M
/// some numbers have none.
class CandidateSet {
 public:
  /// Only the candidates that ranks `lowest` and above add. Those of lower ranks belong to the
  /// leading columns alone.
  template <class Derived>
  CandidateSet(const Eigen::DenseBase<Derived>& V, std::int64_t M, Eigen::Index lowest = 1)
      : N_(V.rows()) {
    const front::Rows rows = front::as_rows(V);
    abi::Problems model;
    model.V.data = front::as_pairs(rows.data());
    model.N = rows.rows();
    model.D = rows.cols();
    model.M = M;
    const Options options;
    front::Call call(options);
    abi::Candidates* opened = nullptr;
    call.check(
        abi::mpskcore_candidates_open(&model, lowest, call.get(), &opened, &size_, &brief_range_));
    handle_.reset(opened, abi::mpskcore_candidates_close);
  }

  /// The number of candidates for even M, and more than that for odd M. Exact below 2^53.
  double size() const { return size_; }

  /// The candidates numbered `first` to `last` - 1, each rotated so that its first index is 0.
  IndexRows range(std::int64_t first, std::int64_t last, int threads = 0) const {
    Options options;
    options.threads = threads;
    front::Call call(options);
    std::int64_t written = 0;
    call.check(
        abi::mpskcore_candidates_range(handle_.get(), first, last, call.get(), nullptr, &written));
    IndexRows rows(last - first, N_);
    call.check(abi::mpskcore_candidates_range(handle_.get(), first, last, call.get(), rows.data(),
                                              &written));
    rows.conservativeResize(written, N_);
    return rows;
  }

  /// How many numbers range() covers in about 50 ms of one core.
  std::int64_t brief_range() const { return brief_range_; }

 private:
  std::shared_ptr<abi::Candidates> handle_;
  Eigen::Index N_;
  double size_ = 0;
  std::int64_t brief_range_ = 0;
};

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// max sᴴQs over M-PSK sequences, for any Hermitian Q of size N x N, dense or sparse.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <Eigen/SparseCore>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/maximize.hpp"

#if !defined(MPSKCORE_COMPILED)
#include "mpskcore/entry/quadratic.hpp"
#endif

namespace mpskcore {
namespace front {

/// A matrix Q that the engine has read.
class Quadratic {
 public:
  template <class Derived>
  Quadratic(const Eigen::DenseBase<Derived>& Q, std::int64_t M,
            std::optional<std::int64_t> max_rank, const Options& options) {
    const Rows rows = as_rows(Q);
    open({as_pairs(rows.data()), nullptr, nullptr, Q.rows(), Q.cols(), is_single<Derived>}, M,
         max_rank, options);
  }

  template <class Derived>
  Quadratic(const Eigen::SparseMatrixBase<Derived>& Q, std::int64_t M,
            std::optional<std::int64_t> max_rank, const Options& options) {
    Eigen::SparseMatrix<Complex, Eigen::RowMajor> rows =
        Q.unaryExpr([](const auto& x) { return to_complex(x); });
    rows.makeCompressed();
    const std::vector<std::int64_t> starts(rows.outerIndexPtr(),
                                           rows.outerIndexPtr() + rows.rows() + 1);
    const std::vector<std::int64_t> columns(rows.innerIndexPtr(),
                                            rows.innerIndexPtr() + rows.nonZeros());
    open({as_pairs(rows.valuePtr()), starts.data(), columns.data(), Q.rows(), Q.cols(),
          is_single<Derived>},
         M, max_rank, options);
  }

  Result solve(std::optional<std::int64_t> rank, const Options& options) {
    return answer(N_, options, [&](abi::Call* call, const abi::Answers* answers) {
      return abi::mpskcore_quadratic_solve(handle_.get(), rank ? &*rank : nullptr, call, answers);
    });
  }

  std::optional<Result> next(const Options& options) {
    std::int32_t found = 0;
    Result result = answer(N_, options, [&](abi::Call* call, const abi::Answers* answers) {
      return abi::mpskcore_quadratic_next(handle_.get(), call, answers, &found);
    });
    return found != 0 ? std::optional(std::move(result)) : std::nullopt;
  }

 private:
  template <class Square>
  static constexpr bool is_single = std::is_same_v<typename Square::RealScalar, float>;

  void open(const abi::Square& Q, std::int64_t M, std::optional<std::int64_t> max_rank,
            const Options& options) {
    if (options.offset.size() > 0) throw std::invalid_argument("offset does not apply to sᴴQs");
    Call call(options);
    abi::Quadratic* opened = nullptr;
    call.check(
        abi::mpskcore_quadratic_open(&Q, M, max_rank ? &*max_rank : nullptr, call.get(), &opened));
    handle_.reset(opened);
    N_ = Q.height;
  }

  std::unique_ptr<abi::Quadratic, void (*)(abi::Quadratic*)> handle_{nullptr,
                                                                     abi::mpskcore_quadratic_close};
  Eigen::Index N_ = 0;
};

}  // namespace front

/// With a rank, solves that approximation of Q, polishes on Q itself and bounds the true optimum.
/// With none, solves Q exactly or throws ProblemTooLarge. Result::value and upper_bound are sᴴQs.
template <class Hermitian>
Result maximize_quadratic(const Hermitian& Q, std::int64_t M,
                          std::optional<Eigen::Index> rank = std::nullopt,
                          const Options& options = {}) {
  return front::Quadratic(Q, M, std::nullopt, options).solve(rank, options);
}

/// The results for ranks 1, 2, ..., along which the value never falls and the bound never rises.
///
///   RankPath path(Q, M, 3);
///   while (const auto result = path.next()) use(*result);
///
/// It ends at Q's own rank, at max_rank, or when the time limit is spent. With no max_rank, it also
/// ends once a result is optimal.
class RankPath {
 public:
  template <class Hermitian>
  RankPath(const Hermitian& Q, std::int64_t M, std::optional<Eigen::Index> max_rank = std::nullopt,
           Options options = {})
      : quadratic_(Q, M, max_rank, options), options_(std::move(options)) {}

  std::optional<Result> next() { return quadratic_.next(options_); }

 private:
  front::Quadratic quadratic_;
  Options options_;
};

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// max sᴴQs over M-PSK sequences, for any Hermitian Q of size N x N, dense or sparse.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <utility>

#include "mpskcore/quadratic/entries.hpp"
#include "mpskcore/solve/quadratic.hpp"

namespace mpskcore {
namespace detail {

/// How far Q may be from Qᴴ, relative to its largest entry.
inline double hermitian_tolerance(bool single_precision) { return single_precision ? 1e-4 : 1e-10; }

template <class Derived>
Hermitian hermitian_of(const Eigen::DenseBase<Derived>& Q, double tolerance) {
  return {DenseEntries(as_complex(Q).data(), Q.rows(), Q.cols()), tolerance, {}};
}

template <class Derived>
Hermitian hermitian_of(const Eigen::SparseMatrixBase<Derived>& Q, double tolerance) {
  return {SparseEntries(Q.unaryExpr([](const auto& x) { return to_complex(x); })), tolerance, {}};
}

template <class Square>
std::unique_ptr<Quadratic> quadratic_of(const Square& Q, std::int64_t M) {
  using Real = typename Eigen::NumTraits<typename Square::Scalar>::Real;
  const double tolerance = hermitian_tolerance(std::is_same_v<Real, float>);
  return std::make_unique<Quadratic>(hermitian_of(Q, tolerance), M);
}

}  // namespace detail

/// With a rank, solves that approximation of Q, polishes on Q itself and bounds the true optimum.
/// With none, solves Q exactly or throws ProblemTooLarge. Result::value and upper_bound are sᴴQs.
template <class Hermitian>
Result maximize_quadratic(const Hermitian& Q, std::int64_t M,
                          std::optional<Eigen::Index> rank = std::nullopt,
                          const Options& options = {}) {
  return detail::quadratic_of(Q, M)->solve(rank, 0, options);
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
      : RankPath(detail::quadratic_of(Q, M), max_rank, std::move(options)) {}

  /// For the bindings.
  RankPath(std::unique_ptr<detail::Quadratic> quadratic, std::optional<Eigen::Index> max_rank,
           Options options)
      : quadratic_(std::move(quadratic)), max_rank_(max_rank), options_(std::move(options)) {
    detail::check(options_);
    if (max_rank && *max_rank < 1) {
      throw std::invalid_argument("max_rank must be 1 or more, got " + std::to_string(*max_rank));
    }
  }

  std::optional<Result> next() {
    if (ended_) return std::nullopt;
    const auto start = std::chrono::steady_clock::now();
    Result result =
        quadratic_->solve(rank_ + 1, max_rank_.value_or(detail::most_eigenpairs), options_);
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    if (options_.time_limit) {
      options_.time_limit = std::max(0.0, *options_.time_limit - spent.count());
    }
    ++rank_;
    ended_ = quadratic_->exhausted() || quadratic_->cut_short() ||
             (max_rank_ ? rank_ == *max_rank_ : result.optimal);
    return result;
  }

 private:
  std::unique_ptr<detail::Quadratic> quadratic_;
  std::optional<Eigen::Index> max_rank_;
  Options options_;
  Eigen::Index rank_ = 0;
  bool ended_ = false;
};

}  // namespace mpskcore

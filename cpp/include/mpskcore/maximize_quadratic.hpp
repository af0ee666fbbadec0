// max sᴴQs over M-PSK sequences, for any Hermitian Q of size N x N, dense or sparse.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/maximize.hpp"

#if !defined(MPSKCORE_COMPILED)
#include "mpskcore/entry/ranks.hpp"
#endif

namespace mpskcore {

/// With a rank, solves that approximation of Q, polishes on Q itself and bounds the true optimum.
/// With none, solves Q exactly or throws ProblemTooLarge. Result::value and upper_bound are sᴴQs.
template <class Hermitian>
Result maximize_quadratic(const Hermitian& Q, std::int64_t M,
                          std::optional<Eigen::Index> rank = std::nullopt,
                          const Options& options = {}) {
  return solve(Model::quadratic(Q, M, rank), options);
}

/// The same with no rank. It is a template so that `{}` still means no rank.
template <class Hermitian, class Given, class = std::enable_if_t<std::is_same_v<Given, Options>>>
Result maximize_quadratic(const Hermitian& Q, std::int64_t M, const Given& options) {
  return maximize_quadratic(Q, M, std::nullopt, options);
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
      : options_(std::move(options)), N_(Q.rows()) {
    if (max_rank && *max_rank < 1)
      throw std::invalid_argument("max_rank must be 1 or more, got " + std::to_string(*max_rank));
    const Model model = Model::quadratic(Q, M, max_rank);
    front::Arguments arguments;
    arguments.add(model.posed_.arguments);
    const abi::Problems view = model.posed_.view(options_, 1, arguments);
    front::Call call(options_);
    abi::Ranks* opened = nullptr;
    call.check(abi::mpskcore_ranks_open(&view, call.get(), &opened));
    handle_.reset(opened);
  }

  std::optional<Result> next() {
    std::int32_t found = 0;
    std::vector<Result> results =
        front::answer(1, N_, options_, [&](abi::Call* call, const abi::Answers* answers) {
          return abi::mpskcore_ranks_next(handle_.get(), call, answers, &found);
        });
    return found != 0 ? std::optional(std::move(results[0])) : std::nullopt;
  }

 private:
  std::unique_ptr<abi::Ranks, void (*)(abi::Ranks*)> handle_{nullptr, abi::mpskcore_ranks_close};
  Options options_;
  Eigen::Index N_;
};

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

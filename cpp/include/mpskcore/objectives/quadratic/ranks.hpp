// The results for ranks 1, 2, ... of one Q, which share a time limit.
#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "mpskcore/objectives/quadratic/quadratic.hpp"

namespace mpskcore::detail {

class Ranks {
 public:
  Ranks(Quadratic& quadratic, std::optional<Index> max_rank)
      : quadratic_(quadratic), max_rank_(max_rank) {
    if (max_rank && *max_rank < 1) {
      throw std::invalid_argument("max_rank must be 1 or more, got " + std::to_string(*max_rank));
    }
  }

  /// Nothing follows Q's own rank, max_rank, or the end of the time limit. With no max_rank,
  /// nothing follows an optimal result either.
  std::optional<Result> next(Settings settings) {
    if (ended_) return std::nullopt;
    if (settings.time_limit) settings.time_limit = std::max(0.0, *settings.time_limit - spent_);
    const auto start = std::chrono::steady_clock::now();
    Result result = quadratic_.solve(rank_ + 1, max_rank_.value_or(most_eigenpairs), settings);
    spent_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    ++rank_;
    ended_ = quadratic_.exhausted() || quadratic_.cut_short() ||
             (max_rank_ ? rank_ == *max_rank_ : result.optimal);
    return result;
  }

 private:
  Quadratic& quadratic_;
  std::optional<Index> max_rank_;
  Index rank_ = 0;
  double spent_ = 0;  ///< seconds
  bool ended_ = false;
};

}  // namespace mpskcore::detail

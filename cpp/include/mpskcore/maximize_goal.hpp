// Three objectives of the outputs z = direct + sᵀ cascade, for a cascade of size N x D: the SINR,
// the weakest user's power, and the mean rate. Note that the cascade is not conjugated.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <optional>
#include <vector>

#include "mpskcore/maximize_over.hpp"

#if !defined(MPSKCORE_COMPILED)
#include "mpskcore/entry/goals.hpp"
#endif

namespace mpskcore {

/// With no gap and no time limit, a call spends a bounded effort and is never refused.
struct GoalOptions {
  int threads = 0;
  double noise = 1;                  ///< a linear power, for the SINR and the rate
  Eigen::VectorXcd direct;           ///< added to the wanted outputs; empty for none
  Eigen::VectorXcd direct_unwanted;  ///< and to the unwanted ones
  std::optional<double> time_limit;
  std::optional<double> gap;  ///< of the objective itself; 0 asks for a proof
  std::function<bool(const Progress&)> progress;
};

/// M-PSK, one set of points for all elements, or one set for each.
struct GoalAlphabet {
  GoalAlphabet(std::int64_t order) : M(order) {}
  GoalAlphabet(const Eigen::VectorXcd& points) : sets(std::in_place, 1, points) {}
  GoalAlphabet(const std::vector<Eigen::VectorXcd>& each) : sets(each) {}

  std::int64_t M = 0;
  std::optional<std::vector<Eigen::VectorXcd>> sets;
};

namespace front {

inline void check_direct(const char* name, const Eigen::VectorXcd& direct, Eigen::Index outputs) {
  if (direct.size() == 0 || direct.size() == outputs) return;
  throw std::invalid_argument(std::string(name) + " must have one entry for each of " +
                              std::to_string(outputs) + " columns, got " +
                              std::to_string(direct.size()));
}

inline Result maximize_goal(abi::GoalKind kind, const Rows& wanted, const Rows& unwanted,
                            const GoalAlphabet& alphabet, const GoalOptions& given) {
  const Eigen::Index N = wanted.rows(), first = wanted.cols(), second = unwanted.cols();
  if (second > 0 && unwanted.rows() != N) {
    throw std::invalid_argument("wanted and unwanted must have a row for each element; got " +
                                std::to_string(N) + " x " + std::to_string(first) + " and " +
                                std::to_string(unwanted.rows()) + " x " + std::to_string(second));
  }
  check_direct("direct", given.direct, first),
      check_direct("direct_unwanted", given.direct_unwanted, second);
  Rows V(N, first + second);
  V.leftCols(first) = wanted.conjugate();
  if (second > 0) V.rightCols(second) = unwanted.conjugate();
  Options options;
  options.threads = given.threads, options.time_limit = given.time_limit;
  options.gap = given.gap.value_or(0), options.progress = given.progress;
  options.offset.setZero(first + second);
  options.offset.head(given.direct.size()) = given.direct;
  options.offset.tail(given.direct_unwanted.size()) = given.direct_unwanted;
  const abi::Problems problem = problem_of(V, options.offset);
  const PointSets sets(alphabet.sets.value_or(std::vector<Eigen::VectorXcd>()));
  const abi::PointSets view = sets.view();
  const abi::Goal goal{kind,       given.gap || given.time_limit ? 0 : 1,
                       alphabet.M, alphabet.sets ? &view : nullptr,
                       first,      given.noise};
  return answer(N, options, [&](abi::Call* call, const abi::Answers* answers) {
    return abi::mpskcore_maximize_goal(&problem, &goal, call, answers);
  });
}

}  // namespace front

/// Maximises ‖direct + sᵀ wanted‖² / (noise + ‖direct_unwanted + sᵀ unwanted‖²).
template <class Wanted, class Unwanted>
Result maximize_sinr(const Eigen::DenseBase<Wanted>& wanted,
                     const Eigen::DenseBase<Unwanted>& unwanted, const GoalAlphabet& alphabet,
                     const GoalOptions& options = {}) {
  return front::maximize_goal(abi::GoalKind::sinr, front::as_rows(wanted), front::as_rows(unwanted),
                              alphabet, options);
}

/// Maximises the least |zₖ|².
template <class Derived>
Result maximize_weakest(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                        const GoalOptions& options = {}) {
  return front::maximize_goal(abi::GoalKind::weakest, front::as_rows(cascade), {}, alphabet,
                              options);
}

/// Maximises the mean of log₂(1 + |zₖ|² / noise).
template <class Derived>
Result maximize_rate(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                     const GoalOptions& options = {}) {
  return front::maximize_goal(abi::GoalKind::rate, front::as_rows(cascade), {}, alphabet, options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// The objectives of the outputs z = direct + sᵀ cascade other than their norm, for a cascade of
// size N x D. Note that the cascade is not conjugated. solve.hpp says what each optimises.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <optional>
#include <vector>

#include "mpskcore/maximize_over.hpp"

namespace mpskcore {

/// With no gap, time limit or effort, a call spends the default effort and is never refused.
struct GoalOptions {
  int threads = 0;
  /// A linear power, for the objectives that have one. None is 1, if that suits the channel's
  /// scale.
  std::optional<double> noise;
  Eigen::VectorXcd direct;           ///< added to the wanted outputs; empty for none
  Eigen::VectorXcd direct_unwanted;  ///< and to the unwanted ones
  std::optional<double> time_limit;
  std::optional<double> gap;  ///< of the objective itself; 0 asks for a proof
  std::function<bool(const Progress&)> progress;
  Indices start;  ///< this and the rest are as in Options
  std::optional<double> effort;
  bool verbose = false;
};

namespace front {

struct Goal {
  static Result solve(const Model& model, const GoalOptions& given, bool has_unwanted = false) {
    if (given.direct_unwanted.size() > 0 && !has_unwanted)
      throw std::invalid_argument("direct_unwanted applies only to maximize_sinr");
    Options options;
    options.threads = given.threads;
    options.time_limit = given.time_limit;
    options.gap = given.gap.value_or(0);
    options.progress = given.progress;
    options.start = given.start;
    options.effort = given.effort;
    options.verbose = given.verbose;
    return model.posed_.solve_alone(options, given.gap.has_value());
  }

  template <class Derived>
  static Result solve(abi::Function function, const Eigen::DenseBase<Derived>& cascade,
                      const GoalAlphabet& alphabet, const GoalOptions& given) {
    return solve(Model::of_function(function, cascade, alphabet, given.direct), given);
  }
};

}  // namespace front

template <class Wanted, class Unwanted>
Result maximize_sinr(const Eigen::DenseBase<Wanted>& wanted,
                     const Eigen::DenseBase<Unwanted>& unwanted, const GoalAlphabet& alphabet,
                     const GoalOptions& options = {}) {
  return front::Goal::solve(Model::sinr(wanted, unwanted, alphabet, options.noise, options.direct,
                                        options.direct_unwanted),
                            options, true);
}

template <class Derived>
Result maximize_weakest(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                        const GoalOptions& options = {}) {
  return front::Goal::solve(Model::weakest(cascade, alphabet, options.direct), options);
}

template <class Derived>
Result maximize_rate(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                     const GoalOptions& options = {}) {
  return front::Goal::solve(Model::rate(cascade, alphabet, options.noise, options.direct), options);
}

template <class Derived>
Result maximize_margin(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                       const Mask& mask, const GoalOptions& options = {}) {
  return front::Goal::solve(Model::margin(cascade, alphabet, mask, options.direct), options);
}

template <class Derived>
Result minimize_distance(const Eigen::DenseBase<Derived>& cascade, const Eigen::VectorXcd& target,
                         const GoalAlphabet& alphabet, const GoalOptions& options = {}) {
  return front::Goal::solve(Model::distance(cascade, target, alphabet, options.direct), options);
}

template <class Derived>
Result precode(const Eigen::DenseBase<Derived>& H, const Eigen::VectorXcd& symbols,
               const GoalAlphabet& alphabet, const GoalOptions& options = {}) {
  if (options.direct.size() > 0) throw std::invalid_argument("direct does not apply to precoding");
  return front::Goal::solve(Model::precoding(H, symbols, alphabet, options.noise), options);
}

template <class Derived>
Result maximize_capacity(const Eigen::DenseBase<Derived>& cascade, Eigen::Index n_rx,
                         const GoalAlphabet& alphabet, const GoalOptions& options = {}) {
  return front::Goal::solve(Model::capacity(cascade, n_rx, alphabet, options.noise, options.direct),
                            options);
}

/// These two need options.noise. Their result also has the precoder and each user's SINR.
template <class Derived>
Result maximize_sum_rate(const Eigen::DenseBase<Derived>& cascade, Eigen::Index users,
                         const GoalAlphabet& alphabet, double power, const GoalOptions& options,
                         const Eigen::VectorXd& weights = {}) {
  return front::Goal::solve(
      Model::sum_rate(cascade, users, alphabet, power, options.noise, weights, options.direct),
      options);
}

template <class Derived>
Result minimize_power(const Eigen::DenseBase<Derived>& cascade, Eigen::Index users,
                      const GoalAlphabet& alphabet, const Eigen::VectorXd& sinr,
                      const GoalOptions& options) {
  return front::Goal::solve(
      Model::least_power(cascade, users, alphabet, sinr, options.noise, options.direct), options);
}

template <class Derived>
Result minimize_power(const Eigen::DenseBase<Derived>& cascade, Eigen::Index users,
                      const GoalAlphabet& alphabet, double sinr, const GoalOptions& options) {
  return minimize_power(cascade, users, alphabet, Eigen::VectorXd::Constant(1, sinr), options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

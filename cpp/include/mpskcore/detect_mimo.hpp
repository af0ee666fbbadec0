// A MIMO receiver, for y = Hs + noise with H of n_rx x n_tx.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <optional>
#include <stdexcept>

#include "mpskcore/maximize_goal.hpp"

namespace mpskcore {

struct SoftOptions : GoalOptions {
  Eigen::VectorXd prior;       ///< ratios that are known beforehand, which the result includes
  std::optional<double> clip;  ///< the largest ratio that matters. None is 20.
};

namespace front {

inline Result solve_link(const Model& model, const GoalOptions& options) {
  if (options.direct.size() > 0 || options.noise)
    throw std::invalid_argument("direct and noise do not apply to a MIMO receiver");
  return Goal::solve(model, options);
}

}  // namespace front

/// Result::indices are those of the likeliest symbols, among the points.
template <class Derived>
Result detect_mimo(const Eigen::VectorXcd& y, const Eigen::DenseBase<Derived>& H,
                   const Eigen::VectorXcd& points, const GoalOptions& options = {}) {
  return front::solve_link(Model::mimo(y, H, points), options);
}

/// Result::ratios are the max-log ones, and are exact if Result::optimal. The bits of points[k] are
/// those of k, the most significant first.
template <class Derived>
Result soft_detect_mimo(const Eigen::VectorXcd& y, const Eigen::DenseBase<Derived>& H,
                        const Eigen::VectorXcd& points, double noise_variance,
                        const SoftOptions& options = {}) {
  return front::solve_link(
      Model::mimo_ratios(y, H, points, noise_variance, options.prior, options.clip), options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// max ‖b + Vᴴs‖ with each sₙ from a finite alphabet of its own.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <vector>

#include "mpskcore/maximize.hpp"

namespace mpskcore {

/// The sequence that maximises ‖options.offset + Vᴴs‖ with s[n] from alphabets[n]. A single point
/// pins its element. Result::indices count within each alphabet, in the caller's order.
template <class Derived>
Result maximize_over(const Eigen::DenseBase<Derived>& V,
                     const std::vector<Eigen::VectorXcd>& alphabets, const Options& options = {}) {
  return solve(Model::norm(V, alphabets), options);
}

/// The same, with a vector type for one alphabet that all rows share, or an N x K matrix type for
/// one in each row.
template <class Derived, class Points>
Result maximize_over(const Eigen::DenseBase<Derived>& V, const Eigen::DenseBase<Points>& alphabet,
                     const Options& options = {}) {
  front::Rows points = front::as_rows(alphabet);
  if (Points::IsVectorAtCompileTime) points.resize(1, points.size());
  std::vector<Eigen::VectorXcd> alphabets(points.rows());
  for (Eigen::Index n = 0; n < points.rows(); ++n) alphabets[n] = points.row(n);
  GoalAlphabet sets(alphabets);
  sets.are_real = !Eigen::NumTraits<typename Points::Scalar>::IsComplex;
  return solve(Model::norm(V, sets), options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// max ‖b + Vᴴs‖ with each sₙ from a finite alphabet of its own.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <vector>

#include "mpskcore/maximize.hpp"

namespace mpskcore {
namespace front {

/// Alphabets, one after another.
class PointSets {
 public:
  explicit PointSets(const std::vector<Eigen::VectorXcd>& alphabets) {
    for (const Eigen::VectorXcd& set : alphabets) {
      points_.insert(points_.end(), set.data(), set.data() + set.size());
      starts_.push_back(std::int64_t(points_.size()));
    }
  }

  abi::PointSets view() const {
    return {as_pairs(points_.data()), starts_.data(), std::int64_t(starts_.size()) - 1};
  }

 private:
  std::vector<Complex> points_;
  std::vector<std::int64_t> starts_{0};
};

}  // namespace front

/// The sequence that maximises ‖options.offset + Vᴴs‖ with s[n] from alphabets[n]. A single point
/// pins its element. Result::indices count within each alphabet, in the caller's order.
template <class Derived>
Result maximize_over(const Eigen::DenseBase<Derived>& V,
                     const std::vector<Eigen::VectorXcd>& alphabets, const Options& options = {}) {
  const front::Rows rows = front::as_rows(V);
  const abi::Problems problem = front::problem_of(rows, options.offset);
  const front::PointSets sets(alphabets);
  const abi::PointSets view = sets.view();
  return front::answer(rows.rows(), options, [&](abi::Call* call, const abi::Answers* answers) {
    return abi::mpskcore_maximize_over(&problem, &view, call, answers);
  });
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
  return maximize_over(V, alphabets, options);
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

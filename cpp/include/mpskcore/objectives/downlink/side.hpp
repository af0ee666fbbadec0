// Planes above a function of a matrix H, from one of its sides.
//
// A function that is concave in XXᴴ lies under its tangents, and the lowest is at the best mixture
// of the XXᴴ that sequences give. With X = H, a mixture can serve each user in turn by the same
// antenna direction, which no one sequence can. With X = Hᵀ it cannot, but it can serve the same
// user from each direction. So both are tried.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "mpskcore/objectives/downlink/uplink.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/outputs/plane.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// F <= base + ‖CX‖², for every X.
struct Tangent {
  double base = 0;
  Channel C;

  double height(const Channel& X) const { return base + C.lazyProduct(X).squaredNorm(); }
};

/// The eigenvalues of XXᴴ, falling, and matrices C that weigh its eigenvectors.
class Modes {
 public:
  Modes(const Channel& X, Products& products) : gains(X.rows()), U_(X.rows(), X.rows()) {
    const Index size = X.rows();
    const Matrix<Complex> gram = X.lazyProduct(X.adjoint());
    if (!products.eigenpairs(as_reals(gram.data()), size, 2, gains.data(), as_reals(U_.data()))) {
      gains.setOnes();
      U_.setIdentity();
    }
    gains = gains.max(0.0);
    const Matrix<Complex> product = U_.adjoint().lazyProduct(U_);
    skew_ = (product - Matrix<Complex>::Identity(size, size)).norm();
  }

  /// The eigenvalues of its CᴴC are at least these slopes, for rounding moves them by less than a
  /// share of skew_ and a few ε.
  Channel weighed(const ByUser& slopes) const {
    const double reserve = 1 + 2 * skew_ + 8 * double(U_.size()) * epsilon;
    return (slopes * reserve).sqrt().matrix().asDiagonal() * U_.adjoint();
  }

  ByUser gains;

 private:
  Matrix<Complex> U_;
  double skew_ = 0;
};

class Side {
 public:
  /// One that is low near X.
  using TangentAt = std::function<Tangent(const Channel&)>;

  /// Entry (i, j) of X is that of `factors` times the output that `outputs` names.
  Side(const Cascade& cascade, RowMajor<Index> outputs, RowMajor<double> factors,
       TangentAt tangent_at)
      : cascade_(cascade),
        outputs_(std::move(outputs)),
        factors_(std::move(factors)),
        tangent_at_(std::move(tangent_at)) {}

  /// The tangent that is lowest at the highest of these, and that height. The mixture is found by
  /// the steps of Frank and Wolfe, from the last one.
  std::pair<Tangent, double> lowest_tangent(const Reached& reached) {
    std::vector<Channel> known;
    for (const std::vector<Complex>& z : reached) known.push_back(matrix_at(z));
    Channel mixed = mixed_.size() > 0 ? mixed_ : known.back();
    Tangent lowest;
    double least = infinity;
    for (int step = 0; step < steps(reached); ++step) {
      const Tangent own = tangent_at_(mixed);
      std::vector<double> heights(known.size());
      std::transform(known.begin(), known.end(), heights.begin(),
                     [&own](const Channel& X) { return own.height(X); });
      const auto reply = std::max_element(heights.begin(), heights.end());
      if (step == 0 || *reply < least) {
        least = *reply;
        lowest = own;
        mixed_ = mixed;
      }
      const double share = 2.0 / double(step + 2 + reached.size());
      const Channel& added = known[reply - heights.begin()];
      Channel both(mixed.rows(), mixed.cols() + added.cols());
      both.leftCols(mixed.cols()) = mixed * std::sqrt(1 - share);
      both.rightCols(added.cols()) = added * std::sqrt(share);
      mixed = narrowed(both);
    }
    return {lowest, least};
  }

  double work(const Reached& reached) const {
    const auto rows = double(outputs_.rows());
    const double each = rows * double(std::min(outputs_.rows(), outputs_.cols()));
    const double step = rows * (4e3 + 10 * square(rows) + each * double(reached.size()));
    return steps(reached) * step + rows * double(cascade_.N * outputs_.size());
  }

  Plane plane_of(const Tangent& tangent) const {
    const Index columns = outputs_.cols();
    Plane plane{tangent.base, outputs_.size(), {}};
    for (Index i = 0; i < tangent.C.rows(); ++i) {
      for (Index k = 0; k < tangent.C.cols(); ++k) {
        for (Index j = 0; j < columns && tangent.C(i, k) != 0.0; ++j)
          plane.terms.push_back(
              {i * columns + j, outputs_(k, j), tangent.C(i, k) * factors_(k, j)});
      }
    }
    return plane;
  }

 private:
  static int steps(const Reached& reached) {
    return reached.size() > 1 ? DownlinkTuning::mixing_steps : 1;
  }

  Channel matrix_at(const std::vector<Complex>& z) const {
    Channel X(outputs_.rows(), outputs_.cols());
    for (Index i = 0; i < X.size(); ++i) X(i) = z[outputs_(i)] * factors_(i);
    return narrowed(X);
  }

  const Cascade& cascade_;
  RowMajor<Index> outputs_;
  RowMajor<double> factors_;
  TangentAt tangent_at_;
  Channel mixed_;
};

}  // namespace mpskcore::detail

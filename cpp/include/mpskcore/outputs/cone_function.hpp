// An objective that is convex once the phases of its wanted outputs are known.
//
// If zₖ has a phase within δ of θ, then |zₖ| <= cₖ·zₖ with cₖ = exp(jθ) / cos δ. With that in place
// of |zₖ|, the outputs that beat a threshold form a convex set, which lies in the half-spaces
//
//   y·z > needed,   y = y(c, v),
//
// for any real prices v. The largest y·z over all sequences is h(y), in which each row chooses
// alone. So h(y) <= needed rules the phases out. The best v makes this the relaxation of every
// alphabet to its convex hull.
#pragma once

#include <optional>
#include <vector>

#include "mpskcore/outputs/function.hpp"

namespace mpskcore::detail {

/// From `low` to `high`, in radians.
struct Angle {
  double low, high;

  double mid() const { return (low + high) / 2; }
  /// 1 / cos δ, rounded up, or infinity near a right angle.
  double stretch() const {
    const double half = (high - low) / 2 + 8 * epsilon;
    return half < 1.3 ? (1 + 2 * epsilon) / std::cos(half) : infinity;
  }
};

using Prices = std::vector<double>;

/// Of a function of the prices. Its Hessian is a diagonal plus the outer product of `across`.
struct Derivatives {
  Eigen::VectorXd gradient, diagonal, across;
};

class ConeFunction : public BoundedFunction {
 public:
  explicit ConeFunction(const Cascade& cascade) : BoundedFunction(cascade) {}

  /// The ranges of all angles. Any first one is a phase. Nothing if they are too many to branch on.
  virtual std::optional<std::vector<Angle>> angles() const = 0;
  /// c for a box of angles.
  virtual void aim(const std::vector<Angle>& box, std::vector<Complex>& c) const = 0;
  /// The share of h(y) that angle i stretches.
  virtual double share(const Prices& /*v*/, Index /*i*/) const { return 1; }

  virtual Prices first_prices() const = 0;
  /// y, which is affine in v.
  virtual void price(const std::vector<Complex>& c, const Prices& v, Complex* y) const = 0;
  /// The most by which rounding moves y, beyond a few roundings of each of its own entries.
  virtual double price_error(const Prices& /*v*/) const { return 0; }
  /// The derivatives of y·z by v.
  virtual void slopes(const std::vector<Complex>& c, const Complex* z, double* to) const = 0;

  /// At most the true figure. It is -infinity for prices that are not allowed.
  virtual double needed(double threshold, const Prices& v) const = 0;
  /// The most that F can be, where h(y) is at most `support`.
  virtual double bound(double support, const Prices& v) const = 0;

  /// A smooth convex function of v that is -needed, to within some multiples of `smoothing`, where
  /// it matters. Its derivatives go to `to` unless that is null.
  virtual double penalty(double threshold, const Prices& v, double smoothing,
                         Derivatives* to) const = 0;

  /// For pairing moves: c for the phases of z.
  virtual void aim_at(const Complex* /*z*/, std::vector<Complex>& /*c*/) const {}
  /// And a vector, affine in z, whose square is about what z loses beyond h(y) - y·z.
  virtual void deviation(const std::vector<Complex>& /*c*/, const Prices& /*v*/,
                         double /*threshold*/, const Complex* /*z*/, double* /*to*/) const {}
};

}  // namespace mpskcore::detail

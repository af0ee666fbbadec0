// An objective F(z) of the outputs z = b + Vᴴs, other than their norm.
//
// Such an F is not convex in s, so every point of an alphabet can matter. It is bounded in two
// ways: by a plane, which is a problem for the engine, and by cones (cone_goal.hpp) where it allows
// that.
#pragma once

#include <vector>

#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

/// F(z) <= base + ‖y‖² for every z, where yₖ = weights[k] (zₖ - Σⱼ cancel(j, k) z[outputs + j]).
struct Plane {
  double base = 0;
  std::vector<double> weights;  ///< one for each of the first outputs
  Matrix<Complex> cancel;       ///< empty for none

  Index outputs() const { return Index(weights.size()); }

  /// yₖ at z. With `conjugated`, z is given as its conjugate, and so is the result.
  Complex y(const Complex* z, Index k, bool conjugated = false) const {
    Complex sum = z[k];
    for (Index j = 0; j < cancel.rows(); ++j) {
      const Complex other = z[outputs() + j];
      sum -= conjugated ? conj_times(cancel(j, k), other) : times(cancel(j, k), other);
    }
    return sum * weights[k];
  }

  double height(const Complex* z) const {
    double sum = base;
    for (Index k = 0; k < outputs(); ++k) sum += abs2(y(z, k));
    return sum;
  }
};

/// Sets of outputs that some sequences reach, one in each row.
using Reached = std::vector<std::vector<Complex>>;

class ConeGoal;
struct Layout;

class Goal {
 public:
  Goal() = default;
  Goal(const Goal&) = delete;
  Goal& operator=(const Goal&) = delete;
  virtual ~Goal() = default;

  /// F(z), which is never negative.
  virtual double value(const Complex* z) const = 0;
  /// At least F anywhere within errors[k] of each zₖ.
  virtual double ceiling(const Complex* z, const double* errors) const = 0;
  /// The plane that is likely to be lowest, given what sequences have reached. There is at least
  /// one.
  virtual Plane plane(const Layout& layout, const Reached& reached) const = 0;
  /// The work of value(), for each output.
  virtual double cost() const { return 1; }
  virtual const ConeGoal* cones() const { return nullptr; }
};

/// (|z| + error)², and (|z| - error)² or 0.
inline double most2(Complex z, double error) { return square(std::sqrt(abs2(z)) + error); }
inline double least2(Complex z, double error) {
  return square(std::max(0.0, std::sqrt(abs2(z)) - error));
}

}  // namespace mpskcore::detail

// A norm that lies above a function of the outputs.
#pragma once

#include <utility>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// F(z) <= base + ‖y‖² for every z, where each term adds to one entry of y.
struct Plane {
  struct Term {
    Index to, from;
    Complex factor;
  };

  double base = 0;
  Index size = 0;  ///< of y
  std::vector<Term> terms;

  /// Adds y at z. With `conjugated`, z is given as its conjugate, and so is y.
  void add(const Complex* z, Complex* y, bool conjugated = false) const {
    for (const Term& term : terms)
      y[term.to] += times(conjugated ? std::conj(term.factor) : term.factor, z[term.from]);
  }

  double height(const Complex* z) const {
    std::vector<Complex> y(size);
    add(z, y.data());
    return base + squared_norm(y.data(), size);
  }
};

/// The outputs of some sequences.
using Reached = std::vector<std::vector<Complex>>;

/// The powers of each set of outputs, in a column.
inline Eigen::MatrixXd powers_of(const Reached& reached) {
  Eigen::MatrixXd P(reached[0].size(), reached.size());
  for (Index i = 0; i < P.cols(); ++i) {
    for (Index k = 0; k < P.rows(); ++k) P(k, i) = abs2(reached[i][k]);
  }
  return P;
}

/// The column with the largest weighted sum, and that sum.
inline std::pair<Index, double> best_reply(const Eigen::MatrixXd& P,
                                           const Eigen::ArrayXd& weights) {
  std::pair<Index, double> best{0, 0};
  for (Index i = 0; i < P.cols(); ++i) {
    const double worth = P.col(i).dot(weights.matrix());
    if (worth > best.second) best = {i, worth};
  }
  return best;
}

/// A function that lies under planes.
class PlaneFunction {
 public:
  PlaneFunction() = default;
  PlaneFunction(const PlaneFunction&) = delete;
  PlaneFunction& operator=(const PlaneFunction&) = delete;
  virtual ~PlaneFunction() = default;

  /// The plane that is likely to be lowest, given what at least one sequence has reached.
  virtual Plane plane(const Reached& reached) const = 0;
  /// The work of that.
  virtual double plane_work(const Reached& reached) const = 0;
};

}  // namespace mpskcore::detail

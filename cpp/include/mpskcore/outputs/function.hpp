// An objective F(z) of the outputs, other than their norm.
//
// F is never negative and is maximised. A cost is given as its reciprocal, which leaves the gap as
// it is. Such an F is not convex in s, so every point of an alphabet can matter.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/cascade.hpp"

namespace mpskcore::detail {

struct Interval {
  double low, high;
};

class BoundedFunction {
 public:
  BoundedFunction() = default;
  BoundedFunction(const BoundedFunction&) = delete;
  BoundedFunction& operator=(const BoundedFunction&) = delete;
  virtual ~BoundedFunction() = default;

  virtual double value(const Complex* z) const = 0;
  /// At least F anywhere within errors[k] of each zₖ.
  virtual double ceiling(const Complex* z, const double* errors) const = 0;
  /// The same from both sides, for the answer alone, which may therefore take longer. Only an F
  /// that magnifies the rounding of its outputs needs its own.
  virtual Interval enclose(const Complex* z, const double* errors) const {
    return {value(z), ceiling(z, errors)};
  }
  /// Whether rounding cannot tell F from infinity at z.
  virtual bool is_unbounded(const Complex* /*z*/) const { return false; }
  /// F can also be low because unwanted outputs are strong, but not below this while the wanted
  /// ones are clear of their rounding.
  virtual double least_clear() const { return infinity; }
  /// The work of value(), for each output.
  virtual double cost() const { return 1; }
};

/// (|z| + error)², and (|z| - error)² or 0.
inline double most2(Complex z, double error) { return square(std::sqrt(abs2(z)) + error); }
inline double least2(Complex z, double error) {
  return square(std::max(0.0, std::sqrt(abs2(z)) - error));
}

struct Limit {
  Index output;
  double power;

  /// The factor that brings the output's amplitude to 1 at the limit.
  double gain() const { return 1 / std::sqrt(power); }
};

/// With a the least power over its lower limit, and b the least upper limit over its power, F is
/// the smaller of the two, or their product if the mask is relative.
struct Mask {
  std::vector<Limit> lower, upper;
  bool relative = false;
};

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

/// An objective that lies under planes.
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

/// Rates sequences, for one thread.
class Scorer {
 public:
  Scorer(const Cascade& cascade, const BoundedFunction& objective)
      : cascade_(cascade), objective_(objective) {}

  /// Whether a sequence whose outputs are z, to within Cascade::errors, could beat `best`.
  bool promising(const Complex* z, const Incumbent& best) const {
    return objective_.ceiling(z, cascade_.errors.data()) > best.value;
  }

  void offer(const Sequence& sequence, Incumbent& best) {
    const Complex* const z = outputs(sequence).data();
    best.offer(sequence, objective_.is_unbounded(z) ? infinity : objective_.value(z));
  }

  /// A sequence's outputs, to within error().
  const std::vector<Complex>& outputs(const Sequence& sequence) {
    if (sequence != last_) error_ = cascade_.add_exactly(last_ = sequence, z_);
    return z_;
  }

  double error() const { return error_; }
  double sequence_work() const { return 10 + 8 * double(cascade_.D) * objective_.cost(); }

 private:
  const Cascade& cascade_;
  const BoundedFunction& objective_;
  Sequence last_;
  std::vector<Complex> z_;
  double error_ = 0;
};

}  // namespace mpskcore::detail

// An objective that is a function F(z) of the outputs, which is maximised.
//
// One that gives only value() gets the heuristic and the exhaustive proof. F need not be convex in
// s, so every point of an alphabet can matter.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/model/landscape.hpp"
#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/solution.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/outputs/plain_rater.hpp"

namespace mpskcore::detail {

class Enlistment;

struct Interval {
  double low, high;
};

class OutputFunction {
 public:
  /// Loads the cascade, in the caller's own units.
  OutputFunction(const Problem& problem, Cascade& cascade) : cascade_(cascade) {
    scale_of(problem.input);  // which checks the entries
    cascade.load(problem, 1);
  }

  OutputFunction(const OutputFunction&) = delete;
  OutputFunction& operator=(const OutputFunction&) = delete;
  virtual ~OutputFunction() = default;

  /// Several threads may call it at once.
  virtual double value(const Complex* z) const = 0;

  /// The values of so many sets of outputs, one after another. It may throw Expired.
  virtual void values(const Complex* z, Index count, double* to) const {
    for (Index i = 0; i < count; ++i) to[i] = value(z + i * cascade_.D);
  }

  /// The work of a call of values(), whatever its count.
  virtual double call_work() const { return 0; }

  /// The work of each value in it.
  double value_work() const { return 10 + 3 * double(cascade_.D) * cost(); }

  /// The count at which the call itself is a small part of the work.
  Index batch() const { return 1 + Index(8 * call_work() / value_work()); }

  /// How the heuristic rates moves: by values(), unless the function knows a quicker way.
  virtual Landscape landscape() const {
    const auto make_rater = [this] {
      return std::make_unique<PlainRater<OutputFunction>>(cascade_, *this);
    };
    Landscape own(cascade_.N, cascade_.symbols, OwnGuide{make_rater});
    own.row_work = 2 * value_work();
    return own;
  }

  /// Adds its own bounders and heuristics (objectives/outputs/enlistment.hpp).
  virtual void enlist(Enlistment& /*workers*/) const {}

  /// From F to the caller's value.
  virtual Units units() const { return {}; }

  /// Writes the answer's further numbers, for its outputs z.
  virtual void annotate(const Complex* /*z*/, double* /*extra*/) const {}

  /// Whether F stays as it is when all outputs turn by one phase.
  virtual bool ignores_common_phase() const { return false; }

  /// The work of value(), for each output.
  virtual double cost() const { return 1; }

  // The rest is what a proof can use, and a BoundedFunction knows.

  /// At least F anywhere within errors[k] of each zₖ.
  virtual double ceiling(const Complex* /*z*/, const double* /*errors*/) const { return infinity; }

  /// The same from both sides, for the answer alone, which may therefore take longer. With no
  /// ceiling, a sequence is worth its `value` at its outputs as they round.
  virtual Interval enclose(const Complex* /*z*/, const double* /*errors*/, double value) const {
    return {value, value};
  }

  /// Whether value() is itself a search, which may end below F.
  virtual bool may_fall_short() const { return false; }

  /// The upper side of enclose(), for a sequence that a proof has tried. Where value() may fall
  /// short, this is a second search, which adds to `work` and can stop at
  /// `enough`.
  virtual double most_at(const Complex* z, const double* errors, double value, double /*enough*/,
                         double& /*work*/) const {
    return enclose(z, errors, value).high;
  }

  /// If F only rises with the norm of some outputs in a row: the first of them, and their count.
  virtual std::optional<std::pair<Index, Index>> sole_outputs() const { return std::nullopt; }

  /// Whether rounding cannot tell F from infinity at z.
  virtual bool is_unbounded(const Complex* /*z*/) const { return false; }

  /// No sequence is worth less.
  virtual double least() const { return Incumbent::lowest; }

  /// Which sequences a proof must rule out, for a gap of this slack.
  virtual Cutoff cutoff(double slack) const { return {slack, -infinity}; }

  /// What F may have lost below the range of float64, where it is about `size`.
  virtual double underflow(double /*size*/) const { return 0; }

  /// The work of trying one sequence. With no ceiling, each has its outputs added up afresh.
  virtual double sequence_work() const {
    return value_work() + double(cascade_.N) * (12 + 1.5 * double(cascade_.D));
  }

  /// Whether one value() takes so long that it must look at the clock.
  virtual bool is_slow() const { return false; }

  /// While this is not null, anything slow may be given up once it has expired.
  const Budget* abandon_at = nullptr;

 protected:
  void poll() const {
    if (abandon_at != nullptr && is_slow()) abandon_at->throw_if_expired();
  }

  /// For a function that loads the cascade itself.
  explicit OutputFunction(const Cascade& cascade) : cascade_(cascade) {}

  const Cascade& cascade_;
};

/// An F that is never negative, and that can bound itself near a point. A cost is given as its
/// reciprocal, which leaves the gap as it is.
class BoundedFunction : public OutputFunction {
 public:
  double ceiling(const Complex* z, const double* errors) const override = 0;

  /// Only an F that magnifies the rounding of its outputs needs its own.
  Interval enclose(const Complex* z, const double* errors, double value) const override {
    return {value, ceiling(z, errors)};
  }

  double least() const final { return 0; }

  /// No output can be told from 0 below its error, and so an optimum of 0 has a floor.
  Cutoff cutoff(double slack) const final {
    const std::vector<Complex> zeros(cascade_.D);
    Cutoff own{std::max(slack, 1 + ties()), 0};
    if (value(zeros.data()) != 0) return own;
    const double top = ceiling(zeros.data(), cascade_.lengths.data());
    const double blur = ceiling(zeros.data(), cascade_.errors.data());
    if (blur < top * 1e-20) own.floor = std::min(blur, least_clear());
    return own;
  }

  /// Powers that small may have been taken as 0, unless the outputs that F needs have no terms.
  double underflow(double size) const final {
    if (size >= 1e-280) return 0;
    std::vector<double> heard(cascade_.D);
    for (Index d = 0; d < cascade_.D; ++d) heard[d] = cascade_.lengths[d] > 0 ? 1 : 0;
    return ceiling(std::vector<Complex>(cascade_.D).data(), heard.data()) > 0 ? 1e-300 : 0;
  }

  double sequence_work() const final { return 10 + 8 * double(cascade_.D) * cost(); }

 protected:
  explicit BoundedFunction(const Cascade& cascade) : OutputFunction(cascade) {}

  /// F can also be low because unwanted outputs are strong, but not below this while the wanted
  /// ones are clear of their rounding.
  virtual double least_clear() const { return infinity; }

  /// The fraction within which sequences tie: a norm's, squared, with the allowance for its sums.
  virtual double ties() const { return 3 * tie_tolerance; }
};

/// (|z| + error)², and (|z| - error)² or 0.
inline double most2(Complex z, double error) { return square(std::sqrt(abs2(z)) + error); }
inline double least2(Complex z, double error) {
  return square(std::max(0.0, std::sqrt(abs2(z)) - error));
}

}  // namespace mpskcore::detail

// "function": the caller's own function of the outputs.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>
#include <string>

#include "mpskcore/objectives/outputs/objective.hpp"

namespace mpskcore::detail {

class CallersFunction final : public OutputFunction {
 public:
  CallersFunction(const Problem& problem, Cascade& cascade)
      : OutputFunction(problem, cascade), function_(*problem.function) {
    if (function_.rate == nullptr) throw std::invalid_argument("{function} must be given");
    const auto is_finite = [](double length) { return length < infinity; };
    if (!std::all_of(cascade.lengths.begin(), cascade.lengths.end(), is_finite))
      throw std::invalid_argument(
          "{V} is so large that its sums overflow {float64}; scale it down");
  }

  double value(const Complex* z) const override {
    double own = 0;
    call(z, 1, &own);
    return own;
  }

  /// Nothing is known of the time that the function takes. So it gets no more outputs in one call
  /// than it has shown that it can rate in a moment, and the clock is read between calls.
  void values(const Complex* z, Index count, double* to) const override {
    if (abandon_at == nullptr) return call(z, count, to);
    const Watch& watch = *abandon_at->watch;
    for (Index first = 0; first < count;) {
      abandon_at->throw_if_expired();
      const Index own = std::min<Index>(count - first, most_at_once_);
      const double start = watch.elapsed();
      call(z + first * cascade_.D, own, to + first);
      const bool was_quick = watch.elapsed() - start < moment;
      most_at_once_ = was_quick ? std::max<Index>(most_at_once_, 2 * own) : own;
      first += own;
    }
  }

  double call_work() const override { return function_.call_work; }
  double cost() const override { return FunctionTuning::cost; }

 private:
  static constexpr double moment = 0.02;  ///< in seconds

  void call(const Complex* z, Index count, double* to) const {
    const Index D = cascade_.D;
    if (function_.rate(function_.context, as_reals(z), count, D, to) == 0) {
      if (abandon_at != nullptr) abandon_at->watch->cancel();
      throw Expired();
    }
    for (Index i = 0; i < count; ++i) {
      if (!std::isnan(to[i])) continue;
      throw std::invalid_argument("{function} returned NaN for the outputs " + shown(z + i * D) +
                                  ". Return minus infinity for those that are not allowed");
    }
  }

  std::string shown(const Complex* z) const {
    constexpr Index most = 6;
    std::string text;
    for (Index d = 0; d < std::min(cascade_.D, most); ++d) {
      text += (d > 0 ? ", " : "") + brief(z[d].real()) + (z[d].imag() < 0 ? "-" : "+") +
              brief(std::abs(z[d].imag())) + "j";
    }
    return "[" + text + (cascade_.D > most ? ", ...]" : "]");
  }

  abi::Function function_;
  mutable std::atomic<Index> most_at_once_{4};
};

inline constexpr Record function_record = {"function", "maximise the caller's function",
                                           make_of_outputs<CallersFunction>};

}  // namespace mpskcore::detail

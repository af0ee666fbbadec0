// An objective that the caller writes, of the outputs z = direct + sᵀ cascade.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <atomic>
#include <exception>
#include <functional>

#include "mpskcore/maximize_goal.hpp"

namespace mpskcore {

/// The value of one sequence's outputs, of any sign. Minus infinity rules the sequence out.
using OutputsFunction = std::function<double(const Eigen::VectorXcd&)>;

namespace front {

/// An exception from the function waits here until the engine has returned.
class Rater {
 public:
  explicit Rater(const OutputsFunction& function) : function_(function) {}

  abi::Function for_engine() { return {rate, this, 0}; }

  void rethrow() const {
    if (thrown_) std::rethrow_exception(thrown_);
  }

 private:
  static std::int32_t rate(void* context, const double* outputs, std::int64_t count, std::int64_t D,
                           double* values) {
    Rater& self = *static_cast<Rater*>(context);
    try {
      Eigen::VectorXcd z;
      for (std::int64_t i = 0; i < count && !self.has_failed_; ++i) {
        z = Eigen::VectorXcd::Map(reinterpret_cast<const Complex*>(outputs) + i * D, D);
        values[i] = self.function_(z);
      }
    } catch (...) {
      if (!self.has_failed_.exchange(true)) self.thrown_ = std::current_exception();
    }
    return self.has_failed_ ? 0 : 1;
  }

  const OutputsFunction& function_;
  std::atomic<bool> has_failed_{false};
  std::exception_ptr thrown_;
};

}  // namespace front

/// Only the calling thread calls the function, unless options.threads is more than 1. Its
/// exceptions come through as they are. The upper bound is infinite, unless every sequence was
/// tried.
template <class Derived>
Result maximize_function(const OutputsFunction& function, const Eigen::DenseBase<Derived>& cascade,
                         const GoalAlphabet& alphabet, GoalOptions options = {}) {
  if (!function) throw std::invalid_argument("function is empty");
  if (options.threads == 0) options.threads = 1;
  front::Rater rater(function);
  Result result = front::Goal::solve(rater.for_engine(), cascade, alphabet, options);
  rater.rethrow();
  return result;
}

}  // namespace mpskcore

#include "mpskcore/support/restore_macros.hpp"

// What the public functions share: the way from Eigen's types and Options to abi.hpp, and back.
#pragma once

#include <complex>
#include <exception>
#include <new>
#include <stdexcept>
#include <string>

#include "mpskcore/abi.hpp"
#include "mpskcore/result.hpp"

namespace mpskcore::front {

using Complex = std::complex<double>;
using Rows = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <class Scalar>
Complex to_complex(const Scalar& x) {
  return {double(Eigen::numext::real(x)), double(Eigen::numext::imag(x))};
}

/// Any Eigen matrix or array, as the engine reads it.
template <class Derived>
Rows as_rows(const Eigen::DenseBase<Derived>& matrix) {
  return matrix.derived().matrix().unaryExpr([](const auto& x) { return to_complex(x); });
}

inline const double* as_pairs(const Complex* x) { return reinterpret_cast<const double*>(x); }

inline abi::Problems problem_of(const Rows& V, const Eigen::VectorXcd& offset) {
  if (offset.size() > 0 && offset.size() != V.cols()) {
    throw std::invalid_argument("offset must have one entry for each of V's " +
                                std::to_string(V.cols()) + " columns, got " +
                                std::to_string(offset.size()));
  }
  return {as_pairs(V.data()), offset.size() > 0 ? as_pairs(offset.data()) : nullptr, 1, V.rows(),
          V.cols()};
}

/// One call into the engine. An exception from the progress function waits here until it returns.
class Call {
 public:
  explicit Call(const Options& options) : options_(options) {
    call_.threads = options.threads;
    call_.method = int(options.method);
    call_.has_time_limit = options.time_limit ? 1 : 0;
    call_.time_limit = options.time_limit.value_or(0);
    call_.gap = options.gap;
    if (options.progress) call_.progress = report, call_.context = this;
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  abi::Call* get() { return &call_; }

  /// Throws unless the call went well.
  void check(abi::Status status) const {
    if (thrown_) std::rethrow_exception(thrown_);
    if (status == abi::Status::ok) return;
    if (status == abi::Status::invalid) throw std::invalid_argument(call_.message);
    if (status == abi::Status::too_large) throw ProblemTooLarge(call_.message);
    if (status == abi::Status::no_memory) throw std::bad_alloc();
    if (status != abi::Status::stale) throw std::runtime_error(call_.message);
    throw std::runtime_error(
        "this program was built for another release of mpskcore's library; build it again");
  }

 private:
  static std::int32_t report(void* context, const abi::Report* at) {
    Call& self = *static_cast<Call*>(context);
    try {
      return at == nullptr || self.options_.progress({at->done, at->total, at->value,
                                                      at->upper_bound, at->elapsed, at->remaining})
                 ? 1
                 : 0;
    } catch (...) {
      self.thrown_ = std::current_exception();
      return 0;
    }
  }

  const Options& options_;
  abi::Call call_;
  std::exception_ptr thrown_;
};

/// The Result, for N rows, of solve(call, answers).
template <class Solve>
Result answer(Eigen::Index N, const Options& options, const Solve& solve) {
  Result result;
  result.s.resize(N);
  result.indices.resize(N);
  abi::Outcome outcome{};
  const abi::Answers answers{reinterpret_cast<double*>(result.s.data()), result.indices.data(),
                             &outcome};
  Call call(options);
  call.check(solve(call.get(), &answers));
  result.value = outcome.value;
  result.upper_bound = outcome.upper_bound;
  result.optimal = outcome.optimal != 0;
  result.method = Method(outcome.method);
  return result;
}

}  // namespace mpskcore::front

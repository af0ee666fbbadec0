// What the public functions share: the way from Eigen's types and Options to abi.hpp, and back.
#pragma once

#include <complex>
#include <cstdio>
#include <exception>
#include <functional>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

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

/// One call into the engine. An exception from the progress function waits here until it returns.
class Call {
 public:
  /// Without `has_gap`, the objective has its default where the options set no limit.
  explicit Call(const Options& options, bool has_gap = true) : options_(options) {
    settings_ = {{"threads", double(options.threads)},
                 {"method", double(options.method)},

                 {"verbose", options.verbose ? 1.0 : 0.0}};
    if (has_gap) settings_.push_back({"gap", options.gap});
    if (options.time_limit) settings_.push_back({"time_limit", *options.time_limit});
    if (options.effort) settings_.push_back({"effort", *options.effort});
    call_.settings = settings_.data();
    call_.setting_count = std::int32_t(settings_.size());
    call_.log = [](void* /*context*/, const char* line) { std::fprintf(stderr, "%s\n", line); };
    if (options.progress) {
      call_.progress = report;
      call_.context = this;
    }
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  abi::Call* get() { return &call_; }

  /// Throws unless the call went well.
  void check(abi::Code code) const {
    if (thrown_) std::rethrow_exception(thrown_);
    if (code == abi::Code::ok) return;
    if (code == abi::Code::no_memory) throw std::bad_alloc();
    if (code == abi::Code::stale) {
      throw std::runtime_error(
          "this program was built for another release of mpskcore's library; build it again");
    }
    const std::string where = call_.failed_problem >= 0
                                  ? "in problem " + std::to_string(call_.failed_problem) + ", "
                                  : "";
    if (code == abi::Code::invalid) throw std::invalid_argument(where + call_.message);
    if (code == abi::Code::too_large) throw ProblemTooLarge(where + call_.message);
    throw std::runtime_error(where + call_.message);
  }

 private:
  static std::int32_t report(void* context, const abi::Report* at) {
    Call& self = *static_cast<Call*>(context);
    if (at == nullptr) return 1;
    try {
      const Progress now{at->done,    at->total,     at->value,      at->upper_bound,
                         at->elapsed, at->remaining, at->lower_bound};
      return self.options_.progress(now) ? 1 : 0;
    } catch (...) {
      self.thrown_ = std::current_exception();
      return 0;
    }
  }

  const Options& options_;
  std::vector<abi::Setting> settings_;
  abi::Call call_;
  std::exception_ptr thrown_;
};

/// The further numbers of an answer, and where in a Result they go.
struct Further {
  static Further beta() {
    return {1, [](const double* numbers, Result& to) { to.beta = numbers[0]; }};
  }

  static Further ratios(Eigen::Index bits) {
    return {bits, [bits](const double* numbers, Result& to) {
              to.ratios = Eigen::VectorXd::Map(numbers, bits);
            }};
  }

  /// For D outputs.
  static Further precoder(Eigen::Index users, Eigen::Index D) {
    if (users < 1 || users > D) return {};  // the engine refuses that
    return {2 * D + users, [users, D](const double* numbers, Result& to) {
              to.precoder = Rows::Map(reinterpret_cast<const Complex*>(numbers), D / users, users);
              to.sinr = Eigen::VectorXd::Map(numbers + 2 * D, users);
            }};
  }

  Eigen::Index count = 0;
  std::function<void(const double*, Result&)> store;
};

/// The Results of solve(call, answers), for `count` problems of N rows.
template <class Solve>
std::vector<Result> answer(Eigen::Index count, Eigen::Index N, const Options& options,
                           const Solve& solve, bool has_gap = true, const Further& further = {}) {
  Eigen::VectorXcd s = Eigen::VectorXcd::Zero(count * N);
  Indices indices = Indices::Zero(count * N);
  std::vector<abi::Outcome> outcomes(count);
  Eigen::VectorXd extra = Eigen::VectorXd::Zero(count * further.count);
  const abi::Answers answers{reinterpret_cast<double*>(s.data()),
                             indices.data(),
                             outcomes.data(),
                             extra.data(),
                             further.count,
                             1};
  Call call(options, has_gap);
  call.check(solve(call.get(), &answers));
  std::vector<Result> results(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const abi::Outcome& own = outcomes[i];
    results[i] = {s.segment(i * N, N),
                  indices.segment(i * N, N),
                  own.value,
                  own.upper_bound,
                  Status(own.status) == Status::optimal,
                  Method(own.method),
                  own.lower_bound,
                  Status(own.status)};
    if (further.count > 0) further.store(&extra[i * further.count], results[i]);
  }
  return results;
}

/// The same for one list, of so many sequences.
template <class Solve>
SequenceList answer_list(Eigen::Index count, Eigen::Index N, const Options& options,
                         const Solve& solve) {
  const Eigen::Index room = abi::lists_fit(1, count, N) ? count : 0;
  SequenceList list;
  list.s.resize(N, room);
  list.indices.resize(N, room);
  list.values.resize(room);
  abi::Outcome outcome{};
  const abi::Answers answers{reinterpret_cast<double*>(list.s.data()),
                             list.indices.data(),
                             &outcome,
                             list.values.data(),
                             count,
                             count};
  Call call(options);
  call.check(solve(call.get(), &answers));
  list.upper_bound = outcome.upper_bound;
  list.status = Status(outcome.status);
  list.optimal = list.status == Status::optimal;
  list.method = Method(outcome.method);
  return list;
}

/// The arguments of a batch, by the names of its objective's parameters.
class Arguments {
 public:
  using Numbers = std::vector<double>;
  using OfOne = std::vector<std::pair<const char*, Numbers>>;

  static Numbers of(std::optional<double> x) { return x ? Numbers{*x} : Numbers{}; }
  static Numbers of(const Eigen::VectorXd& x) { return {x.data(), x.data() + x.size()}; }
  static Numbers of(const Eigen::VectorXcd& x) {
    return {as_pairs(x.data()), as_pairs(x.data() + x.size())};
  }

  /// Adds the next problem's, whose names come in the same order. No numbers leave one out.
  void add(const OfOne& given) {
    all_.resize(given.size());
    for (std::size_t k = 0; k < given.size(); ++k) {
      Joined& joined = all_[k];
      joined.name = given[k].first;
      joined.numbers.insert(joined.numbers.end(), given[k].second.begin(), given[k].second.end());
      joined.starts.push_back(std::int64_t(joined.numbers.size()));
    }
  }

  /// They last as long as this does.
  void pass_to(abi::Problems& problems) {
    views_.clear();
    for (const Joined& each : all_)
      views_.push_back({each.name, {each.numbers.data()}, 0, each.starts.data()});
    problems.arguments = views_.data();
    problems.argument_count = std::int32_t(views_.size());
  }

 private:
  struct Joined {
    const char* name = nullptr;
    Numbers numbers;
    std::vector<std::int64_t> starts = {0};
  };

  std::vector<Joined> all_;
  std::vector<abi::Argument> views_;
};

/// The caller's start, for `count` problems of N rows.
inline abi::Strided<std::int64_t> start_of(const Options& options, Eigen::Index count,
                                           Eigen::Index N) {
  const Eigen::Index size = options.start.size();
  if (size == 0) return {};
  if (size == N || size == count * N) return {options.start.data(), size == N ? 0 : N};
  throw std::invalid_argument("start must have an index for each of the " + std::to_string(N) +
                              " rows, got " + std::to_string(size));
}

}  // namespace mpskcore::front

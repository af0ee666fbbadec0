// One call from Python into the library: its settings going in, and its reply coming out.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "mpskcore/abi.hpp"

namespace bindings {

namespace py = pybind11;
namespace abi = mpskcore::abi;

using Complex = std::complex<double>;
using ComplexArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;
using IndexArray = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

/// threads, method, time_limit, gap and progress. A shard's progress function may return the best
/// value that any shard has found.
using Settings = std::tuple<int, std::string, std::optional<double>, double, py::object>;

/// The SIMD level that the package chose on import, as a place in Build::levels.
inline int chosen_level = -1;

inline const double* as_pairs(const ComplexArray& array) {
  return reinterpret_cast<const double*>(array.data());
}

inline abi::Build describe() {
  abi::Build build{};
  abi::mpskcore_describe(&build);
  return build;
}

inline int method_number(const std::string& name) {
  static const abi::Build build = describe();
  for (int number = 0; build.methods[number] != nullptr; ++number) {
    if (name == build.methods[number]) return number;
  }
  throw py::value_error("unknown method");
}

/// While the engine runs without the GIL, this serves Ctrl-C and `progress`, and keeps any
/// exception from them so that the best sequence so far can be returned with it.
class Call : public abi::Call {
 public:
  explicit Call(const Settings& settings = {0, "auto", std::nullopt, 0, py::none()})
      : progress_(std::get<4>(settings)) {
    threads = std::get<0>(settings);
    method = method_number(std::get<1>(settings));
    has_time_limit = std::get<2>(settings) ? 1 : 0;
    time_limit = std::get<2>(settings).value_or(0);
    gap = std::get<3>(settings);
    level = chosen_level;
    context = this;
    progress = [](void* self, const abi::Report* at) {
      return static_cast<Call*>(self)->report(at) ? 1 : 0;
    };
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Runs entry() without the GIL, and raises unless it went well.
  template <class Entry>
  void run(const Entry& entry) {
    abi::Status status{};
    {
      const py::gil_scoped_release released;
      status = entry();
    }
    if (status != abi::Status::ok) raise(status);
  }

  py::object error = py::none();

 private:
  bool report(const abi::Report* at) {
    if (at != nullptr && at->done == at->total && progress_.is_none())
      return true;  // Python is about to resume
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (at == nullptr) return true;
      warn_if_long(*at);
      if (progress_.is_none()) return true;
      const py::object known =
          progress_(at->done, at->total, at->value, at->upper_bound, at->elapsed, at->remaining);
      if (shards > 1 && py::isinstance<py::float_>(known)) known_value = known.cast<double>();
      return true;
    } catch (const py::error_already_set& raised) {
      error = raised.value();
      if (raised.trace()) PyException_SetTraceback(error.ptr(), raised.trace().ptr());
      return false;
    }
  }

  void warn_if_long(const abi::Report& at) {
    if (has_time_limit != 0 || warned_ || at.done == at.total) return;
    const py::object warn = py::module_::import("mpskcore._waiting").attr("warn_if_long");
    warned_ = warn(at.elapsed, at.remaining).cast<bool>();
  }

  [[noreturn]] void raise(abi::Status status) const {
    if (status == abi::Status::interrupted) {
      py::set_error(py::type::of(error), error);
    } else if (status == abi::Status::too_large) {
      py::set_error(py::module_::import("mpskcore._errors").attr("ProblemTooLarge"), message);
    } else if (status == abi::Status::stale) {
      py::set_error(PyExc_ImportError,
                    "mpskcore's library is from another release; install it again");
    } else if (status == abi::Status::no_memory) {
      py::set_error(PyExc_MemoryError, message);
    } else {
      py::set_error(status == abi::Status::invalid ? PyExc_ValueError : PyExc_RuntimeError,
                    message);
    }
    throw py::error_already_set();
  }

  py::object progress_;
  bool warned_ = false;
};

/// Room for the answers to one problem of shape {N}, or to a batch of shape {count, N}.
class Reply {
 public:
  explicit Reply(const std::vector<py::ssize_t>& shape)
      : batched_(shape.size() == 2),
        s_(output<Complex>(shape)),
        indices_(output<std::int64_t>(shape)),
        outcomes_(batched_ ? shape[0] : 1),
        answers_{reinterpret_cast<double*>(s_.mutable_data()), indices_.mutable_data(),
                 outcomes_.data()} {}

  const abi::Answers* answers() const { return &answers_; }

  /// (s, indices, value, upper_bound, optimal, method number, division, error).
  py::tuple finish(const Call& call) const {
    using abi::Outcome;
    return py::make_tuple(s_, indices_, column<double>(&Outcome::value),
                          column<double>(&Outcome::upper_bound), column<bool>(&Outcome::optimal),
                          column<int>(&Outcome::method), batched_ ? 0 : outcomes_[0].division,
                          call.error);
  }

 private:
  /// A batch starts as zeros, which cost nothing until touched, for problems that Ctrl-C leaves
  /// out.
  template <class T>
  static py::array_t<T> output(const std::vector<py::ssize_t>& shape) {
    if (shape.size() == 1) return py::array_t<T>(shape);
    return py::module_::import("numpy").attr("zeros")(shape, py::dtype::of<T>());
  }

  /// A field of the outcomes: a Python scalar for one problem, or an array for a batch.
  template <class T, class Field>
  py::object column(Field field) const {
    if (!batched_) return py::cast(T(outcomes_[0].*field));
    py::array_t<T> values(py::ssize_t(outcomes_.size()));
    T* to = values.mutable_data();
    for (const abi::Outcome& outcome : outcomes_) *to++ = T(outcome.*field);
    return std::move(values);
  }

  bool batched_;
  py::array_t<Complex> s_;
  py::array_t<std::int64_t> indices_;
  std::vector<abi::Outcome> outcomes_;
  abi::Answers answers_;
};

}  // namespace bindings

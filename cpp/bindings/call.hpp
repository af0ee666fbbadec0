// One call from Python into the library: its options going in, and its reply coming out.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <array>
#include <complex>
#include <string>
#include <vector>

#include "mpskcore/abi.hpp"

namespace bindings {

namespace py = pybind11;
namespace abi = mpskcore::abi;

using Complex = std::complex<double>;
template <class Number>
using Array = py::array_t<Number, py::array::c_style | py::array::forcecast>;

/// The SIMD level that the package chose on import, as a place in Build::levels.
inline int chosen_level = -1;

inline const abi::Build& describe() {
  static const abi::Build build = [] {
    abi::Build own{};
    abi::mpskcore_describe(&own);
    return own;
  }();
  return build;
}

/// The characters last as long as the string.
inline const char* text_of(py::handle string) {
  const char* const text = PyUnicode_AsUTF8AndSize(string.ptr(), nullptr);
  if (text == nullptr) throw py::error_already_set();
  return text;
}

/// While the engine runs without the GIL, this serves Ctrl-C, `progress`, the log and the caller's
/// own objective. It keeps any exception from them, so that the best sequence so far can be
/// returned with it.
class Call : public abi::Call {
 public:
  /// `options` holds numbers and the method's name, and `words` is None or the caller's terms. A
  /// shard's progress function may return the best value that any shard has found.
  explicit Call(py::dict options = {}, py::object words = py::none(),
                py::object reporter = py::none())
      : options_(std::move(options)), words_(std::move(words)), progress_(std::move(reporter)) {
    for (const auto& [name, value] : options_)
      settings_.at(setting_count++) = {text_of(name), number_of(value)};
    if (!words_.is_none()) {
      for (const auto& [name, word] : words_.cast<py::dict>())
        terms_.push_back({text_of(name), text_of(word)});
    }
    settings = settings_.data();
    terms = terms_.data();
    term_count = std::int32_t(terms_.size());
    level = chosen_level;
    context = this;
    progress = [](void* self, const abi::Report* at) {
      return static_cast<Call*>(self)->report(at) ? 1 : 0;
    };
    log = [](void* self, const char* line) { static_cast<Call*>(self)->print(line); };
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Runs entry() without the GIL, and raises unless it went well.
  template <class Entry>
  void run(const Entry& entry) {
    abi::Code code{};
    {
      const py::gil_scoped_release released;
      code = entry();
    }
    if (code != abi::Code::ok) raise(code);
  }

  /// `rater` takes an array of outputs, and returns one float64 for each of its rows.
  abi::Function serving(py::handle rater) {
    rater_ = rater;
    const auto rate = [](void* self, const double* z, std::int64_t count, std::int64_t D,
                         double* values) {
      return static_cast<Call*>(self)->rate(reinterpret_cast<const Complex*>(z), count, D, values)
                 ? 1
                 : 0;
    };
    return {rate, this, python_call_work};
  }

  py::object error = py::none();
  /// For a part of a batch, the number of its first problem in the whole.
  std::int64_t first_problem = -1;

 private:
  static constexpr double python_call_work = 1e4;

  static double number_of(py::handle value) {
    if (PyFloat_CheckExact(value.ptr()) != 0 || PyLong_CheckExact(value.ptr()) != 0)
      return value.cast<double>();
    for (int number = 0; PyUnicode_Check(value.ptr()) != 0 && number < describe().choices;
         ++number) {
      if (PyUnicode_CompareWithASCIIString(value.ptr(), describe().methods[number]) == 0)
        return number;
    }
    throw py::type_error("an option has not been checked");
  }

  /// Returns false if `work` raises, or if something already has.
  template <class Work>
  bool in_python(const Work& work) {
    const py::gil_scoped_acquire gil;
    try {
      if (error.is_none()) work();
    } catch (const py::error_already_set& raised) {
      keep(raised);
    }
    return error.is_none();
  }

  void keep(const py::error_already_set& raised) {
    if (!error.is_none()) return;
    error = raised.value();
    if (raised.trace()) PyException_SetTraceback(error.ptr(), raised.trace().ptr());
  }

  /// After a first Ctrl-C it goes on, so that the best sequence so far can still be rated.
  bool rate(const Complex* z, py::ssize_t count, py::ssize_t D, double* values) {
    const py::gil_scoped_acquire gil;
    if (has_failed_) return false;
    try {
      const Array<double> rated = rater_(Array<Complex>({count, D}, z));
      std::copy_n(rated.data(), count, values);
      return true;
    } catch (const py::error_already_set& raised) {
      has_failed_ = !error.is_none() || !raised.matches(PyExc_KeyboardInterrupt);
      keep(raised);
      return false;
    }
  }

  void print(const char* line) {
    in_python([line] {
      py::print(line, py::arg("file") = py::module_::import("sys").attr("stderr"),
                py::arg("flush") = true);
    });
  }

  bool report(const abi::Report* at) {
    if (at != nullptr && at->done == at->total && progress_.is_none())
      return true;  // Python is about to resume
    return in_python([this, at] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (at == nullptr) return;
      warn_if_long(*at);
      if (progress_.is_none()) return;
      const py::object known = progress_(at->done, at->total, at->value, at->upper_bound,
                                         at->elapsed, at->remaining, at->lower_bound);
      if (shards > 1 && py::isinstance<py::float_>(known)) known_value = known.cast<double>();
    });
  }

  void warn_if_long(const abi::Report& at) {
    if (options_.contains("time_limit") || warned_ || at.done == at.total) return;
    const py::object warn = py::module_::import("mpskcore._waiting").attr("warn_if_long");
    warned_ = warn(at.elapsed, at.remaining).cast<bool>();
  }

  [[noreturn]] void raise(abi::Code code) const {
    if (code == abi::Code::interrupted) {
      py::set_error(py::type::of(error), error);
    } else if (code == abi::Code::stale) {
      py::set_error(PyExc_ImportError,
                    "mpskcore's library is from another release; install it again");
    } else {
      const py::object too_large = py::module_::import("mpskcore._errors").attr("ProblemTooLarge");
      const std::int64_t number = first_problem < 0
                                      ? failed_problem
                                      : first_problem + std::max<std::int64_t>(failed_problem, 0);
      const std::string where =
          number >= 0 ? "in problem " + std::to_string(number) + " of the batch, " : "";
      py::set_error(code == abi::Code::too_large   ? too_large.ptr()
                    : code == abi::Code::no_memory ? PyExc_MemoryError
                    : code == abi::Code::invalid   ? PyExc_ValueError
                                                   : PyExc_RuntimeError,
                    (where + message).c_str());
    }
    throw py::error_already_set();
  }

  py::dict options_;
  py::object words_, progress_;
  std::array<abi::Setting, 16> settings_{};
  std::vector<abi::Term> terms_;
  py::handle rater_;
  bool warned_ = false, has_failed_ = false;
};

/// Room for the answers to a batch of `count` problems, or to one if that is -1. Each is a list of
/// so many sequences, with their values as its further numbers, or one sequence if that is 0.
class Reply {
 public:
  Reply(py::ssize_t count, py::ssize_t N, py::ssize_t extra, py::ssize_t listed = 0)
      : count_(count), outcomes_(count < 0 ? 1 : count) {
    answers_ = {nullptr,
                nullptr,
                outcomes_.data(),
                nullptr,
                listed > 0 ? listed : extra,
                std::max<py::ssize_t>(listed, 1)};
    if (!abi::lists_fit(count, answers_.sequences, N)) return;
    answers_.s = reinterpret_cast<double*>(output<Complex>(listed, N, s_));
    answers_.indices = output<std::int64_t>(listed, N, indices_);
    if (answers_.extra_count > 0) answers_.extra = output<double>(0, answers_.extra_count, extra_);
  }

  const abi::Answers* answers() const { return &answers_; }

  /// The fields of Reply in Python.
  py::tuple finish(const Call& call) const {
    using abi::Outcome;
    return py::make_tuple(s_, indices_, column(&Outcome::value), column(&Outcome::lower_bound),
                          column(&Outcome::upper_bound), column(&Outcome::status),
                          column(&Outcome::method), extra_, count_ < 0 ? outcomes_[0].division : 0,
                          call.error);
  }

 private:
  /// Makes `to` an array of `size` numbers, or of so many `rows` of them, for each problem.
  template <class T>
  T* output(py::ssize_t rows, py::ssize_t size, py::object& to) const {
    const std::array<py::ssize_t, 3> all = {count_, rows > 0 ? rows : count_, size};
    const int axes = 1 + (count_ >= 0 ? 1 : 0) + (rows > 0 ? 1 : 0);
    py::array_t<T> array(std::vector<py::ssize_t>(all.end() - axes, all.end()));
    T* const data = array.mutable_data();
    to = std::move(array);
    return data;
  }

  /// A field of the outcomes: a Python scalar for one problem, or an array for a batch.
  template <class T>
  py::object column(T abi::Outcome::* field) const {
    if (count_ < 0) return py::cast(outcomes_[0].*field);
    py::array_t<T> values(count_);
    T* to = values.mutable_data();
    for (const abi::Outcome& outcome : outcomes_) *to++ = outcome.*field;
    return std::move(values);
  }

  py::ssize_t count_;
  py::object s_, indices_;
  py::object extra_ = py::none();
  std::vector<abi::Outcome> outcomes_;
  abi::Answers answers_{};
};

}  // namespace bindings

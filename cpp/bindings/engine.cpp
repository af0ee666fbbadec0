// Conversion between NumPy and the library. The Python package checks the shapes of arrays before
// they get here.
#include <cmath>
#include <cstdint>
#include <memory>

#include "call.hpp"

namespace bindings {
namespace {

/// From the fields of Problems in Python. An array has a first axis for the batch unless it is
/// shared.
class Problems : public abi::Problems {
 public:
  explicit Problems(const py::tuple& tuple) {
    std::array<py::handle, 10> fields;
    if (tuple.size() != fields.size()) throw py::type_error("problems have not been checked");
    std::copy(tuple.begin(), tuple.end(), fields.begin());
    objective = text_of(fields[0]);
    read_matrix(fields[1]);
    if (py::isinstance<py::int_>(fields[2])) {
      M = whole(fields[2]);
    } else {
      const auto given = fields[2].cast<py::tuple>();
      sets = {strided<Complex>(given[0], 1).data, strided<std::int64_t>(given[1], 1).data,
              std::int64_t(py::len(given[1])) - 1, given[2].cast<bool>() ? 1 : 0};
    }
    offset = strided<Complex>(fields[3], 1);
    if (!fields[4].is_none()) read_arguments(fields[4].cast<py::dict>());
    start = strided<std::int64_t>(fields[5], 1);
    extra = whole(fields[6]);
    which = strided<std::int64_t>(fields[7], 0).data;
    listed = whole(fields[8]);
    rater = fields[9];
    count = batch < 0 ? 1 : batch;
  }

  py::ssize_t batch = -1;  ///< its size, or -1 for one problem
  py::ssize_t extra = 0, listed = 0;
  py::handle rater;  ///< the caller's own objective, or None

 private:
  template <class Number>
  using Part = std::conditional_t<std::is_same_v<Number, Complex>, double, Number>;

  /// pybind11's cast takes several times as long.
  static std::int64_t whole(py::handle number) {
    const std::int64_t value = PyLong_AsLongLong(number.ptr());
    if (value == -1 && PyErr_Occurred() != nullptr) throw py::error_already_set();
    return value;
  }

  template <class Number>
  abi::Strided<Part<Number>> strided(py::handle given, py::ssize_t own_axes) {
    if (given.is_none()) return {};
    const auto array = Array<Number>::check_(given) ? py::reinterpret_borrow<Array<Number>>(given)
                                                    : given.cast<Array<Number>>();
    kept_.at(arrays_++) = array;
    const bool own = array.ndim() > own_axes;
    if (own) batch = array.shape(0);
    const py::ssize_t parts = std::is_same_v<Number, Part<Number>> ? 1 : 2;
    // An empty batch has a stride too, or its array would pass for one that all problems share.
    py::ssize_t stride = own ? parts : 0;
    for (py::ssize_t axis = 1; axis < array.ndim(); ++axis) stride *= array.shape(axis);
    return {reinterpret_cast<const Part<Number>*>(array.data()), stride};
  }

  /// (N,), (N, D), (count, N, D), or a SciPy matrix in compressed rows.
  void read_matrix(py::handle matrix) {
    if (py::isinstance<py::array>(matrix)) {
      const auto array = py::reinterpret_borrow<py::array>(matrix);
      V = strided<Complex>(matrix, 2);
      N = array.shape(array.ndim() == 3 ? 1 : 0);
      D = array.ndim() == 1 ? 1 : array.shape(array.ndim() - 1);
      return;
    }
    V = strided<Complex>(matrix.attr("data"), 1);
    row_starts = strided<std::int64_t>(matrix.attr("indptr"), 1).data;
    columns = strided<std::int32_t>(matrix.attr("indices"), 1).data;
    N = D = std::int64_t(py::len(matrix.attr("indptr"))) - 1;
  }

  /// Each is a float, or an array with one axis of its own.
  void read_arguments(const py::dict& given) {
    for (const auto& [name, value] : given) {
      abi::Argument& argument = arguments_.at(argument_count);
      argument.name = text_of(name);
      if (py::isinstance<py::float_>(value)) {
        numbers_.at(argument_count) = value.cast<double>();
        argument.numbers.data = &numbers_.at(argument_count);
        argument.size = 1;
      } else {
        const auto array = py::reinterpret_borrow<py::array>(value);
        argument.numbers = strided<double>(array, 1);
        argument.size = array.shape(array.ndim() - 1);
      }
      ++argument_count;
    }
    arguments = arguments_.data();
  }

  static constexpr int most_arguments = 8;

  std::array<abi::Argument, most_arguments> arguments_;
  std::array<double, most_arguments> numbers_{};
  std::array<py::object, 8 + most_arguments> kept_;
  int arrays_ = 0;
};

/// `shard` is None, or its number, their count, the probe's method, their seconds and SIMD level,
/// and Call::first_problem.
py::tuple solve(const py::tuple& fields, const py::dict& options, const py::object& terms,
                const py::object& progress, const py::object& shard) {
  Problems problems(fields);
  const Reply reply(problems.batch, problems.N, problems.extra, problems.listed);
  Call call(options, terms, progress);
  if (!problems.rater.is_none()) problems.function = call.serving(problems.rater);
  if (!shard.is_none()) {
    std::tie(call.shard, call.shards, call.shard_method, call.shard_seconds, call.level,
             call.first_problem) =
        shard.cast<std::tuple<int, int, int, double, int, std::int64_t>>();
  }
  call.run([&] { return abi::mpskcore_solve(&problems, &call, reply.answers()); });
  return reply.finish(call);
}

/// Whether an object is a plain array of finite complex128, row by row. NumPy takes as long to say
/// that as a short solve does.
bool is_ready(const py::object& given) {
  static const auto* const ndarray = Py_TYPE(Array<Complex>().ptr());
  if (Py_TYPE(given.ptr()) != ndarray || !Array<Complex>::check_(given)) return false;
  const auto array = py::reinterpret_borrow<Array<Complex>>(given);
  const void* const data = py::array(array).data();
  return std::uintptr_t(data) % alignof(Complex) == 0 &&
         abi::mpskcore_are_finite(static_cast<const double*>(data), 2 * array.size()) != 0;
}

/// The number of each row's block, and of each column's.
py::tuple blocks(const Array<Complex>& V) {
  abi::Problems problems;
  problems.V.data = reinterpret_cast<const double*>(V.data());
  problems.N = V.shape(0);
  problems.D = V.shape(1);
  std::vector<std::int64_t> of_row(problems.N);
  std::vector<std::int64_t> of_column(problems.D);
  Call call;
  call.run([&] { return abi::mpskcore_blocks(&problems, &call, of_row.data(), of_column.data()); });
  return py::make_tuple(Array<std::int64_t>(V.shape(0), of_row.data()),
                        Array<std::int64_t>(V.shape(1), of_column.data()));
}

class RankPath {
 public:
  RankPath(const py::tuple& fields, const py::dict& options, const py::object& terms,
           const py::object& progress)
      : call_(options, terms, progress) {
    const Problems problems(fields);
    N_ = problems.N;
    abi::Ranks* opened = nullptr;
    call_.run([&] { return abi::mpskcore_ranks_open(&problems, &call_, &opened); });
    handle_.reset(opened);
  }

  py::object next() {
    const Reply reply(-1, N_, 0);
    std::int32_t found = 0;
    call_.run(
        [&] { return abi::mpskcore_ranks_next(handle_.get(), &call_, reply.answers(), &found); });
    return found != 0 ? py::object(reply.finish(call_)) : py::none();
  }

 private:
  Call call_;
  py::ssize_t N_ = 0;
  std::unique_ptr<abi::Ranks, void (*)(abi::Ranks*)> handle_{nullptr, abi::mpskcore_ranks_close};
};

class CandidateSet {
 public:
  CandidateSet(const Array<Complex>& V, std::int64_t M) : N_(V.shape(0)) {
    abi::Problems problems;
    problems.V.data = reinterpret_cast<const double*>(V.data());
    problems.N = N_;
    problems.D = V.shape(1);
    problems.M = M;
    abi::Candidates* opened = nullptr;
    Call call;
    call.run([&] {
      return abi::mpskcore_candidates_open(&problems, 1, &call, &opened, &size_, &brief_range_);
    });
    handle_.reset(opened);
  }

  double size() const { return size_; }
  std::int64_t brief_range() const { return brief_range_; }

  py::object range(std::int64_t first, std::int64_t last, int threads) const {
    Array<std::int64_t> rows({py::ssize_t(last - first), N_});
    std::int64_t* const to = rows.mutable_data();
    std::int64_t written = 0;
    Call call(py::dict(py::arg("threads") = threads));
    call.run([&] {
      return abi::mpskcore_candidates_range(handle_.get(), first, last, &call, to, &written);
    });
    rows.resize({py::ssize_t(written), N_}, false);
    return std::move(rows);
  }

 private:
  py::ssize_t N_;
  double size_ = 0;
  std::int64_t brief_range_ = 0;
  std::unique_ptr<abi::Candidates, void (*)(abi::Candidates*)> handle_{
      nullptr, abi::mpskcore_candidates_close};
};

Array<Complex> symbols(const Array<std::int64_t>& indices, std::int64_t M) {
  Array<Complex> s(std::vector<py::ssize_t>(indices.shape(), indices.shape() + indices.ndim()));
  abi::mpskcore_symbols(indices.data(), indices.size(), M,
                        reinterpret_cast<double*>(s.mutable_data()));
  return s;
}

py::tuple names(const char* const* first) {
  py::list all;
  for (; *first != nullptr; ++first) all.append(*first);
  return {all};
}

const char* name_of(abi::Kind kind) {
  constexpr std::array<const char*, 7> kinds = {"number", "whole",     "flag", "method",
                                                "reals",  "complexes", "list"};
  return kinds.at(std::size_t(kind));
}

/// Each parameter's kind and whether it must be given, by its name.
py::dict parameters(const char* objective) {
  const abi::Parameter* each = abi::mpskcore_parameters(objective);
  if (each == nullptr) throw py::value_error(std::string("there is no objective ") + objective);
  py::dict all;
  for (; each->name != nullptr; ++each)
    all[each->name] = py::make_tuple(name_of(each->kind), std::isnan(each->fallback));
  return all;
}

/// Each option's kind and help, by its name.
py::dict option_records() {
  py::dict all;
  for (const abi::Option* each = describe().options; each->name != nullptr; ++each)
    all[each->name] = py::make_tuple(name_of(each->kind), each->help);
  return all;
}

py::dict build_info() {
  abi::Build build{};  // afresh, since the default number of threads can change
  abi::mpskcore_describe(&build);
  py::dict info;
  info["version"] = build.version;
  info["compiler"] = build.compiler;
  info["eigen"] = py::str("{}.{}.{}").format(build.eigen[0], build.eigen[1], build.eigen[2]);
  info["openmp"] = build.openmp != 0 ? py::object(py::int_(build.openmp)) : py::none();
  info["threads"] = build.threads;
  return info;
}

}  // namespace

PYBIND11_MODULE(_engine, module) {
  module.attr("method_names") = names(describe().methods);
  module.attr("method_choices") = describe().choices;
  module.attr("status_names") = names(describe().statuses);
  module.attr("options") = option_records();
  module.attr("levels") = names(describe().levels);
  module.def("parameters", &parameters);
  module.def("solve", &solve);
  module.def("is_ready", &is_ready);
  module.def("blocks", &blocks);
  py::class_<RankPath>(module, "RankPath", py::module_local())
      .def(py::init<py::tuple, py::dict, py::object, py::object>())
      .def("next", &RankPath::next);
  py::class_<CandidateSet>(module, "CandidateSet", py::module_local())
      .def(py::init<Array<Complex>, std::int64_t>())
      .def("size", &CandidateSet::size)
      .def("brief_range", &CandidateSet::brief_range)
      .def("range", &CandidateSet::range);
  module.def("choose_level", [](int level) { chosen_level = level; });
  module.def("build_info", &build_info);
  module.def("symbols", &symbols);
}

}  // namespace bindings

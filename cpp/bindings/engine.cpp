// Conversion between NumPy and the engine, compiled once for each SIMD level as MPSKCORE_MODULE.
// The Python package checks the shapes of arrays before they get here.
#include <pybind11/complex.h>
#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "mpskcore/mpskcore.hpp"

namespace py = pybind11;
namespace detail = mpskcore::detail;
using detail::Complex;
using detail::Index;

namespace {

using ComplexArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;

/// threads, method, time_limit, gap and progress.
using Settings = std::tuple<int, std::string, std::optional<double>, double, py::object>;

/// One call's options. While the engine runs without the GIL, it serves Ctrl-C and `progress`, and
/// keeps any exception from them so that the best sequence so far can be returned with it.
class Call {
 public:
  explicit Call(const Settings& settings) : progress_(std::get<4>(settings)) {
    options.threads = std::get<0>(settings);
    options.method = mpskcore::method_from_name(std::get<1>(settings));
    options.time_limit = std::get<2>(settings);
    options.gap = std::get<3>(settings);
    options.progress = [this](const mpskcore::Progress& progress) { return report(progress); };
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  mpskcore::Options options;
  py::object error = py::none();

 private:
  bool report(const mpskcore::Progress& p) {
    if (p.done == p.total && progress_.is_none()) return true;  // Python is about to resume
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!progress_.is_none()) progress_(p.done, p.total, p.value, p.upper_bound, p.elapsed);
      return true;
    } catch (const py::error_already_set& raised) {
      error = raised.value();
      if (raised.trace()) PyException_SetTraceback(error.ptr(), raised.trace().ptr());
      return false;
    }
  }

  py::object progress_;
};

template <class Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release released;
  return work();
}

/// A batch starts as zeros, which cost nothing until touched, for problems that Ctrl-C leaves out.
template <class T>
py::array_t<T> output(const std::vector<Index>& shape) {
  if (shape.size() == 1) return py::array_t<T>(shape);
  return py::module_::import("numpy").attr("zeros")(shape, py::dtype::of<T>());
}

/// A field of the summaries: a Python scalar for one problem, or an array for a batch.
template <class T, class Field>
py::object column(const std::vector<detail::Summary>& summaries, bool batched, Field field) {
  if (!batched) return py::cast(T(summaries[0].*field));
  py::array_t<T> values(Index(summaries.size()));
  T* to = values.mutable_data();
  for (const detail::Summary& summary : summaries) *to++ = T(summary.*field);
  return std::move(values);
}

/// V is (N,), (N, D) or (count, N, D). Returns (s, indices, value, upper_bound, optimal, method
/// number, division, error).
template <class Worker, class Alphabet>
py::tuple solve(const ComplexArray& V, const Alphabet& alphabet,
                const std::optional<ComplexArray>& offset, const Settings& settings,
                detail::Shard shard) {
  const bool batched = V.ndim() == 3;
  const Index N = V.shape(batched ? 1 : 0), D = V.ndim() == 1 ? 1 : V.shape(V.ndim() - 1);
  const detail::Batch batch{batched ? V.shape(0) : 1,
                            {V.data(), N, D, offset ? offset->data() : nullptr}};
  const std::vector<Index> shape(V.shape(), V.shape() + (batched ? 2 : 1));
  auto s = output<Complex>(shape);
  auto indices = output<std::int64_t>(shape);
  std::vector<detail::Summary> summaries(batch.count);
  Call call(settings);
  detail::BatchRun<Worker, Alphabet> run(batch, alphabet, s.mutable_data(), indices.mutable_data(),
                                         summaries.data());
  without_gil([&] { run.run(call.options, shard); });
  using detail::Summary;
  return py::make_tuple(s, indices, column<double>(summaries, batched, &Summary::value),
                        column<double>(summaries, batched, &Summary::upper_bound),
                        column<bool>(summaries, batched, &Summary::optimal),
                        column<int>(summaries, batched, &Summary::method),
                        batched ? 0 : summaries[0].division, call.error);
}

py::tuple maximize(const ComplexArray& V, std::int64_t M, const std::optional<ComplexArray>& offset,
                   const Settings& settings, int shard, int shards) {
  // A loop of calls has one M, whose table of symbols can cost more than a short block.
  static thread_local std::shared_ptr<const detail::Psk> last;
  if (!last || last->symmetry() != M) last = std::make_shared<detail::Psk>(M);
  const auto psk = last;  // a progress callback may replace `last`
  return solve<detail::PskWorker>(V, *psk, offset, settings, {shard, shards});
}

py::tuple maximize_over(const ComplexArray& V, std::vector<Eigen::VectorXcd> points,
                        const std::optional<ComplexArray>& offset, const Settings& settings) {
  const detail::Alphabets alphabets(std::move(points), V.shape(V.ndim() - 2));
  return solve<detail::AlphabetWorker>(V, alphabets, offset, settings, {});
}

std::unique_ptr<detail::Quadratic> quadratic_of(const py::object& Q, bool single, std::int64_t M) {
  const auto serve_ctrl_c = [] {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };
  const auto read = [&](const auto& entries) {
    const double tolerance = detail::hermitian_tolerance(single);
    return std::make_unique<detail::Quadratic>(detail::Hermitian(entries, tolerance, serve_ctrl_c),
                                               M);
  };
  if (py::isinstance<py::array>(Q)) {
    const auto dense = Q.cast<ComplexArray>();
    const detail::DenseEntries entries(dense.data(), dense.shape(0), dense.shape(1));
    return without_gil([&] { return read(entries); });
  }
  const auto sparse = Q.cast<detail::Sparse>();
  return without_gil([&] { return read(detail::SparseEntries(sparse)); });
}

/// In the form that solve() returns.
py::tuple reply(const mpskcore::Result& result, const Call& call) {
  return py::make_tuple(result.s, result.indices, result.value, result.upper_bound, result.optimal,
                        int(result.method), 0, call.error);
}

py::tuple maximize_quadratic(const py::object& Q, bool single, std::int64_t M,
                             std::optional<Index> rank, const Settings& settings) {
  const auto quadratic = quadratic_of(Q, single, M);
  Call call(settings);
  return reply(without_gil([&] { return quadratic->solve(rank, 0, call.options); }), call);
}

class RankPath {
 public:
  RankPath(const py::object& Q, bool single, std::int64_t M, std::optional<Index> max_rank,
           const Settings& settings)
      : call_(settings), path_(quadratic_of(Q, single, M), max_rank, call_.options) {}

  py::object next() {
    const auto result = without_gil([&] { return path_.next(); });
    return result ? py::object(reply(*result, call_)) : py::none();
  }

 private:
  Call call_;
  mpskcore::RankPath path_;
};

py::dict build_info() {
  py::dict info;
  info["version"] = mpskcore::version;
  info["compiler"] = MPSKCORE_COMPILER;
  info["eigen"] =
      py::str("{}.{}.{}").format(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION);
#if defined(_OPENMP)
  info["openmp"] = _OPENMP;
#else
  info["openmp"] = py::none();
#endif
  info["threads"] = detail::team_size(0);
  return info;
}

}  // namespace

PYBIND11_MODULE(MPSKCORE_MODULE, module) {
  // Every level raises the one class that the package exports.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const mpskcore::ProblemTooLarge& error) {
      py::set_error(py::module_::import("mpskcore._errors").attr("ProblemTooLarge"), error.what());
    }
  });
  module.attr("method_names") = py::tuple(py::cast(detail::method_names));
  module.def("maximize", &maximize, py::arg(), py::arg(), py::arg(), py::arg(),
             py::arg("shard") = 0, py::arg("shards") = 1);
  module.def("maximize_over", &maximize_over);
  module.def("maximize_quadratic", &maximize_quadratic);
  py::class_<RankPath>(module, "RankPath", py::module_local())
      .def(py::init<py::object, bool, std::int64_t, std::optional<Index>, Settings>())
      .def("next", &RankPath::next);
  module.def("build_info", &build_info);
  module.def("symbols", py::vectorize(&detail::root_of_unity));
  py::class_<mpskcore::CandidateSet>(module, "CandidateSet", py::module_local())
      .def(py::init([](const detail::RowMajor<Complex>& V, std::int64_t M) {
        return mpskcore::CandidateSet(V, M);
      }))
      .def("size", &mpskcore::CandidateSet::size)
      .def("brief_range", &mpskcore::CandidateSet::brief_range)
      .def("range", &mpskcore::CandidateSet::range, py::call_guard<py::gil_scoped_release>());
}

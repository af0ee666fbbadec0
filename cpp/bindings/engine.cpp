// Conversion between NumPy and the library. The Python package checks the shapes of arrays before
// they get here.
#include <memory>

#include "call.hpp"

namespace bindings {
namespace {

using Rank = std::optional<std::int64_t>;

/// V is (N,), (N, D) or (count, N, D).
abi::Problems problems_of(const ComplexArray& V, const std::optional<ComplexArray>& offset) {
  const bool batched = V.ndim() == 3;
  return {as_pairs(V), offset ? as_pairs(*offset) : nullptr, batched ? V.shape(0) : 1,
          V.shape(batched ? 1 : 0), V.ndim() == 1 ? 1 : V.shape(V.ndim() - 1)};
}

Reply reply_for(const ComplexArray& V) {
  return Reply({V.shape(), V.shape() + (V.ndim() == 3 ? 2 : 1)});
}

py::tuple maximize(const ComplexArray& V, std::int64_t M, const std::optional<ComplexArray>& offset,
                   const Settings& settings, int shard, int shards, int level, double seconds) {
  const abi::Problems problems = problems_of(V, offset);
  const Reply reply = reply_for(V);
  Call call(settings);
  call.shard = shard, call.shards = shards, call.shard_seconds = seconds;
  if (level >= 0) call.level = level;
  call.run([&] { return abi::mpskcore_maximize(&problems, M, &call, reply.answers()); });
  return reply.finish(call);
}

py::tuple maximize_over(const ComplexArray& V, const ComplexArray& points, const IndexArray& starts,
                        const std::optional<ComplexArray>& offset, const Settings& settings) {
  const abi::Problems problems = problems_of(V, offset);
  const abi::PointSets sets{as_pairs(points), starts.data(), starts.size() - 1};
  const Reply reply = reply_for(V);
  Call call(settings);
  call.run([&] { return abi::mpskcore_maximize_over(&problems, &sets, &call, reply.answers()); });
  return reply.finish(call);
}

/// An M of 0 stands for the sets of points.
py::tuple maximize_goal(const ComplexArray& V, std::int64_t M, const ComplexArray& points,
                        const IndexArray& starts, const std::optional<ComplexArray>& offset,
                        int kind, std::int64_t wanted, double noise, bool bounded,
                        const Settings& settings) {
  const abi::Problems problems = problems_of(V, offset);
  const abi::PointSets sets{as_pairs(points), starts.data(), starts.size() - 1};
  const abi::Goal goal{abi::GoalKind(kind),      bounded ? 1 : 0, M,
                       M == 0 ? &sets : nullptr, wanted,          noise};
  const Reply reply = reply_for(V);
  Call call(settings);
  call.run([&] { return abi::mpskcore_maximize_goal(&problems, &goal, &call, reply.answers()); });
  return reply.finish(call);
}

/// V is (count, N, D), and `bits` is (M, width). Returns the ratios, and any error from `progress`.
py::tuple bit_ratios(const ComplexArray& V, const IndexArray& bits, double clip,
                     const Settings& settings) {
  const abi::Problems problems = problems_of(V, std::nullopt);
  const abi::StepLabels labels{bits.data(), bits.shape(0), bits.shape(1)};
  const Reply reply = reply_for(V);
  py::array_t<double> ratios({V.shape(0), V.shape(1) - 1, bits.shape(1)});
  double* const to = ratios.mutable_data();
  Call call(settings);
  call.run([&] {
    return abi::mpskcore_bit_ratios(&problems, &labels, clip, &call, reply.answers(), to);
  });
  return py::make_tuple(ratios, call.error);
}

class Quadratic {
 public:
  /// Q is a dense array, or a SciPy matrix in compressed rows.
  Quadratic(const py::object& Q, bool single, std::int64_t M, Rank max_rank,
            const Settings& settings)
      : call_(settings), N_(Q.attr("shape")[py::int_(0)].cast<py::ssize_t>()) {
    const bool dense = py::isinstance<py::array>(Q);
    const auto values = (dense ? Q : Q.attr("data")).cast<ComplexArray>();
    const auto starts = dense ? IndexArray() : Q.attr("indptr").cast<IndexArray>();
    const auto columns = dense ? IndexArray() : Q.attr("indices").cast<IndexArray>();
    const abi::Square square{
        as_pairs(values), dense ? nullptr : starts.data(), columns.data(), N_, N_, single ? 1 : 0};
    abi::Quadratic* opened = nullptr;
    call_.run([&] {
      return abi::mpskcore_quadratic_open(&square, M, max_rank ? &*max_rank : nullptr, &call_,
                                          &opened);
    });
    handle_.reset(opened);
  }

  py::tuple solve(Rank rank) {
    const Reply reply({N_});
    call_.run([&] {
      return abi::mpskcore_quadratic_solve(handle_.get(), rank ? &*rank : nullptr, &call_,
                                           reply.answers());
    });
    return reply.finish(call_);
  }

  py::object next() {
    const Reply reply({N_});
    std::int32_t found = 0;
    call_.run([&] {
      return abi::mpskcore_quadratic_next(handle_.get(), &call_, reply.answers(), &found);
    });
    return found != 0 ? py::object(reply.finish(call_)) : py::none();
  }

 private:
  Call call_;
  py::ssize_t N_;
  std::unique_ptr<abi::Quadratic, void (*)(abi::Quadratic*)> handle_{nullptr,
                                                                     abi::mpskcore_quadratic_close};
};

py::tuple maximize_quadratic(const py::object& Q, bool single, std::int64_t M, Rank rank,
                             const Settings& settings) {
  return Quadratic(Q, single, M, std::nullopt, settings).solve(rank);
}

class CandidateSet {
 public:
  CandidateSet(const ComplexArray& V, std::int64_t M) : N_(V.shape(0)) {
    const abi::Problems problem = problems_of(V, std::nullopt);
    abi::Candidates* opened = nullptr;
    Call call;
    call.run([&] {
      return abi::mpskcore_candidates_open(&problem, M, 1, &call, &opened, &size_, &brief_range_);
    });
    handle_.reset(opened);
  }

  double size() const { return size_; }
  std::int64_t brief_range() const { return brief_range_; }

  py::object range(std::int64_t first, std::int64_t last, int threads) const {
    IndexArray rows({py::ssize_t(last - first), N_});
    std::int64_t* const to = rows.mutable_data();
    std::int64_t written = 0;
    Call call;
    call.threads = threads;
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

ComplexArray symbols(const IndexArray& indices, std::int64_t M) {
  ComplexArray s(std::vector<py::ssize_t>(indices.shape(), indices.shape() + indices.ndim()));
  abi::mpskcore_symbols(indices.data(), indices.size(), M,
                        reinterpret_cast<double*>(s.mutable_data()));
  return s;
}

py::tuple names(const char* const* first) {
  py::list all;
  for (; *first != nullptr; ++first) all.append(*first);
  return {all};
}

py::dict build_info() {
  const abi::Build build = describe();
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
  module.attr("levels") = names(describe().levels);
  module.def("maximize", &maximize, py::arg(), py::arg(), py::arg(), py::arg(),
             py::arg("shard") = 0, py::arg("shards") = 1, py::arg("level") = -1,
             py::arg("seconds") = 1.0);
  module.def("maximize_over", &maximize_over);
  module.def("maximize_goal", &maximize_goal);
  module.def("bit_ratios", &bit_ratios);
  module.def("maximize_quadratic", &maximize_quadratic);
  py::class_<Quadratic>(module, "RankPath", py::module_local())
      .def(py::init<py::object, bool, std::int64_t, Rank, Settings>())
      .def("next", &Quadratic::next);
  py::class_<CandidateSet>(module, "CandidateSet", py::module_local())
      .def(py::init<ComplexArray, std::int64_t>())
      .def("size", &CandidateSet::size)
      .def("brief_range", &CandidateSet::brief_range)
      .def("range", &CandidateSet::range);
  module.def("choose_level", [](int level) { chosen_level = level; });
  module.def("build_info", &build_info);
  module.def("symbols", &symbols);
}

}  // namespace bindings

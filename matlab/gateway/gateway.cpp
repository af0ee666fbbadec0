// The MEX function between the .m files, which check the arguments, and the library.
//
//   [s, value, indices, upper_bound, optimal, method] = gateway(objective, V, alphabet, options)
//   indices = gateway('candidates', V, M, options)
//   s = gateway('symbols', indices, M)
//   names = gateway('methods')
//
// It uses no exceptions, containers or destructors, so it needs nothing of a C++ runtime, and an
// error from the host can leave any function here without a leak. It keeps to C++14 and nested
// namespaces, for the MinGW 6.3 of older MATLAB releases.
#include <cstring>

#include "call.hpp"

namespace gateway {
namespace {

/// `alphabet` is a struct of `points`, and of `starts` that count from 0.
abi::PointSets point_sets(const mxArray* alphabet) {
  const mxArray *const points = field(alphabet, "points"), *const starts =
                                                               field(alphabet, "starts");
  require(points != nullptr && starts != nullptr && mxIsDouble(starts));
  return {pairs_of(points), as_indices(static_cast<double*>(mxGetData(starts)), count_of(starts)),
          count_of(starts) - 1};
}

/// The norm of the outputs, or else a goal of that kind.
Reply maximize(const mxArray* V, const mxArray* alphabet, const mxArray* options,
               const abi::GoalKind* kind) {
  abi::Problems problems = problems_of(V);
  if (const mxArray* const offset = field(options, "Offset")) {
    require(count_of(offset) == problems.D * problems.count);
    problems.offset = pairs_of(offset);
  }
  const bool psk = !mxIsStruct(alphabet);
  const Index M = psk ? order_of(alphabet) : 0;
  const abi::PointSets sets = psk ? abi::PointSets{} : point_sets(alphabet);
  const Reply reply(problems.N, problems.count);
  Call call(options);
  if (kind != nullptr) {
    const bool bounded = call.has_time_limit == 0 && field(options, "Gap") == nullptr;
    const abi::Goal goal{*kind,
                         bounded ? 1 : 0,
                         M,
                         psk ? nullptr : &sets,
                         Index(field_or(options, "Wanted", 0)),
                         field_or(options, "Noise", 1)};
    call.check(ENGINE(maximize_goal)(&problems, &goal, &call, &reply));
  } else if (psk) {
    call.check(ENGINE(maximize)(&problems, M, &call, &reply));
  } else {
    call.check(ENGINE(maximize_over)(&problems, &sets, &call, &reply));
  }
  return reply;
}

/// Takes Q.', whose columns, dense or compressed, are the rows of Q.
Reply maximize_quadratic(const mxArray* transposed, Index M, const mxArray* options) {
  const auto N = Index(mxGetM(transposed));
  require(N > 0 && Index(mxGetDimensions(transposed)[1]) == N);
  const Index pages = Index(mxGetN(transposed)) / N;
  abi::Square Q{nullptr, nullptr, nullptr, N, N, std::int32_t(field_or(options, "Single", 0))};
  if (mxIsSparse(transposed)) {
    Q.starts = as_indices(mxGetJc(transposed), N + 1);
    Q.columns = as_indices(mxGetIr(transposed), Q.starts[N]);
    Q.values = pairs_by_rows(transposed, Q.starts[N], 1, 1);
  } else {
    Q.values = pairs_of(transposed);
  }
  const auto rank = Index(field_or(options, "Rank", 0));
  const Reply reply(N, pages);
  Call call(options, pages);
  for (Index page = 0; page < pages; ++page) {
    if (page > 0) Q.values += 2 * N * N;
    const abi::Answers answers = reply.page(page);
    abi::Quadratic* opened = nullptr;
    call.turn_to(page);
    abi::Status status = ENGINE(quadratic_open)(&Q, M, nullptr, &call, &opened);
    if (status == abi::Status::ok) {
      status = ENGINE(quadratic_solve)(opened, rank > 0 ? &rank : nullptr, &call, &answers);
      ENGINE(quadratic_close)(opened);
    }
    call.check(status);
  }
  return reply;
}

/// The candidates' indices, one in each column, lowest rank first.
mxArray* candidates(const mxArray* V, Index M, const mxArray* options) {
  constexpr double most_entries = 1 << 28;  // as in Python
  const abi::Problems problem = problems_of(V);
  require(problem.count == 1);
  Call call(options);
  abi::Candidates* set = nullptr;
  double size = 0;
  Index step = 0, count = 0;
  // The host may refuse the memory, and then no set may be open.
  call.check(ENGINE(candidates_open)(&problem, M, 1, &call, &set, &size, &step));
  ENGINE(candidates_close)(set);
  if (size * double(problem.N) > most_entries) {
    raise("mpskcore:tooLarge",
          "the %.3g candidates of length %.0f would take more than 4 GiB. mpskcore.maximize finds "
          "the best one without them",
          size, double(problem.N));
  }
  const auto total = Index(size);
  auto* const rows = allocate<Index>(total * problem.N);
  call.check(ENGINE(candidates_open)(&problem, M, 1, &call, &set, &size, &step));
  abi::Status status = abi::Status::ok;
  for (Index first = 0; first < total && status == abi::Status::ok && !ctrl_c_pending();
       first += step) {
    Index written = 0;
    status = ENGINE(candidates_range)(set, first, first + step < total ? first + step : total,
                                      &call, rows + count * problem.N, &written);
    count += written;
  }
  ENGINE(candidates_close)(set);
  call.check(status);
  return real_matrix(problem.N, count, [rows](Index i) { return rows[i]; });
}

mxArray* symbols(const mxArray* indices, Index M) {
  require(mxIsDouble(indices) && !mxIsSparse(indices));
  const Index count = count_of(indices);
  auto* const s = allocate<double>(2 * count);
  ENGINE(symbols)(as_indices(static_cast<double*>(mxGetData(indices)), count), count, M, s);
  return complex_matrix(s, Index(mxGetM(indices)), Index(mxGetN(indices)));
}

mxArray* method_names() {
  abi::Build build{};
  ENGINE(describe)(&build);
  int count = 0;
  while (build.methods[count] != nullptr) ++count;
  mxArray* const names = mxCreateCellMatrix(1, count);
  for (int i = 0; i < count; ++i) mxSetCell(names, i, mxCreateString(build.methods[i]));
  return names;
}

void dispatch(int outputs, mxArray** out, int inputs, const mxArray** in) {
  char command[16];  // NOLINT(modernize-avoid-c-arrays)
  require(inputs > 0 && mxGetString(in[0], command, sizeof command) == 0);
  const auto is = [&command](const char* name) { return std::strcmp(command, name) == 0; };
  require(inputs == (is("methods") ? 1 : is("symbols") ? 3 : 4));
  if (is("methods")) {
    out[0] = method_names();
  } else if (is("symbols")) {
    out[0] = symbols(in[1], order_of(in[2]));
  } else if (is("candidates")) {
    out[0] = candidates(in[1], order_of(in[2]), in[3]);
  } else if (is("quadratic")) {
    maximize_quadratic(in[1], order_of(in[2]), in[3]).hand_over(outputs, out);
  } else {
    require(is("norm") || is("sinr") || is("weakest") || is("rate"));
    const abi::GoalKind kind = is("sinr")      ? abi::GoalKind::sinr
                               : is("weakest") ? abi::GoalKind::weakest
                                               : abi::GoalKind::rate;
    maximize(in[1], in[2], in[3], is("norm") ? nullptr : &kind).hand_over(outputs, out);
  }
}

}  // namespace
}  // namespace gateway

void mexFunction(int outputs, mxArray** out, int inputs, const mxArray** in) {
  gateway::dispatch(outputs, out, inputs, in);
}

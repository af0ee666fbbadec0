// The MEX function between the .m files, which check the arguments, and the library.
//
//   [s, value, indices, facts] = gateway(objective, V, alphabet, options)
//   indices = gateway('candidates', V, M, options)
//   s = gateway('symbols', indices, M)
//   [methods, choices, statuses, options, kinds] = gateway('names')
//   [names, kinds] = gateway('parameters', objective)
//
// It uses no exceptions, containers or destructors, so it needs nothing of a C++ runtime, and an
// error from the host can leave any function here without a leak. It keeps to C++14 and nested
// namespaces, for the MinGW 6.3 of older MATLAB releases.
#include <cstring>

#include "call.hpp"

namespace gateway {
namespace {

/// Pages of N x D, or one sparse matrix that is given transposed, so that its columns are rows.
abi::Problems problems_of(const mxArray* V) {
  abi::Problems problems;
  const auto N = Index(mxGetDimensions(V)[0]);
  const auto D = Index(mxGetDimensions(V)[1]);
  problems.N = N;
  problems.D = D;
  require(N > 0 && D > 0);
  if (mxIsSparse(V)) {
    require(N == D);
    problems.row_starts = as_indices<Index>(mxGetJc(V), N + 1);
    problems.columns = as_indices<std::int32_t>(mxGetIr(V), problems.row_starts[N]);
    problems.V.data = pairs_by_rows(V, problems.row_starts[N], 1, 1);
  } else {
    problems.count = count_of(V) / (N * D);
    problems.V = {pairs_by_rows(V, N, D, problems.count), problems.count == 1 ? 0 : 2 * N * D};
  }
  return problems;
}

/// The entries from one problem's column of `array` to the next's, or 0 if all share one column.
Index stride_in(const mxArray* array, Index height, abi::Problems& problems) {
  require(height > 0 && Index(mxGetM(array)) == height);
  const auto columns = Index(mxGetN(array));
  if (columns == 1) return 0;
  require(problems.count == 1 || problems.count == columns);
  problems.count = columns;
  return height;
}

/// `given` is a struct with a real column for each parameter, or one for each problem.
void read_arguments(const mxArray* given, abi::Problems& problems) {
  require(mxIsStruct(given) && count_of(given) == 1);
  const int count = mxGetNumberOfFields(given);
  auto* const arguments = allocate<abi::Argument>(count);
  for (int i = 0; i < count; ++i) {
    const mxArray* const numbers = mxGetFieldByNumber(given, 0, i);
    const auto size = Index(mxGetM(numbers));
    arguments[i] = {mxGetFieldNameByNumber(given, i),
                    {reals_of(numbers), stride_in(numbers, size, problems)},
                    size,
                    nullptr};
  }
  problems.arguments = arguments;
  problems.argument_count = count;
}

/// `alphabet` is M, or a struct of `points`, of `starts` that count from 0, and with a field
/// `are_real` if the caller's type was.
Reply solve(const char* objective, const mxArray* V, const mxArray* alphabet,
            const mxArray* options) {
  abi::Problems problems = problems_of(V);
  problems.objective = objective;
  if (const mxArray* const which = field(options, "Which")) {
    problems.which = indices_of(which);
    for (Index i = 0; i < count_of(which); ++i)
      require(problems.which[i] >= 0 && problems.which[i] < problems.count);
    problems.count = count_of(which);
  }
  if (const mxArray* const offset = field(options, "Offset"))
    problems.offset = {pairs_of(offset), 2 * stride_in(offset, problems.D, problems)};
  if (const mxArray* const given = field(options, "Arguments")) read_arguments(given, problems);
  if (const mxArray* const start = field(options, "Start"))
    problems.start = {indices_of(start), stride_in(start, problems.N, problems)};
  if (mxIsStruct(alphabet)) {
    const mxArray* const points = field(alphabet, "points");
    const mxArray* const starts = field(alphabet, "starts");
    require(points != nullptr && starts != nullptr);
    problems.sets = {pairs_of(points), indices_of(starts), count_of(starts) - 1,
                     field(alphabet, "are_real") != nullptr ? 1 : 0};
  } else {
    problems.M = order_of(alphabet);
  }
  const mxArray* const further = field(options, "Further");
  const mxArray* const listed = field(options, "Count");
  const Reply reply(problems.N, problems.count, listed != nullptr ? order_of(listed) : 1,
                    further != nullptr ? order_of(further) : 1);
  Call call(options);
  call.check(ENGINE(solve)(&problems, &call, &reply));
  return reply;
}

/// The candidates' indices, one in each column, lowest rank first.
mxArray* candidates(const mxArray* V, Index M, const mxArray* options) {
  constexpr double most_entries = 1 << 28;  // as in Python
  abi::Problems problem = problems_of(V);
  problem.M = M;
  require(problem.count == 1 && !mxIsSparse(V));
  Call call(options);
  abi::Candidates* set = nullptr;
  double size = 0;
  Index step = 0;
  Index count = 0;
  // The host may refuse the memory, and then no set may be open.
  call.check(ENGINE(candidates_open)(&problem, 1, &call, &set, &size, &step));
  ENGINE(candidates_close)(set);
  if (size * double(problem.N) > most_entries) {
    raise("mpskcore:tooLarge",
          "the %.3g candidates of length %.0f would take more than 4 GiB. mpskcore.maximize finds "
          "the best one without them",
          size, double(problem.N));
  }
  const auto total = Index(size);
  auto* const rows = allocate<Index>(total * problem.N);
  call.check(ENGINE(candidates_open)(&problem, 1, &call, &set, &size, &step));
  abi::Code status = abi::Code::ok;
  for (Index first = 0; first < total && status == abi::Code::ok && !ctrl_c_pending();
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
  const Index count = count_of(indices);
  auto* const s = allocate<double>(2 * count);
  ENGINE(symbols)(indices_of(indices), count, M, s);
  return complex_matrix(s, Index(mxGetM(indices)), Index(mxGetN(indices)));
}

/// A row of the texts name(0), name(1), ..., up to the first that is null.
template <class Name>
mxArray* texts(const Name& name) {
  int count = 0;
  while (name(count) != nullptr) ++count;
  mxArray* const names = mxCreateCellMatrix(1, count);
  for (int i = 0; i < count; ++i) mxSetCell(names, i, mxCreateString(name(i)));
  return names;
}

void names(mxArray** out) {
  out[0] = texts([](int i) { return build().methods[i]; });
  out[1] = mxCreateDoubleScalar(build().choices);
  out[2] = texts([](int i) { return build().statuses[i]; });
  out[3] = texts([](int i) { return build().options[i].name; });
  out[4] = real_matrix(1, count_of(out[3]), [](Index i) { return int(build().options[i].kind); });
}

void parameters(const mxArray* objective, mxArray** out) {
  const char* const name = mxArrayToString(objective);
  require(name != nullptr);
  const abi::Parameter* const all = ENGINE(parameters)(name);
  require(all != nullptr);
  out[0] = texts([all](int i) { return all[i].name; });
  out[1] = real_matrix(1, count_of(out[0]), [all](Index i) { return int(all[i].kind); });
}

void dispatch(int outputs, mxArray** out, int inputs, const mxArray** in) {
  char command[16];  // NOLINT(modernize-avoid-c-arrays)
  require(inputs > 0 && mxGetString(in[0], command, sizeof command) == 0);
  const auto is = [&command](const char* name) { return std::strcmp(command, name) == 0; };
  require(inputs == (is("names") ? 1 : is("parameters") ? 2 : is("symbols") ? 3 : 4));
  if (is("names")) {
    require(outputs == 5);
    names(out);
  } else if (is("parameters")) {
    require(outputs == 2);
    parameters(in[1], out);
  } else if (is("symbols")) {
    out[0] = symbols(in[1], order_of(in[2]));
  } else if (is("candidates")) {
    out[0] = candidates(in[1], order_of(in[2]), in[3]);
  } else {
    solve(command, in[1], in[2], in[3]).hand_over(outputs, out);
  }
}

}  // namespace
}  // namespace gateway

void mexFunction(int outputs, mxArray** out, int inputs, const mxArray** in) {
  gateway::dispatch(outputs, out, inputs, in);
}

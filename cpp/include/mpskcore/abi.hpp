// The engine's binary interface, between the fronts (C++, Python) and the entry points in entry/.
//
// Callers of the library have other compiler flags and perhaps another C++ runtime. So only
// numbers, pointers and structs of them cross here: no Eigen, no standard library and no
// exceptions. Complex numbers are pairs of doubles, and matrices are stored row by row. The caller
// owns all memory.
//
// The MATLAB gateway includes this file, and so it keeps to what MinGW 6.3 compiles: no inline
// variables.
//
// This is private, and may change with any release; abi_version tells a stale caller so.
#pragma once

#include <cstdint>

// Where the entry points come from: this file is building the library, links to it, or has the
// headers define them.
#if !defined(MPSKCORE_LIBRARY) && !defined(MPSKCORE_COMPILED)
#define MPSKCORE_ENTRY inline
#elif !defined(_WIN32)
#define MPSKCORE_ENTRY extern "C" __attribute__((visibility("default")))
#elif defined(MPSKCORE_LIBRARY)
#define MPSKCORE_ENTRY extern "C" __declspec(dllexport)
#else
#define MPSKCORE_ENTRY extern "C" __declspec(dllimport)
#endif

namespace mpskcore::abi {

constexpr std::int32_t abi_version = 8;

// Fixed arrays and 32-bit enums, so that every compiler lays these out alike.
// NOLINTBEGIN(modernize-avoid-c-arrays, performance-enum-size)

/// What an entry point returns. Call::message has the cause of a failure, unless the caller is
/// `stale`: built for another abi_version.
enum class Code : std::int32_t { ok, stale, invalid, too_large, no_memory, interrupted, failed };

/// mpskcore::Progress.
struct Report {
  std::int64_t done, total;
  double value, upper_bound, elapsed, remaining, lower_bound;
};

/// The value of one of Build::options.
struct Setting {
  const char* name;
  double value;
};

/// The caller's own word for one of the engine's terms (support/wording.hpp).
struct Term {
  const char* name;
  const char* word;
};

/// The options going in, and an error coming out.
struct Call {
  std::int32_t version = abi_version;
  std::int32_t setting_count = 0, term_count = 0;
  const Setting* settings = nullptr;
  const Term* terms = nullptr;
  std::int32_t level = -1;  ///< a place in Build::levels, or -1 for the default
  /// These five are the members of detail::Shard. `progress` may raise the last.
  std::int32_t shard = 0, shards = 1, shard_method = 0;
  double shard_seconds = 1, known_value = 0;
  /// Runs on the calling thread, and returns 0 to end the call. It may be null. In a step that has
  /// no answer to show, it gets no report, and ending the call gives Code::interrupted.
  std::int32_t (*progress)(void* context, const Report* report) = nullptr;
  /// Gets each line of the log, on the calling thread. It may be null.
  void (*log)(void* context, const char* line) = nullptr;
  void* context = nullptr;
  std::int64_t failed_problem = -1;  ///< the one in a batch that `message` is about
  char message[1024];
};

/// Problem i of a batch has its entries from data[i * stride]. A stride of 0 shares them.
template <class Number>
struct Strided {
  const Number* data = nullptr;
  std::int64_t stride = 0;
};

/// Set i is points[starts[i]] to points[starts[i + 1] - 1]. There is one set, or one for each row.
struct PointSets {
  const double* points = nullptr;
  const std::int64_t* starts = nullptr;
  std::int64_t count = 0;
  std::int32_t are_real = 0;  ///< whether the caller's type was real (alphabet/slips.hpp)
};

/// The numbers given for one of an objective's Parameters. With none, it is left out.
struct Argument {
  const char* name = nullptr;
  Strided<double> numbers;
  std::int64_t size = 0;  ///< for each problem,
  /// or, if this is not null, problem i has numbers.data[starts[i]] up to starts[i + 1].
  const std::int64_t* starts = nullptr;
};

/// The caller's own objective. rate() writes the values of `count` sets of D outputs, and returns 0
/// if it has failed. That cancels the call, which may still ask for the value of its answer.
struct Function {
  std::int32_t (*rate)(void* context, const double* outputs, std::int64_t count, std::int64_t D,
                       double* values) = nullptr;
  void* context = nullptr;
  double call_work = 0;  ///< the nanoseconds that a call is taken to need, whatever its count
};

/// `count` problems of one shape. Each is an objective of the outputs z = offset + Vᴴs.
struct Problems {
  const char* objective = nullptr;  ///< a name in objectives/registry.hpp
  std::int64_t count = 1, N = 0, D = 0;
  Strided<double> V, offset;
  /// If this is not null, problem i has V number which[i], so that some can share one.
  const std::int64_t* which = nullptr;
  /// For one sparse V: where each row's entries start, and the column of each, with none twice.
  const std::int64_t* row_starts = nullptr;
  const std::int32_t* columns = nullptr;
  std::int64_t M = 0;  ///< for M-PSK, which is the alphabet if there are no `sets`
  PointSets sets;
  const Argument* arguments = nullptr;
  std::int32_t argument_count = 0;
  Strided<std::int64_t> start;
  Function function;  ///< for the objective of that name
};

/// The scalar fields of a mpskcore::Result.
struct Outcome {
  double value, lower_bound, upper_bound;
  std::uint64_t division;  ///< for shards: a hash of what was divided, or 0 if nothing was
  std::int32_t status, method;
};

/// Room for sequences of N symbols and N indices, and an Outcome, for each problem, and for any
/// further numbers that the objective gives. Problems that a cancelled batch never reached get NaN
/// and the index -1.
struct Answers {
  double* s;
  std::int64_t* indices;
  Outcome* outcomes;
  double* extra;
  std::int64_t extra_count;  ///< for each problem
  std::int64_t sequences;    ///< for each problem: 1, but for a "list"
};

/// The most symbols that the lists of one call may have, where a sequence counts as so many more.
constexpr double most_listed = 1 << 27, sequence_overhead = 16;

/// The engine refuses lists that fail this before it writes anything, so they need no room.
inline bool lists_fit(std::int64_t problems, std::int64_t sequences, std::int64_t N) {
  const double all = double(problems > 1 ? problems : 1) * double(sequences);
  return sequences == 1 || (sequences > 1 && all * (double(N) + sequence_overhead) <= most_listed);
}

/// The type of an option or a parameter. The first four are one number. `reals` has one for each
/// output or one for all, `complexes` a pair for each output, and `list` any count.
enum class Kind : std::int32_t { number, whole, flag, method, reals, complexes, list };

struct Option {
  const char* name;
  Kind kind;
  const char* help;
};

/// What an objective takes besides its outputs.
struct Parameter {
  const char* name;
  Kind kind;
  double lowest, highest;  ///< of each of its numbers
  double fallback;         ///< if it is left out, or NaN if it may not be
  const char* expected;    ///< the range in words, to follow "must be"
  const char* advice;      ///< for a number that is out of it, or null
};

/// Each list ends with a null name.
struct Build {
  const char* version;
  const char* compiler;
  std::int32_t eigen[3];
  std::int32_t openmp;      ///< the date of its standard, or 0
  std::int32_t threads;     ///< the default
  const char* levels[4];    ///< the SIMD levels that this processor runs, rising
  const char* methods[16];  ///< by number
  std::int32_t choices;     ///< so many of the first methods can be asked for
  const char* statuses[8];  ///< by number
  Option options[16];
};

// NOLINTEND(modernize-avoid-c-arrays, performance-enum-size)

struct Ranks;
struct Candidates;

#if defined(MPSKCORE_LIBRARY) || defined(MPSKCORE_COMPILED)
/// Without the library, the fronts call detail::solve() with only the objective that they need.
MPSKCORE_ENTRY Code mpskcore_solve(const Problems* problems, Call* call, const Answers* answers);
#endif

/// Reads one "quadratic" problem, whose rank is the last to be solved.
MPSKCORE_ENTRY Code mpskcore_ranks_open(const Problems* problems, Call* call, Ranks** opened);
/// Solves the next rank. Sets `found` to 0 if there is none.
MPSKCORE_ENTRY Code mpskcore_ranks_next(Ranks* ranks, Call* call, const Answers* answers,
                                        std::int32_t* found);
MPSKCORE_ENTRY void mpskcore_ranks_close(Ranks* ranks);

/// These are the members of mpskcore::CandidateSet.
MPSKCORE_ENTRY Code mpskcore_candidates_open(const Problems* problems, std::int64_t lowest,
                                             Call* call, Candidates** opened, double* size,
                                             std::int64_t* brief_range);
/// `rows` has room for last - first candidates, or is null to check the range alone.
MPSKCORE_ENTRY Code mpskcore_candidates_range(const Candidates* candidates, std::int64_t first,
                                              std::int64_t last, Call* call, std::int64_t* rows,
                                              std::int64_t* written);
MPSKCORE_ENTRY void mpskcore_candidates_close(Candidates* candidates);

#if defined(MPSKCORE_LIBRARY) || defined(MPSKCORE_COMPILED)
MPSKCORE_ENTRY void mpskcore_describe(Build* build);
/// The objective's parameters, up to one with a null name. It is null for an unknown objective.
MPSKCORE_ENTRY const Parameter* mpskcore_parameters(const char* objective);
/// Numbers the independent blocks of one V from 0, the narrowest first, and writes the number of
/// each row and each column. A row of zeros gets -1. With only one block, it writes nothing.
MPSKCORE_ENTRY Code mpskcore_blocks(const Problems* problems, Call* call, std::int64_t* of_row,
                                    std::int64_t* of_column);
/// 1 if none of the numbers is NaN or infinite, and else 0.
MPSKCORE_ENTRY std::int32_t mpskcore_are_finite(const double* numbers, std::int64_t count);
/// s = exp(2πjk/M), as the engine takes it, for `count` indices k.
MPSKCORE_ENTRY void mpskcore_symbols(const std::int64_t* indices, std::int64_t count,
                                     std::int64_t M, double* s);
#endif

}  // namespace mpskcore::abi

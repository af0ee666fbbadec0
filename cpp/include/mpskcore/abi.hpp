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

constexpr std::int32_t abi_version = 2;

// Fixed arrays and 32-bit enums, so that every compiler lays these out alike.
// NOLINTBEGIN(modernize-avoid-c-arrays, performance-enum-size)

/// What an entry point returns. Call::message has the cause of a failure, unless the caller is
/// `stale`: built for another abi_version.
enum class Status : std::int32_t { ok, stale, invalid, too_large, no_memory, interrupted, failed };

/// mpskcore::Progress.
struct Report {
  std::int64_t done, total;
  double value, upper_bound, elapsed, remaining;
};

/// mpskcore::Options going in, and an error coming out.
struct Call {
  std::int32_t version = abi_version;
  std::int32_t threads = 0;
  std::int32_t method = 0;  ///< a mpskcore::Method
  std::int32_t level = -1;  ///< a place in Build::levels, or -1 for the default
  std::int32_t shard = 0, shards = 1;
  std::int32_t has_time_limit = 0;
  double time_limit = 0;
  double gap = 0;
  /// For shards: the time limit of the whole call, however late this one starts.
  double shard_seconds = 1;
  /// For shards: a value that some sequence is known to reach. `progress` may raise it.
  double known_value = 0;
  /// Runs on the calling thread, and returns 0 to end the call. It may be null. In a step that has
  /// no answer to show, it gets no report, and ending the call gives Status::interrupted.
  std::int32_t (*progress)(void* context, const Report* report) = nullptr;
  void* context = nullptr;
  char message[1024];
};

/// `count` matrices V of N x D, one after another.
struct Problems {
  const double* V;
  const double* offset;  ///< D entries for each, or null
  std::int64_t count, N, D;
};

/// Set i is points[starts[i]] to points[starts[i + 1] - 1]. There is one set, or one for each row.
struct PointSets {
  const double* points;
  const std::int64_t* starts;
  std::int64_t count;
};

enum class GoalKind : std::int32_t { sinr, weakest, rate };

/// An objective of the outputs z = b + Vᴴs other than their norm.
struct Goal {
  GoalKind kind;
  std::int32_t bounded;  ///< whether to stop after the default effort
  std::int64_t M;
  const PointSets* alphabets;  ///< or null for M-PSK
  std::int64_t wanted;         ///< for the SINR: how many of the first outputs are wanted
  double noise;
};

/// The bits that label each of the M phase steps: M rows of `width` zeros and ones.
struct StepLabels {
  const std::int64_t* bits;
  std::int64_t M, width;
};

/// A matrix Q: dense if `starts` is null, and else in compressed rows with no entry twice.
struct Square {
  const double* values;
  const std::int64_t* starts;
  const std::int64_t* columns;
  std::int64_t height, width;
  std::int32_t single_precision;  ///< whether it came in float32, and so is less nearly Hermitian
};

/// The scalar fields of a mpskcore::Result.
struct Outcome {
  double value, upper_bound;
  std::uint64_t division;  ///< for shards: a hash of what was divided, or 0 if nothing was
  std::int32_t optimal, method;
};

/// Room for N symbols, N indices and an Outcome for each problem. A batch that is ended early may
/// leave the symbols and indices of its later problems untouched.
struct Answers {
  double* s;
  std::int64_t* indices;
  Outcome* outcomes;
};

struct Build {
  const char* version;
  const char* compiler;
  std::int32_t eigen[3];
  std::int32_t openmp;      ///< the date of its standard, or 0
  std::int32_t threads;     ///< the default
  const char* levels[4];    ///< the SIMD levels that this processor runs, rising, and then null
  const char* methods[16];  ///< by number, and then null
};

// NOLINTEND(modernize-avoid-c-arrays, performance-enum-size)

struct Quadratic;
struct Candidates;

MPSKCORE_ENTRY Status mpskcore_maximize(const Problems* problems, std::int64_t M, Call* call,
                                        const Answers* answers);
MPSKCORE_ENTRY Status mpskcore_maximize_over(const Problems* problems, const PointSets* alphabets,
                                             Call* call, const Answers* answers);
MPSKCORE_ENTRY Status mpskcore_maximize_goal(const Problems* problems, const Goal* goal, Call* call,
                                             const Answers* answers);
/// Writes (N - 1) x width ratios for each problem: the largest ‖Vᴴs‖² with that bit 0, less the
/// largest with it 1, within ±clip. The problems have no offset.
MPSKCORE_ENTRY Status mpskcore_bit_ratios(const Problems* problems, const StepLabels* labels,
                                          double clip, Call* call, const Answers* answers,
                                          double* ratios);

/// Reads Q. `max_rank`, which may be null, is for mpskcore_quadratic_next.
MPSKCORE_ENTRY Status mpskcore_quadratic_open(const Square* Q, std::int64_t M,
                                              const std::int64_t* max_rank, Call* call,
                                              Quadratic** opened);
/// A null rank solves Q itself.
MPSKCORE_ENTRY Status mpskcore_quadratic_solve(Quadratic* quadratic, const std::int64_t* rank,
                                               Call* call, const Answers* answers);
/// Solves the next rank. Sets `found` to 0 if there is none.
MPSKCORE_ENTRY Status mpskcore_quadratic_next(Quadratic* quadratic, Call* call,
                                              const Answers* answers, std::int32_t* found);
MPSKCORE_ENTRY void mpskcore_quadratic_close(Quadratic* quadratic);

/// These are the members of mpskcore::CandidateSet.
MPSKCORE_ENTRY Status mpskcore_candidates_open(const Problems* problem, std::int64_t M,
                                               std::int64_t lowest, Call* call, Candidates** opened,
                                               double* size, std::int64_t* brief_range);
/// `rows` has room for last - first candidates, or is null to check the range alone.
MPSKCORE_ENTRY Status mpskcore_candidates_range(const Candidates* candidates, std::int64_t first,
                                                std::int64_t last, Call* call, std::int64_t* rows,
                                                std::int64_t* written);
MPSKCORE_ENTRY void mpskcore_candidates_close(Candidates* candidates);

#if defined(MPSKCORE_LIBRARY) || defined(MPSKCORE_COMPILED)
MPSKCORE_ENTRY void mpskcore_describe(Build* build);
/// s = exp(2πjk/M), as the engine takes it, for `count` indices k.
MPSKCORE_ENTRY void mpskcore_symbols(const std::int64_t* indices, std::int64_t count,
                                     std::int64_t M, double* s);
#endif

}  // namespace mpskcore::abi

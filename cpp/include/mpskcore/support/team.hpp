// A team of threads: OpenMP's where the build has it, and else plain ones.
//
// The library compiles this file by itself (cpp/library/team.cpp), so that the same engine can be
// linked with either kind.
#pragma once

#include <algorithm>

#include "mpskcore/support/quota.hpp"

#if !defined(_OPENMP)
#include "mpskcore/support/plain_threads.hpp"
#else
#include <omp.h>
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9 && !defined(_WIN32)
#include <pthread.h>
#define MPSKCORE_LIBGOMP
#endif
#endif

#if defined(MPSKCORE_LIBRARY)
#define MPSKCORE_TEAM
#else
#define MPSKCORE_TEAM inline
#endif

// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::detail {

#if defined(_OPENMP)

inline int processors() { return omp_get_num_procs(); }
inline int offered_threads() { return omp_get_max_threads(); }

/// The date of OpenMP's standard, or 0 for plain threads.
MPSKCORE_TEAM int openmp_date() { return _OPENMP; }

/// Runs work(data, worker, team_size), which must not throw, on up to `threads` threads. The
/// caller's is worker 0.
MPSKCORE_TEAM void run_team(void (*work)(void*, int, int), void* data, int threads) {
#pragma omp parallel num_threads(threads)
  work(data, omp_get_thread_num(), omp_get_num_threads());
}

#if defined(MPSKCORE_LIBGOMP)
/// A forked child would wait for ever on libgomp's pool, whose threads it does not inherit. Any
/// library in the process may have started that pool, so this is registered on load.
inline const int releases_threads_before_fork =
    pthread_atfork([]() noexcept { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

#else

MPSKCORE_TEAM int openmp_date() { return 0; }

MPSKCORE_TEAM void run_team(void (*work)(void*, int, int), void* data, int threads) {
  PlainThreads::run(work, data, threads);
}

#endif

/// The number of threads to use when `requested` are asked for; 0 asks for the default.
MPSKCORE_TEAM int team_size(int requested) {
  // OpenMP ends the process when it cannot start a thread, so absurd requests are cut down.
  constexpr int always_granted = 64;
  if (requested <= 0) {
    // A container's quota applies unless the user has chosen a number.
    static const int quota = std::getenv("OMP_NUM_THREADS") == nullptr ? cpu_quota() : 0;
    requested = offered_threads();
    if (quota > 0 && quota < requested && requested == processors()) requested = quota;
  }
  if (requested <= always_granted) return requested;
  return std::min(requested, std::max(always_granted, 2 * processors()));
}

}  // namespace mpskcore::detail
// NOLINTEND(misc-definitions-in-headers)

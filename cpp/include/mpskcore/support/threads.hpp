// The only place that knows of OpenMP. Without it, everything runs on the calling thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdlib>
#include <exception>
#include <thread>

#include "mpskcore/support/quota.hpp"

#if defined(_OPENMP)
#include <omp.h>
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9 && !defined(_WIN32)
#include <pthread.h>
#define MPSKCORE_LIBGOMP
#endif
#endif

namespace mpskcore::detail {

#if defined(_OPENMP)
/// OpenMP's default, within the container's quota unless the user has chosen a number.
inline int default_team_size() {
  static const int quota = std::getenv("OMP_NUM_THREADS") == nullptr ? cpu_quota() : 0;
  const int offered = omp_get_max_threads();
  return quota > 0 && quota < offered && offered == omp_get_num_procs() ? quota : offered;
}
#endif

/// The number of threads to use when `requested` are asked for; 0 asks for the default.
inline int team_size([[maybe_unused]] int requested) {
#if defined(_OPENMP)
  // OpenMP ends the process when it cannot start a thread, so absurd requests are cut down.
  constexpr int always_granted = 64;
  const int wanted = requested > 0 ? requested : default_team_size();
  if (wanted <= always_granted) return wanted;
  return std::min(wanted, std::max(always_granted, 2 * omp_get_num_procs()));
#else
  return 1;
#endif
}

#if defined(MPSKCORE_LIBGOMP)
/// A forked child would wait for ever on libgomp's pool, whose threads it does not inherit. Any
/// library in the process may have started that pool, so this is registered on load.
inline const int releases_threads_before_fork =
    pthread_atfork([]() noexcept { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

/// Calls work(item, worker) for each item below `count`, with worker < threads. The calling thread
/// is worker 0. Once out of items it keeps calling idle() until the others finish, so that it can
/// go on serving Ctrl-C. The first exception stops the loop and is thrown again outside it.
template <class Work, class Idle>
void parallel_for(std::ptrdiff_t count, [[maybe_unused]] int threads, const Work& work,
                  [[maybe_unused]] const Idle& idle) {
#if defined(_OPENMP)
  if (threads > 1 && count > 1) {
    std::atomic<std::ptrdiff_t> next{0};
    std::atomic<int> finished{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
    {
      const int worker = omp_get_thread_num();
      try {
        for (std::ptrdiff_t item = next++; item < count && !failed; item = next++) {
          work(item, worker);
        }
        const int others = worker == 0 ? omp_get_num_threads() - 1 : 0;
        for (long waits = 0; finished < others; ++waits) {
          idle();
          if (waits < 10000) {
            std::this_thread::yield();
          } else {
            std::this_thread::sleep_for(std::chrono::microseconds(200));
          }
        }
      } catch (...) {
        if (!failed.exchange(true)) failure = std::current_exception();
      }
      ++finished;
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (std::ptrdiff_t item = 0; item < count; ++item) work(item, 0);
}

}  // namespace mpskcore::detail

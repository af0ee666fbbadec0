// The only place that knows of OpenMP. Without it, everything runs on the calling thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <thread>

#if defined(_OPENMP)
#include <omp.h>
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9 && !defined(_WIN32)
#include <pthread.h>
#define MPSKCORE_LIBGOMP
#endif
#endif

namespace mpskcore::detail {

/// The number of threads to use when `requested` are asked for; 0 asks for OpenMP's default.
inline int team_size([[maybe_unused]] int requested) {
#if defined(_OPENMP)
  // OpenMP ends the process when it cannot start a thread, so absurd requests are cut down.
  constexpr int always_granted = 64;
  const int wanted = requested > 0 ? requested : omp_get_max_threads();
  if (wanted <= always_granted) return wanted;
  return std::min(wanted, std::max(always_granted, 2 * omp_get_num_procs()));
#else
  return 1;
#endif
}

/// A forked child would wait for ever on libgomp's pool, whose threads it does not inherit.
inline void release_threads_before_fork() {
#if defined(MPSKCORE_LIBGOMP)
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif
}

/// Calls work(item, worker) for each item below `count`, with worker < threads. The calling thread
/// is worker 0. Once out of items it keeps calling idle() until the others finish, so that it can
/// go on serving Ctrl-C. The first exception stops the loop and is thrown again outside it.
template <class Work, class Idle>
void parallel_for(std::ptrdiff_t count, [[maybe_unused]] int threads, const Work& work,
                  [[maybe_unused]] const Idle& idle) {
#if defined(_OPENMP)
  if (threads > 1 && count > 1) {
    release_threads_before_fork();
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

// A loop on several threads. team.hpp supplies them.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <thread>

#if !defined(MPSKCORE_LIBRARY)
#include "mpskcore/support/team.hpp"
#endif

namespace mpskcore::detail {

#if defined(MPSKCORE_LIBRARY)
int team_size(int requested);
void run_team(void (*work)(void* data, int worker, int team_size), void* data, int threads);
int openmp_date();
#endif

/// Calls work(item, worker) for each item below `count`, with worker < threads. The calling thread
/// is worker 0. Once out of items it keeps calling idle() until the others finish, so that it can
/// go on serving Ctrl-C. The first exception stops the loop and is thrown again outside it.
template <class Work, class Idle>
void parallel_for(std::ptrdiff_t count, int threads, const Work& work, const Idle& idle) {
  if (threads <= 1 || count <= 1) {
    for (std::ptrdiff_t item = 0; item < count; ++item) work(item, 0);
    return;
  }
  std::atomic<std::ptrdiff_t> next{0};
  std::atomic<int> finished{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  auto part = [&](int worker, int size) {
    try {
      for (std::ptrdiff_t item = next++; item < count && !failed; item = next++) work(item, worker);
      for (long waits = 0; worker == 0 && finished < size - 1; ++waits) {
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
  };
  using Part = decltype(part);
  run_team([](void* data, int worker, int size) { (*static_cast<Part*>(data))(worker, size); },
           &part, threads);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace mpskcore::detail

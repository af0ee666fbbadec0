// A pool of the standard library's threads, for builds without OpenMP.
//
// A second OpenMP runtime can hang or abort a process, and MATLAB, PyTorch and conda's NumPy each
// bring their own. This pool needs none. Where a thread cannot be started, it carries on with
// fewer.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <vector>

#if defined(__linux__)
#include <sched.h>
#endif

// Before version 2.34, glibc has threads only for a program that is built with -pthread.
#if !defined(__GLIBC__) || __GLIBC__ > 2 || __GLIBC_MINOR__ >= 34 || defined(_REENTRANT)
#define MPSKCORE_HAS_THREADS
#if !defined(_WIN32)
#include <pthread.h>
#endif
#endif

namespace mpskcore::detail {

inline int processors() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, int(std::thread::hardware_concurrency()));
}

/// As many as OpenMP would offer.
inline int offered_threads() {
  static const int offered = [] {
    const char* const given = std::getenv("OMP_NUM_THREADS");
    const long long chosen = given != nullptr ? std::strtoll(given, nullptr, 10) : 0;
    return chosen > 0 && chosen <= INT32_MAX ? int(chosen) : processors();
  }();
  return offered;
}

class PlainThreads {
 public:
  using Work = void (*)(void* data, int worker, int team_size);

  /// A team within or beside another has one thread.
  static void run(Work work, void* data, int threads) {
    if (taken_.exchange(true)) return work(data, 0, 1);
    const int helpers = start_helpers(threads - 1);
    const Task task{work, data, helpers + 1};
    for (int i = 0; i < helpers; ++i) (*helpers_)[i]->start(task);
    work(data, 0, task.team_size);
    for (int i = 0; i < helpers; ++i) (*helpers_)[i]->finish();
    taken_ = false;
  }

 private:
  struct Task {
    Work work;
    void* data;
    int team_size;
  };

  /// A thread that runs one task after another, for as long as the process lasts.
  class Helper {
   public:
    explicit Helper([[maybe_unused]] int number) {
#if defined(MPSKCORE_HAS_THREADS)
      std::thread([this, number] {
        for (;;) {
          const Task& task = await();
          task.work(task.data, number, task.team_size);
          task_ = nullptr;
        }
      }).detach();
#else
      throw std::exception();
#endif
    }

    void start(const Task& task) {
      {
        const std::scoped_lock lock(mutex_);
        task_ = &task;
      }
      woken_.notify_one();
    }

    void finish() const {
      while (task_ != nullptr) std::this_thread::yield();
    }

   private:
    const Task& await() {
      // A solve's rounds follow closely on one another, and waking takes longer than the gap.
      constexpr std::chrono::microseconds stay_awake{200};
      const auto bedtime = std::chrono::steady_clock::now() + stay_awake;
      while (task_ == nullptr && std::chrono::steady_clock::now() < bedtime)
        std::this_thread::yield();
      std::unique_lock lock(mutex_);
      woken_.wait(lock, [this] { return task_ != nullptr; });
      return *task_;
    }

    std::atomic<const Task*> task_{nullptr};
    std::mutex mutex_;
    std::condition_variable woken_;
  };

  /// Returns how many of the `wanted` there are.
  static int start_helpers(int wanted) {
#if defined(MPSKCORE_HAS_THREADS) && !defined(_WIN32)
    // A forked child has none of its parent's threads.
    [[maybe_unused]] static const int forgotten_after_fork = pthread_atfork(nullptr, nullptr, [] {
      helpers_ = nullptr;
      taken_ = false;
    });
#endif
    try {
      if (helpers_ == nullptr) helpers_ = new std::vector<Helper*>;
      helpers_->reserve(wanted);
      for (int count = int(helpers_->size()); count < wanted; ++count)
        helpers_->push_back(new Helper(count + 1));
      return wanted;
    } catch (const std::exception&) {
      return helpers_ != nullptr ? int(helpers_->size()) : 0;
    }
  }

  /// Never freed, since the threads outlive every destructor.
  static inline std::vector<Helper*>* helpers_ = nullptr;
  static inline std::atomic<bool> taken_{false};
};

}  // namespace mpskcore::detail

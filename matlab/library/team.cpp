// Plain threads behind the few OpenMP calls that GCC and Clang emit for support/threads.hpp.
//
// MATLAB carries Intel's OpenMP runtime, and a second runtime in its process can hang or abort it.
// Linking the engine's objects with this file gives a library that needs none. It also carries on
// with fewer threads where one cannot be started, whereas OpenMP would end the process.
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdarg>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#if !defined(_WIN32)
#include <pthread.h>
#endif
#if defined(__linux__)
#include <sched.h>
#endif

namespace {

struct Task {
  void (*work)(void*);
  void* data;
  int team_size;
};

thread_local int own_number = 0;
thread_local int own_team_size = 0;  // 0 outside a team

void run_as(int number, const Task& task) {
  const int outer_number = std::exchange(own_number, number);
  const int outer_size = std::exchange(own_team_size, task.team_size);
  task.work(task.data);
  own_number = outer_number, own_team_size = outer_size;
}

/// A thread that runs one task after another, for as long as the process lasts.
class Worker {
 public:
  explicit Worker(int number) {
    std::thread([this, number] {
      for (;;) {
        run_as(number, await());
        task_ = nullptr;
      }
    }).detach();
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
  /// A solve's rounds follow closely on one another, and waking a thread takes longer than the gap.
  static constexpr std::chrono::microseconds stay_awake{200};

  const Task& await() {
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

/// Never freed, since the workers outlive every destructor.
std::vector<Worker*>* workers = nullptr;
std::atomic<bool> workers_taken{false};

#if !defined(_WIN32)
/// A forked child has none of its parent's threads.
[[maybe_unused]] const int forgets_workers_after_fork =
    pthread_atfork(nullptr, nullptr, [] { workers = nullptr, workers_taken = false; });
#endif

/// Returns how many of the `wanted` workers there are.
int hire(int wanted) {
  try {
    if (workers == nullptr) workers = new std::vector<Worker*>;
    workers->reserve(wanted);
    while (int(workers->size()) < wanted) workers->push_back(new Worker(int(workers->size()) + 1));
    return wanted;
  } catch (const std::exception&) {
    return workers != nullptr ? int(workers->size()) : 0;
  }
}

/// Runs work(data) on up to `threads` threads. A team within or beside another has one thread.
void run_team(void (*work)(void*), void* data, int threads) {
  if (workers_taken.exchange(true)) return run_as(0, {work, data, 1});
  const int hired = hire(threads - 1);
  const Task task{work, data, hired + 1};
  for (int i = 0; i < hired; ++i) (*workers)[i]->start(task);
  run_as(0, task);
  for (int i = 0; i < hired; ++i) (*workers)[i]->finish();
  workers_taken = false;
}

int count_processors() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, int(std::thread::hardware_concurrency()));
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, modernize-avoid-variadic-functions)
extern "C" {

int omp_get_thread_num() { return own_number; }
int omp_get_num_threads() { return std::max(own_team_size, 1); }
int omp_pause_resource_all(int /*kind*/) { return 0; }

int omp_get_num_procs() {
  static const int processors = count_processors();
  return processors;
}

int omp_get_max_threads() {
  static const char* const given = std::getenv("OMP_NUM_THREADS");
  static const long chosen = given != nullptr ? std::strtol(given, nullptr, 10) : 0;
  return chosen > 0 && chosen <= INT32_MAX ? int(chosen) : omp_get_num_procs();
}

#if defined(__clang__)

static thread_local int next_team_size = 1;

std::int32_t __kmpc_global_thread_num(void* /*place*/) { return 0; }

void __kmpc_push_num_threads(void* /*place*/, std::int32_t /*caller*/, std::int32_t threads) {
  next_team_size = threads;
}

/// Clang passes each shared variable as one more pointer. A function ignores those past its own.
void __kmpc_fork_call(void* /*place*/, std::int32_t count, void (*body)(), ...) {
  struct Region {
    void (*body)();
    std::array<void*, 12> shared;
  } region{body, {}};
  std::va_list given;
  va_start(given, body);
  for (int i = 0; i < count; ++i) region.shared.at(i) = va_arg(given, void*);
  va_end(given);
  const auto work = [](void* data) {
    const Region& own = *static_cast<Region*>(data);
    std::int32_t number = own_number;
    const auto call = [&](auto... shared) {
      reinterpret_cast<void (*)(void*, void*, decltype(shared)...)>(own.body)(&number, &number,
                                                                              shared...);
    };
    std::apply(call, own.shared);
  };
  run_team(work, &region, next_team_size);
}

#else

void GOMP_parallel(void (*work)(void*), void* data, unsigned threads, unsigned /*flags*/) {
  run_team(work, data, int(threads));
}

#endif
}
// NOLINTEND(bugprone-reserved-identifier, modernize-avoid-variadic-functions)

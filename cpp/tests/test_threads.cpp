// The loop on several threads, with whichever kind this is built.
#include <atomic>
#include <stdexcept>
#include <thread>
#include <vector>

#include "check.hpp"
#include "mpskcore/support/threads.hpp"

namespace {

using mpskcore::detail::parallel_for;

/// Each item waits for the others, so this ends only if they do run at once.
void items_run_at_once() {
  std::atomic<int> arrived{0};
  std::vector<int> seen(3);
  const auto meet = [&](std::ptrdiff_t /*item*/, int worker) {
    ++seen.at(worker);
    ++arrived;
    while (arrived < 3) std::this_thread::yield();
  };
  parallel_for(3, 3, meet, [] {});
  CHECK(seen == std::vector<int>(3, 1));
}

void loops_nest_and_pass_on_an_exception() {
  std::atomic<std::ptrdiff_t> sum{0};
  const auto inner = [&](std::ptrdiff_t item, int /*worker*/) { sum += item; };
  parallel_for(10, 2, [&](std::ptrdiff_t, int) { parallel_for(100, 2, inner, [] {}); }, [] {});
  CHECK(sum == 49500);
  try {
    parallel_for(100, 2, [](std::ptrdiff_t, int) { throw std::range_error("mine"); }, [] {});
  } catch (const std::range_error&) {
    sum = 0;
  }
  CHECK(sum == 0);
}

}  // namespace

int main() { return testing::run({items_run_at_once, loops_nest_and_pass_on_an_exception}); }

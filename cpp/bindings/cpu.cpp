// Which SIMD levels this processor and operating system can run. Compiled with no special flags.
#include <pybind11/pybind11.h>

#include <array>
#include <cstdint>

#if defined(MPSKCORE_X86) && defined(_MSC_VER)
#include <intrin.h>
#elif defined(MPSKCORE_X86)
#include <cpuid.h>
#endif

namespace {

#if defined(MPSKCORE_X86)
/// EAX, EBX, ECX and EDX.
std::array<std::uint32_t, 4> identify(int leaf) {
  std::array<std::uint32_t, 4> registers{};
#if defined(_MSC_VER)
  __cpuidex(reinterpret_cast<int*>(registers.data()), leaf, 0);
#else
  __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
#endif
  return registers;
}

/// XCR0: the registers that the operating system saves.
std::uint32_t saved_state() {
  std::uint32_t low = 0, high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

bool has(std::uint32_t bits, std::uint32_t wanted) { return (bits & wanted) == wanted; }
#endif

pybind11::list levels() {
  pybind11::list names;
  names.append("baseline");
#if defined(MPSKCORE_X86)
  constexpr std::uint32_t fma_osxsave_avx = 1U << 12U | 1U << 27U | 1U << 28U, avx2 = 1U << 5U;
  constexpr std::uint32_t avx512_f_dq_vl = 1U << 16U | 1U << 17U | 1U << 31U;
  if (identify(0)[0] < 7 || !has(identify(1)[2], fma_osxsave_avx)) return names;
  if (!has(saved_state(), 0x06) || !has(identify(7)[1], avx2)) return names;
  names.append("avx2");
  if (has(saved_state(), 0xe6) && has(identify(7)[1], avx512_f_dq_vl)) names.append("avx512");
#endif
  return names;
}

}  // namespace

PYBIND11_MODULE(_cpu, module) { module.def("levels", &levels); }

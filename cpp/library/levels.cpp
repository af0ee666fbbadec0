// The choice of SIMD level: the widest that this processor and its operating system can run.
#include "levels.hpp"

#include <array>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string>

#if defined(MPSKCORE_X86) && defined(_MSC_VER)
#include <intrin.h>
#elif defined(MPSKCORE_X86)
#include <cpuid.h>
#endif

namespace mpskcore::detail {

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
  std::uint32_t low = 0;
  std::uint32_t high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

bool has(std::uint32_t bits, std::uint32_t wanted) { return (bits & wanted) == wanted; }
#endif

std::vector<NamedLevel> find_levels() {
  std::vector<NamedLevel> levels = {{"baseline", make_baseline}};
#if defined(MPSKCORE_X86)
  constexpr std::uint32_t fma_osxsave_avx = 1U << 12U | 1U << 27U | 1U << 28U;
  constexpr std::uint32_t avx2 = 1U << 5U;
  constexpr std::uint32_t avx512_f_dq_bw_vl = 1U << 16U | 1U << 17U | 1U << 30U | 1U << 31U;
  if (identify(0)[0] < 7 || !has(identify(1)[2], fma_osxsave_avx)) return levels;
  if (!has(saved_state(), 0x06) || !has(identify(7)[1], avx2)) return levels;
  levels.push_back({"avx2", make_avx2});
  if (has(saved_state(), 0xe6) && has(identify(7)[1], avx512_f_dq_bw_vl)) {
    levels.push_back({"avx512", make_avx512});
  }
#endif
  return levels;
}

/// The widest level, or the one that MPSKCORE_SIMD names.
Level default_level() {
  const char* const given = std::getenv("MPSKCORE_SIMD");
  std::string forced;
  std::string known;
  for (const char c : std::string(given != nullptr ? given : "")) {
    if (c != ' ') forced += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
  }
  if (forced.empty()) return available_levels().back().make;
  for (const NamedLevel& level : available_levels()) {
    if (forced == level.name) return level.make;
    known += (known.empty() ? "" : ", ") + std::string(level.name);
  }
  throw std::invalid_argument("MPSKCORE_SIMD=" + forced +
                              " is not a level that this processor runs; choose from " + known);
}

}  // namespace

const std::vector<NamedLevel>& available_levels() {
  static const std::vector<NamedLevel> levels = find_levels();
  return levels;
}

Level level_numbered(int number) {
  if (number >= 0) return available_levels().at(number).make;
  static const Level chosen = default_level();
  return chosen;
}

}  // namespace mpskcore::detail

// The SIMD levels that the library holds. This includes none of the engine, and so compiles at
// once.
#pragma once

#include <memory>
#include <vector>

namespace mpskcore::detail {

class Kernels;
using Level = std::unique_ptr<Kernels> (*)();

// From lanes.cpp. Only x86-64 has the last two.
std::unique_ptr<Kernels> make_baseline();
std::unique_ptr<Kernels> make_avx2();
std::unique_ptr<Kernels> make_avx512();

struct NamedLevel {
  const char* name;
  Level make;
};

/// Those that this processor runs, from the narrowest.
const std::vector<NamedLevel>& available_levels();

}  // namespace mpskcore::detail

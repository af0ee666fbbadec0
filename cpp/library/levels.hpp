// The SIMD levels that the library holds. This includes none of the engine, and so compiles at
// once.
#pragma once

#include <memory>
#include <vector>

namespace mpskcore::detail {

class Methods;
using Level = std::unique_ptr<Methods> (*)();

struct NamedLevel {
  const char* name;
  Level make;
};

/// Those that this processor runs, from the narrowest.
const std::vector<NamedLevel>& available_levels();

}  // namespace mpskcore::detail

// The code that uses vector lanes, compiled once for each SIMD level (support/target.hpp).
#include "mpskcore/solve/lane_kernels.hpp"

#define MPSKCORE_JOIN(a, b) a##b
#define MPSKCORE_MAKE(level) MPSKCORE_JOIN(make_, level)

namespace mpskcore::detail {

std::unique_ptr<Kernels> MPSKCORE_MAKE(MPSKCORE_LIBRARY_LEVEL)() {
  return std::make_unique<LaneKernels>();
}

}  // namespace mpskcore::detail

// The way from the heuristic to its walks, which are in vector lanes.
#pragma once

#include <cstdint>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/landscape.hpp"

namespace mpskcore::detail {

/// One walk from one start. Its result depends on nothing else, whichever thread takes it.
struct Trial {
  std::uint64_t seed = 0;
  const Sequence* from = nullptr;  ///< null for a fresh start
  double work = 0;                 ///< allowed, and afterwards done
  bool by_clock = false;           ///< whether it may also plan by the time that is left
  Sequence found;
  double merit = 0;  ///< of `found`, in units that rise with the function
};

/// The walk (walk.hpp) at some SIMD level.
class Walks {
 public:
  Walks() = default;
  Walks(const Walks&) = delete;
  Walks& operator=(const Walks&) = delete;
  virtual ~Walks() = default;

  /// `landscape` must stay valid until the next call.
  virtual void attach(const Landscape& landscape, int threads) = 0;
  /// Workers with different numbers may run at once.
  virtual void run(Trial& trial, const Budget& budget, int worker) = 0;
};

}  // namespace mpskcore::detail

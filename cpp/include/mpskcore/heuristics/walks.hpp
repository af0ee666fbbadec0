// The way from the heuristic to its walks, which are in vector lanes.
#pragma once

#include <cstdint>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/landscape.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

inline double draw(Range range, Random& random) {
  return range.low * std::pow(range.high / range.low, std::abs(random.centred<double>()));
}

enum class Style : std::uint8_t {
  mixed,    ///< annealing, and then tabu search
  cooling,  ///< annealing alone, from a given temperature
  descent,  ///< by the gradient within the hull (descent.hpp), and then tabu search
};

/// One walk from one start. Its result depends on nothing else, whichever thread takes it.
struct Trial {
  std::uint64_t seed = 0;
  Style style = Style::mixed;
  double temperature = 0;          ///< for cooling, over the mean loss of a move at the start
  const Sequence* best = nullptr;  ///< so far, or null
  bool resumes = false;            ///< whether it starts there, or afresh
  double work = 0;                 ///< allowed, and afterwards done
  bool by_clock = false;           ///< whether it may also plan by the time that is left
  Sequence found;    ///< the best that it met, or the last of a cooling that set no record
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

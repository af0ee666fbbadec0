// One problem, and what is asked of its proof.
#pragma once

#include <algorithm>
#include <cstdint>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/model/record.hpp"

namespace mpskcore::detail {

/// Which sequences a proof must still rule out.
struct Cutoff {
  double slack = 1 + tie_tolerance;  ///< those that beat the best value by this factor,
  double floor = 0;                  ///< and are above this

  static double slack_for(double gap) {
    return std::max(1 + tie_tolerance, (1 + gap) * (1 - optimal_tolerance));
  }

  double threshold(double value) const {
    return std::max(value < 0 ? value / slack : value * slack, floor);
  }
};

struct Demand {
  Method method = Method::automatic;
  double slack = Cutoff::slack_for(0);  ///< the most that the bound may be, over the value
  Shard shard;
  Index count = 1;  ///< of the best sequences that are wanted

  double gap() const { return slack > 1 + tie_tolerance ? slack - 1 : 0; }
};

struct Problem {
  Input input;
  Symbols symbols;
  Demand demand{};
  const std::int64_t* start = nullptr;  ///< a sequence to begin from, or null
  Arguments arguments{};  // NOLINT(readability-redundant-member-init): so a list may end above
  const abi::Function* function = nullptr;  ///< the caller's own objective, for a whole problem
  bool same_matrix = false;                 ///< whether the objective's last problem had this V
  bool is_resumed = false;  ///< whether the start is what an earlier solve of it found

  /// Gives the rows that are 0 the index 0. With `turns`, so does the first of the others.
  void normalise(std::int64_t* indices, bool turns) const {
    std::int64_t origin = -1;
    for (Index n = 0; n < input.N; ++n) {
      if (input.is_zero(n)) {
        indices[n] = 0;
      } else if (turns) {
        if (origin < 0) origin = indices[n];
        indices[n] += (indices[n] < origin ? symbols.size(n) : 0) - origin;
      }
    }
  }
};

}  // namespace mpskcore::detail

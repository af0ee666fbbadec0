// The methods that gain from the widest vectors.
#pragma once

#include "mpskcore/alphabet/decide.hpp"
#include "mpskcore/alphabet/polygon_lanes.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/search/search.hpp"
#include "mpskcore/solve/methods.hpp"
#include "mpskcore/sweep/sweep.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneSearches : public Methods {
 public:
  Brancher& search(const Problem& problem, const Alphabet& alphabet, int threads) final {
    if (alphabet.psk() != nullptr) {
      psk_search_.attach(problem, PskLanes(*alphabet.psk()), threads);
      return psk_search_;
    }
    polygon_search_.attach(problem, PolygonLanes(*alphabet.polygons()), threads);
    return polygon_search_;
  }

  void sweep(const Complex* w, Index N, double scale, const Psk& psk, Incumbent& best) final {
    sweep_.solve(w, N, scale, PskLanes(psk), best);
  }

  void decide(const Input& input, const Alphabet& alphabet, double scale, const Complex* c,
              std::int64_t* indices) final {
    if (alphabet.psk() != nullptr) {
      detail::decide(input, PskLanes(*alphabet.psk()), scale, c, indices);
    } else {
      detail::decide(input, *alphabet.polygons(), scale, c, indices);
    }
  }

 private:
  Search<PskLanes> psk_search_;
  Search<PolygonLanes> polygon_search_;
  Sweep sweep_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The methods that gain from the widest vectors.
#pragma once

#include <optional>

#include "mpskcore/alphabet/polygon_lanes.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/bounds/partial_sums/partial_sums.hpp"
#include "mpskcore/bounds/search/search.hpp"
#include "mpskcore/bounds/sweep/sweep.hpp"
#include "mpskcore/heuristics/walk.hpp"
#include "mpskcore/prepare/decide.hpp"
#include "mpskcore/solve/kernels.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class WideKernels : public Kernels {
 public:
  Brancher& search(const Prepared& problem, const Alphabet& alphabet, int threads) final {
    if (alphabet.psk() != nullptr) {
      psk_search_.attach(problem, PskLanes(*alphabet.psk()), threads);
      return psk_search_;
    }
    polygon_search_.attach(problem, PolygonLanes(*alphabet.polygons()), threads);
    return polygon_search_;
  }

  Walks& walks() final { return walks_; }

  Brancher& partial_sums(const Cascade& cascade, const BoundedFunction& function, const Mask& mask,
                         int threads) final {
    return partial_sums_.emplace(cascade, function, mask, threads);
  }

  void sweep(const Complex* w, Index N, double scale, const Psk& psk, Incumbent& best) final {
    sweep_.solve(w, N, scale, PskLanes(psk), best);
  }

  void sweep(const Prepared& problem, const Polygons& polygons, const Budget& budget,
             Incumbent& best) final {
    sweep_.solve(problem, polygons, budget, best);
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
  LaneWalks walks_;
  std::optional<PartialSums> partial_sums_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

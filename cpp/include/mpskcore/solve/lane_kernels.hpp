// All the methods that use vector lanes.
#pragma once

#include <optional>

#include "mpskcore/alphabet/polygon_lanes.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/bounds/ellipsoid/ellipsoid.hpp"
#include "mpskcore/bounds/partial_sums/partial_sums.hpp"
#include "mpskcore/bounds/search/search.hpp"
#include "mpskcore/bounds/sphere/lane_decoder.hpp"
#include "mpskcore/bounds/sweep/sweep.hpp"
#include "mpskcore/bounds/tree/tree.hpp"
#include "mpskcore/heuristics/walk.hpp"
#include "mpskcore/prepare/decide.hpp"
#include "mpskcore/prepare/lane_products.hpp"
#include "mpskcore/solve/kernels.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneKernels final : public Kernels {
 public:
  Products& products() override { return products_; }
  Decoder& decoder() override { return decoder_; }

  Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) override {
    ellipsoid_.attach(problem, alphabet, threads);
    return ellipsoid_;
  }

  Brancher& tree(const Prepared& problem, const Alphabet& alphabet, const Eigen::VectorXd& diagonal,
                 int threads) override {
    return tree_.emplace(problem, alphabet, diagonal, threads);
  }

  Brancher& search(const Prepared& problem, const Alphabet& alphabet, int threads) override {
    if (alphabet.psk() != nullptr) {
      psk_search_.attach(problem, PskLanes(*alphabet.psk()), threads);
      return psk_search_;
    }
    polygon_search_.attach(problem, PolygonLanes(*alphabet.polygons()), threads);
    return polygon_search_;
  }

  Walks& walks() override { return walks_; }

  Brancher& partial_sums(const Cascade& cascade, const BoundedFunction& function, const Mask& mask,
                         int threads) override {
    return partial_sums_.emplace(cascade, function, mask, threads);
  }

  void sweep(const Complex* w, Index N, double scale, const Psk& psk, Incumbent& best) override {
    sweep_.solve(w, N, scale, PskLanes(psk), best);
  }

  void sweep(const Prepared& problem, const Polygons& polygons, const Budget& budget,
             Incumbent& best) override {
    sweep_.solve(problem, polygons, budget, best);
  }

  void decide(const Input& input, const Alphabet& alphabet, double scale, const Complex* c,
              std::int64_t* indices) override {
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
  LaneDecoder decoder_;
  LaneProducts products_;
  Ellipsoid ellipsoid_;
  std::optional<Tree> tree_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

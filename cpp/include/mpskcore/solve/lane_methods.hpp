// All that is compiled for each SIMD level.
#pragma once

#include <memory>
#include <optional>

#include "mpskcore/alphabet/decide.hpp"
#include "mpskcore/alphabet/polygon_lanes.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/ellipsoid/ellipsoid.hpp"
#include "mpskcore/prepare/lane_products.hpp"
#include "mpskcore/search/search.hpp"
#include "mpskcore/solve/methods.hpp"
#include "mpskcore/sweep/sweep.hpp"
#include "mpskcore/tree/tree.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneMethods final : public Methods {
 public:
  Products& products() override { return products_; }

  Brancher& search(const Problem& problem, const Alphabet& alphabet, int threads) override {
    if (alphabet.psk() != nullptr) {
      psk_search_.attach(problem, PskLanes(*alphabet.psk()), threads);
      return psk_search_;
    }
    polygon_search_.attach(problem, PolygonLanes(*alphabet.polygons()), threads);
    return polygon_search_;
  }

  Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) override {
    ellipsoid_.attach(problem, alphabet, threads);
    return ellipsoid_;
  }

  Brancher& tree(const Problem& problem, const Alphabet& alphabet, const Eigen::VectorXd& diagonal,
                 int threads) override {
    return tree_.emplace(problem, alphabet, diagonal, threads);
  }

  void sweep(const Complex* w, Index N, double scale, const Psk& psk, Incumbent& best) override {
    sweep_.solve(w, N, scale, PskLanes(psk), best);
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
  LaneProducts products_;
  Search<PskLanes> psk_search_;
  Search<PolygonLanes> polygon_search_;
  Ellipsoid ellipsoid_;
  std::optional<Tree> tree_;
  Sweep sweep_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

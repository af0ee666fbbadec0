// All the methods that use vector lanes.
#pragma once

#include <optional>

#include "mpskcore/ellipsoid/ellipsoid.hpp"
#include "mpskcore/prepare/lane_products.hpp"
#include "mpskcore/solve/lane_searches.hpp"
#include "mpskcore/tree/tree.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneMethods final : public LaneSearches {
 public:
  Products& products() override { return products_; }

  Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) override {
    ellipsoid_.attach(problem, alphabet, threads);
    return ellipsoid_;
  }

  Brancher& tree(const Problem& problem, const Alphabet& alphabet, const Eigen::VectorXd& diagonal,
                 int threads) override {
    return tree_.emplace(problem, alphabet, diagonal, threads);
  }

 private:
  LaneProducts products_;
  Ellipsoid ellipsoid_;
  std::optional<Tree> tree_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

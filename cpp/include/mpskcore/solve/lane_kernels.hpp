// All the methods that use vector lanes.
#pragma once

#include <optional>

#include "mpskcore/bounds/ellipsoid/ellipsoid.hpp"
#include "mpskcore/bounds/sphere/lane_decoder.hpp"
#include "mpskcore/bounds/tree/tree.hpp"
#include "mpskcore/prepare/lane_products.hpp"
#include "mpskcore/solve/wide_kernels.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class LaneKernels final : public WideKernels {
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

 private:
  LaneDecoder decoder_;
  LaneProducts products_;
  Ellipsoid ellipsoid_;
  std::optional<Tree> tree_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The way from the code that is compiled once to the code that uses vector lanes.
#pragma once

#include <memory>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/bounds/sphere/decoder.hpp"
#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/heuristics/walks.hpp"
#include "mpskcore/model/products.hpp"
#include "mpskcore/outputs/function.hpp"
#include "mpskcore/outputs/mask.hpp"
#include "mpskcore/prepare/strength.hpp"

namespace mpskcore::detail {

/// The methods of one SIMD level (lane_kernels.hpp), with one solver's working memory for them.
class Kernels {
 public:
  Kernels() = default;
  Kernels(const Kernels&) = delete;
  Kernels& operator=(const Kernels&) = delete;
  virtual ~Kernels() = default;

  virtual Products& products() = 0;
  virtual Walks& walks() = 0;
  virtual Decoder& decoder() = 0;

  /// Each of these returns a method that stays valid until it is asked for again.
  virtual Brancher& search(const Prepared& problem, const Alphabet& alphabet, int threads) = 0;
  virtual Brancher& ellipsoid(const Pinned& problem, const Alphabet& alphabet, int threads) = 0;
  virtual Brancher& tree(const Prepared& problem, const Alphabet& alphabet,
                         const Eigen::VectorXd& diagonal, int threads) = 0;
  virtual Brancher& partial_sums(const Cascade& cascade, const BoundedFunction& function,
                                 const Mask& mask, int threads) = 0;

  /// Offers the best Σ scale wₙsₙ, for N complex numbers wₙ.
  virtual void sweep(const Complex* w, Index N, double scale, const Psk& psk, Incumbent& best) = 0;

  /// The same for a problem of one axis. It may throw Expired.
  virtual void sweep(const Prepared& problem, const Polygons& polygons, const Budget& budget,
                     Incumbent& best) = 0;

  /// Writes the sequence that the direction c decides. `scale` brings V near 1.
  virtual void decide(const Input& input, const Alphabet& alphabet, double scale, const Complex* c,
                      std::int64_t* indices) = 0;
};

}  // namespace mpskcore::detail

// The symbols that each row can take, as the methods see them.
//
// An alphabet answers two questions about x = Vₙc: its support maxₛ Re(s* x), and which symbol
// attains it. psk_lanes.hpp and polygon_lanes.hpp answer them for several rows at once.
#pragma once

#include "mpskcore/alphabet/polygons.hpp"
#include "mpskcore/alphabet/psk.hpp"

namespace mpskcore::detail {

/// A view of a Psk or of Polygons, which must outlive it.
class Alphabet {
 public:
  Alphabet() = default;
  Alphabet(const Psk& psk) : psk_(&psk) {}
  Alphabet(const Polygons& polygons) : polygons_(&polygons) {}

  /// One of these two is null.
  const Psk* psk() const { return psk_; }
  const Polygons* polygons() const { return polygons_; }

  /// The order of the rotations that map every sequence to an equally good one.
  std::int64_t symmetry() const { return psk_ != nullptr ? psk_->symmetry() : 1; }

  std::int64_t largest_size() const {
    return psk_ != nullptr ? psk_->symmetry() : polygons_->largest_size();
  }

  /// The size of all but a few rows' alphabets.
  std::int64_t usual_size() const {
    return psk_ != nullptr ? psk_->symmetry() : polygons_->padded_size();
  }

  std::int64_t size(Index row) const {
    return psk_ != nullptr ? psk_->symmetry() : polygons_->size(row);
  }

  MPSKCORE_INLINE Complex symbol(Index row, std::int64_t k) const {
    return psk_ != nullptr ? psk_->symbol(row, k) : polygons_->symbol(row, k);
  }

  /// The symbol that maximises 2 Re(s* x) + curvature |s|².
  std::int64_t nearest(Index row, Complex x, double curvature = 0) const {
    return psk_ != nullptr ? psk_->nearest(row, x) : polygons_->nearest(row, x, curvature);
  }

  /// The cost of one support, in vector operations.
  double cost() const { return psk_ != nullptr ? psk_->cost() : polygons_->cost(); }

 protected:
  const Psk* psk_ = nullptr;
  const Polygons* polygons_ = nullptr;
};

}  // namespace mpskcore::detail

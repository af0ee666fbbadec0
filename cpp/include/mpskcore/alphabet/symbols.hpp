// Every point that each row can take. An Alphabet has only those on the convex hull, which is all
// that a norm needs; other objectives can be best at a point inside it.
#pragma once

#include <vector>

#include "mpskcore/alphabet/alphabets.hpp"

namespace mpskcore::detail {

/// A view of an Alphabet or of the caller's own sets, which must outlive it.
class Symbols {
 public:
  Symbols() = default;
  Symbols(const Alphabet& alphabet) : hulls_(alphabet) {}
  Symbols(const Psk& psk) : hulls_(psk) {}
  Symbols(const Alphabets& sets) : hulls_(sets.centred()), sets_(&sets) {}

  /// The one alphabet of all rows, if that is M-PSK with its usual numbering, and else null.
  const Psk* psk() const { return sets_ == nullptr ? hulls_.psk() : nullptr; }
  /// The Alphabet that this is a view of, where there are no sets().
  const Alphabet& alphabet() const { return hulls_; }
  /// The caller's sets, or null.
  const Alphabets* sets() const { return sets_; }

  std::int64_t size(Index row) const {
    return sets_ != nullptr ? sets_->points[sets_->set_of(row)].size() : hulls_.size(row);
  }

  /// The row's points, where there is no psk(). Rows that share a set get the same pointer.
  const Complex* points(Index row) const {
    return sets_ != nullptr ? sets_->points[sets_->set_of(row)].data()
                            : hulls_.polygons()->of(row).data();
  }

  MPSKCORE_INLINE Complex point(Index row, std::int64_t k) const {
    return psk() != nullptr ? psk()->symbol(row, k) : points(row)[k];
  }

  /// Writes the points that N indices stand for.
  void write(const std::int64_t* indices, Index N, Complex* s) const {
    for (Index n = 0; n < N; ++n) s[n] = point(n, indices[n]);
  }

  /// A power of two that brings the row's points near 1.
  double unit(Index row) const { return sets_ != nullptr ? hull(row).scale : 1; }

  /// The largest |s|.
  double radius(Index row) const { return sets_ != nullptr ? sets_->radii[sets_->set_of(row)] : 1; }

  /// The point that maximises Re(s* x), to within Alphabets::error of the hull's size.
  std::int64_t best(Index row, Complex x) const {
    if (sets_ == nullptr) return hulls_.nearest(row, x);
    const std::vector<Index>& labels = hull(row).labels;
    return labels[labels.size() > 1 ? hulls_.nearest(row, conj_times(hull(row).gain, x)) : 0];
  }

  const Hull& hull(Index row) const { return sets_->hulls[sets_->set_of(row)]; }

 private:
  Alphabet hulls_;
  const Alphabets* sets_ = nullptr;
};

}  // namespace mpskcore::detail

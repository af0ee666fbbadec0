// The symbols that a row may still take: an arc of its polygon.
#pragma once

#include <algorithm>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/complex_lanes.hpp"
#include "mpskcore/tuning/ellipsoid.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

struct Arc {
  Index row;  ///< of the prepared problem
  std::int64_t first, count;

  /// Whether it has so many PSK symbols that it is bounded as a part of the circle.
  bool is_round(const Alphabet& alphabet) const {
    return count > EllipsoidTuning::longest_scan && alphabet.psk() != nullptr;
  }
};

/// An Arc's symbols, numbered from 0.
class ArcView {
 public:
  MPSKCORE_INLINE ArcView(const Prepared& problem, const Alphabet& alphabet, Arc& arc)
      : alphabet_(alphabet),
        arc_(arc),
        origin_(problem.origin[arc.row]),
        size_(alphabet.size(origin_)) {}

  std::int64_t count() const { return arc_.count; }
  bool whole() const { return arc_.count == size_; }
  bool is_psk() const { return alphabet_.psk() != nullptr; }
  bool is_round() const { return arc_.is_round(alphabet_); }

  MPSKCORE_INLINE Complex operator[](std::int64_t i) const {
    return alphabet_.symbol(origin_, wrapped(arc_.first + i));
  }

  /// Keeps symbols `from` to `to` - 1.
  void keep(std::int64_t from, std::int64_t to) {
    arc_.first = wrapped(arc_.first + from);
    arc_.count = to - from;
  }

  /// The symbol with the largest s·x.
  MPSKCORE_INLINE std::int64_t best(Complex x) const {
    if (count() > few_symbols && (is_psk() || whole())) {
      const std::int64_t i = wrapped(alphabet_.nearest(origin_, x) - arc_.first);
      if (i < count()) return i;
      return dot((*this)[count() - 1] - (*this)[0], x) > 0 ? count() - 1 : 0;
    }
    std::int64_t best = 0;
    double most = dot((*this)[0], x);
    for (std::int64_t i = 1; i < count(); ++i) {
      const double worth = dot((*this)[i], x);
      best = worth > most ? i : best;
      most = std::max(most, worth);
    }
    return best;
  }

  /// The same, after turning a whole polygon so that its ends are furthest from that symbol.
  MPSKCORE_INLINE std::int64_t centre_on_best(Complex x) {
    const std::int64_t i = best(x);
    if (!whole()) return i;
    arc_.first = wrapped(arc_.first + i - size_ / 2);
    return size_ / 2;
  }

  /// For PSK: keeps the symbols that are nearest to some point within `radius` of x, which must be
  /// less than |x|. Returns false if there is none.
  bool keep_near(Complex x, double radius) {
    // tan θ >= θ. Counting from the nearest symbol costs one more, and 1e-14 covers its rounding.
    const double angle = radius / std::sqrt(abs2(x) - square(radius)) + 1e-14;
    const double steps = std::floor(angle * double(size_) / (2 * pi)) + 1;
    if (!(2 * steps + 1 < double(size_))) return true;
    const std::int64_t length = 2 * std::int64_t(steps) + 1;
    const std::int64_t from =
        wrapped(wrapped(alphabet_.nearest(origin_, x) - std::int64_t(steps)) - arc_.first);
    const std::int64_t past = from + length - size_;  // how far the new arc wraps round to symbol 0
    if (whole()) {
      keep(from, from + length);
    } else if (from >= count()) {
      if (past <= 0) return false;
      keep(0, std::min(past, count()));
    } else if (past <= 0) {
      keep(from, std::min(from + length, count()));
    }
    return true;
  }

 private:
  /// Longer arcs ask the alphabet for their best symbol.
  static constexpr std::int64_t few_symbols = 4;

  MPSKCORE_INLINE std::int64_t wrapped(std::int64_t k) const {
    return k + (k < 0 ? size_ : 0) - (k >= size_ ? size_ : 0);
  }

  const Alphabet& alphabet_;
  Arc& arc_;
  Index origin_;
  std::int64_t size_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

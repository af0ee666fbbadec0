// Polygons in vector lanes. Each row carries its own vertices.
#pragma once

#include <algorithm>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/alphabet/choice.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class PolygonLanes : public Alphabet {
 public:
  PolygonLanes() = default;
  explicit PolygonLanes(const Polygons& polygons)
      : Alphabet(polygons), largest_(polygons.largest_size()) {}

  /// The vertices, the last repeated to fill the largest size, and then their number.
  Index extra_columns() const { return 2 * largest_ + 1; }

  template <class T>
  void write_extra(Index row, T* to) const {
    const std::int64_t count = size(row);
    for (Index k = 0; k < largest_; ++k, to += 2 * width<T>) {
      const Complex vertex = symbol(row, std::min<std::int64_t>(k, count - 1));
      to[0] = T(vertex.real());
      to[width<T>] = T(vertex.imag());
    }
    to[0] = T(count);
  }

  template <class T>
  Choice<T> choose(Lanes<T> re, Lanes<T> im, Lanes<T> norm, const T* extra,
                   const Margins<T>& margins) const {
    using X = Lanes<T>;
    const X count = load(extra + 2 * largest_ * width<T>);
    X index{}, best_re = load(extra), best_im = load(extra + width<T>);
    X best = re * best_re + im * best_im;
    for (Index k = 1; k < largest_; ++k) {
      const T* vertex = extra + 2 * k * width<T>;
      const X worth = projection(re, im, vertex);
      const auto better = (worth > best) & (splat(T(k)) < count);
      best = better ? worth : best;
      index = better ? splat(T(k)) : index;
      best_re = better ? load(vertex) : best_re;
      best_im = better ? load(vertex + width<T>) : best_im;
    }
    X clearance = splat(T(1));
    for (Index k = 0; k < largest_; ++k) {
      const T* vertex = extra + 2 * k * width<T>;
      const X e_re = best_re - load(vertex), e_im = best_im - load(vertex + width<T>);
      const X step = norm * square_root<T>(e_re * e_re + e_im * e_im);
      const X needed = step * (margins.reach - step * margins.margin) + norm * (4 * margins.error);
      const auto rival = (splat(T(k)) != index) & (splat(T(k)) < count);
      clearance = rival ? smaller(clearance, re * e_re + im * e_im - needed) : clearance;
    }
    return {index, best_re, best_im, clearance};
  }

  static double roundings() { return 8; }

  template <class T, class Use>
  MPSKCORE_INLINE double with_support(double /*tan2*/, const Use& use) const {
    const auto with_count = [&](auto count) {
      use(one_by_one<T>([count](Lanes<T> re, Lanes<T> im, const T* extra) {
        return support(re, im, extra, count);
      }));
    };
    if (largest_ == 4) {
      with_count(std::integral_constant<Index, 4>());
    } else {
      with_count(largest_);
    }
    return 1;
  }

 private:
  template <class T>
  static MPSKCORE_INLINE Lanes<T> projection(Lanes<T> re, Lanes<T> im, const T* vertex) {
    return re * load(vertex) + im * load(vertex + width<T>);
  }

  template <class T>
  static MPSKCORE_INLINE Lanes<T> support(Lanes<T> re, Lanes<T> im, const T* extra, Index count) {
    Lanes<T> best = projection(re, im, extra);
    for (Index k = 1; k < count; ++k) {
      best = larger(best, projection(re, im, extra + 2 * k * width<T>));
    }
    return best;
  }

  Index largest_ = 1;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

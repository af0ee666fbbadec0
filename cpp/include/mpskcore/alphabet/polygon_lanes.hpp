// Polygons in vector lanes. Each row carries its own vertices, up to a size that suits most rows.
// A row with more carries its number instead, and is looked up lane by lane.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/alphabet/choice.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class PolygonLanes : public Alphabet {
 public:
  PolygonLanes() = default;
  explicit PolygonLanes(const Polygons& polygons)
      : Alphabet(polygons),
        padded_(polygons.padded_size()),
        looks_up_(padded_ < polygons.largest_size()) {}

  /// The vertices, the last repeated to fill the padded size, and then their number. If any row is
  /// looked up, two more hold 1 + its number in halves that float32 can hold, or 0 for other rows.
  Index extra_columns() const { return 2 * padded_ + (looks_up_ ? 3 : 1); }

  template <class T>
  void write_extra(Index row, T* to) const {
    const std::int64_t count = size(row);
    for (Index k = 0; k < padded_; ++k, to += 2 * width<T>) {
      const Complex vertex = symbol(row, std::min<std::int64_t>(k, count - 1));
      to[0] = T(vertex.real());
      to[width<T>] = T(vertex.imag());
    }
    to[0] = T(count);
    if (!looks_up_) return;
    const Index tag = count > padded_ ? row + 1 : 0;
    const Index high = tag / half_tag;
    to[width<T>] = T(high);
    to[2 * width<T>] = T(tag % half_tag);
  }

  template <class T>
  Choice<T> choose(Lanes<T> re, Lanes<T> im, Lanes<T> norm, const T* extra,
                   const Margins<T>& margins) const {
    using X = Lanes<T>;
    const X count = load(extra + 2 * padded_ * width<T>);
    X index{};
    X best_re = load(extra);
    X best_im = load(extra + width<T>);
    X best = re * best_re + im * best_im;
    for (Index k = 1; k < padded_; ++k) {
      const T* vertex = extra + 2 * k * width<T>;
      const X worth = projection(re, im, vertex);
      const auto better = (worth > best) & (splat(T(k)) < count);
      best = better ? worth : best;
      index = better ? splat(T(k)) : index;
      best_re = better ? load(vertex) : best_re;
      best_im = better ? load(vertex + width<T>) : best_im;
    }
    X clearance = splat(T(1));
    for (Index k = 0; k < padded_; ++k) {
      const T* vertex = extra + 2 * k * width<T>;
      const X e_re = best_re - load(vertex);
      const X e_im = best_im - load(vertex + width<T>);
      const X step = norm * square_root<T>(e_re * e_re + e_im * e_im);
      const X needed = step * (margins.reach - step * margins.margin) + norm * (4 * margins.error);
      const auto rival = (splat(T(k)) != index) & (splat(T(k)) < count);
      clearance = rival ? smaller(clearance, re * e_re + im * e_im - needed) : clearance;
    }
    Choice<T> choice{index, best_re, best_im, clearance};
    if (any_looked_up(extra)) look_up_choices(re, im, norm, extra, margins, choice);
    return choice;
  }

  static double roundings() { return 8; }

  template <class T, class Use>
  MPSKCORE_INLINE double with_support(double /*tan2*/, const Use& use) const {
    if (padded_ == 4 && !looks_up_) {
      use(one_by_one<T>(
          [](Lanes<T> re, Lanes<T> im, const T* extra) { return support(re, im, extra, 4); }));
    } else {
      use(one_by_one<T>([this](Lanes<T> re, Lanes<T> im, const T* extra) {
        const Lanes<T> best = support(re, im, extra, padded_);
        return any_looked_up(extra) ? look_up_supports(re, im, extra, best) : best;
      }));
    }
    return 1;
  }

 private:
  static constexpr Index half_tag = 1 << 16;

  template <class T>
  using Each = std::array<T, width<T>>;

  template <class T>
  static MPSKCORE_INLINE Each<T> each(Lanes<T> x) {
    Each<T> values;
    store(values.data(), x);
    return values;
  }

  template <class T>
  const T* tags(const T* extra) const {
    return extra + (2 * padded_ + 1) * width<T>;
  }

  template <class T>
  MPSKCORE_INLINE bool any_looked_up(const T* extra) const {
    return looks_up_ && lane_sum(load(tags(extra)) + load(tags(extra) + width<T>)) > 0;
  }

  /// The row of a lane that is looked up, and -1 for any other.
  template <class T>
  Index row_of(const T* extra, Index lane) const {
    return Index(tags(extra)[lane]) * half_tag + Index(tags(extra)[width<T> + lane]) - 1;
  }

  template <class T>
  MPSKCORE_NOINLINE Lanes<T> look_up_supports(Lanes<T> re, Lanes<T> im, const T* extra,
                                              Lanes<T> others) const {
    Each<T> supports = each<T>(others);
    for (Index lane = 0; lane < width<T>; ++lane) {
      const Index row = row_of(extra, lane);
      if (row < 0) continue;
      const Complex x(each<T>(re)[lane], each<T>(im)[lane]);
      supports[lane] = T(conj_times(symbol(row, nearest(row, x)), x).real());
    }
    return load(supports.data());
  }

  template <class T>
  MPSKCORE_NOINLINE void look_up_choices(Lanes<T> re, Lanes<T> im, Lanes<T> norm, const T* extra,
                                         const Margins<T>& margins, Choice<T>& choice) const {
    Each<T> index = each<T>(choice.index);
    Each<T> clearance = each<T>(choice.clearance);
    Each<T> best_re = each<T>(choice.re);
    Each<T> best_im = each<T>(choice.im);
    for (Index lane = 0; lane < width<T>; ++lane) {
      const Index row = row_of(extra, lane);
      if (row < 0) continue;
      const Complex x(each<T>(re)[lane], each<T>(im)[lane]);
      const std::int64_t k = nearest(row, x);
      index[lane] = T(k);
      best_re[lane] = T(symbol(row, k).real());
      best_im[lane] = T(symbol(row, k).imag());
      const Margins<double> wide{margins.reach, margins.margin, margins.error};
      clearance[lane] = rules_out_others(row, k, x, each<T>(norm)[lane], wide) ? 1 : -1;
    }
    choice = {load(index.data()), load(best_re.data()), load(best_im.data()),
              load(clearance.data())};
  }

  /// The test of choice.hpp for vertex k. Each e is taken in float64, so the error in Re(e* x) is
  /// in proportion to |e|.
  bool rules_out_others(Index row, std::int64_t k, Complex x, double norm,
                        const Margins<double>& margins) const {
    const std::int64_t count = size(row);
    const auto beats = [&](std::int64_t ahead, double margin) {
      const Complex e = symbol(row, k) - symbol(row, (k + ahead) % count);
      const double step = norm * std::sqrt(abs2(e));
      return conj_times(e, x).real() >= step * (margins.reach - step * margin + 2 * margins.error);
    };
    // In a convex polygon, a vertex that beats both its neighbours in the whole cap beats them all.
    if (polygons_->bisects(row) && beats(1, 0) && beats(count - 1, 0)) return true;
    if (!beats(count - 1, margins.margin)) return false;
    for (std::int64_t ahead = 1; ahead < count - 1; ++ahead) {
      if (!beats(ahead, margins.margin)) return false;
    }
    return true;
  }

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

  Index padded_ = 1;
  bool looks_up_ = false;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

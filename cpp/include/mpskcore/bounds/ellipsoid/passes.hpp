// Passes over chosen rows of the prepared problem, with lanes along each row.
//
// A Point has 2D real coordinates, and zeros up to a whole number of vectors. So a load that runs
// on into the next row does no harm.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/bounds/ellipsoid/open_rows.hpp"
#include "mpskcore/support/row_sums.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

using Point = std::vector<double>;

inline double dot(const Point& a, const Point& b) {
  return lanes_dot(a.data(), b.data(), Index(a.size()));
}

/// wᴴy, for one y and many rows w.
class Projector {
 public:
  void aim(const Point& y) {
    y_ = y;
    turned_.resize(y.size());
    for (std::size_t k = 0; k < y.size(); k += 2) {
      turned_[k] = y[k + 1];
      turned_[k + 1] = -y[k];
    }
  }

  MPSKCORE_INLINE ComplexLanes operator()(const RowGroup& group) const {
    // GCC would keep sums that start from 0 in memory.
    std::array<Lanes<double>, RowGroup::size> re;
    std::array<Lanes<double>, RowGroup::size> im;
    for (Index lane = 0; lane < RowGroup::size; ++lane) {
      re[lane] = load(group.w[lane]) * load(y_.data());
      im[lane] = load(group.w[lane]) * load(turned_.data());
    }
    for (Index k = width<double>; k < Index(y_.size()); k += width<double>) {
      const Lanes<double> y = load(&y_[k]);
      const Lanes<double> turned = load(&turned_[k]);
      for (Index lane = 0; lane < RowGroup::size; ++lane) {
        const Lanes<double> w = load(group.w[lane] + k);
        re[lane] += w * y;
        im[lane] += w * turned;
      }
    }
    return {lane_sums(re), lane_sums(im)};
  }

  /// The most by which the result is off, as a fraction of ‖w‖ ‖y‖.
  double error() const {
    const Index depth = Index(y_.size()) / width<double> + 4;
    return 1.5 * double(depth) * unit_roundoff;
  }

 private:
  Point y_, turned_;
};

/// A list of terms wₙsₙ, to be added up to within sum_rounding().
class Terms {
 public:
  /// Makes room for so many.
  void clear(Index most) {
    terms_.reserve(most + RowGroup::size);
    count_ = 0;
  }

  void push(const Complex* w, Complex s) { terms_[count_++] = {as_reals(w), s.real(), s.imag()}; }

  /// The rows whose bits are set in `wanted`. A branch for each would be a coin toss.
  MPSKCORE_INLINE void push(const RowGroup& group, const ComplexLanes& s, unsigned wanted = ~0U) {
    wanted &= (1U << unsigned(group.rows)) - 1;
    Term* to = &terms_[count_];
    for (Index lane = 0; lane < RowGroup::size; ++lane) {
      to->w = group.w[lane];
      to->re = s.at(lane).real();
      to->im = s.at(lane).imag();
      to += wanted >> unsigned(lane) & 1U;
    }
    count_ = to - terms_.data();
  }

  /// sum += the terms, of K real coordinates, and lost += what rounding took from that.
  void add_to(Point& sum, Point& lost, Index K) const {
    add_terms([this](Index i) -> const Term& { return terms_[i]; }, count_, K / 2,
              reinterpret_cast<Complex*>(sum.data()), reinterpret_cast<Complex*>(lost.data()));
  }

 private:
  Buffer<Term> terms_;
  Index count_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// Passes over chosen rows of the prepared problem, with lanes along each row.
//
// A Point has 2D real coordinates, and zeros up to a whole number of vectors. So a load that runs
// on into the next row does no harm.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/support/dense.hpp"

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

  MPSKCORE_INLINE Complex operator()(const Complex* row) const {
    const double* const w = as_reals(row);
    Lanes<double> re{};
    Lanes<double> im{};
    for (Index k = 0; k < Index(y_.size()); k += width<double>) {
      re += load(w + k) * load(&y_[k]);
      im += load(w + k) * load(&turned_[k]);
    }
    return {lane_sum(re), lane_sum(im)};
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
  void clear() { terms_.clear(); }
  MPSKCORE_INLINE void push(const Complex* row, Complex s) { terms_.push_back({as_reals(row), s}); }

  /// sum += the terms, of K real coordinates, and lost += what rounding took from that.
  void add_to(Point& sum, Point& lost, Index K) const {
    constexpr Index step = 2 * width<double>;
    const auto count = Index(terms_.size());
    for (Index first = 0; first < count; first += sum_block) {
      const Index last = std::min(count, first + sum_block);
      for (Index k = 0; k < K; k += step) {
        const Index second = k + width<double> < K ? k + width<double> : k;
        Lanes<double> low_re{};
        Lanes<double> low_im{};
        Lanes<double> high_re{};
        Lanes<double> high_im{};
        for (Index i = first; i < last; ++i) {
          const Term& term = terms_[i];
          const Lanes<double> low = load(term.w + k);
          const Lanes<double> high = load(term.w + second);
          low_re += low * term.s.real();
          low_im += low * term.s.imag();
          high_re += high * term.s.real();
          high_im += high * term.s.imag();
        }
        std::array<double, step> re;
        std::array<double, step> im;
        store(&re[0], low_re);
        store(&re[width<double>], high_re);
        store(&im[0], low_im);
        store(&im[width<double>], high_im);
        for (Index j = 0; j < std::min(step, K - k); j += 2) {
          add_compensated(sum[k + j], lost[k + j], re[j] - im[j + 1]);
          add_compensated(sum[k + j + 1], lost[k + j + 1], re[j + 1] + im[j]);
        }
      }
    }
  }

 private:
  struct Term {
    const double* w;
    Complex s;
  };

  std::vector<Term> terms_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

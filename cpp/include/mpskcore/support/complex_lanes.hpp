// A complex number in each float64 lane, with the arithmetic of numbers.hpp.
#pragma once

#include <array>

#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Re(a* b), which is a·b in the plane.
MPSKCORE_INLINE double dot(Complex a, Complex b) {
  return a.real() * b.real() + a.imag() * b.imag();
}

/// One lane of a vector that is in memory. A local one would be kept there too by this.
MPSKCORE_INLINE double& lane_in(Lanes<double>& x, Index lane) {
  return reinterpret_cast<double*>(&x)[lane];
}
MPSKCORE_INLINE double lane_in(const Lanes<double>& x, Index lane) {
  return reinterpret_cast<const double*>(&x)[lane];
}

struct ComplexLanes {
  Lanes<double> re, im;

  /// GCC assigns a whole struct in narrow pieces, which stalls the next load of a vector.
  MPSKCORE_INLINE void assign(const ComplexLanes& x) {
    re = x.re;
    im = x.im;
  }
  MPSKCORE_INLINE ComplexLanes copy() const { return {re, im}; }

  MPSKCORE_INLINE Complex at(Index lane) const {
    return {lane_of<double>(re, int(lane)), lane_of<double>(im, int(lane))};
  }

  MPSKCORE_INLINE void set(Index lane, Complex x) {
    take(lane_numbers() == double(lane), {splat(x.real()), splat(x.imag())});
  }

  /// Lane i is each(i).
  template <class Each>
  static MPSKCORE_INLINE ComplexLanes of(const Each& each) {
    std::array<double, width<double>> re;
    std::array<double, width<double>> im;
    for (Index lane = 0; lane < width<double>; ++lane) {
      const Complex x = each(lane);
      re[lane] = x.real();
      im[lane] = x.imag();
    }
    return {lanes_of([&](Index lane) { return re[lane]; }),
            lanes_of([&](Index lane) { return im[lane]; })};
  }

  MPSKCORE_INLINE ComplexLanes operator+(const ComplexLanes& x) const {
    return {re + x.re, im + x.im};
  }
  MPSKCORE_INLINE ComplexLanes operator-(const ComplexLanes& x) const {
    return {re - x.re, im - x.im};
  }
  MPSKCORE_INLINE ComplexLanes operator*(Lanes<double> x) const { return {re * x, im * x}; }

  MPSKCORE_INLINE ComplexLanes times(const ComplexLanes& x) const {
    return {re * x.re - im * x.im, re * x.im + im * x.re};
  }

  MPSKCORE_INLINE ComplexLanes conj_times(const ComplexLanes& x) const {
    return {dot(x), re * x.im - im * x.re};
  }

  MPSKCORE_INLINE Lanes<double> dot(const ComplexLanes& x) const { return re * x.re + im * x.im; }
  MPSKCORE_INLINE Lanes<double> abs2() const { return dot(*this); }
  /// |re| + |im|.
  MPSKCORE_INLINE Lanes<double> abs1() const { return magnitude(re) + magnitude(im); }

  /// Takes the lanes of x where a comparison holds.
  template <class Mask>
  MPSKCORE_INLINE void take(Mask where, const ComplexLanes& x) {
    re = where ? x.re : re;
    im = where ? x.im : im;
  }
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The scalar and matrix types of the engine, and arithmetic that the standard library does slowly.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "mpskcore/support/unaligned.hpp"

#if defined(__GNUC__) || defined(__clang__)
#define MPSKCORE_INLINE inline __attribute__((always_inline))
#define MPSKCORE_INLINE_LAMBDA __attribute__((always_inline))
#define MPSKCORE_NOINLINE __attribute__((noinline))
#else
#define MPSKCORE_INLINE inline
#define MPSKCORE_INLINE_LAMBDA
#define MPSKCORE_NOINLINE
#endif

namespace mpskcore::detail {

using Eigen::Index;
using Complex = std::complex<double>;

template <class Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
template <class Scalar>
using RowMajor = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

inline constexpr double pi = 3.141592653589793238462643383279502884;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// u: one rounding moves a number by at most this fraction.
inline constexpr double unit_roundoff = epsilon / 2;

/// No more than this many terms are ever added up plainly. See sums.hpp.
inline constexpr Index sum_block = 32;

/// Up to so many entries are added in one chain. More take several, to hide the latency of a sum.
inline constexpr Index one_chain = 8;

MPSKCORE_INLINE double square(double x) { return x * x; }
MPSKCORE_INLINE double abs2(double x) { return x * x; }
MPSKCORE_INLINE double abs2(Complex x) { return x.real() * x.real() + x.imag() * x.imag(); }

/// |x|, which needs the care of std::abs only where its square is out of range.
MPSKCORE_INLINE double length_of(Complex x) {
  const double squared = abs2(x);
  return squared > 1e-290 && squared < infinity ? std::sqrt(squared) : std::abs(x);
}

/// a b, without the recovery from NaN that operator* must attempt.
MPSKCORE_INLINE Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
MPSKCORE_INLINE double times(double a, double b) { return a * b; }

/// a* b.
MPSKCORE_INLINE Complex conj_times(Complex a, Complex b) { return times(std::conj(a), b); }
MPSKCORE_INLINE double conj_times(double a, double b) { return a * b; }

/// Calls use(size), with the size as a compile-time constant if it is 1 or 2. Loops that short cost
/// more to enter than to run.
template <class Use>
MPSKCORE_INLINE void with_size(Index size, const Use& use) {
  if (size == 1) return use(std::integral_constant<Index, 1>());
  if (size == 2) return use(std::integral_constant<Index, 2>());
  use(size);
}

/// term(first) + ... + term(last - 1), by halves, so that rounding grows with log N and not with N.
template <class Scalar, class Term>
MPSKCORE_NOINLINE Scalar pairwise_sum(Index first, Index last, Term term) {
  if (last - first > sum_block) {
    const Index middle = first + (last - first) / 2;
    return pairwise_sum<Scalar>(first, middle, term) + pairwise_sum<Scalar>(middle, last, term);
  }
  Scalar sum = 0;
  for (Index i = first; i < last; ++i) sum += term(i);
  return sum;
}

/// The same from 0, with no call where there are few terms.
template <class Scalar, class Term>
MPSKCORE_INLINE Scalar sum_of(Index count, Term term) {
  if (count > sum_block) return pairwise_sum<Scalar>(0, count, term);
  Scalar sum = 0;
  for (Index i = 0; i < count; ++i) sum += term(i);
  return sum;
}

/// aᴴb over `size` entries.
template <class Scalar>
MPSKCORE_INLINE Scalar inner(const Scalar* a, const Scalar* b, Index size) {
  return sum_of<Scalar>(size, [a, b](Index i) { return conj_times(a[i], b[i]); });
}

/// y += x factor over `size` entries.
template <class Scalar>
MPSKCORE_INLINE void add_multiple(Scalar* y, const Scalar* x, Scalar factor, Index size) {
  for (Index i = 0; i < size; ++i) y[i] += times(x[i], factor);
}

#if defined(__GNUC__) || defined(__clang__)
// A complex number fills the narrowest vector of any processor, which halves the work of these.
using Pair = double __attribute__((vector_size(16)));

MPSKCORE_INLINE Complex short_inner(const Complex* a, const Complex* b, Index size) {
  Pair along{};
  Pair across{};
  for (Index i = 0; i < size; ++i) {
    const Pair x = unaligned<Pair>(a + i)->lanes;
    const Pair y = unaligned<Pair>(b + i)->lanes;
    along += x * y;
    across += x * Pair{y[1], y[0]};
  }
  return {along[0] + along[1], across[0] - across[1]};
}

MPSKCORE_NOINLINE inline Complex long_inner(const Complex* a, const Complex* b, Index size) {
  const Index half = size / 2;
  if (size > sum_block) return long_inner(a, b, half) + long_inner(a + half, b + half, size - half);
  std::array<Pair, 2> along{};
  std::array<Pair, 2> across{};
  for (Index i = 0; i < half; ++i) {
    for (Index chain = 0; chain < 2; ++chain) {
      const Pair x = unaligned<Pair>(a + 2 * i + chain)->lanes;
      const Pair y = unaligned<Pair>(b + 2 * i + chain)->lanes;
      along[chain] += x * y;
      across[chain] += x * Pair{y[1], y[0]};
    }
  }
  along[0] += along[1];
  across[0] += across[1];
  return Complex(along[0][0] + along[0][1], across[0][0] - across[0][1]) +
         short_inner(a + 2 * half, b + 2 * half, size % 2);
}

MPSKCORE_INLINE Complex inner(const Complex* a, const Complex* b, Index size) {
  return size <= one_chain ? short_inner(a, b, size) : long_inner(a, b, size);
}

MPSKCORE_INLINE void add_multiple(double* y, const double* x, double factor, Index size) {
  for (Index i = 0; i + 1 < size; i += 2)
    unaligned<Pair>(y + i)->lanes += unaligned<Pair>(x + i)->lanes * factor;
  if (size % 2 == 1) y[size - 1] += x[size - 1] * factor;
}

MPSKCORE_INLINE void add_multiple(Complex* y, const Complex* x, Complex factor, Index size) {
  const Pair re = {factor.real(), factor.real()};
  const Pair im = {-factor.imag(), factor.imag()};
  for (Index i = 0; i < size; ++i) {
    const Pair v = unaligned<Pair>(x + i)->lanes;
    unaligned<Pair>(y + i)->lanes += v * re + Pair{v[1], v[0]} * im;
  }
}
#endif

/// Of so many real numbers. Eigen's sum has several chains, each of which stays short.
MPSKCORE_NOINLINE inline double long_squared_norm(const double* x, Index size) {
  const Index half = size / 2;
  if (size <= 2 * sum_block) return Eigen::VectorXd::Map(x, size).squaredNorm();
  return long_squared_norm(x, half) + long_squared_norm(x + half, size - half);
}

template <class Scalar>
MPSKCORE_INLINE double squared_norm(const Scalar* x, Index size) {
  constexpr Index parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  if (size > one_chain) return long_squared_norm(reinterpret_cast<const double*>(x), parts * size);
  return sum_of<double>(size, [x](Index i) { return abs2(x[i]); });
}

template <class Scalar>
void normalise(Scalar* x, Index size) {
  const double factor = 1 / std::sqrt(squared_norm(x, size));
  for (Index i = 0; i < size; ++i) x[i] *= factor;
}

/// Makes x orthogonal to a unit vector.
template <class Scalar>
void remove_component(Scalar* x, const Scalar* unit, Index size) {
  add_multiple(x, unit, -inner(unit, x, size), size);
}

/// x as a Scalar, for an x that is known to be real if Scalar is.
template <class Scalar>
Scalar narrowed(Complex x) {
  if constexpr (std::is_same_v<Scalar, Complex>) {
    return x;
  } else {
    return x.real();
  }
}

/// D complex numbers as 2D real ones, a view that the standard guarantees.
inline const double* as_reals(const Complex* x) { return reinterpret_cast<const double*>(x); }
inline double* as_reals(Complex* x) { return reinterpret_cast<double*>(x); }

/// A power of two that brings `largest` near 1. Multiplying by it rounds nothing.
inline double unit_scale(double largest) {
  if (largest == 0) return 1;
  const int exponent = std::ilogb(largest);
  return std::ldexp(1.0, exponent < -1000 ? 1000 : exponent > 1000 ? -1000 : -exponent);
}

/// x / 2^exponent, rounded up where the result is too small to keep all its digits.
inline double unscaled_up(double x, int exponent) {
  const double result = std::ldexp(x, -exponent);
  const bool exact = std::abs(result) > std::numeric_limits<double>::min();
  return exact || std::ldexp(result, exponent) >= x ? result : std::nextafter(result, infinity);
}

/// SplitMix64 (Steele, Lea and Flood, 2014). Unlike <random>'s distributions, it gives the same
/// numbers on every platform.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t bits() {
    std::uint64_t x = state_ += 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }

  Index below(Index count) {
    return static_cast<Index>(bits() % static_cast<std::uint64_t>(count));
  }

  /// Uniform on [-1, 1) in each real part.
  template <class Scalar>
  Scalar centred() {
    const double real = static_cast<double>(bits() >> 11U) * 0x1p-52 - 1;
    if constexpr (std::is_same_v<Scalar, Complex>) {
      return {real, centred<double>()};
    } else {
      return real;
    }
  }

 private:
  std::uint64_t state_;
};

}  // namespace mpskcore::detail

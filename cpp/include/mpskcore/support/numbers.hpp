// The scalar and matrix types of the engine, and arithmetic that the standard library does slowly.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <type_traits>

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

/// Long sums are taken in blocks of this many terms, so that rounding grows with N / 256, not N.
inline constexpr Index sum_block = 256;

inline double square(double x) { return x * x; }
inline double abs2(double x) { return x * x; }
inline double abs2(Complex x) { return x.real() * x.real() + x.imag() * x.imag(); }

/// a b, without the recovery from NaN that operator* must attempt.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline double times(double a, double b) { return a * b; }

/// a* b.
inline Complex conj_times(Complex a, Complex b) { return times(std::conj(a), b); }
inline double conj_times(double a, double b) { return a * b; }

/// Calls use(size), with the size as a compile-time constant if it is 1 or 2. Loops that short cost
/// more to enter than to run.
template <class Use>
void with_size(Index size, const Use& use) {
  if (size == 1) return use(std::integral_constant<Index, 1>());
  if (size == 2) return use(std::integral_constant<Index, 2>());
  use(size);
}

/// aᴴb over `size` entries.
template <class Scalar>
Scalar inner(const Scalar* a, const Scalar* b, Index size) {
  Scalar sum = 0;
  for (Index i = 0; i < size; ++i) sum += conj_times(a[i], b[i]);
  return sum;
}

/// y += x factor over `size` entries.
template <class Scalar>
void add_multiple(Scalar* y, const Scalar* x, Scalar factor, Index size) {
  for (Index i = 0; i < size; ++i) y[i] += times(x[i], factor);
}

template <class Scalar>
double squared_norm(const Scalar* x, Index size) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) sum += abs2(x[i]);
  return sum;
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

/// A sum of products, as accurate as if taken in twice the precision (Ogita, Rump and Oishi, 2005).
class AccurateSum {
 public:
  void add_product(double a, double b) {
    const double product = a * b, sum = sum_ + product, taken = sum - sum_;
    error_ += std::fma(a, b, -product) + ((sum_ - (sum - taken)) + (product - taken));
    sum_ = sum;
  }

  double value() const { return sum_ + error_; }

 private:
  double sum_ = 0, error_ = 0;
};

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

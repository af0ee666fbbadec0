// MATLAB's arrays, stored column by column, to and from the engine's, stored row by row.
#pragma once

#include <cstdint>
#include <cstring>

#include "library.hpp"

namespace gateway {

using Index = std::int64_t;

/// The .m files check what users pass, and explain what is wrong with it.
inline void require(bool holds) {
  if (!holds) raise("mpskcore:unchecked", "%s", "the gateway got arguments that it cannot convert");
}

/// Memory that the host frees when the call ends, however it ends.
template <class T>
T* allocate(Index count) {
  return static_cast<T*>(mxMalloc(sizeof(T) * std::size_t(count > 0 ? count : 1)));
}

inline Index count_of(const mxArray* array) { return Index(mxGetNumberOfElements(array)); }

inline double scalar(const mxArray* array) {
  require(mxIsDouble(array) && !mxIsComplex(array) && !mxIsSparse(array) && count_of(array) == 1);
  return mxGetScalar(array);
}

/// The number of phases.
inline Index order_of(const mxArray* array) {
  const double M = scalar(array);
  require(M >= 1 && M <= double(Index(1) << 53) && M == double(Index(M)));
  return Index(M);
}

inline const mxArray* field(const mxArray* fields, const char* name) {
  require(mxIsStruct(fields) && count_of(fields) == 1);
  return mxGetField(fields, 0, name);
}

/// The stored entries of a double array as pairs, with each page of `height` x `width` transposed.
inline const double* pairs_by_rows(const mxArray* array, Index height, Index width, Index pages) {
  require(mxIsDouble(array));
  const auto* const real = static_cast<const double*>(mxGetData(array));
#if MX_HAS_INTERLEAVED_COMPLEX
  const double* const imaginary = mxIsComplex(array) ? real + 1 : nullptr;
  const Index step = imaginary != nullptr ? 2 : 1;
  if (imaginary != nullptr && width == 1) return real;
#else
  const double* const imaginary = mxIsComplex(array) ? mxGetPi(array) : nullptr;
  const Index step = 1;
#endif
  auto* const pairs = allocate<double>(2 * height * width * pages);
  double* to = pairs;
  for (Index page = 0; page < pages; ++page) {
    for (Index row = 0; row < height; ++row) {
      for (Index column = 0; column < width; ++column) {
        const Index at = step * ((page * width + column) * height + row);
        *to++ = real[at];
        *to++ = imaginary != nullptr ? imaginary[at] : 0;
      }
    }
  }
  return pairs;
}

inline const double* pairs_of(const mxArray* array) {
  require(!mxIsSparse(array));
  return pairs_by_rows(array, count_of(array), 1, 1);
}

template <class Whole, class Number>
const Whole* as_indices(const Number* numbers, Index count) {
  auto* const indices = allocate<Whole>(count);
  for (Index i = 0; i < count; ++i) indices[i] = Whole(numbers[i]);
  return indices;
}

inline const double* reals_of(const mxArray* array) {
  require(mxIsDouble(array) && !mxIsComplex(array) && !mxIsSparse(array));
  return static_cast<const double*>(mxGetData(array));
}

inline const Index* indices_of(const mxArray* array) {
  return as_indices<Index>(reals_of(array), count_of(array));
}

/// A complex matrix that takes over `pairs`, which came from allocate().
inline mxArray* complex_matrix(double* pairs, Index height, Index width) {
#if MX_HAS_INTERLEAVED_COMPLEX
  mxArray* const matrix = mxCreateDoubleMatrix(0, 0, mxCOMPLEX);
  mxSetComplexDoubles(matrix, reinterpret_cast<mxComplexDouble*>(pairs));
  mxSetM(matrix, height);
  mxSetN(matrix, width);
#else
  mxArray* const matrix = mxCreateDoubleMatrix(height, width, mxCOMPLEX);
  double* const real = mxGetPr(matrix);
  double* const imaginary = mxGetPi(matrix);
  for (Index i = 0; i < height * width; ++i) {
    real[i] = pairs[2 * i];
    imaginary[i] = pairs[2 * i + 1];
  }
#endif
  return matrix;
}

/// A real matrix whose entry i, counted down the columns, is entry(i).
template <class Entry>
mxArray* real_matrix(Index height, Index width, const Entry& entry) {
  mxArray* const matrix = mxCreateUninitNumericMatrix(height, width, mxDOUBLE_CLASS, mxREAL);
  auto* const to = static_cast<double*>(mxGetData(matrix));
  for (Index i = 0; i < height * width; ++i) to[i] = double(entry(i));
  return matrix;
}

/// Room for the answers to `count` problems, each with so many sequences and further numbers.
struct Reply : abi::Answers {
  Reply(Index length, Index problems, Index listed, Index further)
      : abi::Answers{nullptr, nullptr, allocate<abi::Outcome>(problems), nullptr, further, listed},
        N(length * (abi::lists_fit(problems, listed, length) ? listed : 0)),
        count(problems) {
    if (N == 0) return;
    s = allocate<double>(2 * N * count);
    indices = allocate<Index>(N * count);
    extra = allocate<double>(further * count);
    std::memset(extra, 0, sizeof(double) * std::size_t(further * count));
  }

  /// s and value, and if more are wanted, the indices and a column of facts for each problem:
  /// lower_bound, upper_bound, status, method and the further numbers.
  void hand_over(int wanted, mxArray** out) const {
    require(wanted == 2 || wanted == 4);
    out[0] = complex_matrix(s, N, count);
    out[1] = real_matrix(1, count, [this](Index k) { return outcomes[k].value; });
    if (wanted == 2) return;
    out[2] = real_matrix(N, count, [this](Index i) { return indices[i]; });
    const Index height = 4 + extra_count;
    out[3] = real_matrix(height, count, [this, height](Index i) {
      const abi::Outcome& own = outcomes[i / height];
      // NOLINTNEXTLINE(modernize-avoid-c-arrays)
      const double facts[] = {own.lower_bound, own.upper_bound, double(own.status),
                              double(own.method)};
      return i % height < 4 ? facts[i % height] : extra[i / height * extra_count + i % height - 4];
    });
  }

  Index N;  ///< of all of a problem's sequences together, which share its column
  Index count;
};

}  // namespace gateway

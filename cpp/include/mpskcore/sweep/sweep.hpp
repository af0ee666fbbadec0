// method = "sweep": rank one (Mackenthun, 1994).
//
// Let yₙ = wₙsₙ, with each symbol decided at c = 1. As c turns through 2π/M, every row steps once
// to its next symbol, in order of the phase of yₙ. So the N candidates are
//
//   Σyₙ + (exp(2πj/M) - 1) (the sum of the first i of the yₙ).
//
// Rows of nearly equal phase move z along a nearly straight line, where |z| peaks at an end. So the
// rows are put in buckets of phase, and only buckets that could hold the optimum are looked into.
// That takes linear time.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "mpskcore/problem/problem.hpp"
#include "mpskcore/problem/psk.hpp"
#include "mpskcore/problem/result.hpp"

namespace mpskcore::detail {

class Sweep {
 public:
  /// Replaces each row wₙ by yₙ, which leaves the problem as it was.
  void solve(Problem& problem, const Psk& psk, Incumbent& best) {
    turn_ = psk.symbol(0, 1) - 1.0;
    Complex z = 0;
    Complex* const y = problem.rows.data();
    each_block(y, problem.N, [&](Index first, Index length, Block& re, Block& im) {
      for (Index i = 0; i < length; i += width<double>) {
        const auto at = psk.locate<double>(load(&re[i]), -load(&im[i]));
        store(&re[i], at.along), store(&im[i], -at.across);
      }
      Complex part = 0;
      for (Index i = 0; i < length; ++i) part += y[first + i] = Complex(re[i], im[i]);
      z += part;
    });
    best.offer(&z);
    const Complex edge = root_of_unity(1, 2 * psk.symmetry());
    const double highest = key(edge.real(), edge.imag());
    walk(y, problem.N, -highest, 2 * highest, z, best);
  }

 private:
  using X = Lanes<double>;
  using Block = std::array<double, sum_block + width<double>>;

  struct Bucket {
    Complex sum, start;
    std::int32_t count = 0;
    std::int32_t next = -1;  ///< where its next row goes, if it is kept
  };

  /// Rises with the phase of y, at least half as fast.
  template <class T>
  static T key(T re, T im) {
    return im / (re + magnitude(im));
  }

  /// Calls use(first, length, re, im) with the parts of each block of y, ready for vector lanes.
  template <class Use>
  static void each_block(const Complex* y, Index count, const Use& use) {
    Block re, im;
    for (Index first = 0; first < count; first += sum_block) {
      const Index length = std::min(sum_block, count - first);
      for (Index i = 0; i < length; ++i) re[i] = y[first + i].real(), im[i] = y[first + i].imag();
      store(&re[length], splat(1.0)), store(&im[length], X{});
      use(first, length, re, im);
    }
  }

  /// Takes `count` steps from z. Their keys run from `lowest` over `range`.
  void walk(Complex* y, Index count, double lowest, double range, Complex z, Incumbent& best) {
    if (count <= 96) {
      // Keys are stored, since a comparison that rounded differently each time could derail a sort.
      sorted_.resize(count);
      for (Index i = 0; i < count; ++i) sorted_[i] = {key(y[i].real(), y[i].imag()), i};
      std::sort(sorted_.begin(), sorted_.end());
      for (const auto& step : sorted_) best.offer(&(z += times(turn_, y[step.second])));
      return;
    }
    if (range < 1e-14) return;  // a straight line, whose ends are known
    const Index size = std::clamp<Index>(count / 8, 16, 1024);
    const double spacing = range / double(size), density = 1 / spacing;
    Buffer<std::int16_t> place;
    place.reserve(count);
    std::vector<Bucket> buckets(size);
    each_block(y, count, [&](Index first, Index length, Block& re, Block& im) {
      for (Index i = 0; i < length; i += width<double>) {
        const X at = (key(load(&re[i]), load(&im[i])) - lowest) * density;
        store(&re[i], smaller(larger(at, X{}), splat(double(size - 1))));
      }
      for (Index i = 0; i < length; ++i) {
        Bucket& bucket = buckets[place[first + i] = std::int16_t(re[i])];
        bucket.sum += y[first + i];
        ++bucket.count;
      }
    });
    for (Bucket& bucket : buckets) {
      bucket.start = z;
      best.offer(&(z += times(turn_, bucket.sum)));
    }
    std::int32_t kept = 0;
    for (Bucket& bucket : buckets) {
      // The path turns one way, by at most α = 2 spacing <= 1/4. So it keeps within
      // tan(α/2) / 2 of its chord's length from that chord.
      const Complex move = times(turn_, bucket.sum);
      const double ends = std::sqrt(std::max(abs2(bucket.start), abs2(bucket.start + move)));
      const double bound = ends + 0.51 * spacing * std::sqrt(abs2(move));
      if (bucket.count < 2 || bound <= best.value * (1 + tie_tolerance)) continue;
      bucket.next = kept;
      kept += bucket.count;
    }
    std::vector<Complex> inner(kept);
    for (Index i = 0; i < count && kept > 0; ++i) {
      Bucket& bucket = buckets[place[i]];
      if (bucket.next >= 0) inner[bucket.next++] = y[i];
    }
    for (Index b = 0; b < size; ++b) {
      const Bucket& bucket = buckets[b];
      if (bucket.next < 0) continue;
      walk(&inner[bucket.next - bucket.count], bucket.count, lowest + double(b) * spacing, spacing,
           bucket.start, best);
    }
  }

  std::vector<std::pair<double, Index>> sorted_;
  Complex turn_;
};

}  // namespace mpskcore::detail

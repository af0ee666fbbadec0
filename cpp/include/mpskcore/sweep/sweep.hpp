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
#include <vector>

#include "mpskcore/problem/problem.hpp"
#include "mpskcore/problem/psk.hpp"
#include "mpskcore/problem/result.hpp"

namespace mpskcore::detail {

class Sweep {
 public:
  void solve(const Problem& problem, const Psk& psk, Incumbent& best) {
    using X = Lanes<double>;
    turn_ = psk.symbol(0, 1) - 1.0;
    Step* const steps = steps_.reserve(problem.N);
    Complex z = 0;
    X lowest = splat(1.0), highest = splat(-1.0);
    std::array<double, sum_block + width<double>> re, im, key;
    for (Index first = 0; first < problem.N; first += sum_block) {
      const Index count = std::min(sum_block, problem.N - first);
      const Complex* const w = problem.row(first);
      for (Index i = 0; i < count; ++i) re[i] = w[i].real(), im[i] = -w[i].imag();
      store(&re[count], splat(re[0])), store(&im[count], splat(im[0]));
      for (Index i = 0; i < count; i += width<double>) {
        const auto at = psk.locate<double>(load(&re[i]), load(&im[i]));
        const X phase = -at.across / (at.along + magnitude(at.across));
        lowest = smaller(lowest, phase), highest = larger(highest, phase);
        store(&re[i], at.along), store(&im[i], -at.across), store(&key[i], phase);
      }
      Complex part = 0;
      for (Index i = 0; i < count; ++i) {
        steps[first + i] = {{re[i], im[i]}, key[i]};
        part += Complex(re[i], im[i]);
      }
      z += part;
    }
    store(re.data(), lowest), store(im.data(), highest);
    best.offer(&z);
    walk(steps, problem.N, *std::min_element(re.begin(), re.begin() + width<double>),
         *std::max_element(im.begin(), im.begin() + width<double>), z, best);
  }

 private:
  struct Step {
    Complex y;
    double key;  ///< rises with the phase of y, at least half as fast
  };

  struct Bucket {
    Complex sum, start;
    Index count = 0;
    Index next = -1;  ///< where its next step goes, if it is kept
  };

  /// Takes `count` steps from z. Their keys run from `lowest` to `highest`.
  void walk(Step* steps, Index count, double lowest, double highest, Complex z, Incumbent& best) {
    if (count <= 96) {
      std::sort(steps, steps + count, [](const Step& a, const Step& b) { return a.key < b.key; });
      for (Index i = 0; i < count; ++i) best.offer(&(z += times(turn_, steps[i].y)));
      return;
    }
    if (highest - lowest < 1e-14) return;  // a straight line, whose ends are known
    const Index size = std::clamp<Index>(count / 8, 16, 256);
    const double spacing = (highest - lowest) / double(size), density = 1 / spacing;
    const auto bucket_of = [=](const Step& step) {
      return std::min(Index((step.key - lowest) * density), size - 1);
    };
    std::vector<Bucket> buckets(size);
    for (Index i = 0; i < count; ++i) {
      Bucket& bucket = buckets[bucket_of(steps[i])];
      bucket.sum += steps[i].y;
      ++bucket.count;
    }
    for (Bucket& bucket : buckets) {
      bucket.start = z;
      best.offer(&(z += times(turn_, bucket.sum)));
    }
    Index kept = 0;
    for (Bucket& bucket : buckets) {
      // Phases in a bucket differ by at most 2 spacing <= 1/4, which bounds the path's bulge.
      const Complex move = times(turn_, bucket.sum);
      const double ends = std::sqrt(std::max(abs2(bucket.start), abs2(bucket.start + move)));
      const double bound = ends + 2 * spacing * std::sqrt(abs2(move));
      if (bucket.count < 2 || bound <= best.value * (1 + tie_tolerance)) continue;
      bucket.next = kept;
      kept += bucket.count;
    }
    std::vector<Step> inner(kept);
    for (Index i = 0; i < count; ++i) {
      Bucket& bucket = buckets[bucket_of(steps[i])];
      if (bucket.next >= 0) inner[bucket.next++] = steps[i];
    }
    for (const Bucket& bucket : buckets) {
      if (bucket.next < 0) continue;
      Step* const first = inner.data() + bucket.next - bucket.count;
      const auto [low, high] = std::minmax_element(
          first, first + bucket.count, [](const Step& a, const Step& b) { return a.key < b.key; });
      walk(first, bucket.count, low->key, high->key, bucket.start, best);
    }
  }

  Buffer<Step> steps_;
  Complex turn_;
};

}  // namespace mpskcore::detail

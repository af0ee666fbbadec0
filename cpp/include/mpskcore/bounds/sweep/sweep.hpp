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
//
// With any polygons, a row steps along an edge when c passes its normal. So the steps are the edges
// times their rows, in order of phase, and c goes round by sectors.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "mpskcore/alphabet/polygons.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/model/budget.hpp"
#include "mpskcore/prepare/prepared.hpp"
#include "mpskcore/result.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Sweep {
 public:
  /// Offers the best Σ scale wₙsₙ. Only the few rows that need a closer look are copied.
  void solve(const Complex* w, Index N, double scale, const PskLanes& psk, Incumbent& best) {
    turn_ = psk.symbol(0, 1) - 1.0;
    const auto decided = [&](X& re, X& im) {
      const auto at = psk.locate<double>(re * scale, im * -scale);
      re = at.along;
      im = -at.across;
    };
    const Complex edge = root_of_unity(1, 2 * psk.symmetry());
    const double highest = key(edge.real(), edge.imag());
    if (N > few) return walk_buckets(w, N, decided, -highest, 2 * highest, std::nullopt, best);
    few_.assign(w, w + N);
    map_in_place(few_.data(), N, decided);
    const auto z = sum_of<Complex>(N, [y = few_.data()](Index n) { return y[n]; });
    best.offer(&z);
    walk_sorted(few_.data(), N, z, best);
  }

  /// Offers the best Σ wₙsₙ of a problem with one axis. It may throw Expired.
  void solve(const Prepared& problem, const Polygons& polygons, const Budget& budget,
             Incumbent& best) {
    const Index N = problem.N;
    const Index sectors = std::clamp<Index>(N * polygons.padded_size() / sector_steps, 4, 64);
    const Complex edge = root_of_unity(1, 2 * sectors);
    const double highest = key(edge.real(), edge.imag());
    at_.resize(N);
    for (Index n = 0; n < N; ++n)
      at_[n] = polygons.nearest(problem.origin[n], std::conj(problem.rows[n]));
    for (Index sector = 0; sector < sectors; ++sector) {
      // A step is a quarter turn ahead of the c at which it is taken.
      turn_ = times(Complex(0, 1), root_of_unity(2 * sector + 1, 2 * sectors));
      const Complex z =
          list_steps(problem, polygons, root_of_unity((sector + 1) % sectors, sectors), budget);
      const auto count = Index(few_.size());
      best.offer(&z);
      if (count <= few) walk_sorted(few_.data(), count, z, best);
      if (count > few)
        walk_buckets(few_.data(), count, Unchanged(), -highest, 2 * highest, z, best);
    }
  }

 private:
  using X = Lanes<double>;
  static constexpr Index block = 256;
  using Block = std::array<double, block + width<double>>;

  /// So many steps of polygons stay in the cache.
  static constexpr Index sector_steps = 1 << 15;

  /// So many rows are sorted.
  static constexpr Index few = 96;

  struct alignas(32) Bucket {
    Complex sum;  ///< of its last rows, which move to its Total in blocks, and at the end of all
    std::int32_t count = 0;
    std::int32_t next = -1;  ///< where its next row goes, if it is kept
  };

  /// A compensated sum.
  struct Total {
    Complex sum, lost;

    void add(Complex term) { add_compensated(sum, lost, term); }
    Complex value() const { return sum + lost; }
  };

  /// Rises with the phase of y, at least half as fast. It is 0 for a row of zeros.
  template <class T>
  static T key(T re, T im) {
    return im / (re + magnitude(im) + 1e-300);
  }

  /// Calls use(first, length, re, im) with the parts of each block of w, after map(re, im).
  template <class Map, class Use>
  static void each_block(const Complex* w, Index count, const Map& map, const Use& use) {
    Block re;
    Block im;
    for (Index first = 0; first < count; first += block) {
      const Index length = std::min(block, count - first);
      const double* const parts = as_reals(w + first);
      for (Index i = 0; i < length; ++i) {
        re[i] = parts[2 * i];
        im[i] = parts[2 * i + 1];
      }
      store(&re[length], X{});
      store(&im[length], X{});
      for (Index i = 0; i < length; i += width<double>) {
        X x = load(&re[i]);
        X y = load(&im[i]);
        map(x, y);
        store(&re[i], x);
        store(&im[i], y);
      }
      use(first, length, re, im);
    }
  }

  template <class Map>
  static void map_in_place(Complex* w, Index count, const Map& map) {
    each_block(w, count, map, [&](Index first, Index length, const Block& re, const Block& im) {
      for (Index i = 0; i < length; ++i) w[first + i] = Complex(re[i], im[i]);
    });
  }

  struct Unchanged {
    void operator()(X& /*re*/, X& /*im*/) const {}
  };

  /// Moves each row on to the vertex that c decides, and lists its steps over turn_. Returns the
  /// total before them. A gain that may be only rounding could lead the wrong way round, and so
  /// waits.
  Complex list_steps(const Prepared& problem, const Polygons& polygons, Complex c,
                     const Budget& budget) {
    few_.clear();
    Total before;
    for (Index n = 0; n < problem.N; ++n) {
      poll_rows(budget, n, 64);
      const Polygon& polygon = polygons.of(problem.origin[n]);
      const Complex w = problem.rows[n];
      const Complex x = conj_times(w, c);
      before.add(times(w, polygon[at_[n]]));
      const Index last = polygons.nearest(problem.origin[n], x);
      const double gain = conj_times(polygon[last] - polygon[at_[n]], x).real();
      if (gain <= 16 * epsilon * problem.norms[n]) continue;
      const Complex turned = conj_times(turn_, w);
      for (Index& k = at_[n]; k != last;) {
        const Complex from = polygon[k];
        k = k + 1 < Index(polygon.size()) ? k + 1 : 0;
        few_.push_back(times(turned, polygon[k] - from));
      }
    }
    return before.value();
  }

  /// Takes `count` steps from z.
  void walk_sorted(const Complex* y, Index count, Complex z, Incumbent& best) {
    // Keys are stored, since a comparison that rounded differently each time could derail a sort.
    sorted_.resize(count);
    for (Index i = 0; i < count; ++i) sorted_[i] = {key(y[i].real(), y[i].imag()), i};
    std::sort(sorted_.begin(), sorted_.end());
    Total path{z, 0};
    for (const auto& step : sorted_) {
      path.add(times(turn_, y[step.second]));
      z = path.value();
      best.offer(&z);
    }
  }

  /// The same for the steps y = map(w), whose keys run from `lowest` over `range`. The walk starts
  /// from their own sum if it has no `start`.
  template <class Map>
  void walk_buckets(const Complex* w, Index count, const Map& map, double lowest, double range,
                    std::optional<Complex> start, Incumbent& best) {
    const Index size = std::clamp<Index>(count / 8, 16, 1024);
    const double spacing = range / double(size);
    const double density = 1 / spacing;
    Buffer<std::int16_t> place;
    place.reserve(count);
    std::vector<Bucket> buckets(size);
    std::vector<Complex> ends(size + 1);
    std::vector<Total> totals(size);
    each_block(w, count, map, [&](Index first, Index length, const Block& re, const Block& im) {
      Block at;
      for (Index i = 0; i < length; i += width<double>) {
        const X from_lowest = (key(load(&re[i]), load(&im[i])) - lowest) * density;
        store(&at[i], smaller(larger(from_lowest, X{}), splat(double(size - 1))));
      }
      std::int16_t* const own = &place[first];
      for (Index i = 0; i < length; ++i) own[i] = std::int16_t(at[i]);
      for (Index i = 0; i < length; ++i) {
        Bucket& bucket = buckets[own[i]];
        bucket.sum += Complex(re[i], im[i]);
        if (++bucket.count % sum_block == 0) totals[own[i]].add(std::exchange(bucket.sum, 0.0));
      }
    });
    Total all;
    for (Index b = 0; b < size; ++b) all.add(buckets[b].sum += totals[b].value());
    Total path{ends[0] = start.value_or(all.value()), 0};
    best.offer(ends.data());
    for (Index b = 0; b < size; ++b) {
      path.add(times(turn_, buckets[b].sum));
      ends[b + 1] = path.value();
      best.offer(&ends[b + 1]);
    }
    std::int32_t kept = 0;
    for (Index b = 0; b < size; ++b) {
      // The path turns one way, by at most α = 2 spacing <= 1/4. So it keeps within
      // tan(α/2) / 2 of its chord's length from that chord.
      const double bound = std::sqrt(std::max(abs2(ends[b]), abs2(ends[b + 1]))) +
                           0.51 * spacing * std::sqrt(abs2(times(turn_, buckets[b].sum)));
      if (buckets[b].count < 2 || bound <= best.value * (1 + tie_tolerance)) continue;
      buckets[b].next = kept;
      kept += buckets[b].count;
    }
    std::vector<Complex> inner(kept);
    for (Index i = 0; i < count && kept > 0; ++i) {
      Bucket& bucket = buckets[place[i]];
      if (bucket.next >= 0) inner[bucket.next++] = w[i];
    }
    map_in_place(inner.data(), kept, map);
    for (Index b = 0; b < size; ++b) {
      const Bucket& bucket = buckets[b];
      if (bucket.next < 0) continue;
      const Complex* const y = &inner[bucket.next - bucket.count];
      if (bucket.count <= few) {
        walk_sorted(y, bucket.count, ends[b], best);
      } else if (spacing >= 1e-14) {  // or else a straight line, whose ends are known
        walk_buckets(y, bucket.count, Unchanged(), lowest + double(b) * spacing, spacing, ends[b],
                     best);
      }
    }
  }

  std::vector<Complex> few_;
  std::vector<Index> at_;  ///< by row: its polygon's vertex
  std::vector<std::pair<double, Index>> sorted_;
  Complex turn_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

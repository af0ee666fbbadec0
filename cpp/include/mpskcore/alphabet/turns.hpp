// The common turns that map every row's set of points onto itself, and the points that repeat.
//
// With no offset such a turn leaves ‖Vᴴs‖ as it is, so a list counts the sequences that it links
// once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/alphabet/alphabets.hpp"

namespace mpskcore::detail {

class Turns {
 public:
  /// How far a turned point may be from the one that it stands for, over the set's radius.
  static constexpr double tolerance = 16 * epsilon;

  /// Without `turning`, only the repeats are found.
  Turns(const Alphabets& alphabets, bool turning) : alphabets_(alphabets) {
    Index common = 0;
    for (std::size_t i = 0; i < alphabets.points.size(); ++i) {
      const Set& set =
          sets_.emplace_back(alphabets.points[i], alphabets.hulls[i].scale, alphabets.radii[i]);
      common = std::gcd(common, Index(set.sorted.size()) - (set.origin >= 0 ? 1 : 0));
    }
    for (order_ = turning ? common : 1; order_ > 1; --order_) {
      const auto is_closed = [this](Set& set) { return set.find_orbits(order_); };
      if (common % order_ == 0 && std::all_of(sets_.begin(), sets_.end(), is_closed)) return;
    }
    order_ = 1;
  }

  /// The turns are by multiples of 2π over this.
  Index order() const { return order_; }

  /// The first of the row's points that equals point k.
  std::int64_t first_of(Index row, std::int64_t k) const { return of(row).first[k]; }

  /// Of N rows, with repeats and turns counted once. The origins alone are not moved by a turn.
  double count_sequences(Index N) const {
    double all = 1;
    double unmoved = 1;
    for (Index n = 0; n < N; ++n) {
      all *= double(of(n).sorted.size());
      unmoved *= of(n).origin >= 0 ? 1 : 0;
    }
    return (all - unmoved) / double(order_) + unmoved;
  }

  /// Turns a sequence until its first point other than 0 has the lowest index that it can.
  void normalise(std::int64_t* indices, Index N) const {
    Index back = -1;
    for (Index n = 0; n < N; ++n) {
      const Set& set = of(n);
      indices[n] = set.first[indices[n]];
      if (order_ == 1 || indices[n] == set.origin) continue;
      const Index place = set.places[indices[n]];
      const Index step = place % order_;
      if (back < 0) back = step;
      indices[n] = set.orbits[place - back + (step < back ? order_ : 0)];
    }
  }

 private:
  struct Set {
    Set(const Eigen::VectorXcd& given, double scale, double radius)
        : points(given * scale), reach(tolerance * (radius * scale)), first(given.size()) {
      std::vector<Index> order(given.size());
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(),
                       [&](Index a, Index b) { return key(given[a]) < key(given[b]); });
      for (const Index k : order) {
        if (sorted.empty() || given[sorted.back()] != given[k]) sorted.push_back(k);
        first[k] = sorted.back();
        if (given[k] == 0.0) origin = first[k];
      }
    }

    /// Returns false if some point's turn is not in the set.
    bool find_orbits(Index order) {
      orbits.clear();
      places.assign(first.size(), -1);
      for (Index k = 0; k < Index(first.size()); ++k) {
        if (first[k] != k || k == origin || places[k] >= 0) continue;
        for (Index turn = 0; turn < order; ++turn) {
          const Index found =
              turn == 0 ? k : free_point_near(times(points[k], root_of_unity(turn, order)));
          if (found < 0) return false;
          places[found] = Index(orbits.size());
          orbits.push_back(found);
        }
      }
      return true;
    }

    /// Or -1.
    Index free_point_near(Complex x) const {
      const auto is_before = [this](Index k, double real) { return points[k].real() < real; };
      auto at = std::lower_bound(sorted.begin(), sorted.end(), x.real() - reach, is_before);
      for (; at != sorted.end() && points[*at].real() <= x.real() + reach; ++at) {
        if (*at != origin && places[*at] < 0 && abs2(points[*at] - x) <= square(reach)) return *at;
      }
      return -1;
    }

    static std::pair<double, double> key(Complex x) { return {x.real(), x.imag()}; }

    Eigen::VectorXcd points;  ///< near 1
    double reach;
    std::vector<Index> first;   ///< by point
    std::vector<Index> sorted;  ///< the points that are no repeat, by their real parts
    Index origin = -1;          ///< the point 0
    std::vector<Index> orbits;  ///< each from its lowest index, in the order of the turns
    std::vector<Index> places;  ///< of each point in those
  };

  const Set& of(Index row) const { return sets_[alphabets_.set_of(row)]; }

  const Alphabets& alphabets_;
  std::vector<Set> sets_;
  Index order_ = 1;
};

}  // namespace mpskcore::detail

// Any finite alphabet, one for each row.
//
// ‖z‖ is convex in each symbol, so only the vertices of an alphabet's convex hull matter.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Vertices within the unit circle.
using Polygon = std::vector<Complex>;

class Polygons {
 public:
  /// Row n takes its symbol from polygons[of_row[n]].
  Polygons(std::vector<Polygon> polygons, std::vector<Index> of_row)
      : polygons_(std::move(polygons)), of_row_(std::move(of_row)) {
    for (const Polygon& polygon : polygons_) largest_ = std::max(largest_, Index(polygon.size()));
  }

  std::int64_t largest_size() const { return largest_; }
  std::int64_t size(Index row) const { return Index(polygons_[of_row_[row]].size()); }
  Complex symbol(Index row, std::int64_t k) const { return polygons_[of_row_[row]][k]; }

  std::int64_t nearest(Index row, Complex x, double curvature = 0) const {
    const Polygon& polygon = polygons_[of_row_[row]];
    const auto worth = [&](Complex s) { return 2 * conj_times(s, x).real() + curvature * abs2(s); };
    const auto worse = [&](Complex a, Complex b) { return worth(a) < worth(b); };
    return std::max_element(polygon.begin(), polygon.end(), worse) - polygon.begin();
  }

  double cost() const { return 3 * static_cast<double>(largest_); }

 private:
  std::vector<Polygon> polygons_;
  std::vector<Index> of_row_;
  Index largest_ = 1;
};

}  // namespace mpskcore::detail

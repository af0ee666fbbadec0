// Any finite alphabet, one for each row.
//
// ‖z‖ is convex in each symbol, so only the vertices of an alphabet's convex hull matter. A vertex
// is the best for the directions between the normals of its two edges, so bisection finds it.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "mpskcore/support/numbers.hpp"
#include "mpskcore/tuning/prepare.hpp"

namespace mpskcore::detail {

/// Vertices within the unit circle, anticlockwise.
using Polygon = std::vector<Complex>;

/// The outward normals of a polygon's edges, in the order of their angles.
class Normals {
 public:
  /// They are left out for a small polygon, and for one that rounding has kept from being strictly
  /// convex.
  explicit Normals(const Polygon& polygon) {
    const auto size = Index(polygon.size());
    if (size < PolygonTuning::fewest_to_bisect) return;
    for (Index k = 0; k < size; ++k) {
      const Complex edge = polygon[(k + 1) % size] - polygon[k];
      angles_.push_back(angle_of({edge.imag(), -edge.real()}));
    }
    first_ = std::min_element(angles_.begin(), angles_.end()) - angles_.begin();
    std::rotate(angles_.begin(), angles_.begin() + first_, angles_.end());
    bool convex = angles_[0] + 4 - angles_.back() > least_turn;
    for (Index k = 1; k < size; ++k) convex = convex && angles_[k] - angles_[k - 1] > least_turn;
    if (!convex) angles_.clear();
  }

  bool empty() const { return angles_.empty(); }

  /// The vertex that reaches farthest along x, or by rounding one beside it.
  Index vertex(Complex x) const {
    const double angle = angle_of(x);
    const auto size = Index(angles_.size());
    Index below = 0;
    for (Index left = size; left > 1; left -= left / 2) {
      below += angles_[below + left / 2] < angle ? left / 2 : 0;
    }
    const Index k = first_ + below + (angles_[below] < angle ? 1 : 0);
    return k < size ? k : k - size;
  }

 private:
  /// Far more than the rounding of angle_of().
  static constexpr double least_turn = 1e-13;

  /// Rises from -2 to 2 as arg x does from -π to π, with no trigonometry.
  static double angle_of(Complex x) {
    const double length = std::abs(x.real()) + std::abs(x.imag());
    return length > 0 ? std::copysign(1 - x.real() / length, x.imag()) : 0;
  }

  std::vector<double> angles_;
  Index first_ = 0;  ///< the vertex at which the first of those edges starts
};

class Polygons {
 public:
  /// Row n takes its symbol from polygons[of_row[n]].
  Polygons(std::vector<Polygon> polygons, std::vector<Index> of_row)
      : polygons_(std::move(polygons)), of_row_(std::move(of_row)) {
    for (const Polygon& polygon : polygons_) {
      largest_ = std::max(largest_, Index(polygon.size()));
      normals_.emplace_back(polygon);
    }
    choose_padded_size();
  }

  std::int64_t largest_size() const { return largest_; }
  /// The number of vertices that each row carries in vector lanes. Larger polygons stay here.
  std::int64_t padded_size() const { return padded_; }
  std::int64_t size(Index row) const { return Index(polygons_[of_row_[row]].size()); }
  const Polygon& of(Index row) const { return polygons_[of_row_[row]]; }
  Complex symbol(Index row, std::int64_t k) const { return of(row)[k]; }

  /// Whether the row's polygon is large and strictly convex.
  bool bisects(Index row) const { return !normals_[of_row_[row]].empty(); }

  std::int64_t nearest(Index row, Complex x, double curvature = 0) const {
    const Polygon& polygon = polygons_[of_row_[row]];
    const auto worth = [&](Complex s) { return 2 * conj_times(s, x).real() + curvature * abs2(s); };
    if (x == 0.0 && curvature == 0) return 0;
    if (!bisects(row)) {
      const auto worse = [&](Complex a, Complex b) { return worth(a) < worth(b); };
      return std::max_element(polygon.begin(), polygon.end(), worse) - polygon.begin();
    }
    // Re(s* x) falls on both sides of its peak, and the curvature adds no more than itself.
    const auto size = Index(polygon.size());
    const Index peak = normals_[of_row_[row]].vertex(x);
    Index best = peak;
    double most = worth(polygon[peak]);
    for (const Index step : {Index(1), size - 1}) {
      for (Index k = peak; (k += step - (k + step < size ? 0 : size)) != peak;) {
        if (2 * conj_times(polygon[k], x).real() + std::max(curvature, 0.0) <= most) break;
        if (worth(polygon[k]) > most) {
          best = k;
          most = worth(polygon[k]);
        }
      }
    }
    return best;
  }

  double cost() const { return 3 * vertices_per_row_; }

 private:
  /// Padding costs every row, and a polygon that is left out costs only its own, but more.
  void choose_padded_size() {
    std::vector<double> left_out(largest_ + 1);  // the cost of the rows of each size
    for (Index row = 0; row < Index(of_row_.size()); ++row) {
      left_out[size(row)] += bisects(row) ? PolygonTuning::bisection_cost
                                          : PolygonTuning::scalar_vertex_cost * double(size(row));
    }
    padded_ = largest_;
    vertices_per_row_ = double(largest_);
    double larger = 0;
    for (Index size = largest_ - 1; size >= 1; --size) {
      larger += left_out[size + 1];
      const double cost =
          double(size + PolygonTuning::lookup_cost) + larger / double(of_row_.size());
      if (cost < vertices_per_row_) {
        padded_ = size;
        vertices_per_row_ = cost;
      }
    }
  }

  std::vector<Polygon> polygons_;
  std::vector<Normals> normals_;
  std::vector<Index> of_row_;
  Index largest_ = 1, padded_ = 1;
  double vertices_per_row_ = 1;  ///< the mean cost of a support
};

}  // namespace mpskcore::detail

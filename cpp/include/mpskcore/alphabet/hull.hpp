// From a caller's alphabet to the part that matters: its convex hull, centred and scaled.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/alphabet/polygons.hpp"
#include "mpskcore/alphabet/psk.hpp"

namespace mpskcore::detail {

/// Point number labels[k] of the alphabet is (centre + gain vertices[k]) / scale.
struct Hull {
  /// `points` must be finite, and there must be at least one.
  Hull(const Complex* points, Index count) {
    double largest = 0;
    for (Index i = 0; i < 2 * count; ++i)
      largest = std::max(largest, std::abs(as_reals(points)[i]));
    scale = unit_scale(largest);
    std::vector<Complex> scaled(points, points + count);
    for (Complex& point : scaled) point *= scale;
    find_vertices(scaled);
    const auto size = Index(labels.size());
    for (const Index label : labels) centre += scaled[label] / double(size);
    double radius = 0;
    for (const Index label : labels) radius = std::max(radius, std::abs(scaled[label] - centre));
    if (std::abs(centre) <= tolerance * radius) centre = 0;
    if (size == 1) {
      vertices = {1};
    } else {
      gain = std::polar(radius, std::arg(scaled[labels[0]] - centre));
      for (const Index label : labels) vertices.push_back((scaled[label] - centre) / gain);
    }
    // Even two points can fail this, if they are so close that their centre cannot be represented.
    double astray = 0;
    for (Index k = 0; k < size; ++k) {
      astray = std::max(astray, std::abs(vertices[k] - root_of_unity(k, size)));
    }
    regular = astray <= 4 * tolerance;
    error += regular ? astray : 0;
  }

  std::vector<Index> labels;  ///< anticlockwise, from the lowest label
  Polygon vertices;
  double scale = 1;  ///< a power of two that brings the points near 1
  Complex centre = 0;
  Complex gain = 0;     ///< 0 for a single point
  bool regular = true;  ///< whether the vertices are a PSK alphabet

  /// How far a point may lie outside the polygon that stands for it, over |gain|.
  double error = tolerance / 2;

 private:
  /// Points computed as a exp(jθ) miss their places by a few roundings.
  static constexpr double tolerance = 16 * epsilon;

  /// Andrew's monotone chain (1979). Of repeated points, the first is kept.
  void find_vertices(const std::vector<Complex>& points) {
    std::vector<Index> order(points.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
      return std::pair(points[a].real(), points[a].imag()) <
             std::pair(points[b].real(), points[b].imag());
    });
    const auto same = [&](Index a, Index b) { return points[a] == points[b]; };
    order.erase(std::unique(order.begin(), order.end(), same), order.end());
    if (order.size() == 1) labels = order;
    for (int side = 0; side < 2 && order.size() > 1; ++side) {
      const std::size_t start = labels.size();
      for (const Index next : order) {
        while (labels.size() >= start + 2 && left_of(points[labels[labels.size() - 2]],
                                                     points[labels.back()], points[next]) <= 0) {
          labels.pop_back();
        }
        labels.push_back(next);
      }
      labels.pop_back();
      std::reverse(order.begin(), order.end());
    }
    // A point that only rounding lifts off an edge would hide a PSK alphabet.
    for (std::size_t k = labels.size(); k-- > 0 && labels.size() > 2;) {
      const std::size_t size = labels.size();
      const Complex a = points[labels[(k + size - 1) % size]];
      const Complex b = points[labels[k]];
      const Complex c = points[labels[(k + 1) % size]];
      const bool between = conj_times(b - a, c - b).real() >= 0;
      if (between && left_of(a, b, c) <= tolerance / 4 * abs2(c - a)) {
        labels.erase(labels.begin() + Index(k));
      }
    }
    std::rotate(labels.begin(), std::min_element(labels.begin(), labels.end()), labels.end());
  }

  static double left_of(Complex a, Complex b, Complex c) { return conj_times(b - a, c - a).imag(); }
};

}  // namespace mpskcore::detail

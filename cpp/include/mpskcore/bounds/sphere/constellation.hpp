// A row's points in real coordinates: each is origin + axis (x + jy), where x and y have no mean
// and x² + y² has a mean of 1. Points on a line have y = 0, and so cost only one dimension.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/tuning/sphere.hpp"

namespace mpskcore::detail {

struct Constellation {
  /// x and y have zeros up to a multiple of this, which is the widest vector's lanes.
  static constexpr Index padding = 8;

  void list(const Symbols& symbols, Index row) {
    const std::int64_t all = symbols.size(row);
    size = std::min<std::int64_t>(all, SphereTuning::most_points);
    is_thinned = size < all;
    labels.resize(size);
    points_.resize(size);
    origin = 0;
    for (Index k = 0; k < size; ++k) {
      labels[k] = is_thinned ? all / size * k + all % size * k / size : k;
      points_[k] = symbols.point(row, labels[k]) * symbols.unit(row);
      origin += points_[k];
    }
    origin /= double(size);
    for (Complex& point : points_) point -= origin;
    choose_axis();
    place_points();
    measure_step();
  }

  Complex point(Index k) const { return {x[k], y[k]}; }

  /// The place of the point that is nearest to x + jy.
  Index nearest(Complex to) const {
    Index best = 0;
    for (Index k = 1; k < size; ++k) best = abs2(point(k) - to) < abs2(point(best) - to) ? k : best;
    return best;
  }

  /// The place of a point of the alphabet, or of the listed one before it.
  Index place_of(std::int64_t label) const {
    if (!is_thinned) return label;
    return std::upper_bound(labels.begin(), labels.end(), label) - labels.begin() - 1;
  }

  Index size = 0;
  bool is_thinned = false, is_line = false;
  std::vector<std::int64_t> labels;  ///< of each point, in the alphabet
  Complex origin, axis;              ///< times Symbols::unit()
  std::vector<double> x, y;
  std::array<double, 2> variances{};  ///< of x and y
  double step2 = 0;                   ///< the usual squared distance to the nearest point

 private:
  /// Points are near 1, so this is a few roundings.
  static constexpr double off_line = 8 * epsilon;
  static constexpr Index sampled = 3;

  /// Points that lie nearly along a line take that as their axis too.
  void choose_axis() {
    const auto is_shorter = [](Complex a, Complex b) { return abs2(a) < abs2(b); };
    const Complex far = *std::max_element(points_.begin(), points_.end(), is_shorter);
    const Complex along = abs2(far) > 1e-200 ? far / std::sqrt(abs2(far)) : 0;
    double widest = 0;
    for (const Complex point : points_)
      widest = std::max(widest, std::abs(conj_times(along, point).imag()));
    is_line = widest <= off_line;
    const bool is_narrow = 4 * square(widest) <= abs2(far);
    axis = (is_line || is_narrow ? along : 1) *
           std::sqrt(squared_norm(points_.data(), size) / double(size));
  }

  void place_points() {
    x.assign((size + padding - 1) / padding * padding, 0);
    y = x;
    const Complex inverse = axis != 0.0 ? std::conj(axis) / abs2(axis) : 0;
    for (Index k = 0; k < size; ++k) {
      const Complex placed = times(points_[k], inverse);
      x[k] = placed.real();
      y[k] = is_line ? 0 : placed.imag();
    }
    variances = {squared_norm(x.data(), size) / double(size),
                 squared_norm(y.data(), size) / double(size)};
  }

  void measure_step() {
    step2 = 0;
    for (Index i = 0; i < sampled; ++i) {
      double least = 4;  // as for two points
      for (Index k = 0; k < size; ++k) {
        const double own = abs2(point(k) - point(i * size / sampled));
        least = own > 1e-20 ? std::min(least, own) : least;
      }
      step2 += least / sampled;
    }
  }

  std::vector<Complex> points_;
};

}  // namespace mpskcore::detail

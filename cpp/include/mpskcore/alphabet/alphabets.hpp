// The caller's own sets of points, and the Alphabet that the methods get in their place.
//
// Writing sₙ = centreₙ + gainₙ tₙ moves the centres into the offset and the gains into the rows. If
// every tₙ is then a symbol of one PSK alphabet, the problem takes the PSK path.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/alphabet/hull.hpp"
#include "mpskcore/support/finite.hpp"

namespace mpskcore::detail {

/// The alphabets of N rows: one for all, or one each.
struct Alphabets {
  Alphabets(std::vector<Eigen::VectorXcd> given, Index N) : points(std::move(given)) {
    if (points.size() != 1 && Index(points.size()) != N) {
      throw std::invalid_argument("alphabet must be one set of points, or one for each of the " +
                                  std::to_string(N) + " {rows}; got " +
                                  std::to_string(points.size()));
    }
    std::vector<Polygon> shapes;
    Index order = 1;
    bool regular = true;
    for (const Eigen::VectorXcd& set : points) {
      const std::string name =
          points.size() == 1 ? "alphabet" : "alphabet[" + std::to_string(hulls.size()) + "]";
      if (set.size() == 0) throw std::invalid_argument(name + " has no points");
      largest_part(name.c_str(), set.data(), set.size(), 1);
      const Hull& hull = hulls.emplace_back(set.data(), set.size());
      const auto size = Index(hull.labels.size());
      regular = regular && hull.regular && (size == 1 || order == 1 || size == order);
      order = std::max(order, size);
      error = std::max(error, hull.error);
      shapes.push_back(hull.vertices);
      double& radius = radii.emplace_back();
      for (const Index label : hull.labels) radius = std::max(radius, std::abs(set[label]));
    }
    if (regular) {
      psk.emplace(order);
      return;
    }
    std::vector<Index> of_row(N + 1, Index(shapes.size()));
    for (Index n = 0; n < N; ++n) of_row[n] = set_of(n);
    shapes.push_back({1});  // the offset's
    polygons = Polygons(std::move(shapes), std::move(of_row));
  }

  /// The alphabet of the tₙ.
  Alphabet centred() const { return psk ? Alphabet(*psk) : Alphabet(polygons); }

  Index set_of(Index row) const { return points.size() == 1 ? 0 : row; }

  std::vector<Eigen::VectorXcd> points;
  std::vector<Hull> hulls;
  std::vector<double> radii;  ///< the largest |s| of each set
  double error = 0;           ///< the largest of the hulls'
  std::optional<Psk> psk;
  Polygons polygons{{}, {}};  ///< where there is no psk
};

}  // namespace mpskcore::detail

// max ‖b + Vᴴs‖ with each sₙ from a finite alphabet of its own.
//
// Writing sₙ = centreₙ + gainₙ tₙ moves the centres into the offset and the gains into the rows. If
// every tₙ is then a symbol of one PSK alphabet, the problem takes the PSK path.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mpskcore/maximize.hpp"
#include "mpskcore/problem/hull.hpp"

namespace mpskcore {
namespace detail {

/// The alphabets of N rows: one for all, or one each.
struct Alphabets {
  Alphabets(std::vector<Eigen::VectorXcd> given, Index N) : points(std::move(given)) {
    if (points.size() != 1 && Index(points.size()) != N) {
      throw std::invalid_argument("alphabet must be one set of points, or one for each of V's " +
                                  std::to_string(N) + " rows; got " +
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
      shapes.push_back(hull.vertices);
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

  Index set_of(Index row) const { return points.size() == 1 ? 0 : row; }

  std::vector<Eigen::VectorXcd> points;
  std::vector<Hull> hulls;
  std::optional<Psk> psk;
  Polygons polygons{{}, {}};  ///< where there is no psk
};

class AlphabetWorker {
 public:
  Summary solve(const Input& input, const Alphabets& alphabets, const Control& control, Complex* s,
                std::int64_t* indices) {
    const Input centred = centre(input, alphabets);
    const Verdict verdict =
        alphabets.psk ? psk_solver_.solve(centred, *alphabets.psk, control, indices)
                      : polygon_solver_.solve(centred, alphabets.polygons, control, indices);
    for (Index n = 0; n < input.N; ++n) {
      const Index set = alphabets.set_of(n);
      indices[n] = alphabets.hulls[set].labels[indices[n]];  // a pinned row is zero, so has index 0
      s[n] = alphabets.points[set][indices[n]];
    }
    add_up(input, s, z_);
    double value = 0;
    for (const Complex entry : z_) value = std::hypot(value, std::abs(entry));
    return summarise(value, verdict);
  }

 private:
  Input centre(const Input& input, const Alphabets& alphabets) {
    const Index N = input.N, D = input.D;
    largest_part("V", input.V, N, D);
    if (input.offset != nullptr) largest_part("offset", input.offset, D, 1);
    rows_.resize(N, D);
    centres_.resize(N);
    for (Index n = 0; n < N; ++n) {
      const Hull& hull = alphabets.hulls[alphabets.set_of(n)];
      centres_[n] = hull.centre;
      for (Index d = 0; d < D; ++d) rows_(n, d) = conj_times(hull.gain, input.V[n * D + d]);
    }
    add_up(input, centres_.data(), offset_);
    if (!rows_.allFinite() || !offset_.allFinite()) {
      throw std::invalid_argument("V times alphabet overflows float64; scale one of them down");
    }
    const bool has_offset = (offset_.array() != Complex(0)).any();
    return {rows_.data(), N, D, has_offset ? offset_.data() : nullptr};
  }

  /// z = b + Vᴴs. Pinned rows and the offset may cancel to far below their own size, which a plain
  /// sum would not survive.
  static void add_up(const Input& input, const Complex* s, Eigen::VectorXcd& z) {
    z.resize(input.D);
    for (Index d = 0; d < input.D; ++d) {
      AccurateSum re, im;
      const auto add = [&](Complex w, Complex symbol) {
        re.add_product(w.real(), symbol.real()), re.add_product(-w.imag(), symbol.imag());
        im.add_product(w.real(), symbol.imag()), im.add_product(w.imag(), symbol.real());
      };
      if (input.offset != nullptr) add(input.offset[d], 1);
      for (Index n = 0; n < input.N; ++n) add(std::conj(input.V[n * input.D + d]), s[n]);
      z[d] = {re.value(), im.value()};
    }
  }

  Solver<Psk> psk_solver_;
  Solver<Polygons> polygon_solver_;
  RowMajor<Complex> rows_;
  Eigen::VectorXcd offset_, centres_, z_;
};

}  // namespace detail

/// The sequence that maximises ‖options.offset + Vᴴs‖ with s[n] from alphabets[n]. A single point
/// pins its element. Result::indices count within each alphabet, in the caller's order.
template <class Derived>
Result maximize_over(const Eigen::DenseBase<Derived>& V,
                     const std::vector<Eigen::VectorXcd>& alphabets, const Options& options = {}) {
  return detail::solve_matrix<detail::AlphabetWorker>(
      detail::as_complex(V), detail::Alphabets(alphabets, V.rows()), options);
}

/// The same, with a vector type for one alphabet that all rows share, or an N x K matrix type for
/// one in each row.
template <class Derived, class Points>
Result maximize_over(const Eigen::DenseBase<Derived>& V, const Eigen::DenseBase<Points>& alphabet,
                     const Options& options = {}) {
  detail::RowMajor<detail::Complex> points = detail::as_complex(alphabet);
  if (Points::IsVectorAtCompileTime) points.resize(1, points.size());
  std::vector<Eigen::VectorXcd> alphabets(points.rows());
  for (Eigen::Index n = 0; n < points.rows(); ++n) alphabets[n] = points.row(n);
  return maximize_over(V, alphabets, options);
}

}  // namespace mpskcore

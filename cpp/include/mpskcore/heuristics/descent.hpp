// A start for a walk on a large mask: gradient steps, in which each symbol may be anywhere in its
// hull.
//
// A step moves all rows at the price of two passes over the matrix, where a walk moves one. The
// extremes are smoothed to sums of powers, whose order rises as it goes. A push outwards grows too,
// which brings the symbols to their vertices (as in Goto and others' ballistic bifurcation, 2021).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"
#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class HullDescent {
 public:
  /// The landscape's guide must be for extremes.
  explicit HullDescent(const Columns& columns)
      : columns_(columns), symbols_(columns.landscape->symbols), rows_(columns.N) {
    const Index size = 2 * columns.blocks * block_rows;
    std::fill_n(s_.reserve(size), size, 0.0F);
    slopes_.reserve(size);
    for (Index b = 0; b < columns.blocks; ++b) {
      Floats power = splat(1e-30F);
      for (Index k = 0; k < columns.D; ++k) {
        const Parts<Floats> w = columns.at(b, k);
        power += w.re * w.re + w.im * w.im;
      }
      for (Index n = b * block_rows; n < std::min(columns.N, (b + 1) * block_rows); ++n)
        place_row(n, lane_of<float>(power, int(n % block_rows)));
    }
  }

  double step_work() const {
    const auto N = double(columns_.N);
    const auto D = double(columns_.D);
    return Tuning::entry_work * N * D + Tuning::row_work * N + Tuning::column_work * D;
  }

  /// Goes from one sequence to another. progress() is from 0, and ends the steps at 1.
  template <class Progress>
  void run(Sequence& sequence, Random& random, const Progress& progress) {
    for (Index n = 0; n < columns_.N; ++n) {
      Row& row = rows_[n];
      const Complex start = symbols_.point(n, sequence[n]) * symbols_.unit(n) - row.centre;
      const Complex own = row.gain != 0.0 ? start / row.gain : 0;
      row.at = (own + 0.5 * random.centred<Complex>()) * double(Tuning::first_radius);
      row.velocity = 0;
    }
    const double push = draw(Tuning::push, random);
    const double last_order = draw(Tuning::last_order, random);
    double done = 0;
    while (done < 1) {
      find_slopes(float(Tuning::first_order + (last_order - Tuning::first_order) * done));
      move_rows(push * square(done));
      done = progress();
    }
    for (Index n = 0; n < columns_.N; ++n)
      sequence[n] = symbols_.best(n, times(rows_[n].gain, rows_[n].at));
  }

 private:
  using Tuning = DescentTuning;

  /// Its symbol is centre + gain at, and `at` is within the polygon of Symbols::alphabet().
  struct Row {
    Complex centre, gain = 1;
    /// From the slope by its symbol, so that weak rows move as fast as strong ones.
    Complex to_slope;
    Complex at, velocity;
  };

  void place_row(Index n, double power) {
    Row& row = rows_[n];
    if (symbols_.sets() != nullptr) {
      row.centre = symbols_.hull(n).centre;
      row.gain = symbols_.hull(n).gain;
    }
    row.to_slope = std::conj(row.gain) / (std::abs(row.gain) * std::sqrt(power) + 1e-300);
  }

  void find_slopes(float order) {
    for (Index n = 0; n < columns_.N; ++n) {
      const Complex s = rows_[n].centre + times(rows_[n].gain, rows_[n].at);
      s_[place_of(n)] = float(s.real());
      s_[place_of(n) + block_rows] = float(s.imag());
    }
    columns_.add_up(s_.data(), z_);
    const Index wanted = columns_.landscape->wanted;
    if (std::get<ExtremesGuide>(columns_.landscape->guide).relative) {
      weigh(0, wanted, order);
      weigh(wanted, columns_.D, order);
    } else {
      weigh(0, columns_.D, order);
    }
    for (Index b = 0; b < columns_.blocks; ++b)
      store_parts(&slopes_[2 * b * block_rows], columns_.correlate(b, z_.data(), 0, columns_.D));
  }

  /// Turns some outputs into the slopes of the logarithm of their smoothed margin.
  void weigh(Index first, Index last, float order) {
    const Index wanted = columns_.landscape->wanted;
    const auto power = [this](Index k) { return abs2(Complex(z_[k])) + 1e-30; };
    const auto excess = [&](Index k) { return k < wanted ? 1 / power(k) : power(k); };
    double worst = 0;
    for (Index k = first; k < last; ++k) worst = std::max(worst, excess(k));
    weights_.resize(columns_.D);
    double total = 0;
    for (Index k = first; k < last; ++k) {
      weights_[k] = std::pow(std::max(float(excess(k) / worst), 0.01F), order);
      total += weights_[k];
    }
    for (Index k = first; k < last; ++k) {
      const double slope = weights_[k] / (total * power(k));
      z_[k] *= slope < 1e-20 ? 0 : float(k < wanted ? slope : -slope);
    }
  }

  void move_rows(double push) {
    const auto slope = [this](Index n) {
      return times(rows_[n].to_slope, {slopes_[place_of(n)], slopes_[place_of(n) + block_rows]});
    };
    double power = 1e-300;
    for (Index n = 0; n < columns_.N; ++n) power += abs2(slope(n)) / double(columns_.N);
    if (!(power < infinity)) return;
    const double pace = (1 - Tuning::momentum) / std::sqrt(power);
    for (Index n = 0; n < columns_.N; ++n) {
      Row& row = rows_[n];
      row.velocity = row.velocity * double(Tuning::momentum) + slope(n) * pace;
      row.at = clipped(n, row.at * (1 + push) + row.velocity * double(Tuning::rate));
    }
  }

  /// About the nearest point of the polygon: x, or one on an edge of the vertex that x faces.
  Complex clipped(Index n, Complex x) const {
    const Alphabet& polygons = symbols_.alphabet();
    const std::int64_t size = polygons.size(n);
    const std::int64_t k = polygons.nearest(n, x);
    const Complex vertex = polygons.symbol(n, k);
    const Complex ahead = polygons.symbol(n, k + 1 < size ? k + 1 : 0) - vertex;
    const Complex behind = polygons.symbol(n, k > 0 ? k - 1 : size - 1) - vertex;
    const Complex off = x - vertex;
    const bool is_within = conj_times(ahead, off).imag() > 0 && conj_times(behind, off).imag() < 0;
    if (is_within) return x;
    const auto foot = [off](Complex edge) {
      return edge * std::clamp(conj_times(edge, off).real() / (abs2(edge) + 1e-300), 0.0, 1.0);
    };
    const Complex first = foot(ahead);
    const Complex second = foot(behind);
    return vertex + (abs2(off - first) < abs2(off - second) ? first : second);
  }

  const Columns& columns_;
  Symbols symbols_;
  std::vector<Row> rows_;
  Buffer<float> s_, slopes_;
  std::vector<ComplexFloat> z_;
  std::vector<float> weights_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

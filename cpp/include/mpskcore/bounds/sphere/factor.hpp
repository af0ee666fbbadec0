// The Cholesky factor LLᵀ = G + Λ of a Lattice, with a level for each row.
//
// The diagonal Λ stands for a Gaussian belief in each coordinate, its Site. It lets a decision at
// one level allow for the symbols that are still open, as an MMSE detector does. Levels are decided
// from the last to the first. So the weakest rows come first, which leaves the strong ones to be
// decided first (Wübben and others, 2003). A banded matrix keeps its order instead, and so its
// band.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "mpskcore/bounds/sphere/lattice.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// It adds weight (x - mean)² to the cost of a coordinate x.
struct Site {
  double weight = 0, mean = 0;
};

/// Two for each row.
using Sites = std::vector<Site>;

class GramFactor {
 public:
  struct Level {
    Index row = 0;
    Index first = 0;  ///< the first level that it touches
    Index from = 0;   ///< the first coordinate that it stores, which starts a vector
    Index place = 0;  ///< of its coordinate 0 among the entries
    Index stride = 0;
    double xx = 0, yx = 0, yy = 0;  ///< its own block of L
    double per_xx = 0, per_yy = 0;
    std::array<Site, 2> sites;
  };

  /// The lattice must have its Gram matrix.
  static double work_for(const Lattice& lattice) {
    const auto parts = double(lattice.parts);
    double work = 0;
    for (Index n = 0; n < lattice.N; ++n) {
      const auto band = double(n - lattice.firsts[n]);
      work += 30 + band * parts * (4 + SphereTuning::product_work * square(parts) * band);
    }
    return work;
  }

  /// The rounding of a CostForm (form.hpp), as a share of each of its squares.
  ///
  /// An entry of G, g or LLᵀ, or a sum along a level, is off by at most γ times the lengths of its
  /// two vectors. So the form is off by γ times the square of a sum of lengths, which
  /// Cauchy-Schwarz bounds by their count times the sum of their squares.
  static double rounding_for(const Lattice& lattice) {
    const Index coordinates = lattice.parts * lattice.N;
    return double((coordinates + 3) * (4 * coordinates + 6 * lattice.D + 64)) * epsilon;
  }

  /// The same with the entries that were dropped, which concern only the steps.
  static double step_rounding_for(const Lattice& lattice) {
    return rounding_for(lattice) + 2 * double(lattice.parts * lattice.N) * lattice.dropped;
  }

  /// The weights are raised by enough that no pivot can fail. poll() may throw.
  template <class Poll>
  void compute(const Lattice& lattice, const Sites& sites, const Poll& poll) {
    lattice_ = &lattice;
    lay_out(sites);
    for (Index j = 0; j < lattice.N; ++j) {
      if (j % polled_levels == polled_levels - 1) poll();
      if (!lattice.is_banded) bring_weakest(j);
      if (lattice.parts == 1) eliminate<1>(j);
      if (lattice.parts == 2) eliminate<2>(j);
    }
  }

  const Lattice& lattice() const { return *lattice_; }
  const Level& operator[](Index level) const { return levels_[level]; }

  /// The level's row of L for x or y, from its coordinate `from`, and with zeros for its own block.
  const double* entries(Index level, Index part) const {
    return &entries_[levels_[level].place + part * levels_[level].stride];
  }

 private:
  static constexpr Index polled_levels = 32;
  static constexpr Index lanes = width<double>;

  double* entries_at(Index level, Index part, Index coordinate) {
    const Level& own = levels_[level];
    return &entries_[own.place + part * own.stride + coordinate - own.from];
  }

  /// Until a level is eliminated, its block holds what is left of G + Λ there.
  void lay_out(const Sites& sites) {
    const Lattice& lattice = *lattice_;
    const Index N = lattice.N;
    const double least = 2 * step_rounding_for(lattice);
    levels_.resize(N);
    lasts_.resize(N);
    Index size = 0;
    for (Index n = 0; n < N; ++n) {
      Level& level = levels_[n];
      level = {};
      level.row = n;
      level.first = lattice.firsts[n];
      level.from = level.first * lattice.parts / lanes * lanes;
      level.place = size;
      level.stride = padded(n * lattice.parts, lanes) - level.from;
      size += lattice.parts * level.stride;
      for (Index part = 0; part < 2; ++part) {
        level.sites[part] = sites[2 * n + part];
        level.sites[part].weight += least * lattice.powers[n] + 1e-250;
      }
      level.xx = lattice.powers[n] + level.sites[0].weight;
      level.yy = lattice.parts == 2 ? lattice.powers[n] + level.sites[1].weight : 0;
      lasts_[n] = n;
      lasts_[level.first] = n;
    }
    for (Index n = 1; n < N; ++n) lasts_[n] = std::max(lasts_[n], lasts_[n - 1]);
    std::fill_n(entries_.reserve(size), size, 0.0);
  }

  void bring_weakest(Index j) {
    const auto is_weaker = [](const Level& a, const Level& b) { return a.xx + a.yy < b.xx + b.yy; };
    const Index i =
        std::min_element(levels_.begin() + j, levels_.end(), is_weaker) - levels_.begin();
    if (i == j) return;
    Level& a = levels_[i];
    Level& b = levels_[j];
    for (Index part = 0; part < lattice_->parts; ++part) {
      double* const own = entries_at(i, part, 0);
      std::swap_ranges(own, own + j * lattice_->parts, entries_at(j, part, 0));
    }
    std::swap(a, b);
    std::swap(a.place, b.place);
    std::swap(a.stride, b.stride);
  }

  /// Finds level j's own block, and its columns in the later levels.
  template <Index parts>
  void eliminate(Index j) {
    Level& pivot = levels_[j];
    pivot.xx = std::sqrt(pivot.xx);
    pivot.yx /= pivot.xx;
    pivot.yy = parts == 2 ? std::sqrt(pivot.yy - square(pivot.yx)) : 0;
    const double per_xx = pivot.per_xx = 1 / pivot.xx;
    const double per_yy = pivot.per_yy = parts == 2 ? 1 / pivot.yy : 0;
    for (Index i = j + 1; i <= lasts_[j]; ++i) {
      Level& level = levels_[i];
      if (level.first > j) continue;
      const std::array<double, parts * parts> known = products<parts>(i, j);
      const Complex entry = lattice_->gram(level.row, pivot.row);
      double* const x = entries_at(i, 0, j * parts);
      x[0] = (entry.real() - known[0]) * per_xx;
      level.xx -= square(x[0]);
      if constexpr (parts == 2) {
        double* const y = entries_at(i, 1, j * parts);
        x[1] = (entry.imag() - known[1] - x[0] * pivot.yx) * per_yy;
        y[0] = (-entry.imag() - known[2]) * per_xx;
        y[1] = (entry.real() - known[3] - y[0] * pivot.yx) * per_yy;
        level.xx -= square(x[1]);
        level.yx -= x[0] * y[0] + x[1] * y[1];
        level.yy -= square(y[0]) + square(y[1]);
      }
    }
  }

  /// Of each row of level i with each of level j.
  template <Index parts>
  MPSKCORE_INLINE std::array<double, parts * parts> products(Index i, Index j) {
    const Index from = std::max(levels_[i].from, levels_[j].from);
    const double* const a = entries_at(i, 0, from);
    const double* const b = entries_at(j, 0, from);
    std::array<Lanes<double>, parts * parts> sums{};
    for (Index c = 0; c < j * parts - from; c += lanes) {
      for (Index k = 0; k < parts * parts; ++k) {
        sums[k] += load(a + k / parts * levels_[i].stride + c) *
                   load(b + k % parts * levels_[j].stride + c);
      }
    }
    std::array<double, parts * parts> totals;
    for (Index k = 0; k < parts * parts; ++k) totals[k] = lane_sum(sums[k]);
    return totals;
  }

  const Lattice* lattice_ = nullptr;
  std::vector<Level> levels_;
  std::vector<Index> lasts_;  ///< by level: the last that touches it
  Buffer<double> entries_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// A cascade as a real problem of least squares: z = fixed + Σ wₙ(xₙ + jyₙ), in the coordinates of
// each row's Constellation. Around any anchor, whose outputs are r, a step δ in those coordinates
// gives
//
//   ‖z‖² = ‖r‖² + 2gᵀδ + δᵀGδ.
//
// Entries of the Gram matrix G that are next to nothing are dropped, which shows a band.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/bounds/sphere/constellation.hpp"
#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/support/row_gram.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

struct Anchor {
  std::vector<Complex> at;     ///< x + jy, by row
  std::vector<Index> points;   ///< their places, or none if it is no sequence
  std::vector<Complex> r;      ///< by output
  std::vector<Complex> slope;  ///< g, by row
  double distance2 = 0;        ///< ‖r‖²
};

class Lattice {
 public:
  void load(const Cascade& cascade) {
    cascade_ = &cascade;
    N = cascade.N;
    D = cascade.D;
    list_constellations();
    W_.resize(N, D);
    fixed_.assign(D, 0);
    powers.resize(N);
    step_power = 0;
    for (Index n = 0; n < N; ++n) {
      const Constellation& own = of(n);
      const double unit = 1 / cascade.symbols.unit(n);
      for (Index d = 0; d < D; ++d) {
        const Complex v = cascade.V(n, d) * unit;
        W_(n, d) = conj_times(v, own.axis);
        fixed_[d] += conj_times(v, own.origin);
      }
      powers[n] = squared_norm(row(n), D);
      step_power += powers[n] * own.step2 / double(N);
    }
    gram_work = SphereTuning::product_work * RowGram::operations(W_.data(), N, D) + double(N * N);
    has_gram = false;
  }

  const Constellation& of(Index n) const { return constellations_[is_shared_ ? 0 : n]; }

  /// A row that changes nothing has only its first point.
  Index size(Index n) const { return cascade_->sizes[n] == 1 ? 1 : of(n).size; }

  const Complex* row(Index n) const { return &W_(n, 0); }

  /// Of a product with the matrix.
  double pass_work() const { return SphereTuning::entry_work * double(N * (D + 4)); }

  /// The most by which z is off, as these coordinates and an anchor give it. Each row has two
  /// terms, which are up to three times as long as its own, and its points may be off their line.
  double error() const {
    double sum = 1e-100;
    for (Index d = 0; d < D; ++d)
      sum += 8 * cascade_->errors[d] + 64 * epsilon * cascade_->lengths[d];
    return sum;
  }

  /// Finds the rest of an anchor from its coordinates.
  void settle(Anchor& anchor) const {
    add_up(anchor);
    anchor.slope.resize(N);
    for (Index n = 0; n < N; ++n) anchor.slope[n] = inner(row(n), anchor.r.data(), D);
  }

  /// The same but for its slope.
  void add_up(Anchor& anchor) const {
    anchor.r = cascade_->offset;
    for (Index d = 0; d < D; ++d) anchor.r[d] += fixed_[d];
    for (Index n = 0; n < N; ++n) {
      if (anchor.at[n] != 0.0) add_multiple(anchor.r.data(), row(n), anchor.at[n], D);
    }
    anchor.distance2 = squared_norm(anchor.r.data(), D);
  }

  void anchor_at_origin(Anchor& anchor) const {
    anchor.at.assign(N, 0);
    anchor.points.clear();
    settle(anchor);
  }

  /// Sets only the anchor's coordinates.
  void place(const Sequence& sequence, Anchor& anchor) const {
    anchor.at.resize(N);
    anchor.points.resize(N);
    for (Index n = 0; n < N; ++n) {
      anchor.points[n] = of(n).place_of(sequence[n]);
      anchor.at[n] = of(n).point(anchor.points[n]);
    }
  }

  template <class Poll>
  void find_gram(const Poll& poll) {
    gram_.resize(N * (N + 1) / 2);
    row_gram_.compute(W_.data(), N, D, gram_.data(), poll);
    find_band();
    has_gram = true;
  }

  /// wₘᴴwₙ, for n other than m.
  MPSKCORE_INLINE Complex gram(Index n, Index m) const {
    return n > m ? gram_[n * (n + 1) / 2 + m] : std::conj(gram_[m * (m + 1) / 2 + n]);
  }

  Index N = 0, D = 0;
  Index parts = 2;  ///< the coordinates of a row: one if all rows are lines
  bool is_thinned = false;
  Index points = 0;  ///< of all rows
  double sequences = 1;
  std::vector<double> powers;  ///< ‖wₙ‖²
  double step_power = 0;       ///< the mean of ‖z‖², for a step to a nearest point
  double gram_work = 0;

  // These come with the Gram matrix.
  bool has_gram = false;
  /// Whether costs must be right to rounding, as for soft output, and not only bounded from below.
  bool keeps_costs = false;
  bool is_banded = false;
  std::vector<Index> firsts;  ///< by row: the first row that it overlaps
  double dropped = 0;         ///< the largest cosine between rows that are taken not to overlap

 private:
  /// The cosines that are dropped add up to no more than this, for any row.
  static constexpr double negligible = 1e-4;

  void list_constellations() {
    const Symbols& symbols = cascade_->symbols;
    is_shared_ = symbols.sets() == nullptr || symbols.sets()->points.size() == 1;
    constellations_.resize(is_shared_ ? 1 : N);
    parts = 1;
    is_thinned = false;
    for (Index n = 0; n < Index(constellations_.size()); ++n) {
      constellations_[n].list(symbols, n);
      parts = constellations_[n].is_line ? parts : 2;
      is_thinned = is_thinned || constellations_[n].is_thinned;
    }
    points = 0;
    sequences = 1;
    for (Index n = 0; n < N; ++n) {
      points += size(n);
      sequences *= double(size(n));
    }
  }

  /// A band that holds half of the entries or more is taken as all of them.
  void find_band() {
    firsts.resize(N);
    dropped = 0;
    Index entries = 0;
    for (Index n = 0; n < N; ++n) {
      Index m = 0;
      for (; m < n; ++m) {
        const Complex entry = parts == 1 ? gram(n, m).real() : gram(n, m);
        if (entry == 0.0) continue;
        const double cosine = length_of(entry) / (std::sqrt(powers[n]) * std::sqrt(powers[m]));
        if (!(cosine <= (keeps_costs ? epsilon : negligible / double(N)))) break;
        dropped = std::max(dropped, cosine);
      }
      firsts[n] = m;
      entries += n - m;
    }
    is_banded = 4 * entries < N * (N - 1);
    if (is_banded) return;
    std::fill(firsts.begin(), firsts.end(), 0);
    dropped = 0;
  }

  const Cascade* cascade_ = nullptr;
  bool is_shared_ = true;
  std::vector<Constellation> constellations_;
  RowMajor<Complex> W_;
  std::vector<Complex> fixed_;  ///< the outputs of the rows' origins
  RowGram row_gram_;
  std::vector<Complex> gram_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The bound of a cell, and what it rules out.
//
// Take a point y at the centre of the box, whose half-widths are r, and let v be the weak part of
// z - y. With xₙ = wₙᴴy and f the sum of the settled rows,
//
//   ‖z‖² <= 2 y·f + Σ 2 sₙ·xₙ - ‖y‖² + ‖r‖² + ‖v‖².
//
// Only v ties the rows together. Write v = e + Σ Rₙ(sₙ - tₙ), for any points tₙ. Cauchy-Schwarz,
// with weights Dₙ (weights.hpp) and the matrices A and H (cover.hpp) that they lead to, gives
//
//   ‖v‖² <= Σ (sₙ - tₙ)ᵀDₙ(sₙ - tₙ) + eᵀ(I + H)e - (v - c)ᵀH⁻¹(v - c),   c = (I + H)e.
//
// Leaving out the last term, each row can be maximised alone. That term is then at most the gap
// between the bound and the best value, so any better z lies in a small ellipsoid about y + c. This
// settles rows, which makes A smaller, which settles more.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/bounds/ellipsoid/narrowing.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// The bound's parts.
struct Rating {
  double linear = 0;   ///< 2 h(y) - ‖y‖², which some sequence reaches
  double radius2 = 0;  ///< ‖r‖²
  double excess = 0;   ///< of the rows, and for rounding
  double drift = 0;    ///< eᵀ(I + H)e, which is small if y was a good guess

  double bound2() const { return linear + radius2 + excess + drift; }
};

class Bound {
 public:
  void attach(const Prepared& problem, const Alphabet& alphabet) {
    problem_ = &problem;
    alphabet_ = alphabet;
    K_ = 2 * problem.D;
    cover_.attach(problem);
  }

  /// The work of rating a cell with the coarse weights.
  double work_of(Index rows, Index symbols) const {
    return Tuning::cell_work + Tuning::symbol_work * double(symbols) +
           double(rows + 4) * (Tuning::row_work + Tuning::entry_work * double(K_));
  }

  /// Takes up the cell's open rows. rate() does so itself.
  void gather(Cell& cell) { rows_.gather(*problem_, alphabet_, cell.arcs); }
  const OpenRows& rows() const { return rows_; }

  /// Moves cell.y to the box's centre, and adds the work to `work`.
  Rating rate(Cell& cell, double& work) {
    const Prepared& problem = *problem_;
    const Index strong = cell.box.size();
    const bool fitted = cell.floor > 0;
    // Higher weights make the ellipsoid smaller, and their excess is nothing beside a wide box.
    const double affordable = Tuning::box_floor * std::sqrt(cell.box.radius2());
    const double floor =
        fitted ? cell.floor : std::max(Cover::coarse_floor(problem, strong), affordable);
    for (Index k = 0; k < strong; ++k) cell.y[k] = cell.box.mid(k);
    gather(cell);
    projector_.aim(cell.y);
    Weights* const weights = weights_.reserve(rows_.size());
    for (Index g = 0; g < rows_.size(); ++g) weights[g].x.assign(projector_(rows_[g]));
    for (Index g = 0; g < rows_.size(); ++g) weights[g].choose(rows_, rows_[g], floor, fitted);
    const double coarse_work = work_of(Index(cell.arcs.size()), rows_.symbol_count());
    work += coarse_work;
    if (fitted) {
      work += coarse_work + Tuning::product_work * cover_.fit(strong, cell.arcs, weights);
    } else {
      cover_.set_coarse(strong, floor);
    }
    return total(cell);
  }

  const Cover& cover() const { return cover_; }
  /// f + Σ wₙtₙ, where the last cell's best sequences are likely to be.
  const Point& likely() const { return likely_; }

  // The rest apply to the cell that was last rated, whose bound is `gap` above `threshold2`.

  /// How far from centre(k) a better z can be, along a weak axis.
  double reach(Index k, double gap) {
    guess_.assign(centre_.size(), 0.0);
    guess_[k] = 1;
    return reach(guess_, gap);
  }
  double centre(Index k) const { return centre_[k]; }

  /// Shrinks the box to where a better z can be. It lies beyond the threshold, and y·z <= h(y).
  void shrink_box(Cell& cell, double gap, double threshold2) {
    guess_ = centre_;
    std::fill_n(guess_.begin(), cell.box.size(), 0.0);
    const double weak2 = dot(guess_, guess_);
    const double swing = reach(guess_, gap);
    const double radius2 = gap * cover_.radius2();
    const double slack = Cover::margin * (gap + weak2) + 4 * rounding_;
    // The weak part of y is that of the centre, less c.
    const double least_weak =
        weak2 - swing - dot(shift_, guess_) - std::sqrt(dot(shift_, shift_) * radius2);
    cell.box.keep_below(cell.y.data(), support_ - least_weak + slack);
    cell.box.keep_outside(threshold2 - (weak2 + 2 * swing + radius2) - slack);
  }

  /// Narrows the arcs, and settles those with one symbol left. Returns false if one has none.
  bool settle(Cell& cell, double gap) {
    project_centre(cell, gap);
    narrowing_.aim(cell.box);
    if (!narrow_round_arcs(cell)) return false;
    terms_.clear(Index(cell.arcs.size()));
    kept_.resize(cell.arcs.size());
    std::size_t open = 0;
    for (Index g = 0; g < rows_.size(); ++g) {
      const RowGroup& group = rows_[g];
      const Narrowing::Left left = narrowing_.narrow(group, centres_[g].x, centres_[g].reach);
      const unsigned scanned = (1U << unsigned(group.rows)) - 1 - group.round;
      if ((lanes_less<double>(left.last, left.first) & scanned) != 0) return false;
      const unsigned stays = lanes_less<double>(left.first, left.last) | group.round;
      terms_.push(group, left.symbol, ~stays);
      for (int lane = 0; lane < group.rows; ++lane) {
        Arc& arc = cell.arcs[open];
        arc = cell.arcs[group.first + lane];
        if (group.longest > 2 && !arc.is_round(alphabet_)) {
          view(arc).keep(std::int64_t(lane_in(left.first, lane)),
                         std::int64_t(lane_in(left.last, lane)) + 1);
        }
        kept_[open] = lane_in(weights_[g].excess, lane);
        open += stays >> unsigned(lane) & 1U;
      }
    }
    cell.arcs.resize(open);
    kept_.resize(open);
    terms_.add_to(cell.fixed, cell.lost, K_);
    return true;
  }

  /// The excess of each row that settle() left open.
  const std::vector<double>& excesses() const { return kept_; }

 private:
  using Tuning = EllipsoidTuning;
  using X = Lanes<double>;

  struct Centre {
    ComplexLanes x;
    X reach;
  };

  ArcView view(Arc& arc) const { return {*problem_, alphabet_, arc}; }

  double reach(const Point& g, double gap) {
    cover_.apply(g, image_);
    return std::sqrt(gap * (dot(g, image_) + Cover::margin * (1 + cover_.radius2()) * dot(g, g))) +
           blur_ * std::sqrt(dot(g, g));
  }

  Rating total(Cell& cell) {
    const Prepared& problem = *problem_;
    const double scale = cover_.scale();
    std::array<double, 2 * width<double>> supports{};  // and what they have lost
    X excesses{};
    X all_sizes{};
    X stretches{};
    terms_.clear(Index(cell.arcs.size()));
    for (Index g = 0; g < rows_.size(); ++g) {
      const RowGroup& group = rows_[g];
      Weights& own = weights_[g];
      const ComplexLanes t = own.place(rows_, group, scale);
      const auto counts = lane_numbers() < double(group.rows);
      add_compensated_at(&supports[0], &supports[width<double>],
                         counts ? own.symbol.dot(own.x) : X{});
      excesses += counts ? magnitude(own.excess) : X{};
      all_sizes += counts ? own.size(scale) : X{};
      stretches += larger(t.abs2() - 1, X{}) * group.norm;
      terms_.push(group, t);
    }
    Sum support;
    for (const double part : supports) support.add(part);
    const double excess = lane_sum(excesses);
    const double sizes = lane_sum(all_sizes);
    const double lengths = problem.mass + lane_sum(stretches);
    likely_ = cell.fixed;
    image_ = cell.lost;
    terms_.add_to(likely_, image_, K_);
    guess_.assign(likely_.size(), 0.0);  // e
    for (Index k = 0; k < K_; ++k) likely_[k] += image_[k];
    for (Index k = cell.box.size(); k < K_; ++k) guess_[k] = likely_[k] - cell.y[k];
    cover_.apply(guess_, shift_);
    centre_ = cell.y;
    for (Index k = 0; k < K_; ++k) centre_[k] += shift_[k] += guess_[k];

    // Each xₙ, y·f and ‖y‖² is off by the projector's error, f and e by that of a sum over rows,
    // and a row's excess by under 32 u of its terms. The excesses are positive and were added
    // plainly.
    const double y2 = dot(cell.y, cell.y);
    const double c = std::sqrt(dot(shift_, shift_));
    const double off = sum_rounding(problem.N) * lengths;
    rounding_ = 2 * (std::sqrt(y2) + c) * off +
                projector_.error() * (2 * std::sqrt(y2) * problem.mass + y2) +
                32 * unit_roundoff * sizes;
    blur_ = Cover::margin * c + (1 + cover_.radius2()) * off;
    support_ = support.value() + dot(cell.y, cell.fixed) + dot(cell.y, cell.lost);
    return {2 * support_ - y2, cell.box.radius2() * (1 + Cover::margin),
            excess * (1 + Cover::margin) + rounding_, dot(guess_, shift_) * (1 + Cover::margin)};
  }

  /// Finds wᴴz at the centre of the box and the ellipsoid, and how far the ellipsoid moves it.
  void project_centre(const Cell& cell, double gap) {
    for (Index k = 0; k < cell.box.size(); ++k) centre_[k] = cell.box.mid(k);
    projector_.aim(centre_);
    cover_.find_reaches(cell.arcs, weights_.data());
    const double blur = blur_ + (projector_.error() + 16 * unit_roundoff) * problem_->bound;
    Centre* const centres = centres_.reserve(rows_.size());
    for (Index g = 0; g < rows_.size(); ++g) {
      const X reach = square_root<double>(cover_.reaches2(rows_[g]) * gap);
      centres[g].x.assign(projector_(rows_[g]));
      centres[g].reach = reach * (1 + Cover::margin) + rows_[g].norm * blur;
    }
  }

  /// Returns false if one has no symbol left. Those that are round no longer then join the lanes.
  bool narrow_round_arcs(Cell& cell) {
    bool has_round = false;
    bool has_symbols = true;
    for (Index g = 0; g < rows_.size() && has_symbols; ++g) {
      const Centre& centre = centres_[g];
      rows_.each_round(rows_[g], [&](Index lane, const ArcView& arc) {
        has_round = true;
        has_symbols &= narrowing_.narrow(arc, rows_[g].w[lane], centre.x.at(lane),
                                         lane_in(centre.reach, lane));
      });
    }
    if (has_round && has_symbols) gather(cell);
    return has_symbols;
  }

  const Prepared* problem_ = nullptr;
  Alphabet alphabet_;
  Index K_ = 0;
  Projector projector_;
  Terms terms_;
  Cover cover_;
  Narrowing narrowing_;
  OpenRows rows_;
  Buffer<Weights> weights_;  ///< by group of rows
  Buffer<Centre> centres_;
  std::vector<double> kept_;
  Point likely_, centre_, shift_;  ///< shift_ is c
  Point guess_, image_;            ///< working space
  double support_ = 0;             ///< h(y)
  double rounding_ = 0;            ///< of the bound
  double blur_ = 0;                ///< how far rounding can move the ellipsoid's centre
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

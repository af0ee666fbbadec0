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

#include "mpskcore/bounds/ellipsoid/cell.hpp"
#include "mpskcore/bounds/ellipsoid/cover.hpp"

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
  }

  /// The work of rating a cell with the coarse weights.
  double work_of(Index rows) const {
    return Tuning::cell_work +
           double(rows + 4) * (Tuning::row_work + Tuning::entry_work * double(K_));
  }

  /// Moves cell.y to the box's centre, and adds the work to `work`.
  Rating rate(Cell& cell, double& work) {
    const Prepared& problem = *problem_;
    const Index strong = cell.box.size();
    const auto count = Index(cell.arcs.size());
    const bool fitted = cell.floor > 0;
    const double floor = fitted ? cell.floor : Cover::coarse_floor(problem, strong);
    for (Index k = 0; k < strong; ++k) cell.y[k] = cell.box.mid(k);
    projector_.aim(cell.y);
    if (Index(weights_.size()) < count) weights_.resize(count);
    for (Index n = 0; n < count; ++n) weights_[n].x = projector_(problem.row(cell.arcs[n].row));
    for (Index n = 0; n < count; ++n) {
      weights_[n].choose(view(cell.arcs[n]), weights_[n].x, floor * problem.norms[cell.arcs[n].row],
                         fitted, fitted ? Tuning::fitted_scan : Tuning::coarse_scan);
    }
    work += work_of(count);
    if (fitted) {
      work += work_of(count) / 2 +
              Tuning::product_work * cover_.fit(problem, strong, cell.arcs, weights_);
    } else {
      cover_.set_coarse(problem, strong, floor);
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
    const Prepared& problem = *problem_;
    const Box& box = cell.box;
    halves_.assign(padded(box.size(), 2), 0.0);
    for (Index k = 0; k < box.size(); ++k) {
      centre_[k] = box.mid(k);
      halves_[k] = box.half(k);
    }
    projector_.aim(centre_);
    cover_.reaches2(cell.arcs, weights_, reaches2_);
    const double blur = blur_ + (projector_.error() + 16 * unit_roundoff) * problem.bound;
    terms_.clear();
    kept_.clear();
    for (std::size_t n = 0; n < cell.arcs.size(); ++n) {
      Arc arc = cell.arcs[n];
      const double reach =
          std::sqrt(gap * reaches2_[n]) * (1 + Cover::margin) + blur * problem.norms[arc.row];
      if (!narrow(arc, projector_(problem.row(arc.row)), reach)) return false;
      if (arc.count == 1) {
        terms_.push(problem.row(arc.row), view(arc)[0]);
      } else {
        cell.arcs[kept_.size()] = arc;
        kept_.push_back(weights_[n].excess);
      }
    }
    cell.arcs.resize(kept_.size());
    terms_.add_to(cell.fixed, cell.lost, K_);
    return true;
  }

  /// The excess of each row that settle() left open.
  const std::vector<double>& excesses() const { return kept_; }

 private:
  using Tuning = EllipsoidTuning;

  ArcView view(Arc& arc) const { return {*problem_, alphabet_, arc}; }

  double reach(const Point& g, double gap) {
    cover_.apply(g, image_);
    return std::sqrt(gap * (dot(g, image_) + Cover::margin * (1 + cover_.radius2()) * dot(g, g))) +
           blur_ * std::sqrt(dot(g, g));
  }

  Rating total(Cell& cell) {
    const Prepared& problem = *problem_;
    const double scale = cover_.scale();
    Sum support;
    double excess = 0;
    double sizes = 0;
    double lengths = problem.mass;
    terms_.clear();
    for (std::size_t n = 0; n < cell.arcs.size(); ++n) {
      Weights& row = weights_[n];
      row.place(view(cell.arcs[n]), scale);
      support.add(dot(row.symbol, row.x));
      excess += std::abs(row.excess);
      sizes += row.size(scale);
      lengths += std::max(0.0, abs2(row.t) - 1) * problem.norms[cell.arcs[n].row];
      terms_.push(problem.row(cell.arcs[n].row), row.t);
    }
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

  /// No single step δ improves an optimum, so 2 δ·wᴴz + |δ|²‖w‖² <= 0 (alphabet/choice.hpp).
  /// Symbols that fail this for every z in the box and the ellipsoid leave the arc, from its ends.
  /// At their centre wᴴz = x, and the ellipsoid moves that by at most `reach`.
  MPSKCORE_INLINE bool narrow(Arc& open, Complex x, double reach) const {
    ArcView arc = view(open);
    const Complex* const w = problem_->row(open.row);
    const auto pairs = Index(halves_.size()) / 2;
    if (arc.is_psk() && arc.count() > Tuning::coarse_scan) {
      double radius = reach;
      for (Index d = 0; d < pairs; ++d)
        radius += std::sqrt(abs2(w[d]) * (square(halves_[2 * d]) + square(halves_[2 * d + 1])));
      radius *= 1 + Cover::margin;
      if (square(radius) < abs2(x) && !arc.keep_near(x, radius)) return false;
      if (arc.count() > Tuning::fitted_scan) return true;
    }
    const double margin = square(problem_->norms[open.row]) * (1 - Cover::margin) / 2;
    const auto improves = [&](Complex step) {
      double gain = dot(step, x) + margin * abs2(step);
      for (Index d = 0; d < pairs; ++d) {
        const Complex g = times(w[d], step);
        gain -= std::abs(g.real()) * halves_[2 * d] + std::abs(g.imag()) * halves_[2 * d + 1];
      }
      return gain > 0 && square(gain) > square(reach) * abs2(step);
    };
    const std::int64_t best = arc.centre_on_best(x);
    const Complex top = arc[best];
    const auto ruled_out = [&](std::int64_t i, std::int64_t inner) {
      return improves(top - arc[i]) || (inner != best && improves(arc[inner] - arc[i]));
    };
    std::int64_t from = 0;
    std::int64_t to = arc.count() - 1;
    while (from < best && ruled_out(from, from + 1)) ++from;
    while (to > best && ruled_out(to, to - 1)) --to;
    arc.keep(from, to + 1);
    return true;
  }

  const Prepared* problem_ = nullptr;
  Alphabet alphabet_;
  Index K_ = 0;
  Projector projector_;
  Terms terms_;
  Cover cover_;
  std::vector<Weights> weights_;
  std::vector<double> reaches2_, halves_, kept_;
  Point likely_, centre_, shift_;  ///< shift_ is c
  Point guess_, image_;            ///< working space
  double support_ = 0;             ///< h(y)
  double rounding_ = 0;            ///< of the bound
  double blur_ = 0;                ///< how far rounding can move the ellipsoid's centre
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

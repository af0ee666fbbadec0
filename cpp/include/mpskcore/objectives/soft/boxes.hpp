// One branch and bound over directions, for all the fixed steps of a block at once.
//
// The best sequence with a fixed step gives each of its other rows the symbol that lies best along
// its own sum z. Up to a turn of all symbols, z is a multiple of c = (exp(jφ), u), with |φ| <= π/M
// and ‖u‖ within SoftBlock::largest_tilt. Where that is over 1, each axis in turn takes the first's
// place, for the z that are largest on it. Take a box of (φ, u), of centre c and angular radius δ.
//
// - A sequence whose z points into the box has ‖z‖ cos δ <= Re(cᴴz) / ‖c‖. That is h(c) / ‖c‖, less
//   a loss for each row that is not at its best symbol for c. A step stays open in the box only
//   while the loss that it forces leaves room to pass its threshold.
// - In a small box few rows can take more than one symbol. Once the sequences that they make within
//   that room are few, each is tried with each open step. Otherwise the box is halved.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/objectives/soft/block.hpp"
#include "mpskcore/tuning/soft.hpp"

namespace mpskcore::detail {

class RivalBoxes {
 public:
  /// Raises the rivals to their exact values. Returns false if it gives up, since a solve for each
  /// step would be quicker, or time is out.
  bool run(const SoftBlock& block, const Psk& psk, Rivals& rivals, const Budget& budget) {
    block_ = &block;
    psk_ = &psk;
    rivals_ = &rivals;
    budget_ = &budget;
    N_ = block.N;
    D_ = block.D;
    M_ = psk.symmetry();
    double lowest = infinity;
    open_.resize(std::max(open_.size(), rivals.steps.size()));
    for (std::size_t i = 0; i < rivals.steps.size(); ++i) {
      lowest = std::min(lowest, rivals.steps[i].threshold);
      open_[i] = {i, 0};
    }
    const double tilt = block.largest_tilt(lowest);
    if (tilt > 1 && D_ > SoftTuning::most_pivots) return false;
    const double work = D_ > SoftTuning::highest_halved_rank
                            ? SoftTuning::work_of_a_trial
                            : SoftTuning::work_of_a_solve * double(D_ * D_);
    allowance_ = work * double(N_) * double(rivals.steps.size());
    tilt_ = tilt > 1 ? std::sqrt(double(D_ - 1)) : tilt;
    for (pivot_ = 0; pivot_ < (tilt > 1 ? D_ : 1); ++pivot_) {
      measure_rows();
      middle_.assign(2 * D_ - 1, 0);
      half_.assign(2 * D_ - 1, std::min(tilt, 1.0));
      half_[0] = pi / double(M_);
      if (!visit({0, rivals.steps.size()}, 0)) return false;
    }
    return true;
  }

 private:
  /// Of a sum's size, to cover its rounding.
  static constexpr double rounding = 1e-12;

  struct OpenStep {
    std::size_t step;  ///< its place in Rivals::steps
    double room;       ///< the loss that the other rows may still have
  };

  /// A box's open steps, in open_.
  struct Span {
    std::size_t first, last;
  };

  /// Variant `parent` with row n at another symbol. Variant 0 has every row at its best.
  struct Variant {
    Index parent, n;
    Complex symbol;
    double loss;
  };

  void measure_rows() {
    strong_.resize(N_);
    weak_.resize(N_);
    x_.resize(N_);
    s_.resize(N_);
    support_.resize(N_);
    c_.resize(D_);
    strong_sum_ = weak_sum_ = 0;
    for (Index n = 0; n < N_; ++n) {
      const Complex* const w = block_->row(n);
      const double others = squared_norm(w, pivot_) + squared_norm(w + pivot_ + 1, D_ - pivot_ - 1);
      strong_sum_ += strong_[n] = std::sqrt(abs2(w[pivot_]));
      weak_sum_ += weak_[n] = std::sqrt(others);
    }
  }

  bool visit(Span parent, int depth) {
    double centre2 = 0;
    double corner2 = 0;
    double nearest2 = 0;
    for (Index i = 1; i < 2 * D_ - 1; ++i) {
      centre2 += square(middle_[i]);
      corner2 += square(half_[i]);
      nearest2 += square(std::max(0.0, std::abs(middle_[i]) - half_[i]));
    }
    if (nearest2 > square(tilt_)) return true;
    const double radius = std::min(std::sqrt(corner2), tilt_ + std::sqrt(centre2));
    // Boxes do not straddle 0 off their centre, so δ is at most a right angle.
    const double sine2 = (square(half_[0]) + square(radius)) / (1 + centre2);
    if (half_[0] > SoftTuning::widest_box) return halve(0, parent, depth);
    if (allowance_ < 0 || depth > SoftTuning::deepest) return false;
    if (++boxes_ % SoftTuning::boxes_between_polls == 0 && budget_->expired()) return false;

    Span own{parent.last, parent.last};
    const double room = rate(parent, std::sqrt(std::max(0.0, 1 - sine2) * (1 + centre2)), own);
    if (own.last == own.first) return true;
    if (list_variants(radius, room)) {
      try_variants(own);
      return true;
    }
    // Halve whichever moves the rows more: the phase, or the weak axes.
    const bool turns =
        half_[0] * strong_sum_ >= (D_ == 2 ? SoftTuning::disc_bias : 1) * radius * weak_sum_;
    const auto widest = std::max_element(half_.begin() + 1, half_.end()) - half_.begin();
    return halve(turns ? 0 : widest, own, depth);
  }

  bool halve(Index axis, Span open, int depth) {
    const double middle = middle_[axis];
    const double half = half_[axis];
    half_[axis] = half / 2;
    for (const double side : {-0.5, 0.5}) {
      middle_[axis] = middle + side * half;
      if (!visit(open, depth + 1)) return false;
    }
    middle_[axis] = middle;
    half_[axis] = half;
    return true;
  }

  /// Adds to `own` those of the parent's steps that stay open, and returns the most room of any.
  /// `reach` is ‖c‖ cos δ.
  double rate(Span parent, double reach, Span& own) {
    for (Index d = 0, i = 1; d < D_; ++d) {
      c_[d] = d == pivot_ ? std::polar(1.0, middle_[0]) : Complex(middle_[i], middle_[i + 1]);
      i += d == pivot_ ? 0 : 2;
    }
    const PskSupport best_along(*psk_);
    double h = rounding * (strong_sum_ + weak_sum_);
    double most = 0;
    // In locals, which the compiler need not load again after each store.
    Complex* const x = x_.data();
    double* const support = support_.data();
    with_size(D_, [x, w = block_->row(0), c = c_.data(), N = N_](auto D) {
      // Row n adds Re(conj(x) s) to Re(cᴴz).
      for (Index n = 0; n < N; ++n) x[n] = inner(w + n * D, c, D);
    });
    for (Index n = 0, N = N_; n < N; ++n) h += support[n] = best_along(x[n]);
    allowance_ -= double(N_) + double(parent.last - parent.first);
    open_.resize(std::max(open_.size(), 2 * parent.last - parent.first));
    const FixedStep* const steps = rivals_->steps.data();
    OpenStep* const open = open_.data();
    std::size_t last = own.last;
    for (std::size_t i = parent.first; i < parent.last; ++i) {
      const std::size_t place = open[i].step;
      const FixedStep& step = steps[place];
      const Complex merged = x[step.n] + conj_times(step.turn, x[step.n + 1]);
      const double loss = support[step.n] + support[step.n + 1] - best_along(merged);
      const double room = h - loss - reach * step.threshold_root;
      open[last] = {place, room};
      last += room > 0 ? 1 : 0;
      most = std::max(most, room);
    }
    own.last = last;
    return most;
  }

  /// Lists the sequences whose symbols are each the best somewhere in the box, and whose loss is
  /// under `room`. Returns false if there are too many.
  bool list_variants(double radius, double room) {
    variants_.assign(1, {0, 0, 0, 0});
    const double sine = psk_->edge().imag();
    const double cosine2 = square(psk_->edge().real());
    // The next symbol's loss is 2 sin(π/M) times the distance to the line between the two.
    const double farthest = room / (2 * sine);
    for (Index n = 0; n < N_; ++n) {
      const double moves = (half_[0] * strong_[n] + radius * weak_[n]) * (1 + rounding);
      // Most rows are too far from any such line, which shows without finding their symbol.
      const double clear = support_[n] * sine - std::min(moves, farthest);
      const double across2 = abs2(x_[n]) * (1 + rounding) - square(support_[n]);
      if (clear * std::abs(clear) > across2 * cosine2) continue;
      const std::int64_t best = psk_->nearest(0, x_[n]);
      const std::size_t earlier = variants_.size();
      std::int64_t left = M_ - 1;
      for (const int way : {1, -1}) {
        const Complex edge = way > 0 ? psk_->edge() : std::conj(psk_->edge());
        Complex symbol = psk_->symbol(0, best);
        for (std::int64_t k = best; left > 0; --left) {
          // x must cross the line between this symbol and the next.
          if (way * conj_times(x_[n], times(symbol, edge)).imag() >= moves) break;
          k = (k + way) & (M_ - 1);
          symbol = psk_->symbol(0, k);
          const double loss = support_[n] - conj_times(x_[n], symbol).real();
          if (loss >= room) break;
          allowance_ -= SoftTuning::work_of_a_variant * double(earlier);
          for (std::size_t v = 0; v < earlier; ++v) {
            const double total = variants_[v].loss + loss;
            if (total < room) variants_.push_back({Index(v), n, symbol, total});
          }
          if (variants_.size() > SoftTuning::most_variants) return false;
        }
      }
    }
    return true;
  }

  void try_variants(Span open) {
    z_.assign(variants_.size() * D_, 0);
    for (Index n = 0; n < N_; ++n) s_[n] = psk_->symbol(0, psk_->nearest(0, x_[n]));
    for (Index n = 0; n < N_; ++n) add_multiple(z_.data(), block_->row(n), s_[n], D_);
    varied_ = s_;
    const PskSupport best_along(*psk_);
    for (std::size_t v = 0; v < variants_.size(); ++v) {
      const Variant& variant = variants_[v];
      Complex* const z = &z_[v * D_];
      if (v > 0) {
        std::copy_n(&z_[variant.parent * D_], D_, z);
        add_multiple(z, block_->row(variant.n), variant.symbol - s_[variant.n], D_);
      }
      for (auto at = Index(v); at > 0; at = variants_[at].parent) {
        varied_[variants_[at].n] = variants_[at].symbol;
      }
      FreePair pair;
      std::size_t tried = 0;
      for (std::size_t i = open.first; i < open.last; ++i) {
        if (variant.loss >= open_[i].room) continue;
        const FixedStep& step = rivals_->steps[open_[i].step];
        if (pair.n != step.n) pair = block_->free_pair(step.n, z, varied_.data());
        const double value = pair.best_with(step, best_along);
        if (value > step.threshold) rivals_->offer(open_[i].step, value);
        ++tried;
      }
      allowance_ -= double(tried);
      for (auto at = Index(v); at > 0; at = variants_[at].parent) {
        varied_[variants_[at].n] = s_[variants_[at].n];
      }
    }
  }

  const SoftBlock* block_ = nullptr;
  const Psk* psk_ = nullptr;
  Rivals* rivals_ = nullptr;
  const Budget* budget_ = nullptr;
  Index N_ = 0, D_ = 0;
  Index pivot_ = 0;                 ///< the axis of exp(jφ)
  std::int64_t M_ = 0, boxes_ = 0;  // M is a power of two
  double tilt_ = 0, allowance_ = 0, strong_sum_ = 0, weak_sum_ = 0;
  std::vector<double> middle_, half_;  ///< the box: φ, and then the real and imaginary parts of u
  std::vector<double> strong_, weak_;  ///< each row's length on the pivot, and off it
  std::vector<double> support_;
  std::vector<Complex> c_, x_, s_, varied_, z_;
  std::vector<OpenStep> open_;  ///< a stack, with the steps of each box above its parent's
  std::vector<Variant> variants_;
};

}  // namespace mpskcore::detail

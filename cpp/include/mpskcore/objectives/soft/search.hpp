// One branch and bound over directions, for all the fixed steps of a block at once.
//
// The best sequence with a fixed step gives each of its other rows the symbol that lies best along
// its own sum z. Up to a turn of all symbols, z is a multiple of c = (exp(jφ), u), with |φ| <= π/M
// and ‖u‖ within SoftBlock::largest_tilt. Take a box of (φ, u) with centre c and angular radius δ.
//
// - A sequence whose z points into the box has ‖z‖ cos δ <= Re(cᴴz) / ‖c‖. That is h(c) / ‖c‖, less
//   a loss for each row that is not at its best symbol for c. A step stays open in the box only
//   while the loss that it forces leaves room to pass its threshold.
// - In a small box few rows can take more than one symbol. Once the sequences that they make within
//   that room are few, each is tried with each open step. Otherwise the box is halved.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/soft/block.hpp"
#include "mpskcore/problem/control.hpp"
#include "mpskcore/tuning/soft.hpp"

namespace mpskcore::detail {

class RivalSearch {
 public:
  /// Raises the rivals to their exact values, for these steps. Returns false if it gives up, since
  /// a solve for each step would be quicker, or time is out.
  bool run(SoftBlock& block, const Psk& psk, const std::vector<FixedStep>& steps, Rivals& rivals,
           const Control& control) {
    block_ = &block, psk_ = &psk, rivals_ = &rivals, control_ = &control;
    N_ = block.N, D_ = block.D, M_ = psk.symmetry();
    double lowest = infinity;
    open_.clear();
    for (const FixedStep& step : steps) {
      lowest = std::min(lowest, rivals.threshold(step));
      open_.push_back({step, 0});
    }
    tilt_ = block.largest_tilt(lowest);
    if (!(tilt_ <= SoftTuning::largest_tilt)) return false;
    measure_rows();
    budget_ = SoftTuning::work_of_a_row * double(steps.size()) * double(N_ * D_);
    middle_.assign(2 * D_ - 1, 0), half_.assign(2 * D_ - 1, tilt_);
    half_[0] = pi / double(M_);
    return visit(0, 0);
  }

 private:
  /// Of a sum's size, to cover its rounding.
  static constexpr double rounding = 1e-12;

  struct OpenStep {
    FixedStep step;
    double room;  ///< the loss that the other rows may still have
  };

  /// Variant `parent` with row n at another symbol. Variant 0 has every row at its best.
  struct Variant {
    Index parent, n;
    Complex symbol;
    double loss;
  };

  void measure_rows() {
    strong_.resize(N_), weak_.resize(N_), x_.resize(N_), s_.resize(N_), best_.resize(N_);
    support_.resize(N_), c_.resize(D_);
    strong_sum_ = weak_sum_ = 0;
    for (Index n = 0; n < N_; ++n) {
      strong_sum_ += strong_[n] = std::sqrt(abs2(block_->row(n)[0]));
      weak_sum_ += weak_[n] = std::sqrt(squared_norm(block_->row(n) + 1, D_ - 1));
    }
  }

  /// The steps that are open in the box's parent are those of open_ from `first`.
  bool visit(std::size_t first, int depth) {
    double centre2 = 0, corner2 = 0, nearest2 = 0;
    for (Index i = 1; i < 2 * D_ - 1; ++i) {
      centre2 += square(middle_[i]), corner2 += square(half_[i]);
      nearest2 += square(std::max(0.0, std::abs(middle_[i]) - half_[i]));
    }
    if (nearest2 > square(tilt_)) return true;
    const double radius = std::min(std::sqrt(corner2), tilt_ + std::sqrt(centre2));
    // Boxes do not straddle 0 off their centre, so δ is at most a right angle.
    const double sine2 = (square(half_[0]) + square(radius)) / (1 + centre2);
    const bool turns = half_[0] * strong_sum_ >= SoftTuning::weak_split_bias * radius * weak_sum_;
    if (half_[0] > SoftTuning::widest_box) return halve(0, first, depth);
    if (budget_ < 0 || depth > SoftTuning::deepest) return false;
    if (++boxes_ % SoftTuning::boxes_between_polls == 0 && control_->expired()) return false;

    const std::size_t own = open_.size();
    const double room = rate(first, std::sqrt(std::max(0.0, 1 - sine2) * (1 + centre2)));
    bool finished = true;
    if (open_.size() > own) {
      if (list_variants(radius, room, SoftTuning::most_variants(turns ? 0 : D_ - 1))) {
        try_variants(own);
      } else {
        const auto widest = std::max_element(half_.begin() + 1, half_.end()) - half_.begin();
        finished = halve(turns ? 0 : widest, own, depth);
      }
    }
    open_.resize(own);
    return finished;
  }

  bool halve(Index axis, std::size_t first, int depth) {
    const double middle = middle_[axis], half = half_[axis];
    half_[axis] = half / 2;
    for (const double side : {-0.5, 0.5}) {
      middle_[axis] = middle + side * half;
      if (!visit(first, depth + 1)) return false;
    }
    middle_[axis] = middle, half_[axis] = half;
    return true;
  }

  /// Decides the rows at the centre, and adds to open_ those of its steps from `first` that stay
  /// open. `reach` is ‖c‖ cos δ. Returns the most room of any.
  double rate(std::size_t first, double reach) {
    c_[0] = std::polar(1.0, middle_[0]);
    for (Index d = 1; d < D_; ++d) c_[d] = {middle_[2 * d - 1], middle_[2 * d]};
    double h = rounding * (strong_sum_ + weak_sum_), most = 0;
    for (Index n = 0; n < N_; ++n) {
      x_[n] = inner(block_->row(n), c_.data(), D_);  // so that row n adds Re(conj(x) s) to Re(cᴴz)
      best_[n] = psk_->nearest(0, x_[n]);
      s_[n] = psk_->symbol(0, best_[n]);
      h += support_[n] = conj_times(x_[n], s_[n]).real();
    }
    const std::size_t last = open_.size();
    budget_ -= double(N_) + double(last - first);
    for (std::size_t i = first; i < last; ++i) {
      const FixedStep step = open_[i].step;
      double room = h - reach * std::sqrt(rivals_->threshold(step));
      if (room <= 0) continue;
      const Complex merged = x_[step.n] + conj_times(psk_->symbol(0, step.k), x_[step.n + 1]);
      room += conj_times(merged, psk_->symbol(0, psk_->nearest(0, merged))).real();
      room -= support_[step.n] + support_[step.n + 1];
      if (room <= 0) continue;
      open_.push_back({step, room});
      most = std::max(most, room);
    }
    return most;
  }

  /// Lists the sequences whose symbols are each the best somewhere in the box, and whose loss is
  /// under `room`. Returns false if there are more than `limit`.
  bool list_variants(double radius, double room, std::size_t limit) {
    variants_.assign(1, {0, 0, s_[0], 0});
    for (Index n = 0; n < N_; ++n) {
      const double moves = (half_[0] * strong_[n] + radius * weak_[n]) * (1 + rounding);
      const std::size_t earlier = variants_.size();
      std::int64_t left = M_ - 1;
      for (const int way : {1, -1}) {
        const Complex edge = way > 0 ? psk_->edge() : std::conj(psk_->edge());
        Complex symbol = s_[n];
        for (std::int64_t k = best_[n]; left > 0; --left) {
          // x must cross the line between this symbol and the next.
          if (way * conj_times(x_[n], times(symbol, edge)).imag() >= moves) break;
          k = (k + way + M_) % M_, symbol = psk_->symbol(0, k);
          const double loss = support_[n] - conj_times(x_[n], symbol).real();
          if (loss >= room) break;
          budget_ -= SoftTuning::work_of_a_variant * double(earlier);
          for (std::size_t v = 0; v < earlier; ++v) {
            const double total = variants_[v].loss + loss;
            if (total < room) variants_.push_back({Index(v), n, symbol, total});
          }
          if (variants_.size() > limit) return false;
        }
      }
    }
    return true;
  }

  void try_variants(std::size_t first) {
    z_.assign(variants_.size() * D_, 0);
    for (Index n = 0; n < N_; ++n) add_multiple(z_.data(), block_->row(n), s_[n], D_);
    varied_ = s_;
    for (std::size_t v = 0; v < variants_.size(); ++v) {
      const Variant& variant = variants_[v];
      Complex* const z = &z_[v * D_];
      if (v > 0) std::copy_n(&z_[variant.parent * D_], D_, z);
      add_multiple(z, block_->row(variant.n), variant.symbol - s_[variant.n], D_);
      for (auto at = Index(v); at > 0; at = variants_[at].parent) {
        varied_[variants_[at].n] = variants_[at].symbol;
      }
      for (std::size_t i = first; i < open_.size(); ++i) {
        if (variant.loss >= open_[i].room) continue;
        rivals_->offer(open_[i].step, block_->best_with(open_[i].step, *psk_, z, varied_.data()));
        budget_ -= 1;
      }
      for (auto at = Index(v); at > 0; at = variants_[at].parent) {
        varied_[variants_[at].n] = s_[variants_[at].n];
      }
    }
  }

  SoftBlock* block_ = nullptr;
  const Psk* psk_ = nullptr;
  Rivals* rivals_ = nullptr;
  const Control* control_ = nullptr;
  Index N_ = 0, D_ = 0;
  std::int64_t M_ = 0, boxes_ = 0;
  double tilt_ = 0, budget_ = 0, strong_sum_ = 0, weak_sum_ = 0;
  std::vector<double> middle_, half_;  ///< the box: φ, and then the real and imaginary parts of u
  std::vector<double> strong_, weak_;  ///< each row's length on the first axis, and off it
  std::vector<double> support_;
  std::vector<Complex> c_, x_, s_, varied_, z_;
  std::vector<std::int64_t> best_;
  std::vector<OpenStep> open_;  ///< a stack, with the steps of each box above its parent's
  std::vector<Variant> variants_;
};

}  // namespace mpskcore::detail

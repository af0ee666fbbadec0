// The sequences of a norm as a graph, whose edges change one symbol.
//
// Changing sₙ by δ gives ‖z‖² + 2 δ·xₙ + |δ|²‖wₙ‖², with xₙ = wₙᴴz, so one product with V rates
// them all. Round a PSK alphabet that rises and falls once, so only the two next symbols are
// needed. The proofs take the offset for one more PSK row, and so a turn of all symbols by one step
// is an edge too.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "mpskcore/alphabet/turns.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/products.hpp"
#include "mpskcore/tuning/list.hpp"

namespace mpskcore::detail {

/// Row N stands for the offset.
struct Change {
  double ceiling2;  ///< the new ‖z‖² is at most this
  Index row;
  std::int64_t symbol;

  bool operator<(const Change& other) const { return ceiling2 < other.ceiling2; }
};

class Neighbourhood {
 public:
  /// Values are those of the input times `scale`, with each point times its Symbols::unit(). Zero
  /// rows keep the index 0 unless `has_zero_rows`.
  Neighbourhood(const Input& input, double scale, const Symbols& symbols, bool has_zero_rows,
                const Products& products)
      : input_(input),
        scale_(scale),
        symbols_(symbols),
        products_(products),
        has_offset_(input.has_offset()),
        s_(input.N),
        x_(input.N),
        w_(input.D) {
    for (Index n = 0; n < input.N; ++n) {
      const bool is_zero = input.is_zero(n);
      if (has_zero_rows || !is_zero) rows_.push_back(n);
      if (pivot_ < 0 && !is_zero) pivot_ = n;
    }
    pivot_ = std::max<Index>(pivot_, 0);
    if (symbols.sets() != nullptr) turns_.emplace(*symbols.sets(), !has_offset_);
  }

  /// The work of rating a sequence, or all of its changes.
  double pass_work() const {
    return ListTuning::pass_work +
           double(input_.N) * (ListTuning::row_work + ListTuning::entry_work * double(input_.D));
  }

  /// Those that normalise() leaves.
  double count_sequences() const {
    if (turns_) return turns_->count_sequences(input_.N);
    double count = 1;
    for (const Index n : rows_)
      count *= n == pivot_ && turns_freely() ? 1 : double(symbols_.size(n));
    return count;
  }

  /// Makes the same of all sequences that count as one.
  void normalise(Sequence& sequence) const {
    if (turns_) return turns_->normalise(sequence.data(), input_.N);
    if (turns_freely()) turn_back(sequence, sequence[pivot_]);
    for (Index n = 0; n < input_.N && Index(rows_.size()) < input_.N; ++n) {
      if (input_.is_zero(n)) sequence[n] = 0;
    }
  }

  /// Returns the value, and makes this the sequence that the rest are about.
  double visit(const Sequence& sequence) {
    sequence_ = sequence;
    for (Index n = 0; n < input_.N; ++n) s_[n] = point(n, sequence[n]);
    if (turns_) {
      // The points may share a centre that is far larger than any difference.
      products_.add_exactly(input_, 1, [this](Index n) { return s_[n]; }, z_);
      for (Complex& entry : z_) entry *= scale_;
    } else {
      products_.add_up(input_, scale_, s_.data(), z_);
    }
    return std::sqrt(squared_norm(z_.data(), input_.D));
  }

  /// Lists the changes that may give more than `least`, which is negative to get all.
  void find_changes(double least, std::vector<Change>& changes) {
    changes.clear();
    uphill_.clear();
    if (norms2_.empty()) measure_rows();
    products_.project(input_, scale_, z_.data(), x_.data());
    z2_ = squared_norm(z_.data(), input_.D);
    least2_ = least * std::abs(least);
    const bool is_psk = symbols_.psk() != nullptr;
    const Complex step = is_psk ? point(0, 1 % symbols_.size(0)) - 1.0 : 0;
    for (const Index n : rows_) {
      if (!is_psk || may_take(step, n)) find_in_row(n, sequence_[n], x_[n], changes);
    }
    if (!is_psk || !has_offset_) return;
    load_row(input_.N);
    find_in_row(input_.N, 0, inner(w_.data(), z_.data(), input_.D), changes);
  }

  double value_after(const Change& change) {
    load_row(change.row);
    const Complex from = change.row < input_.N ? s_[change.row] : 1;
    const Complex step = point(change.row, change.symbol) - from;
    for (Index d = 0; d < input_.D; ++d) w_[d] = z_[d] + times(w_[d], step);
    return std::sqrt(squared_norm(w_.data(), input_.D));
  }

  Sequence after(const Change& change) const {
    Sequence sequence = sequence_;
    apply(change, sequence);
    return sequence;
  }

  /// After find_changes(): the sequence that z decides, which is at least as good, if that is
  /// another.
  std::optional<Sequence> uphill() const {
    if (uphill_.empty()) return std::nullopt;
    Sequence sequence = sequence_;
    for (const Change& change : uphill_) apply(change, sequence);
    return sequence;
  }

 private:
  bool turns_freely() const { return symbols_.psk() != nullptr && !has_offset_; }

  MPSKCORE_INLINE Complex point(Index row, std::int64_t k) const {
    return symbols_.point(row, k) * symbols_.unit(row);
  }

  void load_row(Index n) {
    for (Index d = 0; d < input_.D; ++d)
      w_[d] = (n < input_.N ? std::conj(input_.V[n * input_.D + d]) : input_.offset[d]) * scale_;
  }

  void measure_rows() {
    for (Index n = 0; n < input_.terms(); ++n) {
      load_row(n);
      norms2_.push_back(squared_norm(w_.data(), input_.D));
    }
  }

  /// A quick test, that most rows fail. Seen from its own symbol, a row has a step and its mirror.
  MPSKCORE_INLINE bool may_take(Complex step, Index n) const {
    const Complex x = conj_times(s_[n], x_[n]);
    const double along = step.real() * x.real() + step.imag() * std::abs(x.imag());
    const double rounding = 1e-12 * (z2_ + norms2_[n]);
    return 2 * along + rounding > std::min(0.0, least2_ - z2_ - abs2(step) * norms2_[n]);
  }

  MPSKCORE_INLINE void find_in_row(Index n, std::int64_t now, Complex x,
                                   std::vector<Change>& changes) {
    const Complex from = point(n, now);
    const double rounding = 4 * double(input_.D + 8) * unit_roundoff;
    bool is_decided = true;
    const auto consider = [&](std::int64_t k) MPSKCORE_INLINE_LAMBDA {
      const Complex step = point(n, k) - from;
      const double along = conj_times(step, x).real();
      const double ceiling2 = (z2_ + abs2(step) * norms2_[n]) * (1 + rounding) + 2 * along;
      is_decided = is_decided && along <= 0;
      if (ceiling2 > least2_) changes.push_back({ceiling2, n, k});
    };
    const std::int64_t size = symbols_.size(n);
    if (symbols_.psk() != nullptr) {
      if (size > 1) consider(now + 1 < size ? now + 1 : 0);
      if (size > 2) consider(now > 0 ? now - 1 : size - 1);
    } else {
      for (std::int64_t k = 0; k < size; ++k) {
        if (k != now && (!turns_ || turns_->first_of(n, k) == k)) consider(k);
      }
    }
    if (!is_decided) uphill_.push_back({0, n, symbols_.best(n, x)});
  }

  /// The offset's must be the last.
  void apply(const Change& change, Sequence& sequence) const {
    if (change.row == input_.N) return turn_back(sequence, change.symbol);
    sequence[change.row] = change.symbol;
  }

  void turn_back(Sequence& sequence, std::int64_t steps) const {
    if (steps == 0) return;
    const std::int64_t M = symbols_.psk()->symmetry();
    for (const Index n : rows_) sequence[n] += (sequence[n] < steps ? M : 0) - steps;
  }

  Input input_;
  double scale_;
  Symbols symbols_;
  const Products& products_;
  bool has_offset_;
  std::optional<Turns> turns_;  ///< for the caller's own sets
  std::vector<Index> rows_;     ///< that may change
  Index pivot_ = -1;            ///< the row that a turn brings to index 0
  std::vector<double> norms2_;
  Sequence sequence_;
  std::vector<Complex> s_, x_, w_, z_;
  double z2_ = 0, least2_ = 0;
  std::vector<Change> uphill_;
};

}  // namespace mpskcore::detail

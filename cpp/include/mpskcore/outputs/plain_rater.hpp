// Rating each move by the value of the outputs that it would give.
//
// A walk needs a call of the function for each move that it makes, and a call into Python costs as
// much as dozens of values. So a fresh walk may first climb by groups of rows. One call rates some
// moves of each row. A second rates the best of those, the best two together, and so on.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/landscape.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// Function is an OutputFunction (function.hpp).
template <class Function>
class PlainRater final : public MoveRater {
 public:
  PlainRater(const Cascade& cascade, const Function& function)
      : cascade_(cascade), function_(function) {}

  /// Half of the fresh walks spend their work on climbs, and go on from the best of those.
  void reset(Sequence& sequence, Origin origin, double allowed, Random& random) override {
    start_at(sequence);
    const bool climbs =
        origin == Origin::first || (origin == Origin::fresh && random.below(2) == 0);
    if (!climbs || allowed == 0) return;
    Sequence other(cascade_.N);
    try {
      climb(sequence, origin == Origin::first ? Tuning::first_passes : 1, allowed, random);
      for (double best = value_; work < allowed * Tuning::climbing_share;) {
        for (Index n = 0; n < cascade_.N; ++n) other[n] = random.below(cascade_.sizes[n]);
        start_at(other);
        climb(other, 1, allowed, random);
        if (value_ > best) sequence = other;
        best = std::max(best, value_);
      }
    } catch (const Expired&) {
      return start_at(sequence);  // so that the walk keeps what was found
    }
    start_at(sequence);
  }

  double value() const override { return value_; }

  void rate(const Move* moves, Index count, double* values) override {
    rate_from(moves, count, values, false);
  }

  void make(Move move, double rated) override {
    cascade_.add(move.row, move.step, z_.data());
    value_ = rated;
    work += double(cascade_.D);
  }

  Index batch() const override { return function_.batch(); }

 private:
  using Tuning = FunctionTuning;

  struct Change {
    Move move;
    std::int64_t index;
    double value = 0;
  };

  void start_at(const Sequence& sequence) {
    cascade_.add_up(sequence, z_);
    value_ = function_.value(z_.data());
    work += double(cascade_.N * cascade_.D) + function_.call_work() + function_.value_work();
  }

  /// With `in_turn`, each move comes on top of those before it.
  void rate_from(const Move* moves, Index count, double* values, bool in_turn) {
    const Index D = cascade_.D;
    moved_.resize(count * D);
    for (Index i = 0; i < count; ++i) {
      std::copy_n(in_turn && i > 0 ? &moved_[(i - 1) * D] : z_.data(), D, &moved_[i * D]);
      cascade_.add(moves[i].row, moves[i].step, &moved_[i * D]);
    }
    function_.values(moved_.data(), count, values);
    work += function_.call_work() + double(count) * function_.value_work();
  }

  void rate_changes(bool in_turn) {
    if (changes_.empty()) return;
    moves_.clear();
    for (const Change& change : changes_) moves_.push_back(change.move);
    values_.resize(moves_.size());
    rate_from(moves_.data(), Index(moves_.size()), values_.data(), in_turn);
    for (std::size_t i = 0; i < changes_.size(); ++i) changes_[i].value = values_[i];
  }

  /// Until a pass gains nothing, or both limits are reached.
  void climb(Sequence& sequence, int passes, double allowed, Random& random) {
    const Index N = cascade_.N;
    const Index group =
        std::clamp<Index>(batch() / Tuning::tries, 1, 1 + N / Tuning::fewest_groups);
    for (int pass = 0; pass < passes || work < allowed; ++pass) {
      const double before = value_;
      for (Index first = 0; first < N; first += group) {
        list_changes(sequence, first, std::min(N, first + group), random);
        rate_changes(false);
        keep_gains();
        if (changes_.size() > 1) rate_changes(true);
        make_best_run(sequence);
      }
      if (!(value_ > before)) return;
    }
  }

  /// All the other symbols of a small alphabet, and some of a large one.
  void list_changes(const Sequence& sequence, Index first, Index last, Random& random) {
    changes_.clear();
    for (Index n = first; n < last; ++n) {
      const std::int64_t size = cascade_.symbols.size(n);
      for (Index i = 1; i < std::min<Index>(cascade_.sizes[n], Tuning::tries + 1); ++i) {
        const std::int64_t ahead = size > Tuning::tries + 1 ? stride(size, random) : i;
        const std::int64_t k = (sequence[n] + ahead) % size;
        changes_.push_back({{n, cascade_.point(n, k) - cascade_.point(n, sequence[n])}, k});
      }
    }
  }

  /// Phases that are near count the most, so a turn's length is even in its logarithm.
  std::int64_t stride(std::int64_t size, Random& random) const {
    if (cascade_.symbols.psk() == nullptr) return 1 + random.below(size - 1);
    const auto sample = random.centred<double>();
    const std::int64_t half = size / 2;
    const auto length = std::int64_t(std::pow(double(half + 1), std::abs(sample)));
    return sample < 0 ? size - length : length;
  }

  /// Each row's best change, if that gains, with the best first.
  void keep_gains() {
    const auto is_ahead = [](const Change& a, const Change& b) {
      return a.move.row < b.move.row || (a.move.row == b.move.row && a.value > b.value);
    };
    const auto share_a_row = [](const Change& a, const Change& b) {
      return a.move.row == b.move.row;
    };
    const auto gains_nothing = [this](const Change& change) { return !(change.value > value_); };
    changes_.erase(std::remove_if(changes_.begin(), changes_.end(), gains_nothing), changes_.end());
    std::stable_sort(changes_.begin(), changes_.end(), is_ahead);
    changes_.erase(std::unique(changes_.begin(), changes_.end(), share_a_row), changes_.end());
    std::stable_sort(changes_.begin(), changes_.end(),
                     [](const Change& a, const Change& b) { return a.value > b.value; });
  }

  void make_best_run(Sequence& sequence) {
    if (changes_.empty()) return;
    const auto is_worse = [](const Change& a, const Change& b) { return a.value < b.value; };
    const auto last = std::max_element(changes_.begin(), changes_.end(), is_worse);
    for (auto change = changes_.begin(); change <= last; ++change) {
      make(change->move, change->value);
      sequence[change->move.row] = change->index;
    }
  }

  const Cascade& cascade_;
  const Function& function_;
  std::vector<Complex> z_, moved_;
  double value_ = 0;
  std::vector<Change> changes_;
  std::vector<Move> moves_;
  std::vector<double> values_;
};

}  // namespace mpskcore::detail

// The local search: simulated annealing, and then tabu search, one symbol a move.
//
// A Rater gives the merit of a vector of moves at once. Annealing passes over the blocks of rows
// and takes each move that beats a random threshold, so it costs little for each move and suits any
// length. The tabu search rates all moves, takes the best, and bars that row for a while, so it
// does not stay in a local optimum. Both take any move that sets a record.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <tuple>
#include <type_traits>
#include <vector>

#include "mpskcore/heuristics/descent.hpp"
#include "mpskcore/heuristics/neighbours.hpp"
#include "mpskcore/heuristics/raters/determinants.hpp"
#include "mpskcore/heuristics/raters/extremes.hpp"
#include "mpskcore/heuristics/raters/forms.hpp"
#include "mpskcore/heuristics/raters/in_phase.hpp"
#include "mpskcore/heuristics/raters/own.hpp"
#include "mpskcore/heuristics/walks.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

template <class Rater>
class alignas(64) Walk {
 public:
  explicit Walk(const Columns& columns)
      : columns_(columns), symbols_(columns.landscape->symbols), N_(columns.N) {
    neighbours_.attach(symbols_, N_);
    if constexpr (is_own) {
      rater_.attach(columns, at_, neighbours_, work_);
    } else {
      rater_.attach(columns);
    }
    ways_ = neighbours_.ways();
    const Index rows = columns.blocks * block_rows;
    std::fill_n(s_.reserve(2 * rows), 2 * rows, 0.0F);
    std::fill_n(steps_.reserve(2 * rows * ways_), 2 * rows * ways_, absent);
    barred_until_.reserve(rows);
    at_.resize(N_);
    changed_.resize(N_ + 1);
    is_changed_.resize(N_);
  }

  void run(Trial& trial, const Budget& budget) {
    trial_ = &trial;
    random_ = Random(trial.seed);
    work_ = 0;
    alarm_ = Alarm(budget);
    // A precoder's walk takes its amplitude from its start, and its heat does the rest.
    if (trial.best != nullptr && (trial.resumes || columns_.landscape->is_in_phase())) {
      at_ = *trial.best;
    } else {
      aim();
    }
    if (trial.style == Style::descent) descend(trial.work * DescentTuning::share);
    if constexpr (is_own) {
      rater_.reset(trial, random_);
    } else {
      add_up();
      rater_.reset(s_.data(), z_, trial.work);
    }
    trial.found = at_;
    trial.merit = rater_.merit();
    std::fill(is_changed_.begin(), is_changed_.end(), 0);
    changes_ = 0;
    if (trial.style == Style::cooling) return cool();
    const int scales = neighbours_.scales();
    const int first = trial.resumes ? int(random_.below(scales)) : 0;
    rater_.choose_smoothing(random_);
    double heat = trial.style == Style::mixed ? draw(Tuning::heat, random_) : 0;
    for (int scale = first; scale < scales && before(trial.work); ++scale, heat = 0) {
      set_scale(scale);
      const double share = 1.0 / (scale == first ? std::min(2, scales - scale) : scales - scale);
      const double work = std::max(trial.work - work_, 0.0) * share;
      const double end = work_ + work;
      anneal(heat, work, draw(Tuning::annealing, random_));
      tabu(end);
    }
    trial.work = work_;
  }

 private:
  using Tuning = WalkTuning;
  /// That rater finds its own steps, in float64. The others are given them in lanes.
  static constexpr bool is_own = std::is_same_v<Rater, OwnRater>;
  static constexpr float absent = std::numeric_limits<float>::quiet_NaN();
  static constexpr float lowest = -std::numeric_limits<float>::infinity();

  /// Draws of an exponential variable, from which a pass takes its thresholds.
  static constexpr Index draws = 2048;
  static const float* exponentials() {
    static const auto table = [] {
      std::array<float, draws + block_rows> values;
      Random random(1);
      for (float& x : values) x = float(-std::log((1 - random.centred<double>()) / 2));
      return values;
    }();
    return table.data();
  }

  /// Whether to go on, with `end` as the work that is allowed.
  MPSKCORE_INLINE bool before(double end) { return !alarm_.rings(work_) && work_ < end; }

  MPSKCORE_INLINE Complex point(Index n, std::int64_t k) const {
    return symbols_.point(n, k) * symbols_.unit(n);
  }

  void add_up() {
    for (Index n = 0; n < N_; ++n) {
      const Complex s = point(n, at_[n]);
      s_[place_of(n)] = float(s.real());
      s_[place_of(n) + block_rows] = float(s.imag());
    }
    columns_.add_up(s_.data(), z_);
    work_ += Tuning::row_work * double(N_) + double(columns_.D) * (2 + 0.05 * double(N_));
  }

  /// A fresh start. Each row serves random totals of the wanted columns. With none, the rows
  /// oppose the offset.
  void aim() {
    const Landscape& landscape = *columns_.landscape;
    const Index wanted = landscape.wanted;
    const Index last = wanted > 0 ? wanted : columns_.D;
    z_.resize(columns_.D);
    for (Index k = 0; k < last; ++k) {
      z_[k] = wanted > 0 ? ComplexFloat(random_.centred<Complex>()) : -columns_.offset[k];
    }
    if (landscape.is_in_phase()) z_[0] = 1;
    for (Index b = 0; b < columns_.blocks; ++b)
      store_parts(&s_[2 * b * block_rows], columns_.correlate(b, z_.data(), 0, last));
    for (Index n = 0; n < N_; ++n) {
      const Complex x(s_[place_of(n)], s_[place_of(n) + block_rows]);
      at_[n] = x != 0.0 ? symbols_.best(n, x) : random_.below(symbols_.size(n));
    }
    work_ += 2 * Tuning::row_work * double(N_);
  }

  void set_scale(int scale) {
    scale_ = scale;
    if constexpr (is_own) rater_.set_scale(scale);
    for (Index n = 0; n < N_; ++n) set_steps(n);
    work_ += Tuning::row_work * double(N_ * ways_);
  }

  MPSKCORE_INLINE float* steps_of(Index block, int way) {
    return &steps_[2 * (block * ways_ + way) * block_rows];
  }

  MPSKCORE_INLINE void set_steps(Index n) {
    const Neighbours::List next = neighbours_.of(n, at_[n], scale_);
    const Complex own = point(n, at_[n]);
    for (int way = 0; way < ways_; ++way) {
      const Complex step = next[way] >= 0 ? point(n, next[way]) - own : Complex(absent);
      float* const to = steps_of(n / block_rows, way) + n % block_rows;
      to[0] = float(step.real());
      to[block_rows] = float(step.imag());
    }
  }

  /// Block b, of which only the lanes in `ahead` are needed.
  MPSKCORE_INLINE auto block_of(Index b, [[maybe_unused]] unsigned ahead) {
    if constexpr (is_own) {
      return rater_.block(b, ahead);
    } else {
      return rater_.block(b);
    }
  }

  template <class Block>
  MPSKCORE_INLINE Outlook rate(const Block& block, [[maybe_unused]] Index b, int way) {
    if constexpr (is_own) {
      return rater_.rate(block, way);
    } else {
      return rater_.rate(block, load_parts(steps_of(b, way)));
    }
  }

  MPSKCORE_INLINE void move(Index block, int way, int lane, bool is_record) {
    const Index n = block * block_rows + lane;
    if constexpr (is_own) {
      rater_.move(n, way);
    } else {
      const float* const step = steps_of(block, way) + lane;
      rater_.move(n, {step[0], step[block_rows]});
    }
    at_[n] = neighbours_.of(n, at_[n], scale_)[way];
    set_steps(n);
    changed_[changes_] = n;
    changes_ += 1 - std::exchange(is_changed_[n], 1);
    work_ += Tuning::move_work + rater_.move_work();
    if ((is_record || is_own) && rater_.merit() > trial_->merit) record();
  }

  void record() {
    for (Index i = 0; i < changes_; ++i) {
      trial_->found[changed_[i]] = at_[changed_[i]];
      is_changed_[changed_[i]] = 0;
    }
    changes_ = 0;
    trial_->merit = rater_.merit();
    rater_.set_record();
  }

  /// One pass over the rows at this temperature. Returns the number of moves.
  Index pass(float temperature) {
    const float* const table = exponentials();
    Index moves = 0;
    Index draw = random_.below(draws);
    for (Index b = 0; b < columns_.blocks; ++b) {
      // After a move, the block is rated again for the rows that follow it.
      for (unsigned ahead = ~0U; ahead != 0 && before(infinity);) {
        const auto block = block_of(b, ahead);
        work_ += rater_.block_work(ways_);
        unsigned taken = 0;
        unsigned records = 0;
        int chosen = 0;
        for (int way = 0; way < ways_; ++way) {
          const Outlook outlook = rate(block, b, way);
          const Floats chance = load(table + (draw + way * block_rows) % draws) * temperature;
          const unsigned better = positive_lanes(outlook.excess);
          const unsigned own = (positive_lanes(outlook.gain + chance) | better) & ahead;
          if (own != 0 && (taken == 0 || (own & (0 - own)) < taken)) {
            taken = own & (0 - own);
            records = better;
            chosen = way;
          }
        }
        if (taken == 0) break;
        move(b, chosen, lowest_set_bit(taken), (records & taken) != 0);
        ++moves;
        ahead = ((1U << unsigned(block_rows)) - 1) & ~(2 * taken - 1);
      }
      draw += ways_ * block_rows + 1;
    }
    return moves;
  }

  /// The mean loss of a move, in so many blocks or more.
  float usual_loss(Index sampled = 8) {
    Floats sum{};
    Floats count{};
    for (Index b = 0; b < columns_.blocks; b += 1 + columns_.blocks / sampled) {
      const Floats gain = magnitude(rate(rater_.block(b), b, 0).gain);
      sum += gain < -lowest ? gain : Floats{};
      count += gain < -lowest ? splat(1.0F) : Floats{};
    }
    return float(lane_sum(sum) / std::max(lane_sum(count), 1.0));
  }

  /// The temperature follows the share of the rows that move in a pass, which falls from `heat` to
  /// one row. So no objective needs a scale of its own. The last pass only goes uphill. It takes a
  /// `share` of the `work`, or of the time that is left, since a walk that is cut while hot is
  /// lost.
  void anneal(double heat, double work, double share) {
    const double start = work_;
    const double hottest = heat * double(N_);
    const double seconds = alarm_.seconds_left();
    double temperature = usual_loss() * heat;
    while (hottest > 1 && before(start + work * share)) {
      const double late = trial_->by_clock ? 1 - alarm_.seconds_left() / seconds : 0;
      if (late >= share) break;
      const double aim = std::pow(hottest, 1 - std::max((work_ - start) / work, late) / share);
      const double miss = (aim + 1) / (double(pass(float(temperature))) + 1);
      temperature *= std::pow(miss, Tuning::response);
      work_ += Tuning::move_work;
    }
    pass(0);
  }

  /// The share that is gone of so much work, or of the seconds that were left, if that is more.
  double progress(double start, double work, double seconds) {
    if (alarm_.rings(work_)) return 1;
    const double late = trial_->by_clock ? 1 - alarm_.seconds_left() / seconds : 0;
    return std::max((work_ - start) / work, late / LongWalkTuning::latest);
  }

  /// The temperature falls evenly, so that most of the work is done where the symbols freeze.
  void cool() {
    set_scale(0);
    const double unit = usual_loss(columns_.blocks);
    const double merit = trial_->merit;
    const double start = work_;
    alarm_.rings(work_);
    const double seconds = alarm_.seconds_left();
    double done = 0;
    while (done < 1) {
      const double even = trial_->temperature * (1 - done) + LongWalkTuning::coldest * done;
      pass(float(unit * even * std::min(1.0, (1 - done) / LongWalkTuning::quenching)));
      done = progress(start, trial_->work, seconds);
    }
    pass(0);
    if (trial_->merit == merit) trial_->found = at_;
    trial_->work = work_;
  }

  void descend(double work) {
    if (!descent_) descent_ = std::make_unique<HullDescent>(columns_);
    alarm_.rings(work_);
    descent_->run(at_, random_, [&, start = work_, seconds = alarm_.seconds_left()] {
      work_ += descent_->step_work();
      return progress(start, work, seconds);
    });
  }

  void tabu(double end) {
    if (!before(end)) return;
    rater_.keep_gradient();
    const Index blocks = columns_.blocks;
    std::fill_n(barred_until_.data(), blocks * block_rows, 0.0F);
    const auto tenures = Index(draw(Tuning::tenure, random_) * std::sqrt(double(N_)) + 2);
    for (int count = 1; before(end) && count < 1 << 23; ++count) {
      const auto turn = float(count);
      Floats best = splat(lowest);
      Floats chosen{};
      Floats number{};
      bool moved = false;
      for (Index b = 0; b < blocks && !moved; ++b) {
        const auto block = rater_.block(b);
        const Floats bar = load(&barred_until_[b * block_rows]) < turn ? Floats{} : splat(lowest);
        for (int way = 0; way < ways_; ++way, number += 1) {
          const Outlook outlook = rate(block, b, way);
          const unsigned records = positive_lanes(outlook.excess);
          if (records != 0) {
            barred_until_[b * block_rows + lowest_set_bit(records)] = turn + 1;
            move(b, way, lowest_set_bit(records), true);
            moved = true;
            break;
          }
          const Floats gain = outlook.gain + bar;
          chosen = gain > best ? number : chosen;
          best = larger(gain, best);
        }
      }
      work_ += double(blocks) * rater_.block_work(ways_);
      if (moved) continue;
      const float most = lane_maximum(best);
      if (most == lowest) {
        if (float(tenures) < turn) continue;
        return;
      }
      const int lane = lowest_set_bit(~lanes_less<float>(best, splat(most)));
      const auto which = unsigned(lane_of<float>(chosen, lane));
      const Index b = which / unsigned(ways_);
      const auto tenure = ((random_.bits() >> 32U) * std::uint64_t(tenures)) >> 32U;
      barred_until_[b * block_rows + lane] = turn + float(1 + tenure);
      move(b, int(which % unsigned(ways_)), lane, false);
    }
  }

  const Columns& columns_;
  Symbols symbols_;
  Index N_;
  Rater rater_;
  Neighbours neighbours_;
  std::unique_ptr<HullDescent> descent_;
  int ways_ = 1, scale_ = 0;

  Trial* trial_ = nullptr;
  Alarm alarm_;
  Random random_{0};
  double work_ = 0;

  Sequence at_;
  Buffer<float> s_;  ///< the symbols at the start
  std::vector<ComplexFloat> z_;
  Buffer<float> steps_;         ///< by block and way; NaN where there is no move
  Buffer<float> barred_until_;  ///< by row: the last turn in which it may not move
  std::vector<Index> changed_;  ///< the rows that have moved since the last record
  std::vector<std::uint8_t> is_changed_;
  Index changes_ = 0;
};

/// Walks with whichever of the raters the landscape's guide is for.
template <class... Raters>
class WalksWith final : public Walks {
 public:
  void attach(const Landscape& landscape, int threads) override {
    static_assert(sizeof...(Raters) == std::variant_size_v<Guide>);
    std::ignore = (attach_if<Raters>(landscape) || ...);
    walks_.clear();
    walks_.resize(threads);
  }

  void run(Trial& trial, const Budget& budget, int worker) override {
    (this->*run_)(trial, budget, worker);
  }

 private:
  template <class Rater>
  bool attach_if(const Landscape& landscape) {
    if (!std::holds_alternative<typename Rater::Guide>(landscape.guide)) return false;
    columns_.fill(landscape, Rater::scales);
    run_ = &WalksWith::run_with<Rater>;
    return true;
  }

  template <class Rater>
  void run_with(Trial& trial, const Budget& budget, int worker) {
    if (!walks_[worker]) walks_[worker] = std::make_shared<Walk<Rater>>(columns_);
    static_cast<Walk<Rater>*>(walks_[worker].get())->run(trial, budget);
  }

  Columns columns_;
  void (WalksWith::*run_)(Trial&, const Budget&, int) = nullptr;
  std::vector<std::shared_ptr<void>> walks_;  ///< by worker
};

using LaneWalks =
    WalksWith<OwnRater, DifferenceRater, RatioRater, InPhaseRater, ExtremesRater, DeterminantRater>;

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

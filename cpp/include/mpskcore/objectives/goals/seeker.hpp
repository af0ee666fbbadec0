// The search for good sequences, with no proof.
//
// Any goal gets kicks and polishing. A ConeGoal also gets the hull's relaxation from many phases,
// and an exchange of cheap moves (exchange.hpp) at the most promising of them.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/objectives/goals/exchange.hpp"
#include "mpskcore/objectives/goals/polish.hpp"
#include "mpskcore/objectives/goals/pricing.hpp"

namespace mpskcore::detail {

class Seeker {
 public:
  Seeker(const Layout& layout, const Goal& goal, const Control& control, Incumbent& best)
      : layout_(layout),
        cones_(goal.cones()),
        control_(control),
        best_(best),
        polisher_(layout, goal, control),
        scorer_(layout, goal) {
    const std::size_t prices = cones_ != nullptr ? cones_->first_prices().size() : 0;
    if (prices == 0 || prices > GoalTuning::most_prices) return;
    pricing_ = std::make_unique<Pricing>(layout, *cones_);
    options_ = all_options(layout, fixed_);
  }

  double work() const { return work_ + polisher_.work + (pricing_ ? pricing_->work : 0); }

  /// Polishes a sequence, and returns its outputs.
  const std::vector<Complex>& polish(Choices choices) {
    polisher_.polish(choices, best_);
    return polisher_.outputs();
  }

  void run(double budget) {
    const double start = work();
    const auto within = [&](double share) {
      return work() < start + share * budget && !control_.expired();
    };
    if (pricing_ && best_.value > 0) {
      Choices choices = Scorer::choices_of(best_);
      for (relax_from(polish(choices)); within(relaxing_share);) relax_from(random_outputs());
      std::sort(starts_.begin(), starts_.end(),
                [](const Start& a, const Start& b) { return a.value > b.value; });
      starts_.resize(std::min<std::size_t>(starts_.size(), most_starts));
      const auto subsets = Index(std::min<double>(budget / (exchanges * GoalTuning::subset_work),
                                                  GoalTuning::most_subsets));
      for (std::size_t i = 0; i < starts_.size() && within(1 - kicking_share); ++i)
        exchange(starts_[i], subsets);
    }
    const double kicking = pricing_ ? std::min(1.0, (work() - start) / budget + kicking_share) : 1;
    Choices current = Scorer::choices_of(best_);
    for (double value = best_.value; within(kicking);) {
      Choices next = current;
      polisher_.kick(next, random_);
      const double reached = polisher_.polish(next, best_);
      if (reached >= value) value = reached, current = std::move(next);
      work_ += double(layout_.N);
    }
  }

 private:
  static constexpr double relaxing_share = 0.25;  ///< of the budget
  static constexpr double kicking_share = 0.1;
  static constexpr double exchanges = 2;  ///< about so many fit the budget
  static constexpr double first_margin = 0.5, margin_step = 0.3;
  static constexpr std::size_t most_starts = 16;
  static constexpr double same_start =
      1e-4;  ///< relaxations whose values are this near count as one

  /// A local optimum of the relaxation.
  struct Start {
    double value, threshold;  ///< its bound, and the threshold that its prices were found for
    double margin;            ///< the share by which the next threshold is below that bound
    std::vector<Complex> c;
    Prices v;
  };

  std::vector<Complex> random_outputs() {
    std::vector<Complex> z(layout_.D);
    for (Complex& entry : z) entry = random_.centred<Complex>();
    return z;
  }

  /// Alternates the best prices for some phases, and the phases that those prices lead to.
  void relax_from(std::vector<Complex> z) {
    Start start{best_.value, 0, first_margin, {}, cones_->first_prices()};
    for (int step = 0; step < GoalTuning::phase_steps; ++step) {
      cones_->aim_at(z.data(), start.c);
      relax(start);
      if (!(start.value > 0 && start.value < infinity)) return;
      z = pricing_->relaxed();
    }
    if (start.value <= best_.value) return;
    polish(rounded());
    const auto same = [&](const Start& other) {
      return std::abs(other.value - start.value) < same_start * start.value;
    };
    if (std::none_of(starts_.begin(), starts_.end(), same)) starts_.push_back(std::move(start));
  }

  /// Improves the prices. They are only as sharp as the slack is small, so the threshold closes in
  /// on the bound for as long as that holds still.
  void relax(Start& start) {
    start.threshold = start.value * (1 - start.margin);
    const bool holds = pricing_->improve(options_, fixed_, start.c, start.threshold, start.v) > 0;
    start.value = cones_->bound(pricing_->support(), start.v);
    if (holds) start.margin = std::max(start.margin * margin_step, same_start);
  }

  Choices rounded() const {
    Choices choices(layout_.N);
    for (const Pricing::Row& row : pricing_->rows())
      choices[options_[row.best].row] = options_[row.best].symbol;
    return choices;
  }

  void exchange(Start& start, Index subsets) {
    if (start.value <= best_.value) return;
    for (int step = 0; step < GoalTuning::phase_steps && start.value > 0; ++step) relax(start);
    const double threshold = start.threshold;
    const double slack = pricing_->support() - std::max(0.0, cones_->needed(best_.value, start.v));
    if (!(slack > 0) || cones_->needed(threshold, start.v) == -infinity) return;
    std::vector<Pricing::Row> rows = pricing_->rows();
    std::sort(rows.begin(), rows.end(), [](const Pricing::Row& a, const Pricing::Row& b) {
      return std::pair(a.lead, a.first) < std::pair(b.lead, b.first);
    });
    const Choices base = rounded();
    const auto width = Index(start.v.size()) + 1;
    std::vector<Complex> z, moved;
    layout_.add_up(base, z);
    // Losses are in units of the slack, which suits float32.
    Eigen::RowVectorXd origin(width);
    const auto place = [&](const std::vector<Complex>& at, double* to) {
      cones_->deviation(start.c, start.v, threshold, at.data(), to + 1);
      for (Index k = 1; k < width; ++k) to[k] /= std::sqrt(slack);
    };
    place(z, origin.data());
    RowMajor<double> moves(rows.size(), width);
    for (Index i = 0; i < moves.rows(); ++i) {
      layout_.add(options_[rows[i].first].row,
                  pricing_->point(rows[i].second) - pricing_->point(rows[i].best),
                  (moved = z).data());
      place(moved, &moves(i, 0));
      for (Index k = 1; k < width; ++k) moves(i, k) -= origin[k];
      moves(i, 0) = rows[i].lead / slack;
    }
    if (!(moves.array().abs() < 1e15).all() || !(origin.tail(width - 1).array().abs() < 1e15).all())
      return;
    const Index lists = moves.rows() >= quartered_moves && width > quartered_prices ? 4 : 2;
    std::vector<Subsets> parts;
    parts.reserve(lists + 2);
    for (Index i = 0; i < lists; ++i) {
      parts.emplace_back(moves, i, lists, subsets / (lists - 1), 1);
      work_ += double(parts.back().size()) * (120 + 4 * double(width));
    }
    for (Index i = 0; i < 2 && lists == 4; ++i) {
      if (control_.expired()) return;
      parts.push_back(pair_up(parts[i], parts[3 - i], origin, GoalTuning::loss_weight, work_));
    }
    const Subsets &even = parts[parts.size() - 2], &odd = parts.back();
    Partners partners(odd, width, 1);
    std::vector<float> query(width);
    float least = model_slack;
    for (Index i = 0; i < even.size(); ++i) {
      if (i % 1024 == 0 && control_.expired()) break;
      for (Index k = 1; k < width; ++k) query[k] = even[i][k] + float(origin[k]);
      float own = least - even[i][0];
      const Index j = partners.nearest(query.data(), own);
      if (j < 0) continue;
      // The model is not exact, so pairs that are a little worse than the best are scored too.
      least = std::min(least, model_slack * (own + even[i][0]));
      Choices choices = base;
      const auto apply = [&](Index move) {
        choices[options_[rows[move].second].row] = options_[rows[move].second].symbol;
      };
      even.each_move(i, apply), odd.each_move(j, apply);
      layout_.add_up(choices, moved);
      if (scorer_.promising(moved.data(), best_)) scorer_.offer(choices, best_);
      work_ += 2 * double(layout_.N * layout_.D);
    }
    work_ += partners.work;
  }

  static constexpr Index quartered_moves = 48, quartered_prices = 3;
  static constexpr float model_slack = 1.2F;

  const Layout& layout_;
  const ConeGoal* cones_;
  const Control& control_;
  Incumbent& best_;
  Polisher polisher_;
  Scorer scorer_;
  Random random_{3};
  std::unique_ptr<Pricing> pricing_;
  std::vector<Option> options_;
  std::vector<Complex> fixed_;
  std::vector<Start> starts_;
  double work_ = 0;
};

}  // namespace mpskcore::detail

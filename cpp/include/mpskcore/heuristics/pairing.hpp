// A heuristic for sequences with deep nulls or well-balanced users. It solves the hull's
// relaxation from many phases, and pairs sums of cheap moves (subsets.hpp) at the best of them.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/heuristics/subsets.hpp"
#include "mpskcore/outputs/pricing.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

class Pairing final : public Worker {
 public:
  Pairing(Job& job, const Cascade& cascade, const ConeFunction& function)
      : job_(job),
        cascade_(cascade),
        function_(function),
        scorer_(cascade, function),
        relaxing_work_(Tuning::phase_steps *
                       Pricing::usual_work(cascade, function.first_prices().size())) {}

  Method method() const override { return Method::local_search; }
  const char* name() const override { return "pairing"; }
  double least_work() const override { return job_.best.value > 0 ? 4 * relaxing_work_ : infinity; }

  double run(const Turn& turn) override {
    if (!listing_) {
      listing_ = std::make_unique<Listing>(cascade_);
      pricing_ = std::make_unique<Pricing>(cascade_, *listing_, function_, job_.budget);
    }
    work_ = pricing_->work = 0;
    const auto within = [&](double share) {
      return work_ + pricing_->work < share * turn.work && !job_.budget.expired();
    };
    for (relax_from(scorer_.outputs(job_.best.indices)); within(Tuning::relaxing_share);)
      relax_from(random_outputs());
    std::sort(starts_.begin(), starts_.end(),
              [](const Start& a, const Start& b) { return a.value > b.value; });
    const auto subsets =
        Index(std::min<double>(turn.work / Tuning::subset_work, Tuning::most_subsets));
    for (std::size_t i = 0; i < starts_.size() && within(1); ++i) pair(starts_[i], subsets);
    return work_ + pricing_->work;
  }

 private:
  using Tuning = PairingTuning;

  static constexpr double first_margin = 0.5, margin_step = 0.3;
  static constexpr double same_start =
      1e-4;  ///< relaxations whose values are this near count as one
  static constexpr float model_slack = 1.2F;

  /// A local optimum of the relaxation.
  struct Start {
    double value, threshold;  ///< its bound, and the threshold that its prices were found for
    double margin;            ///< the share by which the next threshold is below that bound
    std::vector<Complex> c;
    Prices v;
  };

  std::vector<Complex> random_outputs() {
    std::vector<Complex> z(cascade_.D);
    for (Complex& entry : z) entry = random_.centred<Complex>();
    return z;
  }

  /// Alternates the best prices for some phases, and the phases that those prices lead to.
  void relax_from(std::vector<Complex> z) {
    Start start{job_.best.value, 0, first_margin, {}, function_.first_prices()};
    for (int step = 0; step < Tuning::phase_steps; ++step) {
      function_.aim_at(z.data(), start.c);
      relax(start);
      if (!(start.value > 0 && start.value < infinity)) return;
      z = pricing_->relaxed();
    }
    if (start.value <= job_.best.value) return;
    offer(rounded());
    const auto same = [&](const Start& other) {
      return std::abs(other.value - start.value) < same_start * start.value;
    };
    if (std::none_of(starts_.begin(), starts_.end(), same)) starts_.push_back(std::move(start));
  }

  /// Improves the prices. They are only as sharp as the slack is small, so the threshold closes in
  /// on the bound for as long as that holds still.
  void relax(Start& start) {
    start.threshold = start.value * (1 - start.margin);
    const bool holds =
        pricing_->improve(listing_->picks, listing_->fixed, start.c, start.threshold, start.v) > 0;
    start.value = function_.bound(pricing_->support(), start.v);
    if (holds) start.margin = std::max(start.margin * margin_step, same_start);
  }

  Sequence rounded() const {
    Sequence sequence(cascade_.N);
    for (const Pricing::Row& row : pricing_->rows())
      sequence[listing_->picks[row.best].row] = listing_->indices[listing_->picks[row.best].place];
    return sequence;
  }

  void pair(Start& start, Index subsets) {
    if (start.value <= job_.best.value) return;
    for (int step = 0; step < Tuning::phase_steps && start.value > 0; ++step) relax(start);
    const double threshold = start.threshold;
    const double slack =
        pricing_->support() - std::max(0.0, function_.needed(job_.best.value, start.v));
    if (!(slack > 0) || function_.needed(threshold, start.v) == -infinity) return;
    std::vector<Pricing::Row> rows = pricing_->rows();
    std::sort(rows.begin(), rows.end(), [](const Pricing::Row& a, const Pricing::Row& b) {
      return std::pair(a.lead, a.first) < std::pair(b.lead, b.first);
    });
    const Sequence base = rounded();
    const auto width = Index(start.v.size()) + 1;
    std::vector<Complex> z;
    std::vector<Complex> moved;
    cascade_.add_up(base, z);
    // Losses are in units of the slack, which suits float32.
    Eigen::RowVectorXd origin(width);
    const auto place = [&](const std::vector<Complex>& at, double* to) {
      function_.deviation(start.c, start.v, threshold, at.data(), to + 1);
      for (Index k = 1; k < width; ++k) to[k] /= std::sqrt(slack);
    };
    place(z, origin.data());
    RowMajor<double> moves(rows.size(), width);
    for (Index i = 0; i < moves.rows(); ++i) {
      moved = z;
      cascade_.add(listing_->picks[rows[i].first].row,
                   pricing_->point(rows[i].second) - pricing_->point(rows[i].best), moved.data());
      place(moved, &moves(i, 0));
      for (Index k = 1; k < width; ++k) moves(i, k) -= origin[k];
      moves(i, 0) = rows[i].lead / slack;
    }
    if (!(moves.array().abs() < 1e15).all() || !(origin.tail(width - 1).array().abs() < 1e15).all())
      return;
    const Index lists = moves.rows() >= Tuning::quartered_moves && width > 3 ? 4 : 2;
    std::vector<Subsets> parts;
    parts.reserve(lists + 2);
    for (Index i = 0; i < lists; ++i) {
      parts.emplace_back(moves, i, lists, subsets / (lists - 1), 1);
      work_ += double(parts.back().size()) * (120 + 4 * double(width));
    }
    for (Index i = 0; i < 2 && lists == 4; ++i) {
      if (job_.budget.expired()) return;
      parts.push_back(pair_up(parts[i], parts[3 - i], origin, Tuning::loss_weight, work_));
    }
    const Subsets& even = parts[parts.size() - 2];
    const Subsets& odd = parts.back();
    Partners partners(odd, width, 1);
    std::vector<float> query(width);
    float least = model_slack;
    for (Index i = 0; i < even.size(); ++i) {
      if (i % 128 == 0 && job_.budget.expired()) break;
      for (Index k = 1; k < width; ++k) query[k] = even[i][k] + float(origin[k]);
      float own = least - even[i][0];
      const Index j = partners.nearest(query.data(), own);
      if (j < 0) continue;
      // The model is not exact, so pairs that are a little worse than the best are scored too.
      least = std::min(least, model_slack * (own + even[i][0]));
      Sequence sequence = base;
      const auto apply = [&](Index move) {
        sequence[listing_->picks[rows[move].second].row] =
            listing_->indices[listing_->picks[rows[move].second].place];
      };
      even.each_move(i, apply);
      odd.each_move(j, apply);
      offer(sequence);
    }
    work_ += partners.work;
  }

  void offer(const Sequence& sequence) {
    cascade_.add_up(sequence, z_);
    if (scorer_.promising(z_.data(), job_.best)) job_.offer(sequence);
    work_ += 2 * double(cascade_.N * cascade_.D);
  }

  Job& job_;
  const Cascade& cascade_;
  const ConeFunction& function_;
  Scorer scorer_;
  double relaxing_work_;  ///< from one start
  Random random_{3};
  std::unique_ptr<Listing> listing_;
  std::unique_ptr<Pricing> pricing_;
  std::vector<Start> starts_;
  std::vector<Complex> z_;
  double work_ = 0;
};

}  // namespace mpskcore::detail

// Finding good prices for a ConeFunction: the v that makes the slack h(y) - needed least.
//
// h has a kink wherever a row's best two symbols tie. Each is rounded off over a width that shrinks
// with the slack, and Newton's method does the rest. Any v gives a true bound, so only h itself
// needs an allowance for rounding.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/outputs/cone_function.hpp"
#include "mpskcore/outputs/listing.hpp"
#include "mpskcore/outputs/newton.hpp"

namespace mpskcore::detail {

class Pricing {
 public:
  /// How one open row stands at the last prices.
  struct Row {
    std::size_t first, last;   ///< its picks
    std::size_t best, second;  ///< two of those
    Complex x;                 ///< wₙᴴy
    double lead;               ///< of the best over the second
  };

  Pricing(const Cascade& cascade, const Listing& listing, const ConeFunction& function,
          const Budget& budget)
      : cascade_(cascade),
        listing_(listing),
        function_(function),
        budget_(budget),
        y_(cascade.D),
        step_z_(cascade.D) {}

  /// Improves v, for rows that have two `picks` or more, sorted by row, while the rest add up to
  /// `fixed`. Returns the slack, and stops once that is not positive. The threshold must be above
  /// 0.
  double improve(const std::vector<Pick>& picks, const std::vector<Complex>& fixed,
                 const std::vector<Complex>& c, double threshold, Prices& v) {
    picks_ = &picks;
    fixed_ = &fixed;
    c_ = &c;
    rows_.clear();
    for (std::size_t i = 0; i < picks.size(); ++i) {
      if (i == 0 || picks[i].row != picks[i - 1].row) rows_.push_back({i, i, i, i, 0, 0});
      rows_.back().last = i + 1;
    }
    if (function_.needed(threshold, v) == -infinity) v = function_.first_prices();
    evaluate(v);
    for (int step = 0; step < ConeTuning::newton_steps && !v.empty(); ++step) {
      const double slack = support_ - function_.needed(threshold, v);
      const bool is_spent = work > budget_.work_left() || budget_.expired();
      if (slack <= 0 || is_spent || !descend(threshold, slack, v)) break;
    }
    return support_ - function_.needed(threshold, v);
  }

  /// At least h(y).
  double support() const { return support_; }
  const std::vector<Row>& rows() const { return rows_; }
  Complex point(std::size_t pick) const { return listing_.points[(*picks_)[pick].place]; }
  /// What y·z loses by a pick.
  double loss(const Row& row, std::size_t pick) const {
    return conj_times(point(row.best) - point(pick), row.x).real();
  }

  /// The outputs of the relaxation, in which rows near a tie mix their two symbols.
  const std::vector<Complex>& relaxed() {
    z_ = *fixed_;
    for (const Row& row : rows_) {
      const double second = (1 - row.lead / std::sqrt(square(row.lead) + square(width_))) / 2;
      cascade_.add((*picks_)[row.first].row,
                   point(row.best) + (point(row.second) - point(row.best)) * second, z_.data());
    }
    return z_;
  }

  /// About the work of improve() with all picks.
  static double usual_work(const Cascade& cascade, std::size_t prices) {
    const auto N = double(cascade.N);
    const auto p = double(prices);
    return ConeTuning::newton_steps *
           (2 * ConeTuning::pick_work * (Listing::size_for(cascade) + N * double(cascade.D) / 2) +
            N * newton_row_work(p));
  }

  double work = 0;

 private:
  static double newton_row_work(double prices) {
    return 15 + 2 * prices + NewtonStep::row_work(prices);
  }

  /// At least the support of a row's whole alphabet, of which only some points are listed.
  double whole_support(Index row, Complex x) const {
    const Symbols& symbols = cascade_.symbols;
    if (symbols.psk() != nullptr) return std::sqrt(abs2(x));
    const double off_hull = 4 * symbols.sets()->error * symbols.radius(row) * length_of(x);
    return conj_times(symbols.point(row, symbols.best(row, x)), x).real() + off_hull;
  }

  void evaluate(const Prices& v) {
    function_.price(*c_, v, y_.data());
    double sum = inner(y_.data(), fixed_->data(), cascade_.D).real();
    for (Row& row : rows_) {
      row.x = cascade_.project((*picks_)[row.first].row, y_.data());
      double best = -infinity;
      double second = -infinity;
      for (std::size_t i = row.first; i < row.last; ++i) {
        const double worth = conj_times(point(i), row.x).real();
        row.second = worth > best ? row.best : worth > second ? i : row.second;
        row.best = worth > best ? i : row.best;
        second = std::max(second, std::min(best, worth));
        best = std::max(best, worth);
      }
      sum += listing_.thinned ? whole_support((*picks_)[row.first].row, row.x) : best;
      row.lead = best - second;
    }
    // Cascade::errors covers `fixed` and the sum over rows, and there is a sum over outputs as
    // well.
    double error =
        function_.price_error(v) * std::sqrt(squared_norm(cascade_.lengths.data(), cascade_.D));
    for (Index d = 0; d < cascade_.D; ++d) {
      error += (std::abs(y_[d].real()) + std::abs(y_[d].imag())) *
               (cascade_.errors[d] + double(cascade_.D) * epsilon * cascade_.lengths[d]);
    }
    support_ = sum + error;
    work += 50 + ConeTuning::pick_work *
                     (double(picks_->size()) + double(rows_.size() * cascade_.D) / 2);
  }

  double smoothed() const {
    double sum = support_;
    for (const Row& row : rows_)
      sum += (std::sqrt(square(row.lead) + square(width_)) - row.lead) / 2;
    return sum;
  }

  /// One step. Returns false once no more is to be gained.
  bool descend(double threshold, double slack, Prices& v) {
    const auto p = Index(v.size());
    width_ = std::max(ConeTuning::smoothing * slack / double(p + 2), 1e-150);
    const double before = smoothed() + function_.penalty(threshold, v, width_, &penalty_);
    gradient_.resize(p);
    function_.slopes(*c_, relaxed().data(), gradient_.data());
    gradient_ += penalty_.gradient;
    bends_.resize(Index(rows_.size()) + 1, p);
    for (Index i = 0; i < Index(rows_.size()); ++i) {
      const Row& row = rows_[i];
      // Far from its kink, a row bends more than its true second derivative, which damps the step.
      const double bend = width_ / (2 * (square(row.lead) + square(width_)));
      const Complex change = (point(row.second) - point(row.best)) * std::sqrt(bend);
      std::fill(step_z_.begin(), step_z_.end(), 0.0);
      cascade_.add((*picks_)[row.first].row, change, step_z_.data());
      function_.slopes(*c_, step_z_.data(), &bends_(i, 0));
    }
    bends_.bottomRows(1) = penalty_.across.transpose();
    work += 200 + double(rows_.size()) * newton_row_work(double(p));
    if (!newton_.solve(bends_, penalty_.diagonal, gradient_, budget_)) return false;
    const Eigen::VectorXd& step = newton_.step;
    const double promised = step.dot(gradient_);
    if (promised < ConeTuning::converged * slack) return false;
    start_ = v;
    constexpr int most_halvings = 30;
    constexpr int most_passes = 5;
    for (int halvings = 0, passes = 0; halvings < most_halvings && passes < most_passes;
         ++halvings) {
      const double length = std::ldexp(1.0, -halvings - passes);
      for (Index i = 0; i < p; ++i) v[i] = start_[i] - length * step[i];
      const double penalty = function_.penalty(threshold, v, width_, nullptr);
      if (penalty == infinity) continue;
      evaluate(v);
      ++passes;
      if (smoothed() + penalty < before) return true;
    }
    v = start_;
    evaluate(v);
    return false;
  }

  const Cascade& cascade_;
  const Listing& listing_;
  const ConeFunction& function_;
  const Budget& budget_;
  const std::vector<Pick>* picks_ = nullptr;
  const std::vector<Complex>*fixed_ = nullptr, *c_ = nullptr;
  std::vector<Row> rows_;
  std::vector<Complex> y_, z_, step_z_;
  Prices start_;
  Derivatives penalty_;
  Eigen::VectorXd gradient_;
  RowMajor<double> bends_;  ///< the rows' part of the Hessian is the sum of their outer products
  NewtonStep newton_;
  double support_ = 0, width_ = 1e-150;
};

}  // namespace mpskcore::detail

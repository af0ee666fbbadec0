// A first bound on a mask with upper limits, by Cholesky's method alone.
//
// The greatest power is at least the mean sᴴBs of any few, and any d with B >= diag(d) bounds that
// by Σ dₙ|sₙ|². Two kinds of d are tried.
//
// - Where the limits leave the power nowhere to go, B has no small eigenvalue, and all dₙ can be
//   near the least.
// - Where they do, as beyond the visible region of a planar array, the least eigenvalue is 0. But
//   an element at an edge cannot be hidden by the others. So all dₙ are a little below 0, and the
//   last gets what its pivot has to spare.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "mpskcore/bounds/relaxation/mask_rows.hpp"
#include "mpskcore/driver/job.hpp"
#include "mpskcore/model/products.hpp"
#include "mpskcore/support/cholesky.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

class PeakFloor final : public Bounder {
 public:
  /// F is at most `most_over_peak` over the greatest power, as a share of its limit.
  PeakFloor(Job& job, const Cascade& cascade, const std::vector<Limit>& upper,
            double most_over_peak)
      : job_(job), cascade_(cascade), N_(cascade.N + 1), most_over_peak_(most_over_peak) {
    const auto all = Index(upper.size());
    const Index count = std::min(all, Tuning::limits_per_row * N_);
    is_done_ = 2 * all < N_;  // so few can all be nulled
    for (Index i = 0; i < count && !is_done_; ++i) limits_.push_back(upper[i * all / count]);
  }

  Method method() const override { return Method::relaxation; }
  const char* name() const override { return "peak"; }

  double least_work() const override {
    if (is_done_) return infinity;
    const auto N = double(N_);
    return N * double(limits_.size()) * (Tuning::gram_work * N + 10) + factoring_work();
  }

  double run(const Turn& /*turn*/) override {
    double work = least_work();
    is_done_ = true;
    find_gram();
    const double ridge = -Tuning::ridge * trace_ / square(double(N_));
    double shift = Tuning::first_eigenvalue * prove(ridge).value_or(0);
    for (int tries = 0; tries < Tuning::most_tries; ++tries, shift /= Tuning::eigenvalue_step) {
      if (!(most_over_peak_ < job_.bound * shift * double(N_))) break;
      work += factoring_work();
      if (prove(shift)) break;
    }
    return work;
  }

 private:
  using Tuning = PeakTuning;

  double factoring_work() const { return std::pow(double(N_), 3) / 6; }

  void find_gram() {
    const MaskRows own(cascade_, limits_);
    std::vector<Complex> gram(N_ * (N_ + 1) / 2);
    cascade_.products->row_gram(own.rows.data(), N_, own.rows.cols(), job_.budget, gram.data());
    for (Complex& entry : gram)
      entry = (own.is_real ? entry.real() : entry) / double(limits_.size());
    gram_ = std::move(gram);
    inner2_ = own.inner2;
    for (Index n = 0; n < N_; ++n) trace_ += entry(n, n).real();
  }

  /// For i <= j.
  Complex entry(Index i, Index j) const { return gram_[j * (j + 1) / 2 + i]; }

  /// Tries dₙ = shift, but for the offset, which may be 0. Returns the least pivot if that holds.
  std::optional<double> prove(double shift) {
    const auto d = [&](Index n) { return n > 0 ? shift : -Tuning::ridge * trace_ / double(N_); };
    const auto less_d = [&](Index i, Index j) { return entry(i, j) - (i == j ? d(i) : 0); };
    const auto pivots =
        sure_pivots<Complex>(N_, less_d, [this] { job_.budget.throw_if_expired(); });
    if (!pivots) return std::nullopt;
    double floor = pivots->back() * inner2_.back();
    for (Index n = 0; n < N_; ++n) floor += std::min(d(n), d(n) * inner2_[n]);
    // Each entry is off by some roundings for each limit, times the lengths of its two rows.
    floor -= double(N_ * (2 * Index(limits_.size()) + N_ + 32)) * epsilon * trace_ + 1e-280;
    if (floor > 0) job_.lower_bound_to(most_over_peak_ / floor * (1 + 16 * epsilon));
    return *std::min_element(pivots->begin() + 1, pivots->end());
  }

  Job& job_;
  const Cascade& cascade_;
  Index N_;  ///< with the offset
  double most_over_peak_;
  std::vector<Limit> limits_;
  std::vector<Complex> gram_;
  std::vector<double> inner2_;
  double trace_ = 0;
  bool is_done_ = false;
};

}  // namespace mpskcore::detail

// "least_power": the least ‖precoder‖² at which each user of a downlink has its `sinr`.
//
// F is its reciprocal, and 0 where the targets cannot be met. It is concave in HHᴴ, and so lies
// under its tangents (downlink/least_powers.hpp). The singular values of H give others.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "mpskcore/objectives/downlink/power_rater.hpp"

namespace mpskcore::detail {

class LeastPower final : public Downlink {
 public:
  LeastPower(const Problem& problem, Cascade& cascade)
      : Downlink(problem, cascade), targets_(serve(by_user(problem, "sinr"))) {
    const std::vector<double> exponents = term_exponents(problem.input, problem.symbols);
    double weakest = infinity;
    for (const Index user : served_) {
      const double own = *std::max_element(&exponents[user * A_], &exponents[user * A_] + A_);
      if (own > -infinity) weakest = std::min(weakest, own);
    }
    load_in_range(cascade, problem, scale_for(weakest), "others");
    const double noise = problem.arguments["noise"].number();
    const double unit = unit_scale(noise);
    amplitude_ = std::sqrt(noise) * cascade.scale;
    units_ = {std::ilogb(unit) - 2 * std::ilogb(cascade.scale), true, noise * unit,
              "{noise}, beside the channel,"};
    ceilings_ = most_snr / norms(cascade.lengths.data()).square();
    if (lacks_directions() || !users_differ_enough()) served_.clear();
  }

  Units units() const override { return units_; }
  double cost() const override { return 20 + 2 * double(count()); }

  double value(const Complex* z) const override {
    const Channel W = precoder(channel(z));
    return W.rows() > 0 ? 1 / squared_norm(W.data(), W.size()) : 0;
  }

  /// By each user alone, and by the tangent.
  double ceiling(const Complex* z, const double* errors) const override {
    if (count() == 0) return 0;
    const ByUser lengths = norms(z);
    const ByUser blurs = norms(errors) + lengths * (double(count() + 2) * epsilon);
    const double reserve = 1 + double(count() + 8) * epsilon;
    const double alone = reserve / (targets_ / (lengths + blurs).square()).sum();
    if (!(lengths > 0).all()) return alone;
    const Channel H = channel(z);
    const Channel C = tangent(H).C;
    const double blur = C.cwiseAbs().lazyProduct(blurs.matrix()).norm();
    return std::min(alone, square(C.lazyProduct(H).norm() + blur));
  }

  Interval enclose(const Complex* z, const double* errors, double value) const override {
    const double high = value > 0 ? ceiling(z, errors) : 0;
    return {std::max(0.0, 2 * value - high), high};  // the errors could as well be the other way
  }

 private:
  std::unique_ptr<MoveRater> make_rater() const override {
    return std::make_unique<PowerRater>(cascade_, *this, targets_, ceilings_);
  }

  Channel precoder(const Channel& H) const override {
    LeastPowers powers(targets_, ceilings_);
    if (count() == 0 || !powers.solve(H)) return {};
    Channel W = directions(H, powers.uplink());
    const auto target = [this](Index k) { return targets_[k]; };
    return meet_sinrs(H, powers.uplink(), target, W) ? W : Channel();
  }

  Tangent tangent(const Channel& H) const override {
    LeastPowers powers(targets_, ceilings_);
    powers.solve(H);
    return {0, powers.tangent() * (1 + double(count() + 4) * epsilon)};
  }

  /// With each row of H over √(1 + γₖ), let G = HHᴴ have the falling eigenvalues λ. The uplink's
  /// equations make the power tr(G⁻¹S), for some 0 <= S <= I whose trace is the load. So it is at
  /// least Σ tᵢ / λᵢ, where the tᵢ are 1 until the load runs out. For rising slopes m,
  /// Cauchy-Schwarz makes that at least (Σ √(tᵢmᵢ))² / Σ mᵢλᵢ.
  Tangent tangent(const Modes& modes) const override {
    const double strongest = modes.gains[0] > 0 ? modes.gains[0] : 1;
    ByUser slopes(modes.gains.size());
    double roots = 0;
    double left = load() * (1 - double(count() + 4) * epsilon);
    for (Index i = 0; i < slopes.size(); ++i, left -= 1) {
      const double share = std::clamp(left, 0.0, 1.0);
      const double gain = std::max(modes.gains[i] / strongest, epsilon);
      slopes[i] = std::max(i > 0 ? slopes[i - 1] : 0, share / square(gain));
      roots += std::sqrt(share * slopes[i]);
    }
    return {0, modes.weighed(slopes) * ((1 + double(count() + 8) * epsilon) / roots)};
  }

  ByUser user_factors() const override { return (1 + targets_).rsqrt(); }

  /// Σ γ / (1 + γ), which is less than the rank of any H that meets the targets.
  double load() const { return (targets_ / (1 + targets_)).sum(); }

  /// Element n's matrix at its largest symbol, or the direct path for n = N.
  Channel term(Index n) const {
    if (n == cascade_.N) return channel(cascade_.offset.data());
    return channel(&cascade_.V(n, 0)).conjugate() * cascade_.symbols.radius(n);
  }

  /// The rows of H lie in the span of the terms' rows.
  bool lacks_directions() const {
    constexpr double rounding = 1e-13;
    Channel basis(std::min(A_, Index(load()) + 2), A_);
    Index rank = 0;
    for (Index n = 0; n <= cascade_.N && rank < basis.rows(); ++n) {
      const Channel rows = term(n);
      for (Index k = 0; k < count() && rank < basis.rows(); ++k) {
        basis.row(rank) = rows.row(k) * unit_scale(rows.row(k).cwiseAbs().maxCoeff());
        const double left = std::sqrt(remove_rows(basis, rank, A_, &basis(rank, 0)));
        if (left > rounding) basis.row(rank++) /= left;
      }
    }
    // The share of a high target is kept as what it lacks of 1.
    const auto is_high = targets_ >= 1;
    const ByUser parts = is_high.select(-1 / (1 + targets_), targets_ / (1 + targets_));
    return double(rank - is_high.count()) <= parts.sum() + rounding * parts.abs().sum();
  }

  /// HHᴴ is at most N + 1 times the sum of the terms' own. So no sequence meets targets which that
  /// sum does not, as with a user who has no channel, or two who have the same. With very many
  /// users it would take too long to tell.
  bool users_differ_enough() const {
    const Index terms = cascade_.N + 1;
    Channel sum = Channel::Zero(count(), count());
    Channel both(count(), count() + A_);
    LeastPowers powers(targets_, ceilings_);
    const double each = square(double(count())) * double(count() + A_);
    const double allowed = DownlinkTuning::checking_work * double(terms * cascade_.D);
    if (each * double(terms) > std::max(allowed, DownlinkTuning::quick_check)) return true;
    for (Index n = 0, next_look = 1; n < terms; ++n) {
      both.leftCols(count()) = sum;
      both.rightCols(A_) = term(n) * std::sqrt(double(terms));
      sum = narrowed(both);
      if (n + 1 < std::min(next_look, terms)) continue;
      if (powers.solve(sum)) return true;
      next_look *= 4;
    }
    return false;
  }

  ByUser targets_, ceilings_;
  Units units_;
};

inline constexpr Record least_power_record = {
    "least_power",
    "minimise the power of a downlink",
    make_of_outputs<LeastPower>,
    {{users_parameter,
      {"sinr", abi::Kind::list, 0, 1e12, required, "a linear ratio from 0 to 1e12, not dB",
       "For x dB, pass 10{^}(x / 10)"},
      power_parameter("noise")}}};

}  // namespace mpskcore::detail

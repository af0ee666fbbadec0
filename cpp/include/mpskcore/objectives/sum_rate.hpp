// "sum_rate": the most Σ wₖ log₂(1 + SINRₖ) in a downlink, by a precoder of a given `power`.
//
// It is at most the rate of parallel channels: the users', as if none disturbed another, or the
// eigenmodes of HHᴴ, as if the users could decode together. Either gives a Plane.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "mpskcore/objectives/downlink/rate_lines.hpp"
#include "mpskcore/objectives/downlink/rate_proof.hpp"
#include "mpskcore/objectives/downlink/rate_rater.hpp"

namespace mpskcore::detail {

class SumRate final : public Downlink {
 public:
  SumRate(const Problem& problem, Cascade& cascade) : Downlink(problem, cascade) {
    ByUser weights = by_user(problem, "weights");
    const double root = std::sqrt(problem.arguments["power"].number());
    const double gain = root / std::sqrt(problem.arguments["noise"].number());
    if (!(gain > 1e-300 && gain < 1e300))
      throw std::invalid_argument("{power} over {noise} is past what {float64} can hold");
    scale_of(problem.input);  // which checks the entries
    cascade.load(problem, 1 / unit_scale(gain));
    total_ = square(gain / cascade.scale);
    if (!(total_ * ByUser::Map(cascade.lengths.data(), cascade.D).square() <= most_snr).all()) {
      throw std::invalid_argument(
          "with this {power} and {noise}, the SNR could pass 240 dB, where the rounding of "
          "{float64} comes near the noise; check their units and those of {V}");
    }
    amplitude_ = root / std::sqrt(total_);
    const double unit = unit_scale(weights.maxCoeff());
    units_ = {std::ilogb(unit), false, 1 / std::log(2.0), "{weights}"};
    for (Index k = 0; k < users_; ++k) weights[k] *= is_needless(k, weights) ? 0 : 1;
    weights_ = serve(weights * unit);
  }

  Units units() const override { return units_; }
  double cost() const override { return 20 + 10 * double(count()); }

  /// In nats.
  double value(const Complex* z) const override {
    const Channel H = channel(z);
    const Channel W = precoder(H);
    return W.rows() > 0 ? (weights_ * sinrs_with(H, W).log1p()).sum() : 0;
  }

  /// By each user alone, and by the capacity of the uplink. Both are concave in the powers, and so
  /// lie under a tangent.
  double ceiling(const Complex* z, const double* errors) const override {
    if (count() == 0) return 0;
    const ByUser lengths = norms(z);
    const ByUser gains = (lengths + norms(errors)).square();
    ByUser q = fill_water(weights_, gains, ByUser::Zero(count()), total_);
    const double alone =
        (weights_ * (q * gains).log1p()).sum() + rise(q, weights_ * gains / (1 + q * gains));
    const double reserve = 1 + double(count() + 16) * epsilon;
    if (count() == 1 || !(lengths > 0).all()) return alone * reserve;
    const Channel H = channel(z);
    q = (q + total_ / double(count())) / 2;
    Uplink uplink;
    uplink.set(H, q);
    ByUser slopes(count());
    for (Index k = 0; k < count(); ++k) slopes[k] = uplink.sinr(k) * uplink.error(k) / q[k];
    const double together = weights_.maxCoeff() * (uplink.log_det() + rise(q, slopes));
    return std::min(alone * reserve, together + blur(z, errors, together));
  }

  /// The precoder achieves the value, but for the rounding of H. Only a proof says more.
  Interval enclose(const Complex* z, const double* errors, double value) const override {
    const Channel H = channel(z);
    const Channel W = precoder(H);
    if (W.rows() == 0) return {value, value};
    const ByUser blurs = norms(errors) + 2 * epsilon * norms(z);
    return {(weights_ * sinrs_with(H, W, blurs).log1p()).sum(), value};
  }

  bool may_fall_short() const override { return true; }

  double most_at(const Complex* z, const double* errors, double value, double enough,
                 double& work) const override {
    work += 3e3 * square(double(count()));  // that of value()
    abandon_at->throw_if_expired();
    const double first = ceiling(z, errors);
    if (first <= enough || count() > DownlinkTuning::most_proven_users) return first;
    const Channel H = channel(z);
    const double allowance = blur(z, errors, value);
    RateProof proof(H, weights_, total_);
    const auto aim = [&] {
      const double reached = std::max(value, proof.reached());
      return std::max(enough - allowance, reached * (1 + tie_tolerance) + allowance / 8);
    };
    const double allowed = std::min(DownlinkTuning::proof_work, abandon_at->work_limit) - work;
    Alarm alarm(*abandon_at);
    while (proof.bound() > aim() && proof.work() < allowed && !alarm.rings(proof.work()))
      proof.step();
    work += proof.work();
    return std::min(first, proof.bound() + allowance);
  }

 private:
  /// Whether the user has no channel, or that of another who counts for no less. All the power of
  /// two such users does more good at the heavier one, and no more harm.
  bool is_needless(Index k, const ByUser& weights) const {
    if (!(ByUser::Map(&cascade_.lengths[k * A_], A_) > 0).any()) return true;
    const Complex* const direct = cascade_.offset.data();
    for (Index j = 0; j < users_; ++j) {
      if (j != k && weights[j] >= weights[k] &&
          std::equal(direct + k * A_, direct + (k + 1) * A_, direct + j * A_) &&
          cascade_.V.middleCols(k * A_, A_) == cascade_.V.middleCols(j * A_, A_))
        return true;
    }
    return false;
  }

  /// The most that a tangent with these slopes rises from q, at the same total.
  double rise(const ByUser& q, const ByUser& slopes) const {
    return (q * (slopes.maxCoeff() - slopes)).sum() + slopes.maxCoeff() * total_ * 4 * epsilon;
  }

  /// What the outputs' errors, and the rounding of an Uplink, can add to a rate of about `size`.
  ///
  /// Both act as a change of B = √Q H. One of length δ adds at most 2δ ‖(I + BBᴴ)⁻¹B‖ + δ² to a
  /// log determinant, and each user's rate is the difference of two.
  double blur(const Complex* z, const double* errors, double size) const {
    const auto K = double(count());
    const double length = std::sqrt(total_) * norms(z).maxCoeff();
    const double change = std::sqrt(total_) * norms(errors).maxCoeff() + (K + 2) * epsilon * length;
    const double each = std::min(std::sqrt(K), 2 * length) * change + square(change);
    return 2 * weights_.sum() * each + 4 * (K + 2) * epsilon * size;
  }

  std::unique_ptr<MoveRater> make_rater() const override {
    return std::make_unique<RateRater>(cascade_, *this, weights_, total_);
  }

  Channel precoder(const Channel& H) const override {
    if (count() == 0) return {};
    RatePowers powers(weights_, total_);
    UserChoice::choose(H, powers);
    ByUser q = powers.powers();
    for (Index i = 0; i < powers.uplink().count(); ++i) {
      if (!(powers.uplink().sinr(i) > 0)) q[powers.uplink().user(i)] = 0;
    }
    Uplink& uplink = powers.uplink();
    uplink.set(H, q);
    Channel W = directions(H, uplink);
    // Where rounding hides the powers, equal ones do what they can.
    meet_sinrs(H, uplink, [&uplink](Index i) { return uplink.sinr(i); }, W);
    const double power = squared_norm(W.data(), W.size());
    return power > 0 ? Channel(W * (std::sqrt(total_ / power) * (1 - 4 * epsilon))) : Channel();
  }

  Tangent tangent(const Channel& H) const override {
    const RateLines lines(weights_, H.rowwise().squaredNorm().array(), total_, count());
    Tangent alone{lines.base(), Channel::Zero(count(), count())};
    alone.C.diagonal() = (lines.slopes.sqrt() * (1 + 2 * epsilon)).cast<Complex>();
    const Tangent together = tangent(Modes(H, *cascade_.products));
    return together.height(H) < alone.height(H) ? together : alone;
  }

  Tangent tangent(const Modes& modes) const override {
    const ByUser weights = ByUser::Constant(modes.gains.size(), weights_.maxCoeff());
    const RateLines lines(weights, modes.gains, total_, std::min(count(), A_));
    return {lines.base(), modes.weighed(lines.slopes)};
  }

  ByUser weights_;
  double total_ = 1;  ///< the power, at the cascade's scale
  Units units_;
};

inline constexpr Record sum_rate_record = {
    "sum_rate",
    "maximise the sum rate of a downlink",
    make_of_outputs<SumRate>,
    {{users_parameter,
      power_parameter("power"),
      power_parameter("noise"),
      {"weights", abi::Kind::list, 0, most_finite, 1, "finite, and 0 or more", nullptr}}}};

}  // namespace mpskcore::detail

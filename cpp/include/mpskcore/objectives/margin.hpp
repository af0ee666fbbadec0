// "margin": how far the outputs' powers stay within a Mask. 0 and infinity are no limit.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "mpskcore/bounds/relaxation/mask.hpp"
#include "mpskcore/bounds/relaxation/peak.hpp"
#include "mpskcore/objectives/outputs/limits.hpp"
#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/objectives/weakest.hpp"
#include "mpskcore/outputs/scaling.hpp"

namespace mpskcore::detail {

class Margin final : public BoundedFunction, public PlaneFunction {
 public:
  /// For a cascade that is loaded, and a mask that has upper limits.
  Margin(const Cascade& cascade, Mask mask) : BoundedFunction(cascade), mask_(std::move(mask)) {}

  bool ignores_common_phase() const override { return true; }
  Landscape landscape() const override { return mask_landscape(cascade_, mask_); }

  void enlist(Enlistment& workers) const override {
    workers.add_beam();
    workers.add_partial_sums(*this, mask_);
    if (!mask_.lower.empty() && !mask_.relative) workers.add_planes(*this);
    const auto strongest = [this](Index k) { return square(cascade_.lengths[k]); };
    workers.crew().hire<PeakFloor>(cascade_, mask_.upper,
                                   mask_.relative ? least_share(strongest) : 1);
    workers.crew().hire<MaskRelaxation>(cascade_, mask_);
  }

  double value(const Complex* z) const override {
    const auto power = [z](Index k) { return abs2(z[k]); };
    return combine(power, power);
  }

  double ceiling(const Complex* z, const double* errors) const override {
    return combine([=](Index k) { return most2(z[k], errors[k]); },
                   [=](Index k) { return least2(z[k], errors[k]); });
  }

  /// With only upper limits, outputs that are all within rounding of 0 cannot be bettered.
  bool is_unbounded(const Complex* z) const override {
    const auto is_null = [&](Limit limit) { return cascade_.is_null(limit.output, z); };
    return mask_.lower.empty() && std::all_of(mask_.upper.begin(), mask_.upper.end(), is_null);
  }

  double least_clear() const override {
    return combine([this](Index k) { return square(cascade_.errors[k]); },
                   [this](Index k) { return square(cascade_.lengths[k]); });
  }

  Plane plane(const Reached& reached) const override { return weakest_plane(mask_.lower, reached); }
  double plane_work(const Reached& reached) const override {
    return weakest_plane_work(mask_.lower, reached);
  }

 private:
  /// The least of the powers over their lower limits.
  template <class Power>
  double least_share(const Power& power) const {
    double a = infinity;
    for (const Limit limit : mask_.lower) a = std::min(a, power(limit.output) / limit.power);
    return a;
  }

  /// A wanted output that is 0 gives 0, even beside an exact null.
  template <class Low, class High>
  double combine(const Low& low, const High& high) const {
    const double a = least_share(low);
    double b = infinity;
    for (const Limit limit : mask_.upper) b = std::min(b, limit.power / high(limit.output));
    return !mask_.relative ? std::min(a, b) : a > 0 ? a * b : 0;
  }

  Mask mask_;
};

/// For outputs at the cascade's scale.
inline Limit scaled_limit(const Cascade& cascade, Index k, double limit) {
  const double power = limit * cascade.scale * cascade.scale;
  if (power > 1 / square(widest_range) && power < square(widest_range)) return {k, power};
  throw std::invalid_argument("the limit on output " + place(k) +
                              " is more than 1e120 times as large or as small "
                              "as the power of {V}; check their units");
}

inline Mask read_mask(const Cascade& cascade, const Arguments& arguments) {
  Mask mask;
  mask.relative = arguments["relative"].number() != 0;
  const Argument lowers = arguments["lower"];
  const Argument uppers = arguments["upper"];
  for (Index k = 0; k < cascade.D; ++k) {
    const double lower = lowers.for_output(k);
    const double upper = uppers.for_output(k);
    if (lower > upper) {
      throw std::invalid_argument("{lower} is above {upper} for output " + place(k) + ": " +
                                  brief(lower) + " against " + brief(upper));
    }
    if (lower > 0) mask.lower.push_back(scaled_limit(cascade, k, lower));
    if (upper < infinity) mask.upper.push_back(scaled_limit(cascade, k, upper));
  }
  if (mask.lower.empty() && mask.upper.empty()) {
    throw std::invalid_argument(
        "the mask has no limit; give {lower} above 0, or a finite {upper}, for some output");
  }
  if (mask.relative && (mask.lower.empty() || mask.upper.empty())) {
    throw std::invalid_argument(
        std::string(
            "a {relative} mask needs limits on both sides, or it could slide without end; ") +
        (mask.lower.empty() ? "{lower}" : "{upper}") + " sets none");
  }
  return mask;
}

/// With only lower limits, it is the weakest of users who each have their own.
inline std::unique_ptr<Objective> make_margin() {
  const auto make = [](const Problem& problem,
                       Cascade& cascade) -> std::unique_ptr<OutputFunction> {
    load_in_range(cascade, problem, scale_for(largest_exponent(problem.input, problem.symbols)),
                  "others");
    Mask mask = read_mask(cascade, problem.arguments);
    if (mask.upper.empty()) return std::make_unique<Weakest>(cascade, std::move(mask));
    return std::make_unique<Margin>(cascade, std::move(mask));
  };
  return std::make_unique<OutputObjective>(make);
}

inline constexpr Record margin_record = {
    "margin",
    "maximise the margin of a mask",
    make_margin,
    {{{"lower", abi::Kind::reals, 0, most_finite, 0, "a finite linear power, not dB",
       "For x dB, pass 10{^}(x / 10), and for no limit 0"},
      {"upper", abi::Kind::reals, least_positive, infinity, infinity,
       "a linear power above 0, not dB",
       "For x dB, pass 10{^}(x / 10); for no limit {infinity}; and for a null a small power"},
      flag_parameter("relative")}}};

}  // namespace mpskcore::detail

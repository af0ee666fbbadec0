// "margin": how far the outputs' powers stay within a Mask. The parameters are 1 if it is relative,
// then a lower limit for each output, and then an upper one. 0 and infinity are no limit.
#pragma once

#include <algorithm>
#include <string>

#include "mpskcore/bounds/mask/relaxation.hpp"
#include "mpskcore/objectives/weakest.hpp"

namespace mpskcore::detail {

class Margin final : public BoundedFunction, public PlaneFunction {
 public:
  Margin(const Cascade& cascade, const Mask& mask) : cascade_(cascade), mask_(mask) {}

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
  /// A wanted output that is 0 gives 0, even beside an exact null.
  template <class Low, class High>
  double combine(const Low& low, const High& high) const {
    double a = infinity, b = infinity;
    for (const Limit limit : mask_.lower) a = std::min(a, low(limit.output) / limit.power);
    for (const Limit limit : mask_.upper) b = std::min(b, limit.power / high(limit.output));
    return !mask_.relative ? std::min(a, b) : a > 0 ? a * b : 0;
  }

  const Cascade& cascade_;
  const Mask& mask_;
};

class MarginSolver final : public ModelSolver {
 public:
  Summary solve(const Request& request) override {
    const std::vector<double> exponents = term_exponents(request.input, request.symbols);
    const double scale = scale_for(*std::max_element(exponents.begin(), exponents.end()));
    const Cascade& cascade = load(request, scale, "others");
    const Mask mask = mask_of(request, scale);
    const Margin margin(cascade, mask);
    ModelJob job(memory_, margin, request.control, [&] { return mask_landscape(cascade, mask); });
    if (!mask.upper.empty()) job.add_beam();
    add_partial_sums(job, cascade, margin, mask);
    if (!mask.lower.empty() && !mask.relative) job.add_planes(margin);
    job.add(std::make_unique<MaskRelaxation>(job, cascade, mask));
    return job.solve(request, {});
  }

  std::string aim(const Request& request) const override {
    const Mask mask = mask_of(request, 0);
    return std::string("maximise the margin of ") + (mask.relative ? "a relative" : "an absolute") +
           " mask of " + std::to_string(mask.lower.size()) + " lower and " +
           std::to_string(mask.upper.size()) + " upper limits";
  }

 private:
  static void check(const char* name, Index k, double limit, double forbidden, const char* advice) {
    const std::string entry =
        std::string("{") + name + "} is " + brief(limit) + " for output " + place(k);
    if (limit < 0)
      throw std::invalid_argument(
          entry + ", but a limit is a linear power, not dB. For x dB, pass 10{^}(x / 10)");
    if (std::isnan(limit) || limit == forbidden) throw std::invalid_argument(entry + advice);
  }

  /// The limits for outputs that are taken times `scale`. A scale of 0 only lists them.
  static Mask mask_of(const Request& request, double scale) {
    const Index D = request.input.D;
    Mask mask;
    mask.relative = request.parameters[0] != 0;
    const auto scaled = [scale](Index k, double limit) {
      const double power = limit * scale * scale;
      if (scale == 0 || (power > 1 / square(widest_range) && power < square(widest_range)))
        return Limit{k, power};
      throw std::invalid_argument("the limit on output " + place(k) +
                                  " is more than 1e120 times as large or as small "
                                  "as the power of {V}; check their units");
    };
    for (Index k = 0; k < D; ++k) {
      const double lower = request.parameters[1 + k], upper = request.parameters[1 + D + k];
      if (!(lower >= 0 && lower < infinity))
        check("lower", k, lower, infinity, "; for no limit, pass 0");
      if (!(upper > 0))
        check("upper", k, upper, 0, "; for no limit pass {infinity}, and for a null a small power");
      if (lower > upper) {
        throw std::invalid_argument("{lower} is above {upper} for output " + place(k) + ": " +
                                    brief(lower) + " against " + brief(upper));
      }
      if (lower > 0) mask.lower.push_back(scaled(k, lower));
      if (upper < infinity) mask.upper.push_back(scaled(k, upper));
    }
    if (mask.lower.empty() && mask.upper.empty())
      throw std::invalid_argument(
          "the mask has no limit; give {lower} above 0, or a finite {upper}, for some output");
    if (mask.relative && (mask.lower.empty() || mask.upper.empty())) {
      throw std::invalid_argument(
          std::string(
              "a {relative} mask needs limits on both sides, or it could slide without end; ") +
          (mask.lower.empty() ? "{lower}" : "{upper}") + " sets none");
    }
    return mask;
  }
};

}  // namespace mpskcore::detail

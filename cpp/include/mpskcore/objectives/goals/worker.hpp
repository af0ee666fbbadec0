// SINR, the weakest user and rate, for one problem of a batch.
#pragma once

#include <memory>

#include "mpskcore/objectives/goals/powers.hpp"
#include "mpskcore/objectives/goals/pursuit.hpp"
#include "mpskcore/objectives/goals/sinr.hpp"

namespace mpskcore::detail {

enum class GoalKind : std::uint8_t { sinr, weakest, rate };

struct GoalRequest {
  GoalKind kind;
  Symbols symbols;
  Index wanted;  ///< for SINR: the number of outputs that are wanted, which come first
  double noise;
  bool bounded;  ///< whether to stop after the default work
};

class GoalWorker {
 public:
  static Summary solve(const Input& input, const GoalRequest& request, const Control& control,
                       Complex* s, std::int64_t* indices) {
    const double scale = scale_for(input, request);
    const Layout layout(input, request.symbols, scale);
    const double longest = *std::max_element(layout.lengths.begin(), layout.lengths.end());
    if (!(longest < widest_range))
      throw std::invalid_argument(
          std::string("some channels are more than 1e60 times as strong as ") +
          (request.kind == GoalKind::weakest ? "others" : "the noise") +
          ", which is past what float64 can compare; check their units");
    const std::unique_ptr<Goal> goal = goal_for(request, input.D, request.noise * scale * scale);
    const int exponent = request.kind == GoalKind::weakest ? 2 * std::ilogb(scale) : 0;
    Control own = control;
    own.unit = std::ldexp(1.0, -exponent);
    Pursuit pursuit(layout, *goal, own);
    pursuit.run(request.bounded ? GoalTuning::default_work : infinity);

    write(layout, pursuit.choices(), s, indices);
    std::vector<Complex> z;
    const Input scaled{layout.V.data(), input.N, input.D, layout.offset.data()};
    std::vector<double> errors(input.D,
                               add_cancelling(scaled, 1, [s](Index n) { return s[n]; }, z));
    // That is for all outputs together. Each one's is also below the square of a plain sum's.
    for (Index d = 0; d < input.D; ++d)
      errors[d] = std::min(errors[d], 8 * double(input.N + 8) * epsilon * layout.errors[d]);
    const double value = goal->value(z.data());
    Verdict verdict;
    verdict.bound = pursuit.bound();
    verdict.cut_short = !pursuit.settled() && control.expired();
    // Powers below the range of float64 may have been taken as 0.
    const double underflow =
        verdict.bound < 1e-280 && may_be_positive(layout, request) ? 1e-300 : 0;
    return summarise(value, verdict, goal->ceiling(z.data(), errors.data()) - value + underflow,
                     exponent);
  }

 private:
  static constexpr double widest_range = 1e60;

  /// The power of two that brings the noise near 1, or with no noise the weakest user.
  static double scale_for(const Input& input, const GoalRequest& request) {
    const double scale = scale_of(input);  // which also checks the entries
    if (request.kind != GoalKind::weakest) {
      if (!(request.noise > 0 && request.noise < infinity)) {
        throw std::invalid_argument("noise must be a finite linear power above 0, not dB; got " +
                                    std::to_string(request.noise));
      }
      return unit_scale(std::sqrt(request.noise));
    }
    double weakest = infinity;  // the exponent of that user's largest term
    for (Index d = 0; d < input.D; ++d) {
      const auto exponent = [](Complex x) {
        return std::logb(std::max(std::abs(x.real()), std::abs(x.imag())));
      };
      double largest = input.offset != nullptr ? exponent(input.offset[d]) : -infinity;
      for (Index n = 0; n < input.N; ++n) {
        const Alphabets* const sets = request.symbols.sets;
        const Hull* const hull = sets != nullptr ? &sets->hulls[sets->set_of(n)] : nullptr;
        if (hull != nullptr && hull->centre == 0.0 && hull->gain == 0.0) continue;
        largest = std::max(largest, exponent(input.V[n * input.D + d]) -
                                        (hull != nullptr ? std::logb(hull->scale) : 0));
      }
      if (largest > -infinity) weakest = std::min(weakest, largest);
    }
    return weakest < infinity ? std::ldexp(1.0, int(std::clamp(-weakest, -1000.0, 1000.0))) : scale;
  }

  /// Whether the outputs that the goal needs have any terms.
  static bool may_be_positive(const Layout& layout, const GoalRequest& request) {
    const auto first = layout.lengths.begin();
    const auto heard = [](double length) { return length > 0; };
    if (request.kind == GoalKind::weakest) return false;  // its weakest user was scaled to 1
    return std::any_of(
        first, request.kind == GoalKind::sinr ? first + request.wanted : layout.lengths.end(),
        heard);
  }

  static std::unique_ptr<Goal> goal_for(const GoalRequest& request, Index D, double noise) {
    if (request.kind == GoalKind::weakest) return std::make_unique<Weakest>(D);
    if (request.kind == GoalKind::rate) return std::make_unique<Rate>(D, noise);
    if (request.wanted < 1 || request.wanted > D)
      throw std::invalid_argument("wanted must have at least one column");
    return std::make_unique<Sinr>(request.wanted, D - request.wanted, noise);
  }

  /// Where rotation changes nothing, the first row that is not zero gets the index 0.
  static void write(const Layout& layout, const Choices& choices, Complex* s,
                    std::int64_t* indices) {
    const Psk* const psk = layout.symbols.psk;
    for (std::int64_t n = 0, origin = -1; n < layout.N; ++n) {
      indices[n] = layout.index_of(choices[n]);
      if (layout.symmetric && layout.size(n) > 1) {
        if (origin < 0) origin = indices[n];
        indices[n] = (indices[n] - origin + psk->symmetry()) % psk->symmetry();
      }
      s[n] = psk != nullptr ? psk->symbol(n, indices[n]) : layout.point(n, choices[n]);
    }
  }
};

}  // namespace mpskcore::detail

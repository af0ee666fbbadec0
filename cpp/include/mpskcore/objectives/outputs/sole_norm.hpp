// A function that only rises with the norm of some outputs, as that norm. So a downlink with one
// user gets every method of the norm, and its proof.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/outputs/function.hpp"

namespace mpskcore::detail {

class SoleNorm final : public Reduction {
 public:
  /// The outputs are `count` from the `first`. F may not rise faster than the norm's square.
  SoleNorm(const Problem& problem, const Cascade& cascade, const OutputFunction& function,
           Index first, Index count)
      : problem_(problem),
        cascade_(cascade),
        function_(function),
        first_(first),
        V_(cascade.V.middleCols(first, count)) {}

  Problem part(Index /*k*/) override {
    Input input{V_.data(), V_.rows(), V_.cols(), &cascade_.offset[first_]};
    if (!input.has_offset()) input.offset = nullptr;
    const double gap = std::sqrt(1 + problem_.demand.gap()) - 1;
    return {
        input, problem_.symbols, {Method::automatic, Cutoff::slack_for(gap), {}}, problem_.start};
  }

  /// By default a norm runs to its proof, and so does this. Only one that is refused gets the
  /// default effort instead.
  void solve(Stage& whole) {
    const auto each = [this](Stage& part, Index) { solve_part(part); };
    if (!whole.budget.is_default) return whole.reduce(*this, whole.budget, each);
    const double effort = whole.budget.work_left();
    try {
      whole.reduce(*this, whole.budget.unlimited(), each);
    } catch (const ProblemTooLarge&) {
      whole.reduce(*this, whole.budget.unlimited().capped(effort), each);
    }
  }

  Event lift(Index /*k*/, const Event& event) const override {
    std::vector<Complex> z(cascade_.D);
    z[first_] = event.value;
    return function_.units().shown({event.method, function_.value(z.data()), most(event.bound)});
  }

  void undo(Index /*k*/, const Solution& part, Solution& whole) override {
    std::copy_n(part.indices, cascade_.N, whole.indices);
    whole.bound = most(bound_);
    whole.method = part.method;
    whole.is_settled = part.is_settled;
  }

 private:
  /// Only the norm knows the rounding of its own bound.
  void solve_part(Stage& part) {
    norm_.solve(part);
    std::vector<Complex> s(cascade_.N);
    const Appraisal appraisal = norm_.appraise(part, {s.data(), part.solution.indices});
    Bracket bracket = appraisal.bracket;
    bracket.reserve = 0;  // the whole adds its own
    bound_ = appraisal.units.bound(bracket.ceiling());
  }

  /// At least F, where the outputs have this norm or less.
  double most(double norm) const {
    if (norm == infinity) return infinity;
    std::vector<double> lengths(cascade_.D);
    lengths[first_] = norm;
    return function_.ceiling(std::vector<Complex>(cascade_.D).data(), lengths.data());
  }

  const Problem& problem_;
  const Cascade& cascade_;
  const OutputFunction& function_;
  Index first_;
  RowMajor<Complex> V_;
  Norm norm_;
  double bound_ = infinity;  ///< on the norm
};

}  // namespace mpskcore::detail

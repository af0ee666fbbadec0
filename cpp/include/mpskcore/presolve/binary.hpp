// The norm of a real V over 4-PSK, as one over 2-PSK.
//
// A 4-PSK sequence is (a + jb) / (1 + j) for two 2-PSK ones. If V is real, its ‖z‖² is the mean of
// theirs. So the best is made of the best one twice, and a list comes from pairs.
#pragma once

#include "mpskcore/presolve/product.hpp"
#include "mpskcore/presolve/reduction.hpp"

namespace mpskcore::detail {

class Binary final : public Reduction {
 public:
  bool applies(const Problem& problem) {
    problem_ = &problem;
    return problem.symbols.alphabet().symmetry() == 4 && problem.input.is_real();
  }

  /// A start would be of another alphabet.
  Problem part(Index /*k*/) override {
    static const Psk binary(2);
    return {problem_->input, binary, problem_->demand};
  }

  Event lift(Index /*k*/, const Event& event) const override {
    return {event.method, event.value, problem_->demand.count > 1 ? infinity : event.bound};
  }

  void undo(Index /*k*/, const Solution& part, Solution& whole) override {
    take_numbers(part, whole);
    const Index N = problem_->input.N;
    const Index count = problem_->demand.count;
    for (Index n = 0; n < N; ++n) whole.indices[n] = 2 * part.indices[n];
    if (part.list.empty()) return;
    Choices half;
    if (Index(part.list.size()) >= count) half.bound = part.bound * std::sqrt(0.5);
    for (const Ranked& each : part.list) half.values.push_back(each.value * std::sqrt(0.5));
    const Product pairs({half, half}, count);
    Ranking ranking;
    for (Index rank = 0; rank < pairs.size(); ++rank) {
      Sequence& indices = ranking.emplace_back(Ranked{Sequence(N), pairs.value(rank)}).indices;
      // a = -1 is a quarter turn, b = -1 three quarters, and both are a half.
      pairs.each_part(rank, [&](Index k, Index place) {
        for (Index n = 0; n < N; ++n) indices[n] ^= part.list[place].indices[n] * (k == 0 ? 1 : 3);
      });
    }
    whole.bound = pairs.bound();
    whole.set_ranking(std::move(ranking), count);
  }

 private:
  const Problem* problem_ = nullptr;
};

}  // namespace mpskcore::detail

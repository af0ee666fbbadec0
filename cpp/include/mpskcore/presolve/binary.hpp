// The norm of a real V over 4-PSK, as one over 2-PSK.
//
// A 4-PSK sequence is (a + jb) / (1 + j) for two 2-PSK ones. If V is real, its ‖z‖² is the mean of
// theirs, so the better of them is at least as good.
#pragma once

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

  Event lift(Index /*k*/, const Event& event) const override { return event; }

  void undo(Index /*k*/, const Solution& part, Solution& whole) override {
    take_numbers(part, whole);
    for (Index n = 0; n < problem_->input.N; ++n) whole.indices[n] = 2 * part.indices[n];
  }

 private:
  const Problem* problem_ = nullptr;
};

}  // namespace mpskcore::detail

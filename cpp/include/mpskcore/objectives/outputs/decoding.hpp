// The workers of least squares (bounds/sphere/), for a job whose value is 1 over the root of a
// cost.
#pragma once

#include <algorithm>
#include <cmath>

#include "mpskcore/bounds/sphere/decoder.hpp"
#include "mpskcore/outputs/scaling.hpp"
#include "mpskcore/solve/crew.hpp"

namespace mpskcore::detail {

/// Loads the cascade with the target taken from its offset. `least` is an amplitude that its scale
/// must also be able to hold.
inline void load_with_target(Cascade& cascade, const Problem& problem, double least = 0) {
  const Input& input = problem.input;
  const Complex* const target = problem.arguments["target"].complexes();
  // The scale follows the matrix alone where it can, so that a batch of targets shares its factors.
  if (!problem.same_matrix)
    cascade.matrix_exponent = largest_exponent({input.V, input.N, input.D}, problem.symbols);
  const double offset =
      input.offset != nullptr ? largest_part("{offset}", input.offset, input.D, 1) : 0;
  const double fixed = std::max({largest_part("{target}", target, input.D, 1), offset, least});
  const double scale = scale_for(std::max(cascade.matrix_exponent, std::logb(fixed) - 100));
  load_in_range(cascade, problem, scale, "others", target);
}

/// A heuristic, which also bounds by what it drops.
class Feedback final : public Worker {
 public:
  Feedback(Job& /*job*/, Decoder& decoder) : decoder_(decoder) {}

  Method method() const override { return Method::tree; }
  const char* name() const override { return "feedback"; }
  double least_work() const override { return decoder_.round_work(); }
  double run(const Turn& turn) override { return decoder_.improve(turn.work); }

 private:
  Decoder& decoder_;
};

class Viterbi final : public Bounder {
 public:
  Viterbi(Job& /*job*/, Decoder& decoder) : decoder_(decoder) {}

  Method method() const override { return Method::tree; }
  const char* name() const override { return "trellis"; }
  double least_work() const override { return decoder_.trellis_work(); }
  double work_left() const override { return decoder_.trellis_work(); }
  double run(const Turn& /*turn*/) override { return decoder_.follow_trellis(); }

 private:
  Decoder& decoder_;
};

/// Gives the job its first answer, and adds the workers.
inline void enlist_decoder(Crew& crew, const LeastSquares& problem) {
  Job& job = crew.job();

  Decoder& decoder = crew.kernels().decoder();
  decoder.attach(problem, job);
  *job.budget.work += decoder.answer(crew.is_resumed());
  if (job.best.exists()) job.tell(Method::local_search);
  if (job.budget.is_nothing()) return;
  crew.hire<Feedback>(decoder);
  crew.hire<Viterbi>(decoder);
  const double setup = decoder.tree_setup();
  if (setup == infinity) return;
  const auto build = [&decoder] { return &decoder.tree(); };
  const auto guess = [&decoder] { return decoder.tree_work(); };
  crew.add_proof({Method::tree, setup, setup, build, nullptr, guess});
}

}  // namespace mpskcore::detail

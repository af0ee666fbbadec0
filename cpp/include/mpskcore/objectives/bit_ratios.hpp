// "bit_ratios": max-log likelihood ratios. For each bit, the largest ‖Vᴴs‖² with it 0, less the
// largest with it 1.
//
// The best sequence settles one value of every bit. Its neighbours give first rivals, and one
// tree of boxes makes them exact. Where no axis of V is strong enough for that, each step that may
// still matter gets a solve.
//
// A ratio never overstates. Under a gap it is the least that is proven, and a block that a limit
// cuts short has proven nothing, so all its ratios are 0.
//
// `clip` is the largest ratio that matters. The answer's further numbers are the ratios, step by
// step.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/norm/subsolve.hpp"
#include "mpskcore/objectives/soft/boxes.hpp"

namespace mpskcore::detail {

class BitRatios final : public Norm {
 public:
  Appraisal appraise(Stage& stage, const Answer& answer) override {
    Appraisal best = Norm::appraise(stage, answer);
    const Problem& problem = stage.problem;
    const Index width = std::ilogb(double(problem.symbols.size(0)));
    const Index bits = (problem.input.N - 1) * width;
    std::fill_n(answer.extra, bits, 0.0);
    Solution& solution = stage.solution;
    if (solution.is_cut_short && !solution.is_settled && !best.bracket.is_optimal()) return best;
    if (bits == 0) return best;

    const double clip = problem.arguments["clip"].number();
    const double scale = scale_of(problem.input);
    const Psk& psk = *problem.symbols.psk();
    const bool branches = problem.demand.method == Method::automatic;
    block_.load(problem.input, scale, branches && !stage.budget.spent(),
                stage.kernels().products());
    begin(problem, {problem.arguments["labels"].numbers, width}, clip * scale * scale, answer);
    const bool is_done =
        (branches && boxes_.run(block_, psk, rivals_, stage.budget)) || solve_each(stage);
    const double slack = square(1 + problem.demand.gap());
    solution.is_cut_short = !is_done;
    best.is_complete = is_done && slack == 1;
    for (Index bit = 0; bit < bits && is_done; ++bit)
      answer.extra[bit] = std::clamp(rivals_.ratio(bit, slack) / scale / scale, -clip, clip);
    return best;
  }

 private:
  /// Enters the best sequence and its neighbours, and lists the steps that it does not take.
  void begin(const Problem& problem, const Labels& labels, double clip, const Answer& best_of) {
    const Psk& psk = *problem.symbols.psk();
    const std::int64_t M = psk.symmetry();
    const Complex* const s = best_of.s;
    const std::int64_t* const indices = best_of.indices;
    z_.assign(block_.D, 0);
    for (Index n = 0; n < block_.N; ++n) add_multiple(z_.data(), block_.row(n), s[n], block_.D);
    const double best = squared_norm(z_.data(), block_.D);
    // A little lower than the clip, so that a bit with no rival gets the whole clip in any
    // rounding.
    const double floor = std::max(0.0, best * (1 - 4 * epsilon) - clip);
    rivals_.reset(block_.N - 1, labels, floor, square(problem.demand.slack));
    for (Index n = 0; n + 1 < block_.N; ++n) {
      const std::int64_t taken =
          indices[n + 1] - indices[n] + (indices[n + 1] < indices[n] ? M : 0);
      const FreePair pair = block_.free_pair(n, z_.data(), s);
      for (std::int64_t k = 0; k < M; ++k) {
        const FixedStep step = block_.step(n, k, psk);
        rivals_.enter(step, k == taken ? best : pair.best_with(step, PskSupport(psk)));
        if (k != taken) rivals_.steps.push_back(step);
      }
    }
    for (FixedStep& step : rivals_.steps) rivals_.set_threshold(step);
  }

  /// Returns whether there was time for them all.
  bool solve_each(const Stage& stage) {
    const Index N = block_.N;
    const Index D = block_.D;
    merged_.resize((N - 1) * D);
    if (!steps_) steps_ = std::make_unique<Subsolver>(stage.level());
    // These rows are V's conjugate, which has the same best value.
    const Problem merged{{merged_.data(), N - 1, D}, stage.problem.symbols, stage.problem.demand};
    for (const FixedStep& step : rivals_.steps) {
      if (stage.budget.spent()) return false;
      const Complex* const next = block_.row(step.n + 1);
      std::copy(next + D, block_.row(0) + N * D, std::copy(block_.row(0), next, merged_.data()));
      add_multiple(&merged_[step.n * D], next, step.turn, D);
      const Summary solved = steps_->subsolve(merged, stage.budget);
      rivals_.enter(step, square(solved.value));
      if (solved.was_cut_short()) return false;
    }
    return true;
  }

  std::unique_ptr<Subsolver> steps_;
  SoftBlock block_;
  Rivals rivals_;
  RivalBoxes boxes_;
  std::vector<Complex> z_, merged_;
};

inline constexpr Record bit_ratios_record = {
    "bit_ratios",
    "find the likelihood ratio of each bit",
    make_objective<BitRatios>,
    {{{"clip", abi::Kind::number, least_positive, infinity, infinity, "above 0", nullptr},
      {"labels", abi::Kind::list, 0, 1, required, "the bits of each phase step", nullptr}}},
    ByDefault::proves};

}  // namespace mpskcore::detail

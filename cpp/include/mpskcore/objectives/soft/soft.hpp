// Max-log likelihood ratios: for each bit, the largest ‖Vᴴs‖² with it 0, less the largest with
// it 1.
//
// The best sequence settles one value of every bit. Its neighbours give first rivals, and one
// search makes them exact. Where no axis of V is strong enough for that, each step that may still
// matter gets a solve.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/objectives/soft/search.hpp"

namespace mpskcore::detail {

/// What the blocks of a batch share.
struct SoftTask {
  const Psk& psk;
  Labels labels;
  double clip;
  const Complex* first_block;
  double* ratios;  ///< (N - 1) x width for each block
};

class SoftWorker {
 public:
  /// Returns the best sequence as PskWorker does, and writes the block's ratios into the task.
  Summary solve(const Input& input, const SoftTask& task, const Control& control, Complex* s,
                std::int64_t* indices) {
    Control own = control;
    own.whole = false;
    Summary summary = worker_.solve(input, task.psk, own, s, indices);
    const double scale = scale_of(input);
    const bool searches = control.method == Method::automatic;
    block_.load(input, scale, searches);
    begin(task, task.clip * scale * scale, control, s, indices);
    if (input.N > 1 && !(searches && search_.run(block_, task.psk, rivals_, control))) {
      summary.cut_short = !solve_each(task.psk, own) || summary.cut_short;
    }
    const Index bits = (input.N - 1) * task.labels.width;
    double* const ratios = task.ratios + (input.V - task.first_block) / (input.N * input.D) * bits;
    for (Index bit = 0; bit < bits; ++bit) {
      ratios[bit] = std::clamp(rivals_.ratio(bit) / scale / scale, -task.clip, task.clip);
    }
    return summary;
  }

 private:
  /// Enters the best sequence and its neighbours, and lists the steps that it does not take.
  void begin(const SoftTask& task, double clip, const Control& control, const Complex* s,
             const std::int64_t* indices) {
    const std::int64_t M = task.psk.symmetry();
    z_.assign(block_.D, 0);
    for (Index n = 0; n < block_.N; ++n) add_multiple(z_.data(), block_.row(n), s[n], block_.D);
    const double best = squared_norm(z_.data(), block_.D);
    // A little lower than the clip, so that a bit with no rival gets the whole clip in any
    // rounding.
    const double floor = std::max(0.0, best * (1 - 4 * epsilon) - clip);
    rivals_.reset(block_.N - 1, task.labels, floor, square(control.slack));
    for (Index n = 0; n + 1 < block_.N; ++n) {
      const std::int64_t taken =
          indices[n + 1] - indices[n] + (indices[n + 1] < indices[n] ? M : 0);
      const FreePair pair = block_.free_pair(n, z_.data(), s);
      for (std::int64_t k = 0; k < M; ++k) {
        const FixedStep step = block_.step(n, k, task.psk);
        rivals_.enter(step, k == taken ? best : pair.best_with(step, PskSupport(task.psk)));
        if (k != taken) rivals_.steps.push_back(step);
      }
    }
    for (FixedStep& step : rivals_.steps) rivals_.set_threshold(step);
  }

  /// Returns whether there was time for them all.
  bool solve_each(const Psk& psk, const Control& control) {
    const Index N = block_.N, D = block_.D;
    merged_.resize((N - 1) * D), s_.resize(N - 1), indices_.resize(N - 1);
    for (const FixedStep& step : rivals_.steps) {
      if (control.expired()) return false;
      const Complex* const next = block_.row(step.n + 1);
      std::copy(next + D, block_.row(0) + N * D, std::copy(block_.row(0), next, merged_.data()));
      add_multiple(&merged_[step.n * D], next, step.turn, D);
      // These rows are V's conjugate, which has the same best value.
      const Summary solved =
          worker_.solve({merged_.data(), N - 1, D}, psk, control, s_.data(), indices_.data());
      rivals_.enter(step, square(solved.value));
      if (solved.cut_short) return false;
    }
    return true;
  }

  PskWorker worker_;
  SoftBlock block_;
  Rivals rivals_;
  RivalSearch search_;
  std::vector<Complex> z_, merged_, s_;
  std::vector<std::int64_t> indices_;
};

}  // namespace mpskcore::detail

// Max-log likelihood ratios: for each bit, the largest ‖Vᴴs‖² with it 0, less the largest with
// it 1.
//
// The best sequence settles one value of every bit. Its neighbours give first rivals, and one
// search makes them exact. Where no axis of V is strong enough for that, each step that may still
// matter gets a solve.
//
// A ratio never overstates. Under a gap it is the least that is proven, and a block that a limit
// cuts short has proven nothing, so all its ratios are 0.
//
// The parameters of "bit_ratios" are the largest ratio that matters, and then the bits of each
// phase step. The answer's further numbers are the ratios, step by step.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/soft/boxes.hpp"
#include "mpskcore/solve/norm.hpp"

namespace mpskcore::detail {

class SoftSolver final : public Solver {
 public:
  Summary solve(const Request& request) override {
    const Input& input = request.input;
    const Psk& psk = *request.symbols.psk();
    const Index width = std::ilogb(double(psk.symmetry()));
    const double clip = request.parameters[0], scale = scale_of(input);
    Request own = request;
    own.control.listener = nullptr, own.control.later_parts = -1;
    Summary summary = norm_.solve(own);
    const Index bits = (input.N - 1) * width;
    std::fill_n(request.extra, bits, 0.0);
    if (summary.status == Status::effort || bits == 0) return summary;
    const bool searches = own.control.method == Method::automatic;
    block_.load(input, scale, searches && !own.control.spent());
    begin(psk, {request.parameters + 1, width}, clip * scale * scale, own);
    if (!(searches && search_.run(block_, psk, rivals_, own.control)) && !solve_each(own)) {
      summary.status = Status::effort;
      return summary;
    }
    const double slack = square(1 + own.control.gap());
    if (slack > 1) summary.status = Status::gap;
    for (Index bit = 0; bit < bits; ++bit)
      request.extra[bit] = std::clamp(rivals_.ratio(bit, slack) / scale / scale, -clip, clip);
    return summary;
  }

  std::string aim(const Request& /*request*/) const override {
    return "find the likelihood ratio of each bit";
  }

 private:
  /// Enters the best sequence and its neighbours, and lists the steps that it does not take.
  void begin(const Psk& psk, const Labels& labels, double clip, const Request& best_of) {
    const std::int64_t M = psk.symmetry();
    const Complex* const s = best_of.s;
    const std::int64_t* const indices = best_of.indices;
    z_.assign(block_.D, 0);
    for (Index n = 0; n < block_.N; ++n) add_multiple(z_.data(), block_.row(n), s[n], block_.D);
    const double best = squared_norm(z_.data(), block_.D);
    // A little lower than the clip, so that a bit with no rival gets the whole clip in any
    // rounding.
    const double floor = std::max(0.0, best * (1 - 4 * epsilon) - clip);
    rivals_.reset(block_.N - 1, labels, floor, square(best_of.control.slack));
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
  bool solve_each(Request request) {
    const Index N = block_.N, D = block_.D;
    merged_.resize((N - 1) * D), s_.resize(N - 1), indices_.resize(N - 1);
    // These rows are V's conjugate, which has the same best value.
    request.input = {merged_.data(), N - 1, D};
    request.s = s_.data(), request.indices = indices_.data(), request.control.start = nullptr;
    for (const FixedStep& step : rivals_.steps) {
      if (request.control.spent()) return false;
      const Complex* const next = block_.row(step.n + 1);
      std::copy(next + D, block_.row(0) + N * D, std::copy(block_.row(0), next, merged_.data()));
      add_multiple(&merged_[step.n * D], next, step.turn, D);
      const Summary solved = norm_.solve(request);
      rivals_.enter(step, square(solved.value));
      if (solved.status == Status::effort) return false;
    }
    return true;
  }

  Norm norm_;
  SoftBlock block_;
  Rivals rivals_;
  RivalBoxes search_;
  std::vector<Complex> z_, merged_, s_;
  std::vector<std::int64_t> indices_;
};

}  // namespace mpskcore::detail

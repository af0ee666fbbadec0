// The norm of a block-diagonal V, such as that of subarrays which each serve their own antennas.
//
// ‖z‖² is a sum over the blocks, and each can be rotated on its own. Solved as one problem, K
// blocks have M^(K-1) optima that tie, and a search would have to visit them all.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/presolve/reduction.hpp"
#include "mpskcore/presolve/splitter.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

class Blocks final : public Reduction {
 public:
  bool applies(const Problem& problem) {
    if (!splitter_.split(problem.input)) return false;
    problem_ = &problem;
    exponent_ = std::ilogb(scale_of(problem.input));
    solved_.assign(count(), {});
    indices_.assign(problem.input.N, 0);
    return true;
  }

  Index count() const override { return Index(splitter_.blocks().size()); }

  /// The other blocks' rows stay, as zeros, so that each row keeps the number by which its alphabet
  /// knows it.
  Problem part(Index k) override {
    const Input& input = problem_->input;
    const Block& block = splitter_.blocks()[k];
    const auto D = Index(block.columns.size());
    V_.setZero(input.N + 1, D);
    for (Index d = 0; d < D; ++d) {
      for (const Index n : block.rows) V_(n, d) = input.V[n * input.D + block.columns[d]];
      if (input.offset != nullptr) V_(input.N, d) = input.offset[block.columns[d]];
    }
    Problem part = *problem_;
    part.input = {V_.data(), input.N, D, input.offset != nullptr ? &V_(input.N, 0) : nullptr};
    if (solved_[k].bound < infinity) part.start = indices_.data();
    // Shards must cut the same block, so they divide the last, which is the widest. The values that
    // they share are those of the whole.
    if (k + 1 < count()) part.demand.shard = {};
    part.demand.shard.known_value = nullptr;
    return part;
  }

  /// The whole has no bound until its last block has one.
  Event lift(Index k, const Event& event) const override {
    const auto with_others = [&](double Solution::* field, double own) {
      const double known = std::ldexp(solved_[k].*field, -exponent_);
      const double best = field == &Solution::value ? std::max(own, known) : std::min(own, known);
      return std::hypot(std::ldexp(total(field, k), -exponent_), best);
    };
    return {event.method, with_others(&Solution::value, event.value),
            with_others(&Solution::bound, event.bound)};
  }

  void undo(Index k, const Solution& part, Solution& whole) override {
    const auto rescaled = [&](double x) { return std::ldexp(x, exponent_ - part.exponent); };
    Solution& own = solved_[k];
    if (rescaled(part.value) >= own.value) {
      own.value = rescaled(part.value);
      for (const Index n : splitter_.blocks()[k].rows) indices_[n] = part.indices[n];
    }
    own.bound = std::min(own.bound, rescaled(part.bound));
    own.mass = std::max(own.mass, rescaled(part.mass));
    own.is_settled = part.is_settled;
    if (solved_.back().bound == infinity) return;  // since more blocks follow
    std::copy(indices_.begin(), indices_.end(), whole.indices);
    whole.value = total(&Solution::value);
    whole.bound = total(&Solution::bound);
    whole.mass = total(&Solution::mass);  // since a block's sums meet only its own columns
    whole.exponent = exponent_;
    whole.is_settled = std::all_of(solved_.begin(), solved_.end(),
                                   [](const Solution& each) { return each.is_settled; });
    if (k + 1 < count()) return;
    whole.method = part.method;
    whole.division = part.division;
  }

 private:
  /// The root of the sum of the blocks' squares.
  double total(double Solution::* field, Index left_out = -1) const {
    Sum squares;
    for (Index k = 0; k < count(); ++k) {
      if (k == left_out) continue;
      if (solved_[k].*field == infinity) return infinity;
      squares.add(square(solved_[k].*field));
    }
    return std::sqrt(squares.value());
  }

  Splitter splitter_;
  const Problem* problem_ = nullptr;
  int exponent_ = 0;
  std::vector<Solution> solved_;  ///< by block, times 2^exponent_
  Sequence indices_;
  RowMajor<Complex> V_;  ///< with the offset as a last row
};

}  // namespace mpskcore::detail

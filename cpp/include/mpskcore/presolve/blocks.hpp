// The norm of a block-diagonal V, such as that of subarrays which each serve their own antennas.
//
// ‖z‖² is a sum over the blocks, and each can be rotated on its own. Solved as one problem, K
// blocks have M^(K-1) optima that tie, and a search would have to visit them all.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/presolve/product.hpp"
#include "mpskcore/presolve/reduction.hpp"
#include "mpskcore/presolve/splitter.hpp"

namespace mpskcore::detail {

class Blocks final : public Reduction {
 public:
  bool applies(const Problem& problem) {
    if (!splitter_.split(problem.input)) return false;
    problem_ = &problem;
    exponent_ = std::ilogb(scale_of(problem.input));
    solved_.assign(count(), {});
    indices_.assign(problem.input.N, 0);
    count_turns();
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
    part.demand.count = listed_;
    if (solved_[k].bound < infinity) part.start = indices_.data();
    // Shards must cut the same block, so they divide the last, which is the widest. The values that
    // they share are those of the whole.
    if (k + 1 < count()) part.demand.shard = {};
    part.demand.shard.known_value = nullptr;
    return part;
  }

  /// The whole has no bound until its last block has one, and a list none until the end.
  Event lift(Index k, const Event& event) const override {
    const auto with_others = [&](double Solution::* field, double own) {
      const double known = std::ldexp(solved_[k].*field, -exponent_);
      const double best = field == &Solution::value ? std::max(own, known) : std::min(own, known);
      return std::hypot(std::ldexp(total(field, k), -exponent_), best);
    };
    return {event.method, with_others(&Solution::value, event.value),
            problem_->demand.count > 1 ? infinity : with_others(&Solution::bound, event.bound)};
  }

  void undo(Index k, const Solution& part, Solution& whole) override {
    keep_better(k, part);
    if (solved_.back().bound == infinity) return;  // since more blocks follow
    join(whole);
    whole.mass = total(&Solution::mass);  // since a block's sums meet only its own columns
    whole.exponent = exponent_;
    whole.is_settled = std::all_of(solved_.begin(), solved_.end(),
                                   [](const Solution& each) { return each.is_settled; });
    if (k + 1 < count()) return;
    whole.method = part.method;
    whole.division = part.division;
  }

 private:
  /// Of the block's solutions so far. Its list is of its own rows alone.
  void keep_better(Index k, const Solution& part) {
    const auto rescaled = [&](double x) { return std::ldexp(x, exponent_ - part.exponent); };
    const std::vector<Index>& rows = splitter_.blocks()[k].rows;
    Ranking list;
    for (const Ranked& each : part.ranking(problem_->input.N)) {
      Sequence& indices = list.emplace_back(Ranked{{}, rescaled(each.value)}).indices;
      for (const Index n : rows) indices.push_back(each.indices[n]);
    }
    double bound = rescaled(part.bound);
    Solution& own = solved_[k];
    // A bound is for what its own list leaves out, so a proof must keep that list in a tie.
    if (rescaled(part.value) >= own.value || (listed_ > 1 && !part.is_cut_short)) {
      own.value = rescaled(part.value);
      std::swap(own.list, list);
      std::swap(own.bound, bound);
      for (const Index n : rows) indices_[n] = part.indices[n];
    }
    // The other solution bounds all sequences, by its first if not by its own bound.
    if (!list.empty()) own.bound = std::min(own.bound, std::max(bound, list[0].value));
    own.mass = std::max(own.mass, rescaled(part.mass));
    own.is_settled = part.is_settled;
  }

  /// Turning whole blocks gives ties, so a list needs only a few of each block's own sequences.
  void count_turns() {
    const Input& input = problem_->input;
    turns_.clear();
    for (const Block& block : splitter_.blocks()) {
      const auto has_offset = [&](Index d) {
        return input.offset != nullptr && input.offset[d] != 0.0;
      };
      const bool is_held = std::any_of(block.columns.begin(), block.columns.end(), has_offset);
      turns_.push_back(is_held ? 1 : problem_->symbols.alphabet().symmetry());
    }
    if (!input.has_offset()) turns_[0] = 1;
    listed_ = problem_->demand.count;
    for (const std::int64_t turns : turns_) listed_ = (listed_ - 1) / turns + 1;
  }

  void join(Solution& whole) const {
    const Index wanted = problem_->demand.count;
    std::vector<Choices> parts(count());
    for (Index k = 0; k < count(); ++k) {
      const Ranking& list = solved_[k].list;
      for (Index i = 0; i < wanted && i / turns_[k] < Index(list.size()); ++i)
        parts[k].values.push_back(list[i / turns_[k]].value);
      if (Index(list.size()) >= listed_) parts[k].bound = solved_[k].bound;
    }
    const Product product(parts, wanted);
    const std::int64_t M = problem_->symbols.alphabet().largest_size();
    Ranking ranking;
    for (Index rank = 0; rank < product.size(); ++rank) {
      Sequence& indices =
          ranking.emplace_back(Ranked{Sequence(problem_->input.N), product.value(rank)}).indices;
      product.each_part(rank, [&](Index k, Index place) {
        const std::vector<Index>& rows = splitter_.blocks()[k].rows;
        const Sequence& own = solved_[k].list[place / turns_[k]].indices;
        for (std::size_t i = 0; i < rows.size(); ++i)
          indices[rows[i]] = (own[i] + place % turns_[k]) % M;
      });
    }
    whole.bound = product.bound();
    whole.set_ranking(std::move(ranking), wanted);
  }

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
  std::vector<std::int64_t> turns_;  ///< of each block, that give different sequences of the whole
  Index listed_ = 1;                 ///< the sequences that are wanted of each block
  RowMajor<Complex> V_;              ///< with the offset as a last row
};

}  // namespace mpskcore::detail

// The best choices of one sequence from each of several lists, where the squares of their values
// add.
#pragma once

#include <algorithm>
#include <optional>
#include <queue>
#include <tuple>
#include <vector>

#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

/// One part's list.
struct Choices {
  std::vector<double> values;   ///< falling
  std::optional<double> bound;  ///< on the rest, if there is one
};

class Product {
 public:
  /// Finds the `count` best, or all.
  Product(const std::vector<Choices>& parts, Index count) : steps_{{Step{}}} {
    for (const Choices& part : parts) steps_.push_back(extended(steps_.back(), part.values, count));
    std::vector<double> tops;
    tops.reserve(parts.size());
    for (const Choices& part : parts)
      tops.push_back(std::max(part.values[0], part.bound.value_or(0)));
    // A choice that is not listed is after the last, or has some part's rest in it.
    bound_ = value(size() - 1);
    std::vector<Sum> after(parts.size() + 1);
    for (std::size_t k = parts.size(); k-- > 0;) {
      after[k] = after[k + 1];
      after[k].add(square(tops[k]));
    }
    Sum before;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double others = before.value() + after[k + 1].value();
      if (const std::optional<double> rest = parts[k].bound)
        bound_ = std::max(bound_, std::sqrt(others + square(*rest)));
      before.add(square(tops[k]));
    }
  }

  Index size() const { return Index(steps_.back().size()); }
  double value(Index rank) const { return std::sqrt(steps_.back()[rank].squares.value()); }
  /// On the choices that are not listed.
  double bound() const { return bound_; }

  /// Calls use(part, place in its list) for each part of a choice.
  template <class Use>
  void each_part(Index rank, const Use& use) const {
    for (auto k = Index(steps_.size()) - 1; k > 0; --k) {
      use(k - 1, steps_[k][rank].place);
      rank = steps_[k][rank].earlier;
    }
  }

 private:
  /// A choice from the parts so far.
  struct Step {
    Sum squares;
    Index earlier = 0;  ///< the rank of its choice from the parts before
    Index place = 0;

    bool operator<(const Step& other) const {
      return std::tuple(squares.value(), other.earlier, other.place) <
             std::tuple(other.squares.value(), earlier, place);
    }
  };

  static std::vector<Step> extended(const std::vector<Step>& earlier,
                                    const std::vector<double>& values, Index count) {
    std::priority_queue<Step> queue;
    const auto push = [&](Index rank, Index place) {
      if (rank == Index(earlier.size()) || place == Index(values.size())) return;
      Step step{earlier[rank].squares, rank, place};
      step.squares.add(square(values[place]));
      queue.push(step);
    };
    std::vector<Step> best;
    for (push(0, 0); !queue.empty() && Index(best.size()) < count;) {
      const Step& step = best.emplace_back(queue.top());
      queue.pop();
      push(step.earlier, step.place + 1);
      if (step.place == 0) push(step.earlier + 1, 0);
    }
    return best;
  }

  std::vector<std::vector<Step>> steps_;  ///< after each number of parts
  double bound_ = 0;
};

}  // namespace mpskcore::detail

// The working sets along one path of boxes, each a subset of the one before. Level 0 has all rows.
//
// Most sets only ever give bounds, for which the float32 sum of their settled rows will do. The
// choices behind that sum are kept, so that it can be taken again in float64 for the few that go on
// to give a sequence. Sets in float64 always have it so.
#pragma once

#include <algorithm>
#include <memory>
#include <tuple>
#include <vector>

#include "mpskcore/bounds/search/settle.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

template <class AlphabetLanes>
class Levels {
 public:
  void attach(const Prepared& problem, const AlphabetLanes& alphabet, const Rows<float>& all_rows) {
    problem_ = &problem;
    alphabet_ = &alphabet;
    all_rows_ = &all_rows;
    widened_.count = 0;
  }

  /// Level 0 in float64.
  const Rows<double>& widened() {
    if (widened_.count == 0) widened_.take_all(*problem_, *alphabet_);
    return widened_;
  }

  /// Makes level + 1 from `rows`, which are those of `level`, at the unit vector c.
  template <class Next, class T>
  const Rows<Next>& narrow(const Rows<T>& rows, Index level, const T* c, const Margins<T>& margins,
                           double tan2) {
    if constexpr (std::is_same_v<Next, double>) refine(rows, level);
    refined_ = std::min(refined_, level);
    Rows<Next>& open = at<Next>(level + 1).rows;
    open.fixed = rows.fixed;
    open.tan2 = tan2;
    settle(*problem_, *alphabet_, rows, c, margins, at<T>(level).choices.reserve(rows.count), open);
    return open;
  }

  /// Makes rows.fixed accurate to float64.
  template <class T>
  void refine(const Rows<T>& /*rows*/, Index level) {
    for (; std::is_same_v<T, float> && refined_ < level; ++refined_) {
      const Rows<float>& before = refined_ == 0 ? *all_rows_ : at<float>(refined_).rows;
      Rows<float>& after = at<float>(refined_ + 1).rows;
      after.fixed = before.fixed;
      add_chosen(*problem_, *alphabet_, before, at<float>(refined_).choices.data(), after);
    }
  }

 private:
  template <class T>
  struct Level {
    Rows<T> rows;
    Buffer<T> choices;  ///< for these rows, that led to the next level
  };

  template <class T>
  using Stack = std::vector<std::unique_ptr<Level<T>>>;

  template <class T>
  Level<T>& at(Index level) {
    auto& stack = std::get<Stack<T>>(stacks_);
    while (Index(stack.size()) <= level) stack.push_back(std::make_unique<Level<T>>());
    return *stack[level];
  }

  const Prepared* problem_ = nullptr;
  const AlphabetLanes* alphabet_ = nullptr;
  const Rows<float>* all_rows_ = nullptr;
  Rows<double> widened_;
  std::tuple<Stack<float>, Stack<double>> stacks_;
  Index refined_ = 0;  ///< the last float32 level whose `fixed` is accurate
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

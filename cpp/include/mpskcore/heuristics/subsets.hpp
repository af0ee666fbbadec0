// Meeting in the middle, for sequences with deep nulls or well-balanced users.
//
// Near the hull's optimum, a sequence loses the sum of its moves' losses in y·z, and the square of
// a deviation that is a sum over those moves too (ConeFunction::deviation). Making that small is a
// problem of subset sums. So the cheap moves are dealt into two halves, the cheapest subsets of
// each are listed, and each subset of one half looks up its nearest partner in a k-d tree of the
// other. That tries the square of the number listed.
//
// With many moves, each half is itself made that way from two quarters, so that its subsets are
// short already (as in Wagner's generalised birthday method, 2002).
#pragma once

#include <algorithm>
#include <array>
#include <queue>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Sums of moves. A move is its loss, and then what it adds to the deviation.
class Subsets {
 public:
  /// Lists the `most` cheapest subsets of moves `first`, `first` + `stride`, ..., whose losses must
  /// rise. None loses more than `limit`.
  Subsets(const RowMajor<double>& moves, Index first, Index stride, Index most, double limit)
      : width_(moves.cols()), sums_(width_), links_{{-1, -1}} {
    // A subset is a listed one and a later move. Next to it in loss come the same with one more
    // move, and with the next move in place of that one.
    using Entry = std::pair<double, std::pair<std::int32_t, std::int32_t>>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    const auto push = [&](Index parent, Index move) {
      if (move < moves.rows())
        queue.push(
            {(*this)[parent][0] + moves(move, 0), {std::int32_t(parent), std::int32_t(move)}});
    };
    for (push(0, first); size() < most && !queue.empty() && queue.top().first < limit;) {
      const auto [parent, move] = queue.top().second;
      queue.pop();
      links_.emplace_back(parent, move);
      for (Index k = 0; k < width_; ++k)
        sums_.push_back(float((*this)[parent][k] + moves(move, k)));
      push(size() - 1, move + stride);
      push(parent, move + stride);
    }
  }

  /// An empty list, of pairs from two others, which must outlive it.
  Subsets(const Subsets& first, const Subsets& second, Index width)
      : width_(width), parts_{&first, &second} {}

  void add_pair(Index i, Index j) {
    links_.emplace_back(i, j);
    for (Index k = 0; k < width_; ++k) sums_.push_back((*parts_[0])[i][k] + (*parts_[1])[j][k]);
  }

  Index size() const { return Index(links_.size()); }
  const float* operator[](Index i) const { return &sums_[i * width_]; }

  template <class Use>
  void each_move(Index i, const Use& use) const {
    if (parts_[0] != nullptr)
      return parts_[0]->each_move(links_[i].first, use),
             parts_[1]->each_move(links_[i].second, use);
    for (; i > 0; i = links_[i].first) use(links_[i].second);
  }

 private:
  Index width_;
  std::array<const Subsets*, 2> parts_{};
  std::vector<float> sums_;
  std::vector<std::pair<std::int32_t, std::int32_t>>
      links_;  ///< the subset without its last move, and that move
};

/// Looks for the subset with the least `weight` loss + ‖deviation + query‖².
class Partners {
 public:
  Partners(const Subsets& subsets, Index width, float weight)
      : width_(width), order_(subsets.size()), cuts_(subsets.size()) {
    for (Index i = 0; i < subsets.size(); ++i) order_[i].second = i;
    build(subsets, 0, subsets.size(), 0);
    for (const auto& each : order_)
      sums_.insert(sums_.end(), subsets[each.second], subsets[each.second] + width);
    for (Index i = 0; i < subsets.size(); ++i) sums_[i * width] *= weight;
  }

  /// Returns -1 if none is below `least`, and else lowers that. query[0] is not read.
  Index nearest(const float* query, float& least) {
    query_ = query;
    least_ = least;
    found_ = -1;
    leaves_ = 0;
    gaps_.assign(width_, 0);
    search(0, Index(order_.size()), 0, 0);
    least = least_;
    return found_ < 0 ? -1 : order_[found_].second;
  }

  double work = 0;

 private:
  static constexpr Index leaf = 12;
  /// The nearest leaves come first, and seldom leave anything for the rest to add.
  static constexpr int most_leaves = 6;

  Index axis(Index depth) const { return 1 + depth % (width_ - 1); }

  void build(const Subsets& subsets, Index first, Index last, Index depth) {
    if (last - first <= leaf) return;
    const Index middle = (first + last) / 2;
    for (Index i = first; i < last; ++i) order_[i].first = subsets[order_[i].second][axis(depth)];
    std::nth_element(order_.begin() + first, order_.begin() + middle, order_.begin() + last);
    cuts_[middle] = order_[middle].first;
    work += 12 * double(last - first);
    build(subsets, first, middle, depth + 1);
    build(subsets, middle, last, depth + 1);
  }

  /// Every subset in the range is at least `floor` away.
  void search(Index first, Index last, Index depth, float floor) {
    if (floor >= least_ || leaves_ == most_leaves) return;
    if (last - first <= leaf) {
      for (Index i = first; i < last; ++i) {
        const float* const sum = &sums_[i * width_];
        float total = sum[0];
        for (Index k = 1; k < width_; ++k) total += (sum[k] + query_[k]) * (sum[k] + query_[k]);
        if (total < least_) {
          least_ = total;
          found_ = i;
        }
      }
      ++leaves_;
      work += 60 + double((last - first) * width_);
      return;
    }
    const Index middle = (first + last) / 2;
    const Index k = axis(depth);
    const float gap = cuts_[middle] + query_[k];
    const float before = gaps_[k];
    search(gap > 0 ? first : middle, gap > 0 ? middle : last, depth + 1, floor);
    gaps_[k] = gap * gap;
    search(gap > 0 ? middle : first, gap > 0 ? last : middle, depth + 1,
           floor - before + gap * gap);
    gaps_[k] = before;
  }

  Index width_;
  std::vector<std::pair<float, Index>> order_;
  std::vector<float> cuts_, sums_, gaps_;
  const float* query_ = nullptr;
  float least_ = 0;
  int leaves_ = 0;
  Index found_ = -1;
};

/// Pairs each subset of `first` with the one of `second` that brings it nearest to -origin / 2.
/// Most of that deviation will cancel later, while the loss will stay, so the loss counts `weight`
/// times.
inline Subsets pair_up(const Subsets& first, const Subsets& second,
                       const Eigen::RowVectorXd& origin, float weight, double& work) {
  const Index width = origin.size();
  Subsets pairs(first, second, width);
  Partners partners(second, width, weight);
  std::vector<float> query(width);
  for (Index i = 0; i < first.size(); ++i) {
    for (Index k = 1; k < width; ++k) query[k] = first[i][k] + float(origin[k] / 2);
    float least = std::numeric_limits<float>::max();
    pairs.add_pair(i, std::max<Index>(0, partners.nearest(query.data(), least)));
  }
  work += partners.work;
  return pairs;
}

}  // namespace mpskcore::detail

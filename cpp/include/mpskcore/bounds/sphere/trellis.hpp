// Breadth first through a CostForm, with the best few paths of each level: the M-algorithm.
//
// Paths with the same window have the same future, so only the better goes on. On a band that is
// Viterbi's algorithm, which drops nothing else if it is wide enough. The anchor's own path merges
// with none. So the best of the others is known too, and proves the anchor best by a margin that
// rounding cannot close.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "mpskcore/bounds/sphere/form.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Trellis {
 public:
  /// Seeks metrics below the radius, with up to `most` paths. Returns the work. poll() may throw.
  template <class Poll>
  double search(const CostForm& form, Index most, double radius, const Poll& poll) {
    form_ = &form;
    const Index N = form.levels();
    links_.clear();
    metrics_.assign(1, 0);
    std::fill_n(windows_.reserve(form.window_size(N)), form.window_size(N), 0.0);
    parents_ = -1;
    anchor_ = form.anchor_point(0) >= 0 ? 0 : -1;
    dropped_ = infinity;
    spread_ = 0;
    double work = 0;
    double polled = 0;
    for (Index level = N - 1; level >= 0 && !metrics_.empty(); --level) {
      const bool has_room = Index(links_.size()) < Tuning::most_links;
      rate_children(level);
      const Index made = keep_children(level, has_room ? most : 1, radius);
      work += double(made + 1) * form.node_work(level);
      if (work < polled + polled_work) continue;
      polled = work;
      poll();
    }
    return work;
  }

  /// The sequences that the search ended with.
  Index leaves() const { return Index(metrics_.size()); }
  double metric(Index leaf) const { return metrics_[leaf]; }

  /// The best leaf but the anchor, or -1.
  Index best_other() const {
    Index best = -1;
    for (Index i = 0; i < leaves(); ++i) {
      if (i != anchor_ && (best < 0 || metrics_[i] < metrics_[best])) best = i;
    }
    return best;
  }

  /// Within the radius, no sequence but the anchor has a lower metric.
  double least_other() const {
    const Index best = best_other();
    return std::min(dropped_, best >= 0 ? metrics_[best] : infinity);
  }

  void write(Index leaf, Sequence& sequence) const {
    sequence.resize(form_->levels());
    Index at = parents_ + leaf;
    for (Index level = 0; level < form_->levels(); ++level) {
      sequence[form_->row(level)] = form_->label(level, links_[at].point);
      at = links_[at].parent;
    }
  }

 private:
  using Tuning = TrellisTuning;
  static constexpr Index lanes = width<double>;
  static constexpr double polled_work = 1e5;

  struct Link {
    std::int32_t parent, point;
  };

  void rate_children(Index level) {
    const CostForm& form = *form_;
    stride_ = padded(form.size(level), lanes);
    children_.reserve(leaves() * stride_);
    const Index size = form.window_size(level + 1);
    for (Index i = 0; i < leaves(); ++i)
      form.rate(level, &windows_[i * size], metrics_[i], &children_[i * stride_]);
  }

  Index count_below(double limit) const {
    Lanes<double> count{};
    for (Index at = 0; at < leaves() * stride_; at += lanes)
      count += load(&children_[at]) < limit ? splat(1.0) : Lanes<double>{};
    return Index(lane_sum(count));
  }

  /// A limit that nearly `most` children are below, or more only if they tie. Counting them a few
  /// times is quicker than any selection, since it has no branches.
  double limit_for(Index most, double radius) {
    if (count_below(radius) <= most) return radius;
    const double least = least_of(children_.data(), leaves() * stride_);
    const double just_above = least * (1 + epsilon) + 1e-300;

    double too_few = 0;
    double too_many = infinity;
    if (spread_ == 0) spread_ = form_->factor().lattice().step_power + 1e-300;
    for (int i = 0; i < Tuning::most_counts; ++i) {
      const Index count = count_below(least + spread_);
      (count > most ? too_many : too_few) = spread_;
      if (count <= most && double(count) >= Tuning::least_filled * double(most)) break;
      spread_ = too_many < infinity ? (too_few + too_many) / 2 : 2 * too_few;
    }
    return std::max(just_above, least + too_few);
  }

  /// Makes the paths of this level. Returns their number before any merged.
  Index keep_children(Index level, Index most, double radius) {
    const CostForm& form = *form_;
    const double limit = limit_for(most, radius);
    if (limit < radius) dropped_ = std::min(dropped_, limit);
    const Index room = std::min(most, leaves() * stride_);
    const auto first = Index(links_.size());
    const Index anchor = std::exchange(anchor_, -1);
    const bool merges = form.can_merge(level) && most > 1;
    if (merges) clear_slots(room);
    next_windows_.reserve(room * form.window_size(level));
    next_metrics_.clear();
    Index made = 0;
    for (Index i = 0; i < leaves(); ++i) {
      const double* const children = &children_[i * stride_];
      for (Index k = 0; k < stride_; k += lanes) {
        for (unsigned below = lanes_below(load(children + k), limit); below != 0;
             below &= below - 1) {
          const Index point = k + lowest_set_bit(below);
          if (made++ >= most) {
            dropped_ = std::min(dropped_, children[point]);
          } else if (i == anchor && point == form.anchor_point(level)) {
            anchor_ = Index(next_metrics_.size());
            add(level, i, point, false);
          } else {
            add(level, i, point, merges);
          }
        }
      }
    }
    parents_ = first;
    metrics_.swap(next_metrics_);
    std::swap(windows_, next_windows_);
    return std::min(made, most);
  }

  MPSKCORE_INLINE void add(Index level, Index parent, Index point, bool merges) {
    const CostForm& form = *form_;
    const auto count = Index(next_metrics_.size());
    const double metric = children_[parent * stride_ + point];
    const Link link{std::int32_t(parents_ + parent), std::int32_t(point)};
    form.advance(level, point, &windows_[parent * form.window_size(level + 1)],
                 &next_windows_[count * form.window_size(level)]);
    const Index same = merges ? first_like(level, count) : count;
    if (same == count) {
      next_metrics_.push_back(metric);
      links_.push_back(link);
    } else if (metric < next_metrics_[same]) {
      next_metrics_[same] = metric;
      links_[links_.size() - count + same] = link;
    }
  }

  void clear_slots(Index paths) {
    slot_bits_ = 1;
    while (Index(1) << slot_bits_ < 2 * paths) ++slot_bits_;
    slots_.assign(std::size_t{1} << slot_bits_, -1);
  }

  /// The first new path that has this one's window, by a table of hashes.
  MPSKCORE_INLINE Index first_like(Index level, Index path) {
    const auto [from, to] = form_->touched(level);
    const Index size = form_->window_size(level);
    const double* const own = &next_windows_[path * size];
    std::uint64_t hash = 0;
    for (Index c = from; c < to; ++c) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, own + c, sizeof bits);
      hash = (hash ^ bits ^ (bits >> 32U)) * 0x9e3779b97f4a7c15U;
    }
    for (std::size_t at = hash >> (64 - slot_bits_);; at = (at + 1) & (slots_.size() - 1)) {
      if (slots_[at] < 0) return slots_[at] = std::int32_t(path);
      if (std::equal(own + from, own + to, &next_windows_[slots_[at] * size + from]))
        return slots_[at];
    }
  }

  const CostForm* form_ = nullptr;
  std::vector<Link> links_;  ///< of all levels
  Index parents_ = -1;       ///< the link of the present level's first path
  std::vector<double> metrics_, next_metrics_;
  Buffer<double> windows_, next_windows_;
  Buffer<double> children_;
  Index stride_ = 0;           ///< from one path's children to the next's
  Index anchor_ = -1;          ///< the anchor's path, if it is kept
  double dropped_ = infinity;  ///< no path that was dropped for want of room had a lower metric
  double spread_ = 0;          ///< of the last level's metrics
  std::vector<std::int32_t> slots_;
  unsigned slot_bits_ = 1;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The open subtrees of one method, worked off in rounds.
//
// A round takes a fixed list of nodes. Every task in it starts from the same best sequence, and
// their findings are merged in the list's order. So the answer is the same for any number of
// threads, ties included.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <iterator>
#include <map>
#include <vector>

#include "mpskcore/branch/brancher.hpp"

namespace mpskcore::detail {

class Frontier {
 public:
  void start(Brancher& brancher, double allowance, const Quest& quest) {
    brancher_ = &brancher;
    for_bound_ = false;
    largest_bytes_ = bytes_of(Node{});
    open_.clear();
    rounds_ = 0;
    work_ = 0;
    abandoned_ = -infinity;
    if (tasks_.empty()) tasks_.resize(1);
    tasks_[0].begin(quest, allowance);
    brancher.start(tasks_[0]);
    merge(1, quest);
  }

  /// Starts from those of another frontier's nodes whose bounds exceed `threshold`.
  void start_from(const Frontier& other, double threshold) {
    brancher_ = other.brancher_;
    largest_bytes_ = other.largest_bytes_;
    open_.clear();
    rounds_ = 0;
    work_ = 0;
    abandoned_ = other.abandoned_;
    std::copy_if(other.open_.begin(), other.open_.end(), std::back_inserter(open_),
                 [threshold](const Node& node) { return node.bound > threshold; });
  }

  /// Starts again, breadth first, so that subtrees of like size are open: `fewest`, or up to `most`
  /// while `allowance` lasts. The highest bound is split first, and of equal ones the oldest.
  void spread(Index fewest, Index most, double allowance, const Quest& quest) {
    start(*brancher_, 0, quest);
    std::multimap<double, Node, std::greater<>> queue;
    for (;;) {
      most = std::min(most, capacity() / 2);
      const Index count = work_ < allowance ? std::max(fewest, most) : fewest;
      for (Node& node : open_) {
        const double bound = node.bound;
        queue.emplace(bound, std::move(node));
      }
      open_.clear();
      queue.erase(queue.lower_bound(quest.threshold()), queue.end());
      if (queue.empty() || Index(queue.size()) >= count || quest.budget.expired()) break;
      tasks_[0].begin(quest, 0);
      brancher_->explore(queue.begin()->second, tasks_[0], 0);
      queue.erase(queue.begin());
      merge(1, quest);
    }
    for (auto& entry : queue) open_.push_back(std::move(entry.second));
  }

  /// One round, whose tasks share `allowance`. None gets more than the method's own task allowance.
  void advance(const Quest& quest, double allowance = infinity) {
    const Index widest = std::clamp<Index>(capacity() / 256, 8, 256);
    const double own = brancher_->task_allowance();
    const auto affordable = Index(std::clamp(allowance / own, 4.0, double(widest)));
    const Index count = std::min({size(), affordable, Index{4} << std::min(rounds_, 6)});
    bring_to_back(count);
    if (Index(tasks_.size()) < count) tasks_.resize(count);
    quest.budget.for_each(count, [&](Index i, int worker) {
      Task& task = tasks_[i];
      const Node& node = open_[size() - 1 - i];
      task.begin(quest, std::min(allowance / double(count), own));
      if (quest.budget.expired()) {
        task.deferred.push_back(node);
      } else {
        brancher_->explore(node, task, worker);
      }
    });
    open_.resize(size() - count);
    ++rounds_;
    merge(count, quest);
  }

  /// Makes every later round take the highest bounds.
  void aim_at_bound() { for_bound_ = true; }

  bool finished() const { return open_.empty(); }
  bool full() const { return size() >= capacity(); }
  Index size() const { return Index(open_.size()); }
  const std::vector<Node>& nodes() const { return open_; }
  double work() const { return work_; }
  Brancher& brancher() const { return *brancher_; }

  /// No sequence that has not been ruled out exceeds this.
  double bound() const {
    double largest = abandoned_;
    for (const Node& node : open_) largest = std::max(largest, node.bound);
    return largest;
  }

  /// Keeps one shard's share of the nodes. Returns a hash of them all, by which shards can tell
  /// that they divided the same list.
  std::uint64_t keep(Shard shard) {
    std::stable_sort(open_.begin(), open_.end(),
                     [](const Node& a, const Node& b) { return a.bound > b.bound; });
    std::uint64_t hash = 0;
    const auto absorb = [&hash](double x) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &x, sizeof bits);
      hash = Random(hash ^ bits).bits();
    };
    std::vector<Node> kept;
    for (Index i = 0; i < size(); ++i) {
      absorb(open_[i].bound);
      for (const double x : open_[i].state) absorb(x);
      // Dealt back and forth, so that no shard gets the largest of every hand.
      const Index place = i % shard.count;
      const Index hand = i / shard.count;
      if ((hand % 2 == 0 ? place : shard.count - 1 - place) == shard.index)
        kept.push_back(std::move(open_[i]));
    }
    open_ = std::move(kept);
    return hash;
  }

 private:
  static constexpr Index usual_bytes = 16'000'000, most_bytes = 200'000'000;

  static Index bytes_of(const Node& node) { return 64 + 8 * Index(node.state.size()); }

  Index capacity() const { return usual_bytes / largest_bytes_; }

  /// Rounds take the most promising nodes, which raises the value, and the highest bounds, which
  /// lowers the bound, by turns. A full list works on its newest nodes, and so stops growing.
  void bring_to_back(Index count) {
    if (full()) return;
    const auto key = rounds_ % 2 == 0 && !for_bound_ ? &Node::promise : &Node::bound;
    std::partial_sort(open_.rbegin(), open_.rbegin() + count, open_.rend(),
                      [key](const Node& a, const Node& b) { return a.*key > b.*key; });
  }

  void merge(Index count, const Quest& quest) {
    for (Index i = 0; i < count; ++i) {
      Task& task = tasks_[i];
      quest.best.offer(task.best);
      work_ += task.work;
      abandoned_ = std::max(abandoned_, task.abandoned);
      for (const Node& node : task.deferred)
        largest_bytes_ = std::max(largest_bytes_, bytes_of(node));
      std::move(task.deferred.begin(), task.deferred.end(), std::back_inserter(open_));
    }
    const double threshold = quest.threshold();
    const auto beaten = [threshold](const Node& node) { return node.bound <= threshold; };
    open_.erase(std::remove_if(open_.begin(), open_.end(), beaten), open_.end());
    // Depth first, very long nodes would still fill the memory. The oldest give way to their bound.
    auto kept = open_.end();
    for (Index bytes = 0; kept != open_.begin() && (bytes < most_bytes || open_.end() - kept < 64);)
      bytes += bytes_of(*--kept);
    for (auto at = open_.begin(); at != kept; ++at) abandoned_ = std::max(abandoned_, at->bound);
    open_.erase(open_.begin(), kept);
  }

  Brancher* brancher_ = nullptr;
  std::vector<Node> open_;
  std::vector<Task> tasks_;
  Index largest_bytes_ = bytes_of(Node{});  ///< of any node so far
  int rounds_ = 0;
  bool for_bound_ = false;
  double work_ = 0, abandoned_ = -infinity;
};

}  // namespace mpskcore::detail

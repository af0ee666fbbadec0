// The best sequences so far.
//
// Any sequence worth T or more climbs, by single changes, to a local optimum worth T or more. So if
// every local optimum above the pool's last value has been offered, and the neighbours of all that
// are in the pool too, nothing outside beats the last. The proofs see to the first, and spread() to
// the second.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include "mpskcore/list/neighbourhood.hpp"

namespace mpskcore::detail {

class Pool {
 public:
  /// It holds `count` sequences, or all if there are fewer.
  Pool(Neighbourhood graph, Index count, const Budget& budget)
      : graph_(std::move(graph)),
        budget_(budget),
        has_all_(graph_.count_sequences() <= double(count)),
        capacity_(has_all_ ? std::size_t(graph_.count_sequences()) : std::size_t(count)) {}

  bool is_full() const { return entries_.size() == capacity_; }
  bool has_all() const { return has_all_ && is_full(); }
  /// Whether a limit has left nothing undone.
  bool is_spread() const { return has_all() || (waiting_.empty() && !has_missed_); }

  /// These need a sequence.
  const Sequence& leader() const { return entries_.begin()->second.sequence; }
  double first() const { return -entries_.begin()->first.first; }
  double last() const { return -entries_.rbegin()->first.first; }

  /// What a sequence must beat to enter. The margin is how ties end.
  double threshold() const { return is_full() ? last() + tie_tolerance * first() : -1; }

  /// No sequence outside that is linked to one that was offered exceeds this.
  double bound() const { return is_spread() ? threshold() : std::max(first(), threshold()); }

  void offer(Sequence sequence) {
    Entry entry = entry_of(std::move(sequence));
    if (holds(entry)) return;
    charge(1);
    const double value = graph_.visit(entry.sequence);
    enter(std::move(entry), value);
  }

  /// Whether a limit forbids more work. The caller then gives up an offer, which is no better than
  /// one that it has made.
  bool misses() {
    has_missed_ = has_missed_ || is_out_of_time();
    return has_missed_;
  }

  /// Offers the neighbours of each sequence, the best first. A limit stops that once it is full.
  /// Until then it throws Expired if it is cancelled.
  void spread() {
    while (!waiting_.empty() && !has_all()) {
      const bool is_late = is_out_of_time();
      if (is_late && is_full()) return;
      if (is_late && budget_.watch->cancelled()) throw Expired();
      const Key key = *waiting_.begin();
      charge(2);
      graph_.visit(entries_.at(key).sequence);
      graph_.find_changes(threshold(), changes_);
      // Climbing first keeps the pool from filling with sequences that the next step displaces.
      const std::optional<Sequence> uphill =
          key == entries_.begin()->first && !is_late ? graph_.uphill() : std::nullopt;
      if (uphill && has_climbed_ != key) {
        has_climbed_ = key;
        offer(*uphill);
        continue;
      }
      waiting_.erase(key);
      offer_changes();
    }
    waiting_.clear();
  }

  /// It empties the pool.
  Ranking take() {
    Ranking ranking;
    held_.clear();
    for (auto& [key, entry] : entries_) ranking.push_back({std::move(entry.sequence), -key.first});
    entries_.clear();
    return ranking;
  }

 private:
  /// Minus the value, and then the order of entry.
  using Key = std::pair<double, Index>;

  struct Entry {
    Sequence sequence;
    std::uint64_t hash;
  };

  Entry entry_of(Sequence sequence) {
    graph_.normalise(sequence);
    while (factors_.size() < sequence.size()) factors_.push_back(Random(factors_.size()).bits());
    std::uint64_t hash = 0;
    for (std::size_t n = 0; n < sequence.size(); ++n)
      hash += factors_[n] * std::uint64_t(sequence[n]);
    return {std::move(sequence), hash};
  }

  auto find(const Entry& entry) const {
    const auto [first, last] = held_.equal_range(entry.hash);
    const auto is_same = [&](const auto& other) { return *other.second == entry.sequence; };
    const auto found = std::find_if(first, last, is_same);
    return found != last ? found : held_.end();
  }

  bool holds(const Entry& entry) const { return find(entry) != held_.end(); }
  bool is_out_of_time() const { return work_ > ListTuning::grace && budget_.spent(); }

  void charge(double passes) {
    work_ += passes * graph_.pass_work();
    *budget_.work += passes * graph_.pass_work();
  }

  void offer_changes() {
    std::make_heap(changes_.begin(), changes_.end());
    for (; !changes_.empty(); changes_.pop_back()) {
      std::pop_heap(changes_.begin(), changes_.end());
      const Change& change = changes_.back();
      if (is_full() && change.ceiling2 <= square(threshold())) return;
      const double value = graph_.value_after(change);
      if (value <= threshold()) continue;
      Entry entry = entry_of(graph_.after(change));
      if (!holds(entry)) enter(std::move(entry), value);
    }
  }

  void enter(Entry entry, double value) {
    if (value <= threshold()) return;
    if (is_full()) {
      const auto last = std::prev(entries_.end());
      held_.erase(find(last->second));
      waiting_.erase(last->first);
      entries_.erase(last);
    }
    const Key key{-value, entered_++};
    const Entry& held = entries_.emplace(key, std::move(entry)).first->second;
    held_.emplace(held.hash, &held.sequence);
    waiting_.insert(key);
  }

  Neighbourhood graph_;
  Budget budget_;
  bool has_all_;  ///< once it is full
  std::size_t capacity_;
  std::map<Key, Entry> entries_;
  std::unordered_multimap<std::uint64_t, const Sequence*> held_;  ///< the same, by their hashes
  std::vector<std::uint64_t> factors_;                            ///< of each row's index in a hash
  std::set<Key> waiting_;  ///< whose neighbours have yet to be offered
  Key has_climbed_{0, -1};
  Index entered_ = 0;
  double work_ = 0;
  bool has_missed_ = false;
  std::vector<Change> changes_;
};

}  // namespace mpskcore::detail

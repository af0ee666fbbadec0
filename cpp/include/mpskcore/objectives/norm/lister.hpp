// A job that wants several sequences: its pool, which stands behind its incumbent.
//
// The proofs see only the pool's last value, and report the totals that beat it.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/list/pool.hpp"

namespace mpskcore::detail {

class Lister final : public Collector {
 public:
  /// Gives the sequence that a total decides.
  using Decide = std::function<const Sequence&(const std::vector<Complex>& total)>;

  Lister(Job& job, Neighbourhood graph, Index count, Decide decide)
      : job_(job),
        pool_(std::move(graph), count, job.budget),
        count_(count),
        decide_(std::move(decide)) {
    job.best.collector = this;
  }

  bool has_all() const { return pool_.has_all(); }

  void offer(const Sequence& sequence) {
    pool_.offer(sequence);
    pool_.spread();
    job_.best.indices = pool_.leader();
    job_.best.leader = pool_.first();
    job_.best.value = pool_.last();
    if (pool_.has_all()) job_.lower_bound_to(job_.best.value);
  }

  void collect(const Finds& finds) override {
    std::vector<const Finds::value_type*> order;
    for (const auto& find : finds) order.push_back(&find);
    std::stable_sort(order.begin(), order.end(),
                     [](const auto* a, const auto* b) { return a->first > b->first; });
    for (const auto* const find : order) {
      if (find->first <= pool_.threshold() || (find != order[0] && pool_.misses())) return;
      if (is_new(find->first, find->second)) offer(decide_(find->second));
    }
  }

  void conclude(Solution& solution) {
    if (!pool_.is_full()) throw Expired();  // since a short list would pass for a complete one
    solution.bound = std::max(solution.bound, pool_.bound());
    solution.is_settled = pool_.has_all();
    solution.is_cut_short = solution.is_cut_short || !pool_.is_spread();
    solution.set_ranking(pool_.take(), count_);
  }

 private:
  /// Totals that are as near as this, over their length, decide sequences that tie.
  static constexpr double same_total = 1e-14;

  /// Many boxes find the same sequence. This remembers the total.
  bool is_new(double value, const std::vector<Complex>& total) {
    seen_.erase(seen_.begin(), seen_.lower_bound(pool_.threshold()));
    const double reach = same_total * value;
    for (auto at = seen_.lower_bound(value - reach); at != seen_.upper_bound(value + reach); ++at) {
      double distance2 = 0;
      for (std::size_t d = 0; d < total.size(); ++d) distance2 += abs2(total[d] - at->second[d]);
      if (distance2 <= square(reach)) return false;
    }
    seen_.emplace(value, total);
    return true;
  }

  Job& job_;
  Pool pool_;
  Index count_;
  Decide decide_;
  std::multimap<double, std::vector<Complex>> seen_;
};

}  // namespace mpskcore::detail

// The size of a search tree, without searching it.
//
// Descend level by level, keeping a random sample of each level's nodes, each of which stands for
// some of those left out (Knuth, 1975, with a beam in place of his single path). Most of the work
// lies under the few nodes with the highest bounds, so those are the likeliest to be kept.
#pragma once

#include <utility>
#include <vector>

#include "mpskcore/branch/brancher.hpp"

namespace mpskcore::detail {

/// Each node's chance to be among about `beam` that are kept. Node i stands for weights[i] nodes.
inline std::vector<double> chances(const std::vector<Node>& level,
                                   const std::vector<double>& weights, double threshold,
                                   Index beam) {
  std::vector<double> shares(level.size(), 1);
  if (Index(level.size()) <= beam) return shares;
  double sum = 0;
  for (std::size_t i = 0; i < level.size(); ++i) {
    const double room = std::max(1 - threshold / level[i].bound, epsilon);
    sum += shares[i] = weights[i] * square(room);
  }
  for (double& share : shares) share = std::min(1.0, double(beam) * (share / sum));
  return shares;
}

/// The work that `brancher` needs to prove `best` optimal. Stops counting above `enough`.
inline double estimate_work(Brancher& brancher, Index beam, double enough, const Control& control,
                            Incumbent& best) {
  if (const auto known = brancher.known_work()) return *known;
  Random random(beam);
  Task task;
  task.begin(best, 0, control);
  brancher.start(task);
  std::vector<Node> level;
  std::vector<double> weights, next_weights(task.deferred.size(), 1);
  double total = task.work;
  while (!task.deferred.empty() && total < enough && !control.expired()) {
    level = std::exchange(task.deferred, {});
    weights = std::exchange(next_weights, {});
    const std::vector<double> chance = chances(level, weights, task.threshold(), beam);
    double added = 0, due = double(random.below(1024)) / 1024;
    for (std::size_t i = 0; i < level.size(); ++i) {
      due += chance[i];
      if (due < 1) continue;
      due -= 1;
      task.work = 0;
      brancher.explore(level[i], task, 0);
      next_weights.resize(task.deferred.size(), weights[i] / chance[i]);
      added += task.work * weights[i] / chance[i];
    }
    total += added;
    if (added < 1e-3 * total) break;
  }
  best.offer(task.best.z.data(), task.best.value);
  return total;
}

}  // namespace mpskcore::detail

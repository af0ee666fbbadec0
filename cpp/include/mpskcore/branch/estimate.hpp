// The size of a search tree, without searching it.
//
// Descend level by level, keeping a random sample of each level's nodes, each of which stands for
// all those left out (Knuth, 1975, with a beam in place of his single path).
#pragma once

#include <utility>
#include <vector>

#include "mpskcore/branch/brancher.hpp"

namespace mpskcore::detail {

/// The work that `brancher` needs to prove `best` optimal. Stops counting above `enough`.
inline double estimate_work(Brancher& brancher, Index beam, double enough, const Control& control,
                            Incumbent& best) {
  if (const auto known = brancher.known_work()) return *known;
  Random random(beam);
  Task task;
  task.begin(best, 0, control);
  brancher.start(task);
  std::vector<Node> level;
  double total = task.work, weight = 1;
  while (!task.deferred.empty() && total < enough && !control.expired()) {
    level.swap(task.deferred);
    task.deferred.clear();
    const Index size = Index(level.size()), sampled = std::min(beam, size);
    weight *= double(size) / double(sampled);
    task.work = 0;
    for (Index i = 0; i < sampled; ++i) {
      std::swap(level[i], level[i + random.below(size - i)]);
      brancher.explore(level[i], task, 0);
    }
    const double added = weight * task.work;
    total += added;
    if (added < 1e-3 * total) break;
  }
  best.offer(task.best.z.data(), task.best.value);
  return total;
}

}  // namespace mpskcore::detail

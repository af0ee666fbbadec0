// The size of a search tree, without searching it.
//
// Descend level by level, keeping a random sample of each level's nodes, each of which stands for
// some of those left out (Knuth, 1975, with a beam in place of his single path). Most of the work
// lies under the few nodes with the highest bounds, so those are the likeliest to be kept.
#pragma once

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/tuning/anytime.hpp"

namespace mpskcore::detail {

/// Each node's chance to be among about `beam` that are kept. Node i stands for weights[i] nodes.
/// The share `by_promise` of the beam goes by the nodes' promise, and the rest by their bounds.
inline std::vector<double> chances(const std::vector<Node>& level,
                                   const std::vector<double>& weights, double threshold, Index beam,
                                   double by_promise) {
  std::vector<double> shares(level.size(), 1);
  if (Index(level.size()) <= beam) return shares;
  double sum = 0;
  for (std::size_t i = 0; i < level.size(); ++i) {
    const double room = std::max(1 - threshold / level[i].bound, epsilon);
    sum += shares[i] = weights[i] * square(room);
  }
  for (double& share : shares) share = (1 - by_promise) * double(beam) * (share / sum);
  if (by_promise > 0) {
    std::vector<std::size_t> order(level.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return level[a].promise > level[b].promise;
    });
    // These chances fall from 1 with the rank, and add up to about `places`.
    const double places = by_promise * double(beam);
    for (std::size_t rank = 0; rank < order.size(); ++rank) {
      shares[order[rank]] += square(places / (places + double(rank)));
    }
  }
  for (double& share : shares) share = std::min(1.0, share);
  return shares;
}

/// The work of `task` so far, and of the nodes that it has deferred. Stops counting above `enough`.
inline double sample_work(Brancher& brancher, Task& task, Index beam, double by_promise,
                          double enough, const Control& control) {
  Random random(beam);
  std::vector<Node> level;
  std::vector<double> weights, next_weights(task.deferred.size(), 1);
  double total = task.work;
  while (!task.deferred.empty() && total < enough && !control.expired()) {
    level = std::exchange(task.deferred, {});
    weights = std::exchange(next_weights, {});
    const std::vector<double> chance = chances(level, weights, task.threshold(), beam, by_promise);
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
    // A cheap level can lead to dear ones, so only a tree that has stopped widening is left early.
    const auto width = [](const std::vector<double>& of) {
      return std::accumulate(of.begin(), of.end(), 0.0);
    };
    if (added < 1e-3 * total && width(next_weights) <= width(weights)) break;
  }
  return total;
}

/// The width of a beam under the nodes of `task` that takes about `effort`, to judge by one step.
inline Index affordable_beam(Brancher& brancher, const Task& task, double effort,
                             const Control& control) {
  using Tuning = SampleTuning;
  if (task.deferred.empty() || effort == infinity) return Index(Tuning::widest_beam);
  Task probe;
  probe.begin(task.best, 0, control);
  brancher.explore(task.deferred.front(), probe, 0);
  const double beam = effort / (Tuning::levels * std::max(probe.work, Tuning::least_step));
  const double least =
      std::clamp(Tuning::stretch * beam, Tuning::narrowest_beam, Tuning::fair_beam);
  return Index(std::clamp(beam, least, Tuning::widest_beam));
}

/// The work that `brancher` needs to prove `best` optimal, from a beam that `effort` may narrow.
inline double estimate_work(Brancher& brancher, Index beam, double enough, const Control& control,
                            Incumbent& best, double effort = infinity) {
  if (const auto known = brancher.known_work()) return *known;
  Task task;
  task.begin(best, 0, control);
  brancher.start(task);
  beam = std::min(beam, affordable_beam(brancher, task, effort, control));
  const double total = sample_work(brancher, task, beam, 0, enough, control);
  best.offer(task.best.z.data(), task.best.value);
  return total;
}

/// The work under `nodes`, from a sample that takes about `effort`. Any sequence that it finds is
/// dropped.
inline double estimate_open(Brancher& brancher, const std::vector<Node>& nodes, double effort,
                            double enough, const Control& control, const Incumbent& best) {
  Task task;
  task.begin(best, 0, control);
  std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(task.deferred),
               [&task](const Node& node) { return node.bound > task.threshold(); });
  const Index beam = affordable_beam(brancher, task, effort, control);
  // The highest bounds can all be those of subtrees that soon end, and the sample with them.
  return sample_work(brancher, task, beam, SampleTuning::by_promise, enough, control);
}

}  // namespace mpskcore::detail

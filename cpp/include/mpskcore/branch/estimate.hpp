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
#include "mpskcore/tuning/driver.hpp"

namespace mpskcore::detail {

/// Each node's chance to be among about `beam` that are kept. Node i stands for weights[i] nodes.
/// The highest bounds can all be those of subtrees that soon end, so a share of the beam goes by
/// the nodes' promise.
inline std::vector<double> chances(const std::vector<const Node*>& level,
                                   const std::vector<double>& weights, double threshold,
                                   Index beam) {
  constexpr double by_promise = SampleTuning::by_promise;
  std::vector<double> shares(level.size(), 1);
  if (Index(level.size()) <= beam) return shares;
  double sum = 0;
  for (std::size_t i = 0; i < level.size(); ++i) {
    const double room = std::max(1 - threshold / level[i]->bound, epsilon);
    shares[i] = weights[i] * square(room);
    sum += shares[i];
  }
  for (double& share : shares) share = (1 - by_promise) * double(beam) * (share / sum);
  std::vector<std::size_t> order(level.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return level[a]->promise > level[b]->promise;
  });
  // These chances fall from 1 with the rank, and add up to about `places`.
  const double places = by_promise * double(beam);
  for (std::size_t rank = 0; rank < order.size(); ++rank)
    shares[order[rank]] += square(places / (places + double(rank)));
  for (double& share : shares) share = std::min(1.0, share);
  return shares;
}

struct Estimate {
  double work = 0;  ///< under the nodes
  double cost = 0;  ///< of the sample
};

/// The places of those that are kept, spaced evenly from a random start.
inline std::vector<std::size_t> draw(const std::vector<double>& chance, Random& random) {
  std::vector<std::size_t> kept;
  double due = std::abs(random.centred<double>());
  for (std::size_t i = 0; i < chance.size(); ++i) {
    due += chance[i];
    if (due < 1) continue;
    due -= 1;
    kept.push_back(i);
  }
  return kept;
}

/// The work under `nodes`, from a sample that takes about `effort`, or more where even the
/// narrowest beam does. Stops counting above `enough`, and gives that if it would pass the limit on
/// work. Any better sequence that it meets goes to the quest.
inline Estimate estimate_work(Brancher& brancher, const std::vector<Node>& nodes, double effort,
                              double enough, const Quest& quest) {
  using Tuning = SampleTuning;
  std::vector<Task> tasks;
  std::vector<const Node*> level;
  std::vector<Node> owned;  // those of each level but the first
  for (const Node& node : nodes) {
    if (node.bound > quest.threshold()) level.push_back(&node);
  }
  const auto width = [](const std::vector<double>& of) {
    return std::accumulate(of.begin(), of.end(), 0.0);
  };
  Random random(nodes.size());
  std::vector<double> next_weights(level.size(), 1);
  Estimate estimate;
  double steps = 0;
  while (!level.empty() && estimate.work < enough && !quest.budget.expired()) {
    if (estimate.cost > quest.budget.work_left()) return {enough, estimate.cost};
    const std::vector<double> weights = std::exchange(next_weights, {});
    const double affordable = steps > 0 ? effort / Tuning::levels / (estimate.cost / steps) : 0;
    const double narrowest =
        steps > 0 && affordable < Tuning::dear_level ? 2 : Tuning::narrowest_beam;
    const auto beam = Index(std::clamp(affordable, narrowest, Tuning::widest_beam));
    const std::vector<double> chance = chances(level, weights, quest.threshold(), beam);
    const std::vector<std::size_t> kept = draw(chance, random);
    tasks.resize(std::max(tasks.size(), kept.size()));
    quest.budget.for_each(Index(kept.size()), [&](Index k, int worker) {
      tasks[k].begin(quest, 0);
      brancher.explore(*level[kept[k]], tasks[k], worker);
    });
    double added = 0;
    owned.clear();
    for (std::size_t k = 0; k < kept.size(); ++k) {
      Task& task = tasks[k];
      const double weight = weights[kept[k]] / chance[kept[k]];
      quest.best.offer(task.best);
      std::move(task.deferred.begin(), task.deferred.end(), std::back_inserter(owned));
      next_weights.resize(owned.size(), weight);
      added += task.work * weight;
      estimate.cost += task.work + Tuning::step_work;
    }
    steps += double(kept.size());
    estimate.work += added;
    level.clear();
    for (const Node& node : owned) level.push_back(&node);
    // A cheap level can lead to dear ones, so only a tree that has stopped widening is left early.
    if (added < 1e-3 * estimate.work && width(next_weights) <= width(weights)) break;
  }
  return estimate;
}

}  // namespace mpskcore::detail

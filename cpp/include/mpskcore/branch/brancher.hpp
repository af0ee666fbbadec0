// What a method provides so that the Frontier (frontier.hpp) can run it on any number of threads.
//
// Work is counted, so where a task ends does not depend on the machine's load, and neither does the
// answer.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "mpskcore/model/control.hpp"
#include "mpskcore/prepare/prepared.hpp"

namespace mpskcore::detail {

/// A subtree left for later.
struct Node {
  std::vector<double> state;  ///< the method's own description of it
  double bound = infinity;    ///< no sequence in it exceeds this
  double promise = 0;         ///< higher where a good sequence is likelier
};

/// One thread's stint on one subtree.
class alignas(64) Task {
 public:
  void begin(const Incumbent& known, double budget, const Control& control) {
    best.value = known.value, best.z = known.z;
    best.indices.clear();
    deferred.clear();
    work = abandoned = 0;
    budget_ = budget;
    next_poll_ = poll_interval;
    control_ = &control;
  }

  /// Only sequences above this are still sought.
  double threshold() const { return control_->threshold(best.value); }
  /// The same, if some sequence that has yet to be offered is sure to reach `value`.
  double threshold(double value) const { return control_->threshold(std::max(value, best.value)); }
  double budget() const { return budget_; }

  bool is_out_of_time() {
    if (work >= next_poll_) {
      next_poll_ = work + poll_interval;
      if (control_->expired()) budget_ = -1;
    }
    return budget_ < 0;
  }

  /// Whether a subtree `depth` levels below the task's own should be deferred. Deep ones are small
  /// and cheaper to finish than to take up again, so they get longer.
  bool must_defer(Index depth) {
    if (is_out_of_time() || deferred.size() > most_deferred) return depth > 0;
    return depth > 0 &&
           work > budget_ * (1 + 0.25 * static_cast<double>(std::min<Index>(depth, 16)));
  }

  Incumbent best;
  std::vector<Node> deferred;
  double work = 0;
  double abandoned =
      0;  ///< the highest bound of the subtrees that could be neither dropped nor cut

 private:
  static constexpr double poll_interval = 1e5;
  /// At a high rank, a method meets its greatest depth everywhere, and would fill the memory.
  static constexpr std::size_t most_deferred = 256;

  double budget_ = 0;
  double next_poll_ = 0;
  const Control* control_ = nullptr;
};

class Brancher {
 public:
  Brancher() = default;
  Brancher(const Brancher&) = delete;
  Brancher& operator=(const Brancher&) = delete;
  virtual ~Brancher() = default;

  /// Works on the whole problem as worker 0, and defers what the budget does not cover. With a
  /// budget of 0 it takes one step.
  virtual void start(Task& task) = 0;
  /// The same for a deferred node. Workers with different numbers may run at once.
  virtual void explore(const Node& node, Task& task, int worker) = 0;
  /// A budget that repays the cost of taking up a node.
  virtual double task_budget() const { return 2e5; }
  /// Whether a node keeps all that was learnt above it, so that taking it up costs next to nothing.
  virtual bool resumes_freely() const { return false; }
  /// The work of the whole problem, if the method knows it in advance.
  virtual std::optional<double> known_work() const { return std::nullopt; }
};

/// A method that scores candidates numbered from 0, and prunes nothing.
class Scan : public Brancher {
 public:
  void start(Task& task) final { cover(0, std::min(count(), largest_count), task, 0); }

  void explore(const Node& node, Task& task, int worker) final {
    cover(node.state[0], node.state[1], task, worker);
  }

  std::optional<double> known_work() const final { return count() * cost(); }

 protected:
  virtual double count() const = 0;
  /// The work of one candidate.
  virtual double cost() const = 0;
  virtual void score(std::int64_t first, std::int64_t last, Incumbent& best, int worker) = 0;

 private:
  /// Years of work, so a longer scan ends at its time limit before it could pass for complete.
  static constexpr double largest_count = 0x1p53;

  void cover(double first, double last, Task& task, int worker) {
    const double share = std::max(1.0, std::floor(task.budget() / cost()));
    const double rest = std::min(last, first + share);
    score(std::int64_t(first), std::int64_t(rest), task.best, worker);
    task.work += (rest - first) * cost();
    const double part = std::max(share, std::ceil((last - rest) / 4));
    for (int i = 0; i < 4 && rest + i * part < last; ++i) {
      const double from = rest + i * part;
      task.deferred.push_back({{from, std::min(last, from + part)}, infinity, -from});
    }
  }
};

}  // namespace mpskcore::detail

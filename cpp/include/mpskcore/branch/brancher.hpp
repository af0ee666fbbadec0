// What a method provides so that the Frontier (frontier.hpp) can run it on any number of threads.
//
// Work is counted, so where a task ends does not depend on the machine's load, and neither does the
// answer.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/problem.hpp"

namespace mpskcore::detail {

/// A subtree left for later.
struct Node {
  std::vector<double> state;  ///< the method's own description of it
  double bound = infinity;    ///< no sequence in it exceeds this
  double promise = 0;         ///< higher where a good sequence is likelier
};

/// What subtrees are searched for: a sequence that passes the cutoff, which then goes to `best`.
struct Quest {
  const Budget& budget;
  Cutoff cutoff;
  Incumbent& best;

  double threshold() const { return cutoff.threshold(best.value); }
};

/// One thread's stint on one subtree.
class alignas(64) Task {
 public:
  /// It may do about so much work.
  void begin(const Quest& quest, double allowance) {
    best.follow(quest.best);
    deferred.clear();
    work = 0;
    abandoned = -infinity;
    allowance_ = allowance;
    next_poll_ = poll_interval;
    budget_ = &quest.budget;
    cutoff_ = quest.cutoff;
  }

  /// Only sequences above this are still sought.
  double threshold() const { return cutoff_.threshold(best.value); }
  /// The same, if some sequence that has yet to be offered is sure to reach `value`.
  double threshold(double value) const { return cutoff_.threshold(std::max(value, best.value)); }
  double allowance() const { return allowance_; }

  bool is_out_of_time() {
    if (work >= next_poll_) {
      next_poll_ = work + poll_interval;
      if (budget_->expired()) allowance_ = -1;
    }
    return allowance_ < 0;
  }

  /// Whether a subtree `depth` levels below the task's own should be deferred. Deep ones are small
  /// and cheaper to finish than to take up again, so they get longer.
  bool must_defer(Index depth) {
    if (is_out_of_time() || deferred.size() > most_deferred || best.has_news) return depth > 0;
    return depth > 0 &&
           work > allowance_ * (1 + 0.25 * static_cast<double>(std::min<Index>(depth, 16)));
  }

  Incumbent best;
  std::vector<Node> deferred;
  double work = 0;
  /// The highest bound of the subtrees that could be neither dropped nor cut.
  double abandoned = -infinity;

 private:
  static constexpr double poll_interval = 1e5;
  /// At a high rank, a method meets its greatest depth everywhere, and would fill the memory.
  static constexpr std::size_t most_deferred = 256;

  double allowance_ = 0;
  double next_poll_ = 0;
  const Budget* budget_ = nullptr;
  Cutoff cutoff_;
};

class Brancher {
 public:
  Brancher() = default;
  Brancher(const Brancher&) = delete;
  Brancher& operator=(const Brancher&) = delete;
  virtual ~Brancher() = default;

  /// Works on the whole problem as worker 0, and defers what the allowance does not cover. With
  /// an allowance of 0 it takes one step.
  virtual void start(Task& task) = 0;
  /// The same for a deferred node. Workers with different numbers may run at once.
  virtual void explore(const Node& node, Task& task, int worker) = 0;
  /// An allowance that repays the cost of taking up a node.
  virtual double task_allowance() const { return 2e5; }
  /// Whether a node keeps all that was learnt above it, so that taking it up costs next to nothing.
  virtual bool resumes_freely() const { return false; }
  /// The work of the whole problem, if the method knows it in advance.
  virtual std::optional<double> known_work() const { return std::nullopt; }
  /// Whether it abandons only sequences that it has tried, so that its end is that of the job.
  virtual bool tries_all() const { return false; }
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
    const double share = std::max(1.0, std::floor(task.allowance() / cost()));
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

// method = "cones": branch and bound for a ConeFunction, over the phases of its wanted outputs and
// the rows' symbols.
//
// A symbol that loses more of y·z than the slack cannot be in a better sequence, and is dropped.
// The hull's optimum leaves only a few rows undecided, and those are the ones to branch on. A
// thinned alphabet does not list all symbols, so with one only the phases are divided.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/outputs/completer.hpp"
#include "mpskcore/outputs/pricing.hpp"

namespace mpskcore::detail {

class Cones final : public Brancher {
 public:
  /// The objective must have angles.
  Cones(const Cascade& cascade, const Listing& listing, const ConeFunction& function,
        const Budget& budget)
      : cascade_(cascade),
        listing_(listing),
        function_(function),
        angles_(function.angles().value_or(std::vector<Angle>())) {
    for (int i = 0; i < budget.threads; ++i)
      paths_.push_back(std::make_unique<Path>(cascade, listing, function, budget));
  }

  /// The task's threshold must be above 0.
  void start(Task& task) override {
    Path& path = *paths_[0];
    Part& root = path.parts[0];
    root.picks = listing_.picks;
    root.fixed = listing_.fixed;
    root.box = angles_;
    root.v = function_.first_prices();
    root.bound = infinity;
    if (cascade_.symmetric) {
      const double wedge = pi / double(cascade_.symbols.size(0));
      root.box[0] = {-wedge, wedge};
    }
    path.sequence.assign(cascade_.N, 0);
    visit(path, 0, task);
  }

  void explore(const Node& node, Task& task, int worker) override {
    Path& path = *paths_[worker];
    Part& part = path.parts[0];
    part.box = angles_;
    part.v = function_.first_prices();
    part.bound = node.bound;
    auto at = node.state.begin();
    for (Angle& angle : part.box) {
      angle = {at[0], at[1]};
      at += 2;
    }
    for (double& price : part.v) price = *at++;
    if (listing_.thinned) {
      part.picks = listing_.picks;
      part.fixed = listing_.fixed;
      return visit(path, 0, task);
    }
    part.fixed = cascade_.offset;
    path.sequence.resize(cascade_.N);
    for (Index n = 0; n < cascade_.N; ++n) {
      path.sequence[n] = std::int64_t(*at++);
      if (path.sequence[n] >= 0)
        cascade_.add(n, cascade_.point(n, path.sequence[n]), part.fixed.data());
    }
    part.picks.clear();
    for (; at != node.state.end(); at += 2)
      part.picks.push_back({std::int32_t(at[0]), std::int32_t(at[1])});
    task.work += double(cascade_.N * (2 + cascade_.D));
    visit(path, 0, task);
  }

  double task_allowance() const override { return 2e5 + 200 * double(cascade_.N * cascade_.D); }

 private:
  /// Deeper parts are deferred, which bounds the stack.
  static constexpr Index deepest = 64;

  /// An angle that costs less than this share of the slack is not worth halving.
  static constexpr double negligible_angle = 0.02;

  struct Part {
    std::vector<Angle> box;
    Prices v;
    std::vector<Pick> picks;     ///< of the open rows
    std::vector<Complex> fixed;  ///< the offset and the other rows
    double bound = infinity;
  };

  struct alignas(64) Path {
    Path(const Cascade& cascade, const Listing& listing, const ConeFunction& function,
         const Budget& budget)
        : pricing(cascade, listing, function, budget),
          completer(cascade, listing, function),
          parts(deepest + 1) {}

    Pricing pricing;
    Completer completer;
    std::vector<Part> parts;  ///< by depth
    Sequence sequence;        ///< true for the rows that are not open
    std::vector<Complex> c;
    std::vector<Pick> kept;
  };

  void visit(Path& path, Index depth, Task& task) const {
    Part& part = path.parts[depth];
    if (part.bound <= task.threshold()) return;
    if (task.must_defer(depth) || depth == deepest) return defer(path, part, task);
    task.work += 100 + double(part.picks.size());
    if (!listing_.thinned && count_sequences(part.picks) <= ModelTuning::few_sequences) {
      task.work += path.completer.try_all(part.picks, part.fixed, path.sequence, task.best,
                                          task.threshold());
      return;
    }
    for (std::size_t i = 0; i < part.box.size(); ++i) {
      if (part.box[i].stretch() == infinity) return halve_angle(path, depth, i, task);
    }
    function_.aim(part.box, path.c);
    const double slack =
        path.pricing.improve(part.picks, part.fixed, path.c, task.threshold(), part.v);
    task.work += std::exchange(path.pricing.work, 0.0);
    if (slack <= 0) return;
    part.bound = std::min(part.bound, function_.bound(path.pricing.support(), part.v));

    const std::size_t angle = dearest_angle(part);
    if (listing_.thinned) {
      if (angle_cost(part, angle) * wanted_length(path) > negligible_angle * slack)
        return halve_angle(path, depth, angle, task);
      task.abandoned = std::max(task.abandoned, part.bound);
      return;
    }
    const bool by_angle =
        angle_cost(part, angle) * wanted_length(path) > ConeTuning::angle_share * slack;
    const Pricing::Row doubtful = most_doubtful(path.pricing, part);
    const Pick best = part.picks[doubtful.best];
    const Pick second = part.picks[doubtful.second];
    keep(path, part, [&, row = path.pricing.rows().begin()](std::size_t i) mutable {
      if (i == row->last) ++row;
      return path.pricing.loss(*row, i) < slack;
    });
    if (by_angle) return halve_angle(path, depth, angle, task);
    divide_row(path, depth, best, second, task);
  }

  /// About c·z₁, which the angles stretch.
  double wanted_length(Path& path) const {
    const std::vector<Complex>& z = path.pricing.relaxed();
    return std::max(path.pricing.support(),
                    std::abs(inner(path.c.data(), z.data(), Index(path.c.size()))) /
                        std::max(1.0, double(path.c.size())));
  }

  double angle_cost(const Part& part, std::size_t i) const {
    return part.box.empty()
               ? 0
               : (part.box[i].stretch() - 1 - 4 * epsilon) * function_.share(part.v, Index(i));
  }

  std::size_t dearest_angle(const Part& part) const {
    std::size_t dearest = 0;
    for (std::size_t i = 1; i < part.box.size(); ++i)
      dearest = angle_cost(part, i) > angle_cost(part, dearest) ? i : dearest;
    return dearest;
  }

  /// The row whose two best symbols are nearest to a tie, for the size of the step between them.
  Pricing::Row most_doubtful(const Pricing& pricing, const Part& part) const {
    const Pricing::Row* chosen = pricing.rows().data();
    double most = -1;
    for (const Pricing::Row& row : pricing.rows()) {
      const double step2 = abs2(pricing.point(row.best) - pricing.point(row.second)) *
                           squared_norm(&cascade_.V(part.picks[row.first].row, 0), cascade_.D);
      const double doubt =
          step2 / (row.lead + 1e-3 * std::abs(pricing.support()) / double(cascade_.N) + 1e-300);
      if (doubt > most) {
        most = doubt;
        chosen = &row;
      }
    }
    return *chosen;
  }

  /// Keeps the picks whose places pass the test, which is asked in order and must pass one of
  /// each row. Rows with only one are settled.
  template <class Test>
  void keep(Path& path, Part& part, Test test) const {
    std::vector<Pick>& kept = path.kept;
    kept.clear();
    for (std::size_t i = 0, first = 0; i < part.picks.size(); ++i) {
      if (test(i)) kept.push_back(part.picks[i]);
      if (i + 1 < part.picks.size() && part.picks[i + 1].row == part.picks[i].row) continue;
      if (kept.size() == first + 1) {
        const Pick only = kept.back();
        path.sequence[only.row] = listing_.indices[only.place];
        cascade_.add(only.row, listing_.points[only.place], part.fixed.data());
        kept.pop_back();
      }
      first = kept.size();
    }
    part.picks.swap(kept);
  }

  void halve_angle(Path& path, Index depth, std::size_t i, Task& task) const {
    for (const bool upper : {false, true}) {
      Angle& angle = (path.parts[depth + 1] = path.parts[depth]).box[i];
      (upper ? angle.low : angle.high) = angle.mid();
      visit(path, depth + 1, task);
    }
  }

  /// Divides a row's symbols by which of two they are nearer to.
  void divide_row(Path& path, Index depth, Pick best, Pick second, Task& task) const {
    const auto side = [&](Pick pick) {
      if (pick.place == best.place || pick.place == second.place) return pick.place == second.place;
      const Complex s = listing_.points[pick.place];
      return abs2(s - listing_.points[second.place]) < abs2(s - listing_.points[best.place]);
    };
    const std::vector<Pick>& picks = path.parts[depth].picks;
    // If the second symbol has just been dropped, the part is smaller already.
    const bool is_open = std::any_of(picks.begin(), picks.end(),
                                     [&](Pick o) { return o.row == best.row && side(o); });
    for (const bool other : {false, true}) {
      if (other && !is_open) return;
      Part& child = path.parts[depth + 1] = path.parts[depth];
      keep(path, child,
           [&](std::size_t i) { return picks[i].row != best.row || side(picks[i]) == other; });
      visit(path, depth + 1, task);
    }
  }

  /// A node's state is the box, the prices, each row's choice or -1, and the picks.
  void defer(const Path& path, const Part& part, Task& task) const {
    std::vector<double>& state = task.deferred.emplace_back(Node{{}, part.bound, part.bound}).state;
    for (const Angle& angle : part.box) state.insert(state.end(), {angle.low, angle.high});
    state.insert(state.end(), part.v.begin(), part.v.end());
    if (listing_.thinned) return;  // whose picks never change
    const std::size_t first = state.size();
    state.insert(state.end(), path.sequence.begin(), path.sequence.end());
    for (const Pick pick : part.picks) {
      state[first + pick.row] = -1;
      state.insert(state.end(), {double(pick.row), double(pick.place)});
    }
  }

  const Cascade& cascade_;
  const Listing& listing_;
  const ConeFunction& function_;
  std::vector<Angle> angles_;
  std::vector<std::unique_ptr<Path>> paths_;  ///< by worker
};

}  // namespace mpskcore::detail

// The driver by itself, with workers that follow a script.
#include <mpskcore/driver/driver.hpp>

#include "check.hpp"

namespace {

using namespace mpskcore;
using namespace mpskcore::detail;

constexpr double optimum = 100;

/// The workers here need nothing of it.
struct Scripted final : Subject {
  void enlist(Crew& /*crew*/) override {}
  Landscape landscape() override { return {}; }
  void offer(const Sequence& /*sequence*/, Incumbent& /*best*/) override {}
  Event shown(const Event& event) const override { return event; }
  std::string refusal(const Job& /*job*/) const override { return "too hard"; }
  void conclude(const Job& /*job*/, Solution& /*solution*/) override {}
};

/// A job with a value of 50 and a bound of 200, and all that it refers to.
struct Scene {
  explicit Scene(Settings given = {}) : settings(std::move(given)) {
    job.best.value = optimum / 2;
    job.bound = 2 * optimum;
  }

  Settings settings;
  Watch watch{settings, 1};
  double work = 0;
  std::vector<Event> events;
  Listener listener = [this](const Event& event) { events.push_back(event); };
  Scripted subject;
  Incumbent best;
  Demand demand{Method::automatic, Cutoff::slack_for(settings.gap.value_or(0)), {}};
  Job job{subject, demand, Budget(settings, watch, work), best, &listener};
  Driver driver{job};
};

/// Finds the optimum after so much work.
struct Climb final : Worker {
  Climb(Scene& scene, double work) : job(scene.job), needed(work) {
    scene.driver.add_heuristic(*this);
  }
  Method method() const override { return Method::local_search; }
  double least_work() const override { return 1; }
  double run(const Turn& turn) override {
    done += turn.work;
    if (done >= needed) job.best.value = optimum;
    return turn.work;
  }

  Job& job;
  double needed, done = 0;
};

/// Reaches `bound` after so much work. It claims to need `claim` times what it does.
struct Proof final : Bounder {
  Proof(Scene& scene, Method its_name, double work, double claim = 1)
      : job(scene.job), name(its_name), needed(work), factor(claim) {
    scene.driver.add(*this);
  }
  Method method() const override { return name; }
  double least_work() const override { return done < needed ? 1 : infinity; }
  double work_left() const override {
    if (done >= needed || bound > optimum) return infinity;
    return done > misled ? needed - done : factor * needed;
  }
  double surely_left() const override { return std::min(work_left(), earlier); }
  double run(const Turn& turn) override {
    const double work = std::min(turn.work, needed - done);
    done += work;
    if (done >= needed) job.lower_bound_to(bound);
    if (done >= needed && bound == optimum) job.best.value = optimum;
    return work;
  }
  std::uint64_t divide(const Turn& /*turn*/) override { return 1; }

  Job& job;
  Method name;
  double needed, factor, done = 0, bound = optimum;
  double misled = 0;          ///< the work for which it keeps to its claim
  double earlier = infinity;  ///< an estimate before that claim
};

Settings with_effort(double effort) {
  Settings settings;
  settings.effort = effort;
  return settings;
}

void a_proof_in_reach_runs_almost_alone() {
  Scene scene;
  const Climb climb(scene, infinity);
  const Proof slow(scene, Method::tree, 1e15);
  const Proof quick(scene, Method::search, 1e9);
  CHECK(scene.driver.run() && scene.job.method == Method::search);
  CHECK(scene.work < 1.1 * quick.needed);
}

void a_wrong_estimate_costs_a_constant_factor() {
  for (const double claim : {1e-6, 1e3}) {
    Scene scene;
    const Proof slow(scene, Method::tree, 1e11, claim < 1 ? claim : 1);
    const Proof quick(scene, Method::search, 1e9, claim < 1 ? 1 : claim);
    CHECK(scene.driver.run() && scene.job.method == Method::search);
    CHECK(scene.work < 2 * quick.needed);
  }
}

void a_hopeless_proof_is_refused_soon() {
  Scene scene;
  const Climb climb(scene, 1e6);
  const Proof proof(scene, Method::tree, 1e20);
  try {
    scene.driver.run();
    CHECK(false);
  } catch (const ProblemTooLarge& error) {
    CHECK(std::string(error.what()) == "too hard" && scene.work < 1e9);
  }
}

void under_a_limit_it_gives_way_to_the_heuristic() {
  Scene scene(with_effort(2));
  const Climb climb(scene, 1e6);
  const Proof proof(scene, Method::tree, 1e20);
  CHECK(!scene.driver.run() && scene.job.best.value == optimum);
  CHECK(std::abs(scene.work / (2 * work_of_an_effort) - 1) < 1e-6 && climb.done > 0.8 * scene.work);
}

void a_proof_of_half_the_limit_ends() {
  Scene scene(with_effort(2));
  const Climb climb(scene, 1e6);
  const Proof proof(scene, Method::tree, work_of_an_effort);
  Proof passes(scene, Method::relaxation, infinity);
  passes.bound = 1.1 * optimum;
  CHECK(scene.driver.run() && scene.job.method == Method::tree);
}

void one_unlucky_sample_does_not_choose_the_method() {
  for (const int shards : {1, 2}) {
    Scene scene;
    scene.job.shard = {shards > 1 ? shards : 0, shards};
    Proof quick(scene, Method::search, 3e8, 100);
    Proof slow(scene, Method::tree, 1e13, 1e-4);
    quick.misled = 5e7;
    quick.earlier = 2e8;
    slow.misled = 1e10;
    scene.driver.run();
    CHECK(scene.job.method == Method::search && slow.done < quick.needed);
  }
}

void a_gap_can_be_closed_without_the_proof() {
  Settings settings;
  settings.gap = 0.5;
  Scene scene(settings);
  const Climb climb(scene, 1e6);
  const Proof proof(scene, Method::tree, 1e20);
  Proof relaxation(scene, Method::relaxation, 1e7);
  relaxation.bound = 1.4 * optimum;
  CHECK(scene.driver.run() && scene.job.method == Method::relaxation);
  CHECK(scene.events.size() == 2 && scene.events[0].method == Method::local_search);
  CHECK(scene.events[1].value == optimum && scene.events[1].bound == relaxation.bound);
}

void no_time_means_no_turn() {
  Settings settings;
  settings.time_limit = 0;
  Scene scene(settings);
  Scene cancelled;
  cancelled.watch.cancel();
  for (Scene* each : {&scene, &cancelled}) {
    const Proof proof(*each, Method::tree, 1);
    CHECK(!each->driver.run() && proof.done == 0);
  }
}

}  // namespace

int main() {
  return testing::run({a_proof_in_reach_runs_almost_alone, a_wrong_estimate_costs_a_constant_factor,
                       a_hopeless_proof_is_refused_soon,
                       under_a_limit_it_gives_way_to_the_heuristic, a_proof_of_half_the_limit_ends,
                       one_unlucky_sample_does_not_choose_the_method,
                       a_gap_can_be_closed_without_the_proof, no_time_means_no_turn});
}

// A norm that no reduction applies to, as the subject of a job.
//
// The heuristic needs only the caller's matrix. The bounders need its principal axes, so finding
// those is the first of them, and brings in the others.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/bounds/enumerate/enumerate.hpp"
#include "mpskcore/bounds/exhaustive/exhaustive.hpp"
#include "mpskcore/bounds/relaxation/low_rank.hpp"
#include "mpskcore/objectives/norm/lister.hpp"
#include "mpskcore/objectives/norm/plan.hpp"
#include "mpskcore/prepare/pinning.hpp"
#include "mpskcore/solve/stage.hpp"

namespace mpskcore::detail {

/// The mean of h over all directions is at least 2/π of Σ|wₙ|. A candidate of the sweep is the sum
/// of all rows plus up to twice that of some, so its terms are three times as long.
inline double sweep_mass(double value) { return 3 * pi / 2 * value; }

/// Its job's numbers are the input's times Prepared::scale.
class WholeNorm final : public Subject {
 public:
  void solve(Stage& stage) {
    input_ = stage.problem.input;
    alphabet_ = stage.problem.symbols.alphabet();
    asked_ = stage.problem.demand.method;
    count_ = stage.problem.demand.count;
    problem_ = &preparation_.load(input_, alphabet_.symmetry() == 2);
    scale_ = problem_->scale;
    Solution& solution = stage.solution;
    solution.exponent = std::ilogb(scale_);
    solution.mass = problem_->mass;
    if (problem_->N > 0 && alphabet_.largest_size() > 1) {
      stage.run(*this, stage.budget);
    } else {
      std::fill_n(solution.indices, input_.N, 0);
      solution.bound = 0;
      solution.is_settled = true;
    }
    if (asked_ != Method::automatic && !solution.is_cut_short) solution.method = asked_;
  }

  void enlist(Crew& crew) override {
    crew_ = &crew;
    Job& job = crew.job();
    job.best.reset(problem_->D);
    list_.reset();
    if (count_ > 1) start_list(job);
    job.bound = problem_->bound;
    job.shard.known_scale *= scale_;
    first_method_ = Method::search;
    axes_.work = preparation_work(*problem_);
    crew.add(axes_);
  }

  Landscape landscape() override { return {input_, alphabet_, DifferenceGuide{}, input_.D}; }

  void offer(const Sequence& sequence, Incumbent& best) override {
    if (list_) return list_->offer(sequence);
    add_up(sequence);
    const double value = std::sqrt(squared_norm(c_.data(), input_.D));
    if (!best.offer(sequence, value) && best.value == 0) best.indices = sequence;
  }

  const Sequence& sequence_of(const Incumbent& best) override {
    if (!best.indices.empty()) return best.indices;
    decided_.resize(input_.N);
    decide(best, decided_.data());
    return decided_;
  }

  /// Only a limit is a reason to settle for the sum of the rows' lengths as the bound.
  bool closes(const Job& job) const override {
    if (list_ && list_->has_all()) return true;
    return Subject::closes(job) && (job.budget.limited() || axes_.work == infinity);
  }

  Event shown(const Event& event) const override {
    return {event.method, event.value / scale_, event.bound * (1 + rounding_reserve) / scale_};
  }

  std::string refusal(const Job& /*job*/) const override {
    const bool chosen = asked_ != Method::automatic;
    return "an exact solve of " + description() +
           (chosen ? std::string(" by {method}{is}'") + method_name(asked_) + "'" : "") +
           " would take more than " + brief(most_work / 3.6e12, 1) + " core-hours. " +
           (chosen ? "Try {method}{is}'auto'. " : "") + limit_advice +
           "{gap}{=} to accept a near-optimum, or keep {fewer}";
  }

  void conclude(const Job& job, Solution& solution) override {
    if (list_) {
      list_->conclude(solution);
    } else {
      decide(job.best, solution.indices);
    }
    if (job.method != Method::sweep) return;
    // A sector's steps add up to no more than twice the rows' lengths.
    solution.mass =
        alphabet_.psk() != nullptr && !list_ ? sweep_mass(job.best.value) : 3 * problem_->mass;
  }

 private:
  /// The tree's factor takes O(N³), and each of its nodes O(M).
  static constexpr Index tree_longest = 512, tree_largest_alphabet = 4096;

  struct Axes final : Bounder {
    explicit Axes(WholeNorm& whole) : norm(whole) {}

    Method method() const override { return norm.first_method_; }
    const char* name() const override { return "axes"; }
    double least_work() const override { return work; }
    double work_left() const override { return 4 * work; }
    bool narrows() const override { return true; }

    double run(const Turn& /*turn*/) override {
      norm.prepare();
      return std::exchange(work, infinity);
    }

    WholeNorm& norm;
    double work = 0;  ///< infinity once they are found
  };

  void start_list(Job& job) {
    const auto decided = [this](const std::vector<Complex>& total) -> const Sequence& {
      decided_.resize(input_.N);
      decide_along(total, decided_.data());
      return decided_;
    };
    list_.emplace(job, Neighbourhood(input_, scale_, alphabet_, false, crew_->kernels().products()),
                  count_, decided);
  }

  /// c_ = its total.
  void add_up(const Sequence& sequence) {
    s_.resize(input_.N);
    Symbols(alphabet_).write(sequence.data(), input_.N, s_.data());
    crew_->kernels().products().add_up(input_, scale_, s_.data(), c_);
  }

  /// Writes the sequence that the direction of the best one decides, which is at least as good.
  void decide(const Incumbent& best, std::int64_t* indices) {
    if (best.indices.empty()) return decide_along(best.z, indices);
    add_up(best.indices);
    crew_->kernels().decide(input_, alphabet_, scale_, c_.data(), indices);
  }

  /// For a total in the prepared problem's axes.
  void decide_along(const std::vector<Complex>& total, std::int64_t* indices) {
    c_.resize(input_.D);
    preparation_.restore_direction(total.data(), c_.data());
    crew_->kernels().decide(input_, alphabet_, scale_, c_.data(), indices);
  }

  std::string description() const {
    const Index rank =
        problem_->real ? 2 * problem_->D - (problem_->axes.back() == 0 ? 1 : 0) : problem_->D;
    return std::to_string(problem_->N) + " {rows} {of} " + (problem_->real ? "real " : "") +
           "rank " + std::to_string(rank) + " with " + std::to_string(alphabet_.largest_size()) +
           " symbols";
  }

  void prepare() {
    Job& job = crew_->job();
    Products& products = crew_->kernels().products();
    preparation_.orient(products, job.budget);
    job.best.z.assign(problem_->D, 0.0);
    job.lower_bound_to(problem_->bound);
    const Method chosen = asked_ != Method::automatic ? asked_ : job.shard.method;
    const bool is_psk = alphabet_.psk() != nullptr;
    if (chosen == Method::sweep || (chosen == Method::automatic && problem_->D == 1)) {
      sweep();
    } else {
      // A proof's first steps would otherwise list everything.
      if (list_) crew_->heuristic().answer();
      if (chosen == Method::automatic) {
        choose_methods(is_psk);
      } else {
        add_proof(chosen, DriverTuning::first_turn);
      }
      crew_->add(relaxation_.emplace(job, *problem_, products, preparation_work(*problem_)));
    }
    job.method = first_method_;
  }

  void sweep() {
    if (problem_->D > 1) {
      throw std::invalid_argument(
          "{method}{is}'sweep' needs {V}{with offset} to have rank one; got " + description());
    }
    Job& job = crew_->job();
    if (list_) {
      // The optimum comes first, so that few of the candidates beat the pool's last.
      Incumbent found;
      found.reset(1);
      sweep_into(found);
      job.best.collector->collect({{found.value, found.z}});
      found.follow(job.best);
      sweep_into(found);
      job.best.offer(found);
    } else {
      sweep_into(job.best);
    }
    first_method_ = Method::sweep;
    job.lower_bound_to(job.best.value * (1 + tie_tolerance));
  }

  void sweep_into(Incumbent& best) {
    Job& job = crew_->job();
    if (const Psk* const psk = alphabet_.psk()) {
      crew_->kernels().sweep(problem_->rows.data(), problem_->N, 1, *psk, best);
    } else {
      *job.budget.work += CostModel::sweep_per_step * double(problem_->N * alphabet_.usual_size());
      crew_->kernels().sweep(*problem_, *alphabet_.polygons(), job.budget, best);
    }
  }

  bool tree_fits() const {
    return problem_->N <= tree_longest && alphabet_.largest_size() <= tree_largest_alphabet;
  }

  /// Adds the methods that may serve, the likeliest first.
  void choose_methods(bool is_psk) {
    const auto M = double(alphabet_.largest_size());
    if (is_psk && problem_->D <= 2) {
      add_proof(Method::search, 3 * CostModel::search_per_row * double(problem_->N * problem_->D));
      if (tree_fits()) add_proof(Method::tree, BranchingTuning::highest_guess);
      return;
    }
    // The ellipsoids scan a polygon's vertices one by one.
    const double vertices = is_psk ? 1 : std::max(1.0, M / CostModel::ellipsoid_free_vertices);
    const double beyond = 1e100;  // so that only a method that is left out is infinite
    std::array<std::pair<double, Method>, 3> guesses = {{
        {std::min(expected_search(*problem_, M, is_psk), beyond), Method::search},
        {ellipsoid_is_futile(*problem_) ? infinity : expected_ellipsoid(*problem_) * vertices,
         Method::ellipsoid},
        {tree_fits() ? std::min(expected_tree(*problem_, M), beyond) : infinity, Method::tree},
    }};
    std::sort(guesses.begin(), guesses.end());
    for (const auto& [guess, each] : guesses) {
      if (guess < infinity) add_proof(each, guess);
    }
  }

  void add_proof(Method each, double guess) {
    const double setup = each == Method::tree        ? tree_setup(*problem_)
                         : each == Method::ellipsoid ? ellipsoid_setup(*problem_)
                                                     : double(problem_->N * problem_->D);
    if (each == Method::tree && !tree_fits()) {
      throw ProblemTooLarge("{method}{is}'tree' takes at most " + std::to_string(tree_longest) +
                            " {rows} and " + std::to_string(tree_largest_alphabet) +
                            " symbols, got " + description() +
                            ". Try {method}{is}'auto', with {time_limit}{=} if need be");
    }
    if (!crew_->has_proof()) first_method_ = each;
    crew_->add_proof({each, setup, guess, [this, each] { return build(each); }});
  }

  Brancher* build(Method each) {
    Kernels& kernels = crew_->kernels();
    const Budget& budget = crew_->job().budget;
    if (each == Method::search) return &kernels.search(*problem_, alphabet_, budget.threads);
    if (each == Method::tree) return build_tree();
    if (each == Method::exhaustive) return crew_->keep<Exhaustive>(*problem_, alphabet_);
    if (each == Method::enumerate)
      return crew_->keep<Enumerate>(*problem_, *alphabet_.psk(), budget.threads);
    const Pinned pinned = pinning_.pin(*problem_, alphabet_, kernels.products(), budget);
    return &kernels.ellipsoid(pinned, alphabet_, budget.threads);
  }

  Brancher* build_tree() {
    Job& job = crew_->job();
    Kernels& kernels = crew_->kernels();
    // A short block cannot repay a close solve of the relaxation.
    const Index N = problem_->N;
    const Index dimensions = std::min<Index>(2 + N / 20, RelaxationTuning::dimensions);
    const DiagonalBound relaxed =
        relax(*problem_, 3 + N / 10, dimensions, kernels.products(), job.budget);
    job.lower_bound_to(relaxed.bound);
    // The tree's own first sequences are poor.
    if (N > HeuristicTuning::longest_unsearched_tree)
      crew_->heuristic().answer(HeuristicTuning::shortest_walk * double(N));
    if (job.closed()) return nullptr;
    return &kernels.tree(*problem_, alphabet_, relaxed.diagonal, job.budget.threads);
  }

  Input input_;
  Alphabet alphabet_;
  Method asked_ = Method::automatic;
  Index count_ = 1;
  std::optional<Lister> list_;  ///< for a count above 1
  Preparation preparation_;
  Pinning pinning_;
  Prepared* problem_ = nullptr;
  double scale_ = 1;
  Crew* crew_ = nullptr;
  Axes axes_{*this};
  std::optional<LowRankRelaxation> relaxation_;
  Method first_method_ = Method::search;
  std::vector<Complex> c_, s_;
  Sequence decided_;
};

}  // namespace mpskcore::detail

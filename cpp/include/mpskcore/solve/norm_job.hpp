// max ‖b + Vᴴs‖ as a job for the driver, with its bounders.
//
// The local search needs only the caller's matrix. The bounders need its principal axes, so finding
// those is the first of them, and brings in the others.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "mpskcore/bounds/enumerate/enumerate.hpp"
#include "mpskcore/bounds/exhaustive/exhaustive.hpp"
#include "mpskcore/driver/driver.hpp"
#include "mpskcore/driver/passes.hpp"
#include "mpskcore/heuristics/heuristic.hpp"
#include "mpskcore/prepare/pinning.hpp"
#include "mpskcore/prepare/relaxation.hpp"
#include "mpskcore/solve/kernels.hpp"
#include "mpskcore/solve/plan.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// The advice with which a refusal ends.
inline const char* const limit_advice =
    "Set {time_limit}{=} to get the best sequence found in that time and a true bound ({infinity} "
    "runs to the end), or ";

/// What a NormJob keeps from one problem of a batch to the next.
struct NormMemory {
  std::unique_ptr<Kernels> kernels;
  Preparation preparation;
  std::array<Branching, 3> methods;
  Incumbent best;
};

/// Its numbers are the input's times Prepared::scale.
class NormJob final : public SearchJob {
 public:
  /// `problem` has just been loaded from `input`.
  NormJob(const Input& input, Prepared& problem, const Alphabet& alphabet, const Control& terms,
          NormMemory& memory)
      : SearchJob(terms),
        input_(input),
        problem_(problem),
        alphabet_(alphabet),
        memory_(memory),
        scale_(problem.scale) {
    std::swap(best, memory.best);
    best.reset(problem.D);
    bound = problem.bound;
  }

  ~NormJob() override { std::swap(best, memory_.best); }

  /// Writes the direction of the best sequence, in the input's axes. Returns whether it closed the
  /// gap.
  bool solve(Complex* c) {
    if (control.start != nullptr) offer({control.start, control.start + input_.N});
    driver_.add_heuristic(search_);
    driver_.add(axes_);
    const bool done = driver_.run();
    if (best.value == 0) search_.answer();
    write_direction(c);
    return done;
  }

  /// Only a limit is a reason to settle for the sum of the rows' lengths as the bound.
  bool closed() const override {
    return Job::closed() && (control.limited() || axes_.work_left() == infinity);
  }

  Landscape landscape() override { return {input_, alphabet_, Merit::difference, input_.D}; }

  void offer(const Sequence& sequence) override {
    std::vector<Complex> z(input_.D);
    add_up(sequence, z.data());
    const double value = std::sqrt(squared_norm(z.data(), input_.D));
    if (!best.offer(sequence, value) && best.value == 0) best.indices = sequence;
  }

  const Sequence* incumbent() override {
    if (best.value == 0 || !best.indices.empty()) return SearchJob::incumbent();
    std::vector<Complex> c(input_.D);
    write_direction(c.data());
    decided_.resize(input_.N);
    memory_.kernels->decide(input_, alphabet_, scale_, c.data(), decided_.data());
    return &decided_;
  }

  std::string refusal() const override {
    const bool chosen = control.method != Method::automatic;
    return "an exact solve of " + description() +
           (chosen ? std::string(" by {method}{is}'") + method_name(control.method) + "'" : "") +
           " would take more than " + brief(most_work / 3.6e12, 1) + " core-hours. " +
           (chosen ? "Try {method}{is}'auto'. " : "") + limit_advice +
           "{gap}{=} to accept a near-optimum, or keep {fewer}";
  }

  double shared_value() const override {
    const double* const known = control.shard.known_value;
    return known != nullptr ? *known / control.unit * scale_ : 0;
  }

  /// The mean of h over all directions is at least 2/π of Σ|wₙ|. A candidate of the sweep is the
  /// sum of all rows plus up to twice that of some, so its terms are three times as long.
  static double sweep_mass(double value) { return 3 * pi / 2 * value; }

 private:
  /// The tree's factor takes O(N³), and each of its nodes O(M).
  static constexpr Index tree_longest = 512, tree_largest_alphabet = 4096;

  class Axes final : public Bounder {
   public:
    explicit Axes(NormJob& job) : job_(job), work_(preparation_work(job.problem_)) {}

    Method method() const override { return job_.first_method_; }
    double least_work() const override { return work_; }
    double work_left() const override { return 4 * work_; }
    bool narrows() const override { return true; }

    double run(const Turn& /*turn*/) override {
      job_.prepare();
      return std::exchange(work_, infinity);
    }

   private:
    NormJob& job_;
    double work_;
  };

  /// The relaxation, solved again with more sweeps while that pays. It ends problems where
  /// everything ties, and is the bound where no pass helps.
  class Semidefinite final : public Bounder {
   public:
    explicit Semidefinite(NormJob& job) : job_(job) {}

    Method method() const override { return Method::relaxation; }

    double least_work() const override {
      const Prepared& problem = job_.problem_;
      return 2 * sweeps_ * Tuning::dimensions * double(problem.N * (problem.D + 4)) +
             preparation_work(problem);
    }

    double run(const Turn& /*turn*/) override {
      const double work = least_work(), gap = job_.gap();
      const Relaxation relaxation =
          relax(job_.problem_, Index(sweeps_), Tuning::dimensions, job_.control);
      job_.lower_bound_to(relaxation.bound);
      const bool pays =
          relaxation.excess > Tuning::least_excess * job_.gap() &&
          (sweeps_ == Tuning::first_sweeps || job_.gap() < gap * (1 - Tuning::least_gain));
      sweeps_ *= pays ? Tuning::sweep_growth : infinity;
      return work;
    }

   private:
    using Tuning = RelaxationTuning;

    NormJob& job_;
    double sweeps_ = Tuning::first_sweeps;
  };

  void add_up(const Sequence& sequence, Complex* z) const {
    const Index D = input_.D;
    VectorSum<Complex> sum;
    sum(input_.N, D, z, [&](Index first, Index last, Complex* part) {
      for (Index n = first; n < last; ++n) {
        const Complex s = alphabet_.symbol(n, sequence[n]);
        for (Index d = 0; d < D; ++d) part[d] += conj_times(input_.V[n * D + d] * scale_, s);
      }
    });
    if (input_.offset != nullptr) add_multiple(z, input_.offset, Complex(scale_), D);
  }

  void write_direction(Complex* c) const {
    if (best.indices.empty()) return memory_.preparation.restore_direction(best.z.data(), c);
    add_up(best.indices, c);
  }

  std::string description() const {
    const Index rank =
        problem_.real ? 2 * problem_.D - (problem_.axes.back() == 0 ? 1 : 0) : problem_.D;
    return std::to_string(problem_.N) + " {rows} {of} " + (problem_.real ? "real " : "") + "rank " +
           std::to_string(rank) + " with " + std::to_string(alphabet_.largest_size()) + " symbols";
  }

  void prepare() {
    memory_.preparation.orient(control);
    best.z.assign(problem_.D, 0.0);
    lower_bound_to(problem_.bound);
    const Method chosen =
        control.method != Method::automatic ? control.method : control.shard.method;
    const bool is_psk = alphabet_.psk() != nullptr;
    if (chosen == Method::sweep || (chosen == Method::automatic && is_psk && problem_.D == 1))
      return sweep();
    if (chosen == Method::automatic) {
      choose_methods(is_psk);
    } else {
      enlist(chosen, DriverTuning::first_turn);
    }
    method = first_method_ = memory_.methods[0].method();
    for (int i = 0; i < count_; ++i) driver_.add(memory_.methods[i]);
    driver_.add(semidefinite_);
    if (control.limited()) driver_.add(passes_.emplace(*this, memory_.methods.data(), count_));
  }

  void sweep() {
    if (problem_.D > 1) {
      throw std::invalid_argument(
          "{method}{is}'sweep' needs {V}{with offset} to have rank one; got " + description());
    }
    memory_.kernels->sweep(problem_.rows.data(), problem_.N, 1, *alphabet_.psk(), best);
    method = first_method_ = Method::sweep;
    lower_bound_to(best.value * (1 + tie_tolerance));
  }

  bool tree_fits() const {
    return problem_.N <= tree_longest && alphabet_.largest_size() <= tree_largest_alphabet;
  }

  /// Enlists the methods that may serve, the likeliest first.
  void choose_methods(bool is_psk) {
    const auto M = double(alphabet_.largest_size());
    if (problem_.D <= (is_psk ? 2 : 1)) {
      enlist(Method::search, 3 * CostModel::search_per_row * double(problem_.N * problem_.D));
      if (tree_fits()) enlist(Method::tree, BranchingTuning::highest_guess);
      return;
    }
    // The ellipsoids scan a polygon's vertices one by one.
    const double vertices = is_psk ? 1 : std::max(1.0, M / CostModel::ellipsoid_free_vertices);
    const double beyond = 1e100;  // so that only a method that is left out is infinite
    std::array<std::pair<double, Method>, 3> guesses = {{
        {std::min(expected_search(problem_, M, is_psk), beyond), Method::search},
        {ellipsoid_is_futile(problem_) ? infinity : expected_ellipsoid(problem_) * vertices,
         Method::ellipsoid},
        {tree_fits() ? std::min(expected_tree(problem_, M), beyond) : infinity, Method::tree},
    }};
    std::sort(guesses.begin(), guesses.end());
    for (const auto& [guess, each] : guesses) {
      if (guess < infinity) enlist(each, guess);
    }
  }

  void enlist(Method each, double guess) {
    const double setup = each == Method::tree        ? tree_setup(problem_)
                         : each == Method::ellipsoid ? ellipsoid_setup(problem_)
                                                     : double(problem_.N * problem_.D);
    if (each == Method::tree && !tree_fits()) {
      throw ProblemTooLarge("{method}{is}'tree' takes at most " + std::to_string(tree_longest) +
                            " {rows} and " + std::to_string(tree_largest_alphabet) +
                            " symbols, got " + description() +
                            ". Try {method}{is}'auto', with {time_limit}{=} if need be");
    }
    memory_.methods[count_++].attach(*this,
                                     {each, setup, guess, [this, each] { return build(each); }});
  }

  Brancher* build(Method each) {
    Kernels& kernels = *memory_.kernels;
    const int threads = control.threads;
    if (each == Method::search) return &kernels.search(problem_, alphabet_, threads);
    if (each == Method::ellipsoid) {
      pinning_ = std::make_unique<Pinning>();
      return &kernels.ellipsoid(pinning_->pin(problem_, alphabet_, control), alphabet_, threads);
    }
    if (each == Method::tree) {
      // A short block cannot repay a close solve of the relaxation.
      const Index N = problem_.N,
                  dimensions = std::min<Index>(2 + N / 20, RelaxationTuning::dimensions);
      const Relaxation relaxation = relax(problem_, 3 + N / 10, dimensions, control);
      lower_bound_to(relaxation.bound);
      // The tree's own first sequences are poor.
      if (N > HeuristicTuning::longest_unsearched_tree)
        search_.answer(HeuristicTuning::shortest_walk * double(N));
      return closed() ? nullptr : &kernels.tree(problem_, alphabet_, relaxation.diagonal, threads);
    }
    if (each == Method::exhaustive) {
      scan_ = std::make_unique<Exhaustive>(problem_, alphabet_);
    } else {
      scan_ = std::make_unique<Enumerate>(problem_, *alphabet_.psk(), threads);
    }
    return scan_.get();
  }

  const Input& input_;
  Prepared& problem_;
  const Alphabet& alphabet_;
  NormMemory& memory_;
  double scale_;
  Heuristic search_{*this, memory_.kernels->walks(), input_.N, input_.N * input_.D};
  Driver driver_{*this};
  Axes axes_{*this};
  Semidefinite semidefinite_{*this};
  std::optional<Passes> passes_;
  int count_ = 0;  ///< of the methods in memory_ that are in use
  Method first_method_ = Method::search;
  std::unique_ptr<Pinning> pinning_;
  std::unique_ptr<Brancher> scan_;
  Sequence decided_;
};

}  // namespace mpskcore::detail

// One problem from start to end: reduce it to simpler ones if its structure allows, prepare it, run
// a method, and decide the symbols.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/prepare/blocks.hpp"
#include "mpskcore/prepare/prepare.hpp"
#include "mpskcore/prepare/row_basis.hpp"
#include "mpskcore/solve/race.hpp"

namespace mpskcore::detail {

/// Holds working memory, for reuse across a batch.
class alignas(64) Solver {
 public:
  /// Writes input.N indices.
  Verdict solve(const Input& input, const Alphabet& alphabet, const Control& control,
                std::int64_t* indices) {
    const Psk* const psk = alphabet.psk();
    if (psk == nullptr &&
        (control.method == Method::sweep || control.method == Method::enumerate)) {
      throw std::invalid_argument(std::string("method='") + method_name(control.method) +
                                  "' needs a PSK alphabet; use 'auto', 'search', 'tree' or "
                                  "'exhaustive'");
    }
    if (level_ != control.level) methods_ = control.level(), level_ = control.level;
    const bool sweeps = control.method == Method::automatic || control.method == Method::sweep;
    if (sweeps && input.D == 1 && input.offset == nullptr && alphabet.symmetry() > 1) {
      return solve_column(input, *psk, indices);
    }
    if (control.method != Method::automatic) return solve_whole(input, alphabet, control, indices);
    if (blocks_.find(input)) return solve_blocks(input, alphabet, control, indices);
    const bool quaternary = alphabet.symmetry() == 4;
    if (quaternary && input.is_real()) {
      const Verdict verdict = solve_binary(input, control, indices);
      for (Index n = 0; n < input.N; ++n) indices[n] *= 2;
      return verdict;
    }
    if (alphabet.largest_size() > 1 && basis_.find(input, alphabet.symmetry(), control)) {
      const Control own = in_basis(control);
      if (blocks_.find(basis_.input())) {
        return with_leak(solve_blocks(basis_.input(), alphabet, own, indices));
      }
      if (quaternary && basis_.make_real()) {
        const Verdict verdict = solve_binary(basis_.input(), own, indices);
        basis_.restore_indices(indices);
        return with_leak(verdict);
      }
    }
    return solve_whole(input, alphabet, control, indices);
  }

 private:
  /// The solver of the simpler problems that this one is reduced to, which may reduce them again.
  Solver& inner() {
    if (!inner_) inner_ = std::make_unique<Solver>();
    return *inner_;
  }

  /// A 4-PSK sequence is (a + jb) / (1 + j) for two 2-PSK ones. If V is real, its ‖z‖² is the mean
  /// of theirs, so the better of them is at least as good.
  Verdict solve_binary(const Input& input, const Control& control, std::int64_t* indices) {
    static const Psk binary(2);
    return inner().solve(input, binary, control, indices);
  }

  /// The terms for basis_.input(). Half of any gap is kept for the leak.
  Control in_basis(Control control) const {
    control.unit /= basis_.scale();
    control.slack = std::max(1 + tie_tolerance, (1 + control.slack) / 2);
    return control;
  }

  /// From a verdict on basis_.input() to one on the input itself.
  Verdict with_leak(Verdict verdict) const {
    verdict.bound = verdict.bound / verdict.scale + basis_.leak();
    verdict.mass = verdict.mass / verdict.scale + basis_.leak();
    verdict.scale = basis_.scale();
    return verdict;
  }

  /// One column needs no preparation, which would take as long as the sweep.
  Verdict solve_column(const Input& input, const Psk& psk, std::int64_t* indices) {
    Verdict verdict;
    verdict.scale = scale_of(input);
    best_.reset(1);
    sweep(input.V, input.N, verdict.scale, psk, verdict);
    const Complex c = std::conj(best_.z[0]);  // it swept V, and the rows wₙ are its conjugate
    methods_->decide(input, psk, verdict.scale, &c, indices);
    return verdict;
  }

  void sweep(const Complex* w, Index N, double scale, const Psk& psk, Verdict& verdict) {
    methods_->sweep(w, N, scale, psk, best_);
    verdict.method = Method::sweep;
    verdict.bound = best_.value * (1 + tie_tolerance);
    // The mean of h over all directions is at least 2/π of Σ|wₙ|. A candidate is the sum of all
    // rows plus up to twice that of some, so its terms are three times as long.
    verdict.mass = 3 * pi / 2 * best_.value;
  }

  Verdict solve_blocks(const Input& input, const Alphabet& alphabet, const Control& control,
                       std::int64_t* indices) {
    Control own = control;
    own.whole = false;
    Verdict all;
    all.scale = scale_of(input), all.sole = true;
    Sum bound2, mass2;
    std::vector<std::int64_t> found(input.N);
    std::fill_n(indices, input.N, 0);
    for (Index k = 0; k < blocks_.count(); ++k) {
      const double now = control.watch->elapsed();
      own.deadline = now + (control.deadline - now) / double(blocks_.count() - k);
      own.later_blocks = control.later_blocks + blocks_.count() - 1 - k;
      // Shards must cut the same block, so they divide the last, which is the widest. The others'
      // values are those of the whole.
      own.shard = k == blocks_.count() - 1 ? control.shard : Shard{};
      own.shard.known_value = nullptr;
      const Verdict one = inner().solve(blocks_.part(input, k), alphabet, own, found.data());
      for (const Index n : blocks_.rows(k)) indices[n] = found[n];
      all.method = one.method, all.division = one.division;
      // A block's sums meet only its own columns, so masses add like bounds.
      const double ratio = all.scale / one.scale;
      bound2.add(square(one.bound * ratio)), mass2.add(square(one.mass * ratio));
      all.sole = all.sole && one.sole;
      all.cut_short = all.cut_short || one.cut_short;
    }
    all.bound = std::sqrt(bound2.value()), all.mass = std::sqrt(mass2.value());
    return all;
  }

  Verdict solve_whole(const Input& input, const Alphabet& alphabet, Control control,
                      std::int64_t* indices) {
    control.products = &methods_->products();
    const bool real = alphabet.symmetry() == 2;
    Problem& problem = preparation_.load(input, real);
    Verdict verdict;
    verdict.scale = problem.scale, verdict.mass = problem.mass;
    verdict.method = control.method == Method::automatic ? Method::search : control.method;
    if (problem.N == 0 || alphabet.largest_size() == 1) {
      std::fill_n(indices, input.N, 0);
      verdict.bound = 0, verdict.sole = true;
      return verdict;
    }
    bool oriented = false;
    try {
      control.throw_if_expired();
      preparation_.orient(control);
      oriented = true;
      best_.reset(problem.D);
      verdict.bound = problem.bound;
      run(problem, alphabet, control, verdict);
    } catch (const Expired&) {
      if (!oriented) {
        preparation_.load(input, real);
        best_.reset(problem.D);
        verdict.bound = problem.bound;
      }
      verdict.cut_short = true;
      best_effort(problem, alphabet, control);
    }
    c_.resize(input.D);
    preparation_.restore_direction(best_.z.data(), c_.data());
    methods_->decide(input, alphabet, problem.scale, c_.data(), indices);
    return verdict;
  }

  void run(Problem& problem, const Alphabet& alphabet, const Control& control, Verdict& verdict) {
    const Plan plan = control.method == Method::automatic
                          ? plan_for(problem, alphabet.largest_size(), alphabet.psk() != nullptr)
                          : Plan{control.method, std::nullopt};
    if (plan.lead != Method::sweep) {
      return race({problem, alphabet, control, *methods_, best_, verdict}, plan, slots_);
    }
    if (problem.D > 1) {
      throw std::invalid_argument(
          "method='sweep' needs V, with its offset, to have rank one; got " +
          describe(problem, alphabet.largest_size()));
    }
    sweep(problem.rows.data(), problem.N, 1, *alphabet.psk(), verdict);
  }

  /// With no time left, takes one step from the best sequence, or from the strongest row.
  void best_effort(const Problem& problem, const Alphabet& alphabet, const Control& control) {
    const double* const norms = problem.norms.data();
    const Complex* const strongest =
        problem.row(std::max_element(norms, norms + problem.N) - norms);
    if (best_.value == 0) std::copy_n(strongest, problem.D, best_.z.begin());
    if (!control.watch->cancelled()) ascend(problem, alphabet, best_.z.data(), 2, control, best_);
  }

  Blocks blocks_;
  RowBasis basis_;
  std::unique_ptr<Solver> inner_;
  Preparation preparation_;
  Level level_ = nullptr;
  std::unique_ptr<Methods> methods_;
  EntrantSlots slots_;
  Incumbent best_;
  std::vector<Complex> c_;
};

}  // namespace mpskcore::detail

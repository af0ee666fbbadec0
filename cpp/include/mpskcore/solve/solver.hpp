// One problem from start to end: prepare it, run a method, and decide the symbols.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/problem/blocks.hpp"
#include "mpskcore/problem/decide.hpp"
#include "mpskcore/problem/prepare.hpp"
#include "mpskcore/solve/race.hpp"
#include "mpskcore/sweep/sweep.hpp"

namespace mpskcore::detail {

/// Holds working memory, for reuse across a batch.
template <class Alphabet>
class alignas(64) Solver {
 public:
  /// Writes input.N indices. The verdict's bound is in the caller's units.
  Verdict solve(const Input& input, const Alphabet& alphabet, const Control& control,
                std::int64_t* indices) {
    if (!is_psk && (control.method == Method::sweep || control.method == Method::enumerate)) {
      throw std::invalid_argument(std::string("method='") + method_name(control.method) +
                                  "' needs a PSK alphabet; use 'auto', 'search', 'tree' or "
                                  "'exhaustive'");
    }
    if constexpr (is_psk) {
      const bool sweeps = control.method == Method::automatic || control.method == Method::sweep;
      if (sweeps && input.D == 1 && input.offset == nullptr && alphabet.largest_size() > 1) {
        return solve_column(input, alphabet, indices);
      }
    }
    const bool split = control.method == Method::automatic && blocks_.find(input);
    return split ? solve_blocks(input, alphabet, control, indices)
                 : solve_whole(input, alphabet, control, indices);
  }

  /// The power of two that brings the last input near 1.
  double scale() const { return scale_; }

 private:
  static constexpr bool is_psk = std::is_same_v<Alphabet, Psk>;

  /// One column needs no preparation, which would take as long as the sweep.
  Verdict solve_column(const Input& input, const Psk& psk, std::int64_t* indices) {
    scale_ = scale_of(input);
    best_.reset(1);
    sweep_.solve(input.V, input.N, scale_, psk, best_);
    const Complex c = std::conj(best_.z[0]);  // it swept V, and the rows wₙ are its conjugate
    decide(input, psk, scale_, &c, indices);
    Verdict verdict;
    verdict.method = Method::sweep, verdict.bound = best_.value / scale_, verdict.proven = true;
    return verdict;
  }

  Verdict solve_blocks(const Input& input, const Alphabet& alphabet, const Control& control,
                       std::int64_t* indices) {
    const double scale = scale_of(input);
    Control own = control;
    own.whole = false, own.shard = {};
    Verdict all;
    all.bound = 0, all.proven = true;
    std::vector<std::int64_t> found(input.N);
    std::fill_n(indices, input.N, 0);
    for (Index k = 0; k < blocks_.count(); ++k) {
      const double now = control.watch->elapsed();
      own.deadline = now + (control.deadline - now) / double(blocks_.count() - k);
      const Verdict one = solve_whole(blocks_.part(input, k), alphabet, own, found.data());
      for (const Index n : blocks_.rows(k)) indices[n] = found[n];
      all.method = one.method;
      all.bound = std::hypot(all.bound, one.bound) * (1 + epsilon);
      all.proven = all.proven && one.proven;
      all.cut_short = all.cut_short || one.cut_short;
    }
    scale_ = scale;
    return all;
  }

  Verdict solve_whole(const Input& input, const Alphabet& alphabet, const Control& control,
                      std::int64_t* indices) {
    const bool real = alphabet.symmetry() == 2;
    Problem& problem = preparation_.load(input, real);
    scale_ = problem.scale;
    Verdict verdict;
    verdict.method = control.method == Method::automatic ? Method::search : control.method;
    if (problem.N == 0 || alphabet.largest_size() == 1) {
      std::fill_n(indices, input.N, 0);
      verdict.bound = 0, verdict.proven = true;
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
      make_do(problem, alphabet, control);
    }
    verdict.proven = verdict.bound <= best_.value * (1 + tie_tolerance);
    verdict.bound /= problem.scale;
    c_.resize(input.D);
    preparation_.restore_direction(best_.z.data(), c_.data());
    decide(input, alphabet, problem.scale, c_.data(), indices);
    return verdict;
  }

  void run(Problem& problem, const Alphabet& alphabet, const Control& control, Verdict& verdict) {
    const Plan plan = control.method == Method::automatic
                          ? plan_for(problem, alphabet.largest_size(), is_psk)
                          : Plan{control.method, std::nullopt};
    if constexpr (is_psk) {
      if (plan.lead == Method::sweep) {
        if (problem.D > 1) {
          throw std::invalid_argument(
              "method='sweep' needs V, with its offset, to have rank one; got " +
              describe(problem, alphabet.largest_size()));
        }
        sweep_.solve(problem.rows.data(), problem.N, 1, alphabet, best_);
        verdict.method = Method::sweep;
        verdict.bound = best_.value;
        return;
      }
    }
    race_.run(problem, alphabet, plan, control, best_, verdict);
  }

  /// With no time left, takes one step from the best sequence, or from the strongest row.
  void make_do(const Problem& problem, const Alphabet& alphabet, const Control& control) {
    const double* const norms = problem.norms.data();
    const Complex* const strongest =
        problem.row(std::max_element(norms, norms + problem.N) - norms);
    if (best_.value == 0) std::copy_n(strongest, problem.D, best_.z.begin());
    if (!control.watch->cancelled()) ascend(problem, alphabet, best_.z.data(), 2, control, best_);
  }

  Blocks blocks_;
  Preparation preparation_;
  Race<Alphabet> race_;
  Sweep sweep_;
  Incumbent best_;
  std::vector<Complex> c_;
  double scale_ = 1;
};

}  // namespace mpskcore::detail

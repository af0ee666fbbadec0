// "norm": the greatest ‖b + Vᴴs‖, over any alphabet.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "mpskcore/model/objective.hpp"
#include "mpskcore/objectives/norm/whole.hpp"
#include "mpskcore/presolve/binary.hpp"
#include "mpskcore/presolve/blocks.hpp"
#include "mpskcore/presolve/hulls.hpp"
#include "mpskcore/presolve/row_basis.hpp"

namespace mpskcore::detail {

class Norm : public Objective {
 public:
  void solve(Stage& stage) override {
    if (Reduction* const reduction = presolve(stage)) {
      if (!parts_) parts_ = std::make_unique<Norm>();
      stage.reduce(*reduction, stage.budget, [this](Stage& part, Index) { parts_->solve(part); });
    } else if (is_one_column(stage.problem)) {
      sweep_column(stage);
    } else {
      whole_.solve(stage);
    }
  }

  Appraisal appraise(Stage& stage, const Answer& answer) override {
    const Problem& problem = stage.problem;
    const Appraisal found = rate(stage, answer);
    if (problem.start == nullptr) return found;
    // A reduction may have left the start behind.
    const Index N = problem.input.N;
    const Sequence own(answer.indices, answer.indices + N);
    std::copy_n(problem.start, N, answer.indices);
    problem.normalise(answer.indices,
                      problem.symbols.psk() != nullptr && problem.input.offset == nullptr);
    const Appraisal started = rate(stage, answer);
    if (started.bracket.value > found.bracket.value) return started;
    std::copy(own.begin(), own.end(), answer.indices);
    return rate(stage, answer);
  }

 protected:
  /// Writes the symbols of the answer's indices, and rates them in the solution's units, in which
  /// the squares stay within range.
  Appraisal rate(Stage& stage, const Answer& answer) {
    const Input& input = stage.problem.input;
    const Symbols& symbols = stage.problem.symbols;
    const Solution& solution = stage.solution;
    const Products& products = stage.kernels().products();
    Complex* const s = answer.s;
    symbols.write(answer.indices, input.N, s);
    Bracket bracket{0, solution.bound};
    if (const Alphabets* const sets = symbols.sets()) {
      const double scale = std::ldexp(1.0, solution.exponent - hulls_.exponent());
      const auto symbol = [&](Index n) { return s[n] * symbols.unit(n); };
      const double error = hulls_.error() + products.add_exactly(hulls_.scaled(), 1, symbol, z_);
      for (Complex& entry : z_) entry *= scale;
      bracket.error = error * scale + (sum_rounding(input.N + 1) + sets->error) * solution.mass;
      bracket.value = norm_of_any_size();
    } else if (solution.is_settled) {
      // With no choice of symbols, nothing keeps the rows from cancelling.
      const auto symbol = [s](Index n) { return s[n]; };
      bracket.error = products.add_exactly(input, std::ldexp(1.0, solution.exponent), symbol, z_);
      bracket.value = norm_of_any_size();
    } else {
      products.add_up(input, std::ldexp(1.0, solution.exponent), s, z_);
      bracket.error = norm_rounding(input.terms(), solution.mass);
      bracket.value = std::sqrt(squared_norm(z_.data(), input.D));
    }
    return {bracket, {solution.exponent}};
  }

  const Hulls& hulls() const { return hulls_; }

 private:
  /// The first reduction that applies, or null. A method that was asked for gets the whole problem.
  Reduction* presolve(Stage& stage) {
    const Problem& problem = stage.problem;
    if (hulls_.applies(problem, stage.kernels().products())) return &hulls_;
    const Method method = problem.demand.method;
    if (problem.symbols.psk() == nullptr && method == Method::enumerate) {
      throw std::invalid_argument(
          "{method}{is}'enumerate' needs a PSK alphabet; use 'auto', 'search', 'tree' or "
          "'exhaustive'");
    }
    if (method != Method::automatic || is_one_column(problem)) return nullptr;
    if (blocks_.applies(problem)) return &blocks_;
    if (binary_.applies(problem)) return &binary_;
    return basis_.applies(problem, stage.budget) ? &basis_ : nullptr;
  }

  static bool is_one_column(const Problem& problem) {
    const Method method = problem.demand.method;
    return (method == Method::automatic || method == Method::sweep) && problem.input.D == 1 &&
           problem.demand.count == 1 && problem.input.offset == nullptr &&
           problem.symbols.alphabet().symmetry() > 1;
  }

  /// One column needs no job, whose preparation would take as long as the sweep.
  void sweep_column(Stage& stage) {
    const Input& input = stage.problem.input;
    const Psk& psk = *stage.problem.symbols.psk();
    const double scale = scale_of(input);
    swept_.reset(1);
    stage.kernels().sweep(input.V, input.N, scale, psk, swept_);
    Solution& solution = stage.solution;
    solution.value = swept_.value;
    solution.bound = swept_.value * (1 + tie_tolerance);
    solution.exponent = std::ilogb(scale);
    solution.mass = sweep_mass(swept_.value);
    solution.method = Method::sweep;
    const Complex c = std::conj(swept_.z[0]);  // it swept V, and the rows wₙ are its conjugate
    stage.kernels().decide(input, psk, scale, &c, solution.indices);
  }

  /// ‖z_‖. It scales z_.
  double norm_of_any_size() {
    const auto D = Index(z_.size());
    const double largest = Eigen::ArrayXd::Map(as_reals(z_.data()), 2 * D).abs().maxCoeff();
    const double scale = unit_scale(largest);
    for (Complex& entry : z_) entry *= scale;
    return std::sqrt(squared_norm(z_.data(), D)) / scale;
  }

  Hulls hulls_;
  Blocks blocks_;
  Binary binary_;
  RowBasis basis_;
  std::unique_ptr<Norm> parts_;  ///< solves a reduction's parts, and may reduce them again
  WholeNorm whole_;
  Incumbent swept_;

  std::vector<Complex> z_;
};

inline constexpr Record norm_record = {
    "norm", "maximise the norm of the outputs", make_objective<Norm>, {}, ByDefault::proves};

}  // namespace mpskcore::detail

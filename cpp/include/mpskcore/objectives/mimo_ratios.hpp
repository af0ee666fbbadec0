// "mimo_ratios": max-log likelihood ratios of the bits of s, where `target` is its outputs plus
// noise.
//
// A sequence costs ‖z - target‖², and `noise_variance` times the size of each `prior` ratio that it
// goes against. A bit's ratio is the least cost with it 1, less the least with it 0, over that
// variance. The answer is the sequence of least cost, its value is the root of that, and its
// further numbers are the ratios, row by row.
//
// Where a limit ends the search, the ratios are those of the sequences that it has met, which
// include the best one's neighbours.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "mpskcore/model/objective.hpp"
#include "mpskcore/objectives/outputs/decoding.hpp"
#include "mpskcore/solve/stage.hpp"
#include "mpskcore/tuning/sphere.hpp"

namespace mpskcore::detail {

class MimoRatios final : public Objective, public Subject {
 public:
  void solve(Stage& stage) override {
    const Problem& problem = stage.problem;
    const Index N = problem.input.N;
    const Index bits = bits_of(problem);
    const Argument prior = problem.arguments["prior"];
    if (prior.is_given && prior.size != N * bits) {
      throw std::invalid_argument("{prior} must have a ratio for each of the " +
                                  std::to_string(N * bits) + " bits, got " +
                                  std::to_string(prior.size));
    }
    const double variance = problem.arguments["noise_variance"].number();
    cascade_.products = &stage.kernels().products();
    load_with_target(cascade_, problem, std::sqrt(variance));
    std::fill(cascade_.sizes.begin(), cascade_.sizes.end(),
              Index(1) << bits);  // since priors count
    const double noise = variance * cascade_.scale * cascade_.scale;
    table_.reset(N, bits, prior.is_given ? prior.numbers : nullptr, std::max(noise, least_noise),
                 problem.arguments["clip"].number());
    Budget alone = stage.budget;  // since the search keeps one table
    alone.threads = 1;
    stage.run(*this, alone);
  }

  Appraisal appraise(Stage& stage, const Answer& answer) override {
    const Sequence best(answer.indices, answer.indices + cascade_.N);
    cascade_.symbols.write(answer.indices, cascade_.N, answer.s);
    table_.write_ratios(answer.extra);
    const double value = 1 / root_cost(best);
    // A job's value stops at the rounding of the outputs, and so its bound says nothing beyond.
    const double bound = value > highest() ? infinity : stage.solution.bound;
    Appraisal appraisal{{value, bound}, {std::ilogb(cascade_.scale), true, 1, "the problem"}};
    appraisal.is_infinite = value == infinity;
    appraisal.is_complete = !stage.solution.is_cut_short;
    return appraisal;
  }

  /// A gap would leave some ratios too large, so the search always goes to its end.
  void enlist(Crew& crew) override {
    Job& job = crew.job();
    job.cutoff = {};
    job.shard = {};
    decoder_ = &crew.kernels().decoder();
    const auto rate = [this](const Sequence& sequence, Incumbent& best) { offer(sequence, best); };
    enlist_decoder(crew, {&cascade_, rate, &table_});
  }

  Landscape landscape() override {
    return {cascade_.input(), cascade_.symbols, DifferenceGuide{}, 0};
  }

  void offer(const Sequence& sequence, Incumbent& best) override {
    best.offer(sequence, std::min(1 / root_cost(sequence), highest()));
  }

  Event shown(const Event& event) const override {
    const Units units{std::ilogb(cascade_.scale), true};
    return {event.method, units.value(event.value),
            units.bound(event.bound * (1 + rounding_reserve))};
  }

  std::string refusal(const Job& /*job*/) const override {
    return "the exact ratios of " + std::to_string(cascade_.N) +
           " symbols would take hours. Lower {clip}{=}, or leave {gap} out to get those that the "
           "default effort finds";
  }

  void conclude(const Job& job, Solution& solution) override {
    std::copy(job.best.indices.begin(), job.best.indices.end(), solution.indices);
    solution.is_settled = !solution.is_cut_short;
    decoder_->enter_neighbours(job.best.indices);
  }

 private:
  /// Beside a channel near 1, any less gives the clip for every ratio.
  static constexpr double least_noise = 1e-300;

  static Index bits_of(const Problem& problem) {
    const std::int64_t size = problem.symbols.size(0);
    for (Index n = 0; n < problem.input.N; ++n) {
      if (problem.symbols.size(n) != size)
        throw std::invalid_argument("{points} must be as many for each antenna");
    }
    if (size < 2 || (size & (size - 1)) != 0 || size > SphereTuning::most_points) {
      throw std::invalid_argument("{points} must number a power of two from 2 to " +
                                  std::to_string(SphereTuning::most_points) +
                                  " to carry bits, got " + std::to_string(size));
    }
    return std::ilogb(double(size));
  }

  double root_cost(const Sequence& sequence) {
    cascade_.add_exactly(sequence, z_);
    double cost = squared_norm(z_.data(), cascade_.D);
    for (Index n = 0; n < cascade_.N; ++n) cost += table_.penalty(n, sequence[n]);
    return std::sqrt(cost);
  }

  /// An infinite value would end the job before the ratios are found.
  double highest() const {
    return 1 / std::sqrt(squared_norm(cascade_.errors.data(), cascade_.D) + least_noise);
  }

  Cascade cascade_;
  BitTable table_;
  Decoder* decoder_ = nullptr;
  std::vector<Complex> z_;
};

inline constexpr Record mimo_ratios_record = {
    "mimo_ratios",
    "find the likelihood ratio of each bit",
    make_objective<MimoRatios>,
    {{vector_parameter("target"),
      {"noise_variance", abi::Kind::number, least_positive, most_finite, required,
       "a finite linear power above 0, not dB", "For x dB, pass 10{^}(x / 10)"},
      {"clip", abi::Kind::number, least_positive, infinity, 20, "above 0", nullptr},
      {"prior", abi::Kind::list, -most_finite, most_finite, 0, "finite",
       "For a bit that is known, pass a large ratio such as 1000"}}},
    ByDefault::spends,
    /*takes_sparse=*/false,
    /*answers_at_once=*/true};

}  // namespace mpskcore::detail

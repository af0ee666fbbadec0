// An BoundedFunction of a Cascade as a job for the driver. The objective names the bounders that
// apply to it.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "mpskcore/bounds/cones/cones.hpp"
#include "mpskcore/heuristics/beam.hpp"
#include "mpskcore/heuristics/pairing.hpp"
#include "mpskcore/solve/planes.hpp"

namespace mpskcore::detail {

/// What ModelJobs keep from one problem of a batch to the next.
struct ModelMemory {
  Kernels& kernels(Level level) {
    if (level != level_) kernels_ = level(), level_ = level;
    return *kernels_;
  }

  Cascade cascade;
  std::array<Branching, 4> methods;

 private:
  Level level_ = nullptr;
  std::unique_ptr<Kernels> kernels_;
};

/// From F to the caller's value, which is factor F 2^-exponent, or the same with 1 / F for a cost.
struct Units {
  int exponent = 0;
  bool is_cost = false;
  double factor = 1;

  double value(double F) const { return std::ldexp(is_cost ? factor / F : factor * F, -exponent); }

  /// Rounded away from the value.
  double bound(double F) const {
    return is_cost ? std::max(0.0, -unscaled_up(-factor / F, exponent))
                   : unscaled_up(factor * F, exponent);
  }
};

class ModelJob final : public SearchJob {
 public:
  /// The cascade is that of `memory`. make_landscape() is called only if a search runs.
  ModelJob(ModelMemory& memory, const BoundedFunction& objective, const Control& terms,
           std::function<Landscape()> make_landscape)
      : SearchJob(terms),
        memory_(memory),
        cascade_(memory.cascade),
        objective_(objective),
        scorer_(cascade_, objective),
        make_landscape_(std::move(make_landscape)),
        search_(*this, kernels().walks(), cascade_.N, cascade_.N * cascade_.D) {
    driver_.add_heuristic(search_);
    // No output exceeds the sum of its terms' lengths, and none can be told from 0 below its error.
    const std::vector<Complex> zeros(cascade_.D);
    bound = objective.ceiling(zeros.data(), cascade_.lengths.data());
    const double blur = objective.ceiling(zeros.data(), cascade_.errors.data());
    control.floor = objective.value(zeros.data()) == 0 && blur < bound * 1e-20
                        ? std::min(blur, objective.least_clear())
                        : 0;
    // A plane's ties are those of a norm, squared, with the allowance for its sums.
    control.slack = std::max(control.slack, 1 + 3 * tie_tolerance);
    control.method = Method::automatic, control.shard = {};
  }

  Kernels& kernels() { return memory_.kernels(control.level); }

  /// Tries every sequence if they are few.
  void add_exhaustive() {
    const double work = cascade_.count_sequences() * scorer_.sequence_work();
    if (work > BranchingTuning::highest_guess || Listing::thins(cascade_)) return;
    add_proof({Method::exhaustive, 0, work, [this] { return rows(nullptr); }});
  }

  void add_planes(const PlaneFunction& objective) {
    auto planes = std::make_unique<Planes>(*this, cascade_, objective);
    planes_ = planes.get();
    add(std::move(planes));
  }

  /// A proof by the lowest of those planes, for objectives that have no better one.
  void add_plane_proof() {
    if (Listing::thins(cascade_)) return;
    add_proof({Method::planes, PlaneTuning::node_work, infinity,
               [this] { return rows(planes_->lowest()); },
               [this] { return planes_->lowest() != nullptr; }});
  }

  /// Returns false if the objective has too many angles or prices for that.
  bool add_cones(const ConeFunction& objective) {
    const std::size_t prices = objective.first_prices().size();
    if (prices > ConeTuning::most_prices || !objective.angles()) return false;
    const double node = Pricing::usual_work(cascade_, prices);
    const auto build = [this, &objective] {
      return keep(std::make_unique<Cones>(cascade_, listing(), objective, control));
    };
    // A tree grows at least with the number of rows.
    add_proof({Method::cones, node, node * square(double(cascade_.N)), build,
               [this] { return !best.indices.empty() && threshold() > 0; }});
    return true;
  }

  void add_pairing(const ConeFunction& objective) {
    const std::size_t prices = objective.first_prices().size();
    if (prices == 0 || prices > PairingTuning::most_prices) return;
    driver_.add_heuristic(
        *workers_.emplace_back(std::make_unique<Pairing>(*this, cascade_, objective)));
  }

  /// For an objective with outputs that are to be small.
  void add_beam() {
    driver_.add_heuristic(*workers_.emplace_back(std::make_unique<Beam>(*this, cascade_)));
  }

  void add_proof(Prospect prospect) {
    Branching& proof = memory_.methods.at(count_++);
    proof.attach(*this, std::move(prospect));
    driver_.add(proof);
  }

  void add(std::unique_ptr<Bounder> bounder) {
    driver_.add(*bounder);
    workers_.push_back(std::move(bounder));
  }

  /// Runs the driver. Returns whether it closed the gap.
  bool run() {
    if (control.start != nullptr) {
      Sequence start(control.start, control.start + cascade_.N);
      for (Index n = 0; n < cascade_.N; ++n) start[n] %= cascade_.sizes[n];
      offer(start);
    }
    Passes passes(*this, memory_.methods.data(), count_);
    driver_.add(passes);
    const bool done = driver_.run();
    search_.answer();
    return done;
  }

  /// Runs it, writes the sequence, and makes the promises that can be made.
  Summary solve(const Request& request, const Units& units) {
    const Listener listener = [&request, &units](const Event& event) {
      request.control.tell({event.method, units.value(event.value),
                            units.bound(event.bound * (1 + rounding_reserve))});
    };
    if (control.listener != nullptr) control.listener = &listener;
    const bool done = run();
    std::copy(best.indices.begin(), best.indices.end(), request.indices);
    request.normalise(cascade_.symmetric);
    for (Index n = 0; n < cascade_.N; ++n) request.s[n] = cascade_.point(n, request.indices[n]);
    std::copy_n(request.indices, cascade_.N, best.indices.begin());
    const Complex* const z = outputs();
    // The error is that of all outputs together. Each one's is also below the square of a plain
    // sum's.
    std::vector<double> errors(cascade_.D);
    for (Index d = 0; d < cascade_.D; ++d)
      errors[d] =
          std::min(scorer_.error(), 8 * double(cascade_.N + 8) * epsilon * cascade_.errors[d]);
    const double value = objective_.value(z);
    const Interval own = objective_.enclose(z, errors.data());
    double top = std::max(bound, own.high) * (1 + rounding_reserve);
    // Powers below the range of float64 may have been taken as 0.
    if (top < 1e-280 && may_be_positive()) top += 1e-300;
    if (value < infinity && !std::isfinite(units.value(value))) {
      throw std::invalid_argument(
          std::string(units.is_cost ? "the problem" : "{V}") +
          " is so large that the optimum overflows {float64}; scale it down");
    }
    const bool optimal =
        top <= value * (1 + optimal_tolerance) || best.value == infinity || bound <= control.floor;
    Summary summary{units.value(value), units.bound(top), status_of(optimal, !done), method};
    if (!optimal && own.low < value * (1 - optimal_tolerance))
      summary.flattery = std::abs(summary.value - units.value(own.low));
    return summary;
  }

  /// Those of the best sequence.
  const Complex* outputs() { return scorer_.outputs(best.indices).data(); }

  Landscape landscape() override { return make_landscape_(); }

  void offer(const Sequence& sequence) override {
    Sequence own = sequence;
    for (Index n = 0; n < cascade_.N; ++n) own[n] = cascade_.sizes[n] > 1 ? own[n] : 0;
    if (best.indices.empty()) best.indices = own;
    scorer_.offer(own, best);
  }

  std::string refusal() const override {
    if (Listing::thins(cascade_)) {
      return "with so many phases only " + std::to_string(Listing::most_for(cascade_)) +
             " of them are tried, which cannot close this gap. Set a wider {gap}{=}, or "
             "{time_limit}{=}";
    }
    return "closing the gap for " + std::to_string(cascade_.N) + " elements and " +
           std::to_string(cascade_.D) + " outputs would take hours: it is still " +
           brief(100 * gap(), 3) + "%. " + limit_advice + "a wider {gap}{=}";
  }

 private:
  const Listing& listing() {
    if (!listing_) listing_ = std::make_unique<Listing>(cascade_);
    return *listing_;
  }

  Brancher* keep(std::unique_ptr<Brancher> brancher) {
    return branchers_.emplace_back(std::move(brancher)).get();
  }

  Brancher* rows(const Plane* plane) {
    return keep(std::make_unique<RowBranching>(cascade_, listing(), objective_, plane, control));
  }

  /// Whether the outputs that the objective needs have any terms.
  bool may_be_positive() const {
    std::vector<double> heard(cascade_.D);
    for (Index d = 0; d < cascade_.D; ++d) heard[d] = cascade_.lengths[d] > 0 ? 1 : 0;
    return objective_.ceiling(std::vector<Complex>(cascade_.D).data(), heard.data()) > 0;
  }

  ModelMemory& memory_;
  const Cascade& cascade_;
  const BoundedFunction& objective_;
  Scorer scorer_;
  std::function<Landscape()> make_landscape_;
  Heuristic search_;
  Driver driver_{*this};
  int count_ = 0;  ///< of the methods in memory_ that are in use
  Planes* planes_ = nullptr;
  std::unique_ptr<Listing> listing_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<std::unique_ptr<Brancher>> branchers_;
};

/// A Solver that has such a memory.
class ModelSolver : public Solver {
 protected:
  /// Loads the cascade. `others` is what its channels are compared with.
  Cascade& load(const Request& request, double scale, const char* others,
                const Complex* target = nullptr) {
    if (request.control.method != Method::automatic) {
      throw std::invalid_argument(
          "{method} applies only to the norm and the quadratic form; leave it out");
    }
    Cascade& cascade = memory_.cascade;
    cascade.load(request.input, request.symbols, scale, target);
    const auto in_range = [](double length) { return length < widest_range; };
    if (std::all_of(cascade.lengths.begin(), cascade.lengths.end(), in_range)) return cascade;
    throw std::invalid_argument(
        std::string("some channels are more than 1e60 times as strong as ") + others +
        ", which is past what {float64} can compare; check their units");
  }

  /// The noise that a parameter stands for. NaN means that it was left out, and is then 1, unless
  /// that is far out of scale with the channel.
  static double noise_of(const Request& request, double given) {
    const double scale = scale_of(request.input);  // which checks the entries
    if (!std::isnan(given)) return given;
    const Input& input = request.input;
    std::vector<double> lengths(input.D);
    for (Index n = 0; n < input.N; ++n) {
      const double radius = request.symbols.radius(n);
      for (Index d = 0; d < input.D; ++d)
        lengths[d] += length_of(input.V[n * input.D + d] * scale) * radius;
    }
    for (Index d = 0; d < input.D && input.offset != nullptr; ++d)
      lengths[d] += length_of(input.offset[d] * scale);
    const double longest = *std::max_element(lengths.begin(), lengths.end());
    const double peak_db = 20 * (std::log10(longest) - std::log10(scale));
    const double element_db = peak_db - 20 * std::log10(double(input.N));
    if (longest == 0 || (peak_db >= faintest_peak_db && element_db <= loudest_element_db)) return 1;
    throw std::invalid_argument(
        "{noise} was left out, but its default of 1 is far out of scale with this channel, whose "
        "strongest output can reach " +
        brief(peak_db, 3) +
        " dB. Set {noise}{=} to the noise power in the channel's units, even if that is 1");
  }

  /// Loads it so that the noise is near 1, and returns that noise.
  double load_with_noise(const Request& request, double given) {
    const double noise = noise_of(request, given);
    if (!(noise > 0 && noise < infinity))
      throw std::invalid_argument("noise must be a finite linear power above 0, not dB; got " +
                                  brief(noise));
    const double scale = unit_scale(std::sqrt(noise));
    load(request, scale, "the noise");
    return noise * scale * scale;
  }

  static constexpr double widest_range = 1e60;
  /// The default noise is out of scale beyond these powers: of an output at its best, and of its
  /// mean term.
  static constexpr double faintest_peak_db = -30;
  static constexpr double loudest_element_db = 80;

  ModelMemory memory_;
};

}  // namespace mpskcore::detail

// The workers that a function of the outputs can enlist. Each is left out where it does not apply.
#pragma once

#include <algorithm>
#include <optional>

#include "mpskcore/bounds/cones/cones.hpp"
#include "mpskcore/heuristics/beam.hpp"
#include "mpskcore/heuristics/pairing.hpp"
#include "mpskcore/objectives/outputs/plane_proof.hpp"

namespace mpskcore::detail {

/// It must outlast the crew's job.
class Enlistment {
 public:
  Enlistment(Crew& crew, const Cascade& cascade, const OutputFunction& function)
      : crew_(crew), cascade_(cascade), function_(function) {}

  Enlistment(const Enlistment&) = delete;
  Enlistment& operator=(const Enlistment&) = delete;

  /// For a worker of the function's own.
  Crew& crew() { return crew_; }

  /// Tries every sequence if they are few.
  void add_exhaustive() {
    const double work = cascade_.count_sequences() * function_.sequence_work();
    if (work > BranchingTuning::highest_guess || Listing::thins(cascade_)) return;
    const auto build = [this] {
      return crew_.keep<RowBranching>(cascade_, listing(), function_, budget().threads);
    };
    crew_.add_proof({Method::exhaustive, 0, work, build});
  }

  void add_planes(const PlaneFunction& function) {
    planes_ = &crew_.hire<Planes>(cascade_, function, crew_.level());
  }

  /// A proof by the lowest of those planes, for functions that have no better one.
  void add_plane_proof() {
    if (Listing::thins(cascade_)) return;
    const auto build = [this] {
      return crew_.keep<PlaneProof>(cascade_, listing(), function_, *planes_->lowest(), budget(),
                                    crew_.level());
    };
    const auto ready = [this] { return planes_->lowest() != nullptr; };
    crew_.add_proof({Method::planes, PlaneTuning::node_work, infinity, build, ready});
  }

  /// Returns false if the function has too many angles for that. As a last resort, they wait until
  /// the other proofs are known to be out of reach.
  bool add_cones(const ConeFunction& function, bool is_last_resort = false) {
    if (!function.angles()) return false;
    const std::size_t prices = function.first_prices().size();
    const double node = Pricing::usual_work(cascade_, prices);
    const auto build = [this, &function] {
      return crew_.keep<Cones>(cascade_, listing(), function, budget());
    };
    const auto ready = [&job = crew_.job()] { return job.best.exists() && job.threshold() > 0; };
    // A tree grows at least with the number of rows.
    const double guess =
        is_last_resort ? BranchingTuning::highest_guess : node * square(double(cascade_.N));
    const double setup =
        std::min(node, std::max(node / ConeTuning::newton_steps, ConeTuning::longest_start));
    crew_.add_proof({Method::cones, setup, guess, build, ready, nullptr, true});
    return true;
  }

  /// The mask must outlast the job.
  void add_partial_sums(const BoundedFunction& function, const Mask& mask) {
    const auto open = std::count_if(cascade_.sizes.begin(), cascade_.sizes.end(),
                                    [](std::int64_t size) { return size > 1; });
    if (open > longest_partial_sums || Listing::thins(cascade_)) return;
    const auto build = [this, &function, &mask] {
      return &crew_.kernels().partial_sums(cascade_, function, mask, budget().threads);
    };
    const double setup = 5 * double(cascade_.N * cascade_.D);
    crew_.add_proof({Method::partial_sums, setup, 10 * cascade_.count_sequences(), build});
  }

  void add_pairing(const ConeFunction& function) {
    const std::size_t prices = function.first_prices().size();
    if (prices > 0 && prices <= PairingTuning::most_prices) crew_.hire<Pairing>(cascade_, function);
  }

  /// For a function with outputs that are to be small.
  void add_beam() { crew_.hire<Beam>(cascade_); }

 private:
  /// It cannot end on more rows than this, and goes as deep as there are rows.
  static constexpr Index longest_partial_sums = 128;

  const Budget& budget() { return crew_.job().budget; }

  const Listing& listing() {
    if (!listing_) listing_.emplace(cascade_);
    return *listing_;
  }

  Crew& crew_;
  const Cascade& cascade_;
  const OutputFunction& function_;
  Planes* planes_ = nullptr;
  std::optional<Listing> listing_;
};

}  // namespace mpskcore::detail

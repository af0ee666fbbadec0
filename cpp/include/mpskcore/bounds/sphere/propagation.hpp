// Expectation propagation (Céspedes and others, 2014), which improves the Sites of a GramFactor.
//
// With its own site left out, the factor gives each coordinate a Gaussian belief. That belief and
// the row's true points give a mean and a variance, and the site moves towards the one that would
// give the same. The noise is not known, and is estimated on the way (MacKay, 1992).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "mpskcore/bounds/sphere/form.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Propagation {
 public:
  /// Sites that know only each row's variance, for this noise in a real output.
  void reset(const Lattice& lattice, double noise) {
    noise_ = noise;
    steps = 0;
    sites.resize(2 * lattice.N);
    for (Index i = 0; i < 2 * lattice.N; ++i)
      sites[i] = {noise / std::max(lattice.of(i / 2).variances[i % 2], least_variance), 0};
  }

  static double work_for(const Lattice& lattice) {
    double entries = 0;
    for (Index n = 0; n < lattice.N; ++n) entries += double(n - lattice.firsts[n] + 1) * double(n);
    const auto parts = double(lattice.parts);
    return SphereTuning::product_work * parts * parts * parts * entries / 2 +
           100 * double(lattice.N) + 4 * double(lattice.points);
  }

  /// The form's factor must be of these sites. The table may be null, and poll() may throw.
  template <class Poll>
  void step(const CostForm& form, const BitTable* bits, const Poll& poll) {
    const GramFactor& factor = form.factor();
    const Index size = form.levels() * factor.lattice().parts;
    inverse_diagonal_.assign(size + strip, 0);
    for (Index first = 0; first < size; first += strip) {
      invert_strip(factor, first);
      if (first > 0) poll();
    }
    find_means(form);
    const double noise = std::sqrt(noise_ * estimated_noise(form));
    for (Index level = 0; level < form.levels(); ++level) match(form, level, bits, noise);
    noise_ = noise;
    ++steps;
  }

  Sites sites;
  int steps = 0;

 private:
  using Tuning = PropagationTuning;
  static constexpr Index lanes = width<double>, vectors = 4, strip = vectors * lanes;
  static constexpr double least_variance = 1e-4;
  static constexpr double faint = 1e-150;  ///< numbers that would underflow later are slow

  /// A Gaussian belief in one coordinate.
  struct Belief {
    double precision = 0, mean = 0;
  };

  /// Finds some columns of L⁻¹, whose squares add up to the diagonal of (LLᵀ)⁻¹.
  void invert_strip(const GramFactor& factor, Index first) {
    const Lattice& lattice = factor.lattice();
    const Index parts = lattice.parts;
    const Index size = lattice.N * parts;
    columns_.reserve((size - first) * strip);
    for (Index i = first; i < size; ++i) {
      const Index level = i / parts;
      const GramFactor::Level& block = factor[level];
      const double* const entries = factor.entries(level, i % parts);
      std::array<double, strip> unit{};
      if (i - first < strip) unit[i - first] = 1;
      std::array<Lanes<double>, vectors> sums;
      for (Index v = 0; v < vectors; ++v) sums[v] = load(&unit[v * lanes]);
      const auto take = [&](Index k, double entry) MPSKCORE_INLINE_LAMBDA {
        for (Index v = 0; v < vectors; ++v)
          sums[v] -= load(&columns_[(k - first) * strip + v * lanes]) * entry;
      };
      for (Index k = std::max(first, block.from); k < level * parts; ++k)
        take(k, entries[k - block.from]);
      if (i % parts == 1) take(i - 1, block.yx);
      const double inverse = 1 / (i % parts == 0 ? block.xx : block.yy);
      for (Index v = 0; v < vectors; ++v) {
        const Lanes<double> own = magnitude(sums[v]) > faint ? sums[v] * inverse : Lanes<double>{};
        double* const total = &inverse_diagonal_[first + v * lanes];
        store(&columns_[(i - first) * strip + v * lanes], own);
        store(total, load(total) + own * own);
      }
    }
  }

  /// anchor - L⁻ᵀt.
  void find_means(const CostForm& form) {
    const GramFactor& factor = form.factor();
    const Index parts = factor.lattice().parts;
    means_ = form.t();
    for (Index level = form.levels() - 1; level >= 0; --level) {
      const GramFactor::Level& block = factor[level];
      const Index at = level * parts;
      const double y = parts == 2 ? means_[at + 1] / block.yy : 0;
      const double x = (means_[at] - block.yx * y) / block.xx;
      for (Index part = 0; part < parts; ++part) {
        Dense::add_row(&means_[block.from], factor.entries(level, part), part == 0 ? -x : -y, 0,
                       at - block.from);
      }
      means_[at] = form.anchor(level).real() - x;
      if (parts == 2) means_[at + 1] = form.anchor(level).imag() - y;
    }
  }

  /// What the means leave of ‖z‖², over the real outputs that they have not been fitted to.
  double estimated_noise(const CostForm& form) const {
    const Lattice& lattice = form.factor().lattice();
    double left = form.least_with_sites;
    double unfitted = 2 * double(lattice.D);
    for (Index i = 0; i < lattice.N * lattice.parts; ++i) {
      const Site& site = form.factor()[i / lattice.parts].sites[i % lattice.parts];
      left -= site.weight * square(means_[i] - site.mean);
      unfitted -= 1 - site.weight * inverse_diagonal_[i];
    }
    const double estimate = left / unfitted;
    return estimate > 0 ? std::clamp(estimate, noise_ / 100, noise_ * 100) : noise_;
  }

  /// What the outputs and the other sites say of a coordinate.
  Belief without_site(const Site& site, Index i) const {
    const double weight = std::max(1 / inverse_diagonal_[i] - site.weight, 1e-9 * site.weight);
    return {weight / noise_, means_[i] + (means_[i] - site.mean) * (site.weight / weight)};
  }

  /// Moves the sites of a level, whose weights are for the next noise.
  void match(const CostForm& form, Index level, const BitTable* bits, double next_noise) {
    const GramFactor::Level& block = form.factor()[level];
    const Lattice& lattice = form.factor().lattice();
    const Constellation& set = lattice.of(block.row);
    std::array<Belief, 2> beliefs;
    for (Index part = 0; part < lattice.parts; ++part)
      beliefs[part] = without_site(block.sites[part], level * lattice.parts + part);
    weigh(set, beliefs, bits != nullptr ? bits->penalties(block.row) : nullptr);
    const double floor =
        set.step2 * std::max(std::ldexp(Tuning::first_floor, -steps), Tuning::last_floor);
    for (Index part = 0; part < lattice.parts; ++part) {
      const double* const at = part == 0 ? set.x.data() : set.y.data();
      double mean = 0;
      double power = 0;
      for (Index k = 0; k < set.size; ++k) {
        mean += chances_[k] * at[k];
        power += chances_[k] * square(at[k]);
      }
      const double precision = 1 / std::max(power - square(mean), floor);
      const Belief& own = beliefs[part];
      Site& site = sites[2 * block.row + part];
      double weight = site.weight / noise_;
      double pull = weight * site.mean;
      if (precision > own.precision && std::isfinite(mean)) {
        weight += Tuning::damping * (precision - own.precision - weight);
        pull += Tuning::damping * (precision * mean - own.precision * own.mean - pull);
      }
      site = {weight * next_noise, pull / weight};
    }
  }

  /// The chance of each point.
  void weigh(const Constellation& set, const std::array<Belief, 2>& beliefs,
             const double* penalties) {
    chances_.resize(set.size);
    double least = infinity;
    for (Index k = 0; k < set.size; ++k) {
      chances_[k] = beliefs[0].precision * square(set.x[k] - beliefs[0].mean) +
                    beliefs[1].precision * square(set.y[k] - beliefs[1].mean) +
                    (penalties != nullptr ? penalties[k] / noise_ : 0);
      least = std::min(least, chances_[k]);
    }
    double total = 0;
    for (double& chance : chances_) {
      const double odds = (chance - least) / 2;
      chance = odds < Tuning::negligible ? std::exp(-odds) : 0;
      total += chance;
    }
    for (double& chance : chances_) chance *= 1 / total;
  }

  double noise_ = 0;
  std::vector<double> inverse_diagonal_, means_;  ///< by coordinate
  Buffer<double> columns_;
  std::vector<double> chances_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

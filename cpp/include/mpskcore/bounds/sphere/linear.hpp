// What needs only products with the matrix: single changes, and linear detection where a factor
// would take too long.
//
// Conjugate gradients on the normal equations find the strong directions first. So stopping early
// regularises, as a higher noise does in an MMSE detector (Hestenes and Stiefel, 1952). The noise
// is not known, so the decisions after 1, 2, 4, ... steps are all tried.
#pragma once

#include <vector>

#include "mpskcore/bounds/sphere/lattice.hpp"
#include "mpskcore/model/watch.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Gives one row after another its nearest point, the others being as they are. Returns the work.
inline double polish(const Lattice& lattice, double allowed, Anchor& anchor, Sequence& sequence) {
  lattice.place(sequence, anchor);
  lattice.add_up(anchor);
  double work = lattice.pass_work();
  for (int pass = 0, moves = 1;
       pass < SphereTuning::polishing_passes && moves > 0 && work < allowed; ++pass) {
    moves = 0;
    for (Index n = 0; n < lattice.N; ++n) {
      const Constellation& set = lattice.of(n);
      if (lattice.size(n) == 1 || !(lattice.powers[n] > 1e-250)) continue;
      const Complex wanted = -inner(lattice.row(n), anchor.r.data(), lattice.D) / lattice.powers[n];
      if (4 * abs2(wanted) < set.step2) continue;
      const Index k = set.nearest(anchor.at[n] + wanted);
      work += 2 * double(set.size);
      if (set.point(k) == anchor.at[n]) continue;
      add_multiple(anchor.r.data(), lattice.row(n), set.point(k) - anchor.at[n], lattice.D);
      anchor.at[n] = set.point(k);
      sequence[n] = set.labels[k];
      ++moves;
    }
    work += lattice.pass_work() + double(moves * lattice.D);
  }
  return work;
}

/// Writes the best of its decisions, and returns its work, which is about `allowed` at most.
/// It ends early if the call is cancelled, but not for a time limit.
inline double detect_linearly(const Lattice& lattice, double allowed, Watch& watch,
                              Sequence& sequence) {
  const Index N = lattice.N;
  const Index D = lattice.D;
  const auto most_steps =
      std::min<double>(2 * double(std::min(N, D)), allowed / lattice.pass_work() / 3);
  Anchor soft;
  Anchor hard;
  lattice.anchor_at_origin(soft);
  hard.at.resize(N);
  std::vector<Complex> direction(N);
  std::vector<Complex> moved(D);
  std::vector<Complex> pull(N);
  Sequence decided(N);
  double least = infinity;
  double work = lattice.pass_work();
  const auto decide = [&] {
    for (Index n = 0; n < N; ++n) {
      const Index k = lattice.size(n) > 1 ? lattice.of(n).nearest(soft.at[n]) : 0;
      decided[n] = lattice.of(n).labels[k];
      hard.at[n] = lattice.of(n).point(k);
    }
    lattice.add_up(hard);
    work += lattice.pass_work() + 2 * double(lattice.points);
    if (hard.distance2 < least || least == infinity) sequence = decided;
    least = std::min(least, hard.distance2);
  };
  constexpr double converged = 1e-10;  // of the first squared slope
  double first = 0;
  double last = infinity;
  for (Index step = 1; step == 1 || double(step) <= most_steps; ++step) {
    double slope2 = 0;
    for (Index n = 0; n < N; ++n) {
      const Complex slope = lattice.of(n).is_line ? soft.slope[n].real() : soft.slope[n];
      pull[n] = -slope / (lattice.powers[n] + 1e-250);
      slope2 -= conj_times(slope, pull[n]).real();
    }
    first = std::max(first, slope2);
    if (!(slope2 > converged * first)) break;
    std::fill(moved.begin(), moved.end(), 0.0);
    for (Index n = 0; n < N; ++n) {
      direction[n] = pull[n] + direction[n] * (slope2 / last);
      add_multiple(moved.data(), lattice.row(n), direction[n], D);
    }
    const double length = slope2 / (squared_norm(moved.data(), D) + 1e-300);
    add_multiple(soft.at.data(), direction.data(), Complex(length), N);
    add_multiple(soft.r.data(), moved.data(), Complex(length), D);
    for (Index n = 0; n < N; ++n) soft.slope[n] = inner(lattice.row(n), soft.r.data(), D);
    last = slope2;
    work += 2 * lattice.pass_work();
    watch.poll();
    if (watch.cancelled()) break;
    if ((step & (step - 1)) == 0) decide();
  }
  decide();
  return watch.cancelled() ? work : work + polish(lattice, allowed / 4, hard, sequence);
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

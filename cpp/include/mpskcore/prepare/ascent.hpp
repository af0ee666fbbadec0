// Coordinate ascent: good sequences without proof, to start the exact methods from.
#pragma once

#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/problem/control.hpp"
#include "mpskcore/problem/problem.hpp"

namespace mpskcore::detail {

/// The number of passes over the rows, each `times` over, that take some tens of milliseconds.
inline Index affordable_sweeps(const Problem& problem, Index times) {
  return std::clamp<Index>(10'000'000 / (problem.N * (problem.D + 4) * times), 2, 30);
}

/// Decides every symbol along c, then changes one symbol at a time while that helps, for at most
/// `sweeps` passes, and offers the result to `best`.
inline void ascend(const Problem& problem, const Alphabet& alphabet, const Complex* c, Index sweeps,
                   const Control& control, Incumbent& best) {
  const Index N = problem.N, D = problem.D;
  std::vector<Complex> s(N), z(D);
  VectorSum<Complex> sum;
  const auto decide = [&](Index n, Complex x, double curvature) {
    return alphabet.symbol(problem.origin[n], alphabet.nearest(problem.origin[n], x, curvature));
  };
  const auto add_up = [&] { problem.add_up(sum, z.data(), [&](Index n) { return s[n]; }); };
  for (Index n = 0; n < N; ++n) s[n] = decide(n, inner(problem.row(n), c, D), 0);
  add_up();
  bool moved = true;
  for (Index sweep = 0; sweep < sweeps && moved; ++sweep) {
    if (N * D > 10000 && control.expired()) break;
    moved = false;
    for (Index n = 0; n < N; ++n) {
      const double own = square(problem.norms[n]);
      const Complex next = decide(n, inner(problem.row(n), z.data(), D) - own * s[n], own);
      if (next == s[n]) continue;
      add_multiple(z.data(), problem.row(n), next - s[n], D);
      s[n] = next;
      moved = true;
    }
  }
  add_up();  // afresh, since the updates gather rounding
  best.offer(z.data());
}

/// Ascends from a random direction in the span of `directions` (D rows).
inline void ascend_at_random(const Problem& problem, const Alphabet& alphabet,
                             const Matrix<Complex>& directions, Random& random,
                             const Control& control, Incumbent& best) {
  std::vector<Complex> c(problem.D);
  for (Index j = 0; j < directions.cols(); ++j) {
    const Complex share = problem.real ? random.centred<double>() : random.centred<Complex>();
    add_multiple(c.data(), &directions(0, j), share, problem.D);
  }
  ascend(problem, alphabet, c.data(), affordable_sweeps(problem, 2), control, best);
}

}  // namespace mpskcore::detail

// Coordinate ascent: good sequences without proof, to start the exact methods from.
#pragma once

#include <vector>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/problem/control.hpp"
#include "mpskcore/problem/problem.hpp"
#include "mpskcore/tuning/race.hpp"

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

/// Iterated local search: ascends from a random step away from a good sequence, and starts afresh
/// once many steps have failed. Good sequences lie near each other, so this finds better ones than
/// independent ascents do.
class alignas(64) LocalSearch {
 public:
  explicit LocalSearch(std::uint64_t seed) : random_(seed) {}

  /// One ascent. Fresh starts come from the span of `directions`, and `known` is the best sequence
  /// from any source.
  void step(const Problem& problem, const Alphabet& alphabet, const Matrix<Complex>& directions,
            const Incumbent& known, const Control& control) {
    if (best_.z.empty()) best_.reset(problem.D);
    if (known.value > best_.value) best_ = current_ = known, failures_ = 0;
    const double before = current_.value;
    if (failures_ >= Tuning::patience) {
      current_.reset(problem.D);
      ascend_at_random(problem, alphabet, directions, random_, control, current_);
      failures_ = 0;
    } else if (random_.below(Tuning::steps_per_return) == 0) {
      ascend_near(problem, alphabet, control, best_);
    } else {
      ascend_near(problem, alphabet, control, current_);
      failures_ = current_.value > before ? 0 : failures_ + 1;
    }
    best_.offer(current_.z.data(), current_.value);
  }

  const Incumbent& best() const { return best_; }

 private:
  using Tuning = LocalSearchTuning;

  /// The step's length is log-uniform, and it goes furthest along the strong axes.
  void ascend_near(const Problem& problem, const Alphabet& alphabet, const Control& control,
                   Incumbent& from) {
    std::vector<Complex> c(problem.D);
    for (Index d = 0; d < problem.D; ++d) {
      const auto x = random_.centred<Complex>();
      c[d] = {x.real() * std::sqrt(std::abs(problem.axes[2 * d])),
              x.imag() * std::sqrt(std::abs(problem.axes[2 * d + 1]))};
    }
    const double shortest = Tuning::shortest_step / std::sqrt(double(problem.N));
    const double length = from.value * std::pow(shortest, std::abs(random_.centred<double>()));
    const double norm = std::sqrt(squared_norm(c.data(), problem.D));
    if (norm == 0) return;
    for (Index d = 0; d < problem.D; ++d) c[d] = from.z[d] + c[d] * (length / norm);
    ascend(problem, alphabet, c.data(), affordable_sweeps(problem, 1), control, from);
  }

  Random random_;
  Incumbent best_, current_;
  int failures_ = Tuning::patience;
};

}  // namespace mpskcore::detail

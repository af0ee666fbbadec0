// What an engineer would write and compile in an afternoon: a tabu search, an exhaustive search for
// partial transmit sequences, a sphere decoder and an annealer. compiled_rivals.py builds and calls
// them.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <numeric>
#include <random>
#include <vector>

namespace {

using Complex = std::complex<double>;
using Floats = std::vector<float>;
using Index = std::int64_t;

Complex phase(Index k, Index M) {
  return std::polar(1.0, 2 * std::acos(-1.0) * double(k) / double(M));
}

/// The merit is the wanted outputs' power over the noise and the others' power. Each side is a
/// total, or with `extremes` the least and the greatest.
struct Goal {
  Index N, D, M, wanted;
  bool extremes;
  float noise;
};

/// It rates the two neighbours of every symbol in loops that the compiler vectorises.
class Tabu {
 public:
  Tabu(const Complex* cascade, const Goal& goal)
      : cascade_(cascade), goal_(goal), re_(goal.N * goal.D), im_(re_), z_(goal.D), at_(goal.N) {}

  void restart() {
    std::fill(z_.begin(), z_.end(), 0.0);
    for (Index n = 0; n < goal_.N; ++n) {
      place(n, Index(random_() % std::uint64_t(goal_.M)));
      for (Index k = 0; k < goal_.D; ++k) z_[k] += term(n, k);
    }
    free_from_.assign(goal_.N, 0);
  }

  /// Takes the best move that is not barred, and returns the merit there.
  double step(Index turn) {
    float best = -1;
    Index row = 0;
    Index by = 1;
    for (Index way = 1; way < goal_.M; way += std::max<Index>(1, goal_.M - 2)) {
      rate(std::complex<float>(phase(way, goal_.M) - 1.0));
      for (Index n = 0; n < goal_.N; ++n) {
        if (top_[n] > best && free_from_[n] <= turn) {
          best = top_[n];
          row = n;
          by = way;
        }
      }
    }
    for (Index k = 0; k < goal_.D; ++k) z_[k] -= term(row, k);
    place(row, (at_[row] + by) % goal_.M);
    for (Index k = 0; k < goal_.D; ++k) z_[k] += term(row, k);
    free_from_[row] = turn + 2 + Index(random_() % std::uint64_t(2 + goal_.N / 8));
    return merit();
  }

  const std::vector<Index>& indices() const { return at_; }

 private:
  Complex term(Index n, Index k) const { return {re_[k * goal_.N + n], im_[k * goal_.N + n]}; }

  void place(Index n, Index index) {
    at_[n] = index;
    const Complex s = phase(index, goal_.M);
    for (Index k = 0; k < goal_.D; ++k) {
      const Complex x = s * cascade_[n * goal_.D + k];
      re_[k * goal_.N + n] = float(x.real());
      im_[k * goal_.N + n] = float(x.imag());
    }
  }

  /// Adds each move's f(power of output k) to `sums`.
  template <class F>
  void add(Index k, std::complex<float> turn, Floats& sums, const F& f) const {
    const float* const re = &re_[k * goal_.N];
    const float* const im = &im_[k * goal_.N];
    const std::complex<float> z(z_[k]);
    for (Index n = 0; n < goal_.N; ++n) {
      const float x = z.real() + turn.real() * re[n] - turn.imag() * im[n];
      const float y = z.imag() + turn.real() * im[n] + turn.imag() * re[n];
      sums[n] += f(x * x + y * y);
    }
  }

  /// An extreme is smoothed to a norm of order 4, and a ratio by more noise.
  void rate(std::complex<float> turn) {
    top_.assign(goal_.N, 0);
    bottom_.assign(goal_.N, 0);
    const auto rows = float(goal_.N);
    const auto fourth = [](float x) { return x * x * (x * x); };
    for (Index k = 0; k < goal_.D; ++k) {
      if (!goal_.extremes) {
        add(k, turn, k < goal_.wanted ? top_ : bottom_, [](float P) { return P; });
      } else if (k < goal_.wanted) {
        add(k, turn, top_, [=](float P) { return fourth(rows / (P + 1e-3F)); });
      } else {
        add(k, turn, bottom_, [=](float P) { return fourth(P / rows); });
      }
    }
    const float floor =
        goal_.extremes ? fourth(goal_.noise / rows) + 1e-30F : goal_.noise + 2 * rows;
    for (Index n = 0; n < goal_.N; ++n)
      top_[n] = (goal_.extremes ? 1 / top_[n] : top_[n]) / (floor + bottom_[n]);
  }

  double merit() const {
    double top = goal_.extremes ? std::numeric_limits<double>::max() : 0;
    double bottom = 0;
    for (Index k = 0; k < goal_.D; ++k) {
      const double P = std::norm(z_[k]);
      if (k < goal_.wanted) {
        top = goal_.extremes ? std::min(top, P) : top + P;
      } else {
        bottom = goal_.extremes ? std::max(bottom, P) : bottom + P;
      }
    }
    return top / (goal_.noise + bottom);
  }

  const Complex* cascade_;
  Goal goal_;
  Floats re_, im_;  ///< each row's present term, by output
  Floats top_, bottom_;
  std::vector<Complex> z_;
  std::vector<Index> at_, free_from_;
  std::mt19937_64 random_{
      1};  // NOLINT(cert-msc32-c, cert-msc51-cpp, bugprone-random-generator-seed)
};

/// Depth first, each level's points from the nearest outwards (Schnorr and Euchner, 1994). The
/// points are the odd numbers up to `edge` in size.
struct Decoder {
  void descend(Index level, double distance) {
    if (level < 0) {
      radius = distance;
      std::copy(x.begin(), x.end(), best);
      return;
    }
    const double* const row = R + level * size;
    double centre = y[level];
    for (Index j = level + 1; j < size; ++j) centre -= row[j] * x[j];
    centre /= row[level];
    double up = std::clamp(2 * std::ceil((centre - 1) / 2) + 1, -edge, edge + 2);
    double down = up - 2;
    while (up <= edge || down >= -edge) {
      const bool rises = down < -edge || (up <= edge && up - centre < centre - down);
      x[level] = rises ? up : down;
      (rises ? up : down) += rises ? 2 : -2;
      const double miss = row[level] * (centre - x[level]);
      if (distance + miss * miss >= radius) return;
      descend(level - 1, distance + miss * miss);
    }
  }

  const double *R, *y;
  Index size;
  double edge;
  double* best;
  std::vector<double> x;
  double radius = std::numeric_limits<double>::max();
};

}  // namespace

extern "C" {

/// It starts afresh when it has long found nothing better.
void tabu(const Complex* cascade, Index N, Index D, Index M, Index wanted, Index extremes,
          double noise, double seconds, Index* best) {
  using Clock = std::chrono::steady_clock;
  const auto end = Clock::now() + std::chrono::duration<double>(seconds);
  Tabu search(cascade, {N, D, M, wanted, extremes != 0, float(noise)});
  for (double record = -1; record < 0 || Clock::now() < end;) {
    search.restart();
    double own = -1;
    for (Index turn = 0, last = 0; turn < last + 10 * N; ++turn) {
      const double merit = search.step(turn);
      if (merit > own) {
        own = merit;
        last = turn;
      }
      if (merit > record) {
        record = merit;
        std::copy_n(search.indices().begin(), N, best);
      }
      if (turn % 8 == 0 && Clock::now() > end) return;
    }
  }
}

/// The least peak power over all sequences that start with 1, in Gray order, so one block changes
/// at a time.
double least_peak(const Complex* blocks, Index N, Index D, Index M) {
  std::vector<double> re(N * D);
  std::vector<double> im(N * D);
  std::vector<double> x(D);
  std::vector<double> y(D);
  for (Index i = 0; i < N * D; ++i) {
    x[i % D] += re[i] = blocks[i].real();
    y[i % D] += im[i] = blocks[i].imag();
  }
  std::vector<Index> at(N);
  double least = std::numeric_limits<double>::max();
  for (Index count = 1; count <= std::llround(std::pow(M, N - 1)); ++count) {
    Index n = 1;
    for (Index rest = count; rest % M == 0 && n + 1 < N; rest /= M) ++n;
    const Complex step = phase(at[n] + 1, M) - phase(at[n], M);
    ++at[n];
    double peak = 0;
    for (Index k = 0; k < D; ++k) {
      x[k] += step.real() * re[n * D + k] - step.imag() * im[n * D + k];
      y[k] += step.real() * im[n * D + k] + step.imag() * re[n * D + k];
      peak = std::max(peak, x[k] * x[k] + y[k] * y[k]);
    }
    least = std::min(least, peak);
  }
  return least;
}

/// A large cut of a graph in compressed rows, by one run of simulated annealing that cools evenly
/// with the clock. Each node keeps the weighted sum of its neighbours' sides.
void anneal(const Index* starts, const std::int32_t* neighbours, const float* weights, Index N,
            double seconds, Index seed, Index* sides) {
  using Clock = std::chrono::steady_clock;
  const auto begun = Clock::now();
  std::mt19937 random(seed);
  constexpr Index spare = 1 << 14;
  Floats luck(N + spare);
  std::exponential_distribution<float> exponential;
  for (float& each : luck) each = exponential(random);
  Floats field(N);
  Floats side(N);
  const auto add = [&](Index n, float change) {
    side[n] += change;
    for (Index at = starts[n]; at < starts[n + 1]; ++at)
      field[neighbours[at]] += weights[at] * change;
  };
  for (Index n = 0; n < N; ++n) add(n, random() % 2 == 0 ? 1 : -1);
  const double unit =
      std::sqrt(std::inner_product(weights, weights + starts[N], weights, 0.0) / double(N));
  for (double left = 1; left > 0;) {
    left = 1 - std::chrono::duration<double>(Clock::now() - begun).count() / seconds;
    const auto temperature = float(left > 0.005 ? unit * (0.05 + 0.35 * left) : 0);
    const float* const own = &luck[random() % spare];
    for (Index n = 0; n < N; ++n) {
      if (side[n] * field[n] + temperature * own[n] >= 0) add(n, -2 * side[n]);
    }
  }
  std::copy(side.begin(), side.end(), sides);
}

/// For each of `count` real targets y, the x with the least ‖y - Rx‖, for an upper triangular R.
void sphere_decode(const double* R, const double* y, Index size, Index count, double edge,
                   double* x) {
  Decoder decoder{R, y, size, edge, x, std::vector<double>(size)};
  for (Index i = 0; i < count; ++i, decoder.y += size, decoder.best += size) {
    decoder.radius = std::numeric_limits<double>::max();
    decoder.descend(size - 1, 0);
  }
}
}

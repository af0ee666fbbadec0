// The float32 and 16-bit passes against float64: their errors stay within the allowances of
// kernel.hpp and short_kernel.hpp.
#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <vector>

#include "check.hpp"
#include "mpskcore/alphabet/polygon_lanes.hpp"
#include "mpskcore/alphabet/psk_lanes.hpp"
#include "mpskcore/bounds/search/settle.hpp"
#include "mpskcore/bounds/search/short_kernel.hpp"

namespace {

using namespace mpskcore::detail;

/// Alike rows make the roundings add up, where unlike ones would let them cancel.
void fill(Prepared& problem, Index N, Index D, bool alike) {
  const Eigen::MatrixXcd V = testing::gaussian(N, D);
  problem.N = N;
  problem.D = D;
  problem.rows.reserve(N * D);
  problem.norms.reserve(N);
  std::int32_t* const origin = problem.origin.reserve(N);
  std::iota(origin, origin + N, 0);
  for (Index n = 0; n < N; ++n) {
    for (Index d = 0; d < D; ++d) problem.rows[n * D + d] = V(alike ? 0 : n, d);
    problem.norms[n] = V.row(alike ? 0 : n).norm();
    problem.mass += problem.norms[n];
  }
}

double support(const Prepared& problem, Index n, const std::vector<double>& c,
               const Eigen::VectorXcd& points) {
  Complex x = 0;
  for (Index d = 0; d < problem.D; ++d) {
    x += std::conj(problem.row(n)[d]) * Complex(c[2 * d], c[2 * d + 1]);
  }
  double best = std::numeric_limits<double>::lowest();
  for (const Complex s : points) best = std::max(best, (std::conj(s) * x).real());
  return best;
}

template <class AlphabetLanes>
void check_supports(const Prepared& problem, const Rows<float>& rows, const AlphabetLanes& alphabet,
                    const Eigen::VectorXcd& points, const std::vector<double>& mid) {
  const Index K = rows.K;
  const std::vector<float> c(mid.begin(), mid.end());
  const std::vector<double> half(K, 0.03);
  Split split;
  split.cut(half.data(), K);
  PerChild sums;
  alphabet.template with_support<float>(
      0, [&](auto add) { sum_supports(rows, c.data(), false, split, add, sums); });
  const double allowance = sum_error<float>(K, alphabet.roundings(), rows.groups()) * problem.mass;
  for (int i = 0; i < box_children; ++i) {
    std::vector<double> centre(K);
    split.child_centre(i, mid.data(), centre.data());
    double exact = 0;
    for (Index n = 0; n < problem.N; ++n) exact += support(problem, n, centre, points);
    CHECK(std::abs(sums[i] - exact) <= allowance);
  }
}

template <class AlphabetLanes>
void check_settling(const Prepared& problem, const Rows<float>& rows, const AlphabetLanes& alphabet,
                    const Eigen::VectorXcd& points, const std::vector<double>& mid) {
  const std::vector<float> c(mid.begin(), mid.end());
  const double error = row_error<float>(rows.K, alphabet.roundings() + 8);
  const Margins<float> margins{float(0.3 / double(points.size())), 0, float(error)};
  std::vector<float> choices(rows.groups() * width<float>);
  Rows<float> open;
  open.fixed.assign(problem.D, 0.0);
  settle(problem, alphabet, rows, c.data(), margins, choices.data(), open);

  std::vector<Complex> rest(open.fixed.begin(), open.fixed.end());
  Index kept = 0;
  for (Index n = 0; n < problem.N; ++n) {
    if (choices[n] < 0) {
      CHECK(kept < open.count && open.ids[kept] == n);
      CHECK(open.group(kept / width<float>)[kept % width<float>] == float(problem.row(n)->real()));
      ++kept;
      continue;
    }
    const Eigen::VectorXcd chosen = points.segment(Index(choices[n]), 1);
    CHECK(support(problem, n, mid, chosen) == support(problem, n, mid, points));
    for (Index d = 0; d < problem.D; ++d) rest[d] -= problem.row(n)[d] * chosen[0];
  }
  CHECK(kept == open.count);
  double squared = 0;
  for (const Complex entry : rest) squared += std::norm(entry);
  CHECK(std::sqrt(squared) <=
        sum_error<float>(rows.K, alphabet.roundings(), rows.groups()) * problem.mass);
}

template <class AlphabetLanes>
void check_alphabet(const AlphabetLanes& alphabet, const Eigen::VectorXcd& points) {
  for (const Index N : {1, 1, 1, 7, 33, 1100}) {
    for (Index trial = 0; trial < 12; ++trial) {
      const Index D = 1 + trial / 2;
      Prepared problem;
      fill(problem, N, D, trial % 2 == 0);
      Rows<float> rows;
      rows.take_all(problem, alphabet);
      const Eigen::VectorXcd c = testing::gaussian(D, 1).normalized();
      const std::vector<double> mid(as_reals(c.data()), as_reals(c.data()) + 2 * D);
      check_supports(problem, rows, alphabet, points, mid);
      check_settling(problem, rows, alphabet, points, mid);
    }
  }
}

void psk_alphabets() {
  for (const int M : {2, 3, 4, 5, 6, 8, 16, 37, 128})
    check_alphabet(PskLanes(Psk(M)), testing::psk(M));
}

void polygons() {
  for (const Index size : {3, 4, 7}) {
    Eigen::VectorXcd points = testing::gaussian(size, 1);
    points /= points.cwiseAbs().maxCoeff();
    const Polygon polygon(points.begin(), points.end());
    check_alphabet(PolygonLanes(Polygons({polygon}, std::vector<Index>(1100, 0))), points);
  }
}

/// Follows one path down from a box, and starts a new kernel every `renewal` cuts.
void check_path(const Prepared& problem, int M, double size, int renewal) {
  const Index K = 2 * problem.D;
  const Eigen::VectorXcd points = testing::psk(M);
  const Eigen::VectorXcd c = testing::gaussian(problem.D, 1).normalized();
  std::vector<double> mid(as_reals(c.data()), as_reals(c.data()) + K);
  std::vector<double> half(K, size);
  std::vector<double> centre(K);
  Segments all;
  all.take_all(problem, Psk(M));
  std::array<ShortKernel, 2> kernels;
  const Segments* from = &all;
  Random random(K + M);
  int child = 0;
  for (int depth = 0; depth < 12; ++depth) {
    ShortKernel& kernel = kernels[depth / renewal % 2];
    if (depth % renewal == 0) {
      kernel.start(*from, mid.data(), half.data());
      from = &kernel.open();
      child = 0;
    }
    Split split;
    split.cut(half.data(), K);
    PerChild h;
    const double error = kernel.rate(depth % renewal, child, split, h);
    CHECK(error < (1e-5 + 0.02 * size) * problem.mass);  // or the next check would mean little
    // With the same child each time, the path ends in a corner, where x is at its largest.
    child = renewal == 12 ? box_children - 1 : int(random.below(box_children));
    for (const int i : {depth % box_children, child}) {
      split.child_centre(i, mid.data(), centre.data());
      double exact = 0;
      for (Index n = 0; n < problem.N; ++n) exact += support(problem, n, centre, points);
      CHECK(std::abs(h[i] - exact) <= error);
    }
    mid = centre;
    half = split.half;
  }
}

void short_kernel() {
  for (const int M : {2, 3, 4, 6, 16, 32}) {
    for (const Index N : {1, 1, 19, 300}) {
      for (Index trial = 0; trial < 10; ++trial) {
        Prepared problem;
        fill(problem, N, 1 + trial / 2, trial % 2 == 0);
        check_path(problem, M, 1, 12);
        check_path(problem, M, trial % 3 == 0 ? 1e-3 : 0.3, 3);
      }
    }
  }
}

}  // namespace

int main() { return testing::run({psk_alphabets, polygons, short_kernel}); }

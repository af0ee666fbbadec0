// Seeded problems of awkward kinds against brute force, with and without a proof: soak [COUNT].
#include <array>
#include <cstdlib>
#include <mpskcore/mpskcore.hpp>

#include "check.hpp"

namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using mpskcore::Method;

int problems = 120;

MatrixXcd awkward(int kind, Index N, Index D) {
  MatrixXcd V = testing::gaussian(N, D);
  if (kind == 1) V = V.real().array().round().cast<std::complex<double>>();
  if (kind == 2) V.row(0) = V.row(1), V.row(2).setZero();
  if (kind == 3) V = V.col(0) * V.row(0) + 1e-7 * V;
  for (Index n = 0; kind == 4 && n < N; ++n) V.row(n) *= std::pow(0.1, double(n));
  return V;
}

void agrees_with_brute_force() {
  constexpr std::array<std::array<int, 2>, 6> sizes = {
      {{2, 16}, {3, 9}, {4, 8}, {6, 6}, {16, 4}, {37, 3}}};
  for (int trial = 0; trial < problems; ++trial) {
    const auto [M, N] = sizes[trial % 6];
    const MatrixXcd V = awkward(trial % 5, N, 1 + trial / 30 % 4);
    const double best = testing::largest_norm(V, M);
    for (const Method method :
         {Method::automatic, Method::search, Method::ellipsoid, Method::tree}) {
      mpskcore::Options options;
      options.method = method, options.threads = 1 + trial % 2;
      const mpskcore::Result proof = mpskcore::maximize(V, M, options);
      CHECK(proof.optimal && std::abs(proof.value - best) <= 1e-12 * best);
      CHECK(std::abs((V.adjoint() * proof.s).norm() - best) <= 1e-12 * best);
      options.gap = 0.1;
      if (trial % 4 == 0) options.time_limit = 0;
      for (const mpskcore::Result& result : {proof, mpskcore::maximize(V, M, options)})
        CHECK(result.value <= best * (1 + 1e-13) && best <= result.upper_bound);
    }
  }
}

/// These are too long for brute force, and long enough for the 16-bit kernel and several threads.
void agrees_with_the_papers_algorithm() {
  for (int trial = 0; trial < problems / 10; ++trial) {
    const int M = 2 << (trial % 3);
    const MatrixXcd V = awkward(trial % 5, 48, 2);
    mpskcore::Options options;
    options.method = Method::enumerate;
    const double best = mpskcore::maximize(V, M, options).value;
    options.method = Method::search;
    const mpskcore::Result result = mpskcore::maximize(V, M, options);
    CHECK(result.optimal && std::abs(result.value - best) <= 1e-12 * best);
  }
  const MatrixXcd V = testing::gaussian(64, 4);
  mpskcore::Options one, three;
  one.threads = 1, three.threads = 3;
  CHECK(mpskcore::maximize(V, 2, one).indices == mpskcore::maximize(V, 2, three).indices);
}

}  // namespace

int main(int count, char** arguments) {
  if (count > 1) problems = int(std::strtol(arguments[1], nullptr, 10));
  return testing::run({agrees_with_brute_force, agrees_with_the_papers_algorithm});
}

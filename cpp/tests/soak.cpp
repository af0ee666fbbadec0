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
  if (kind == 2) {
    V.row(0) = V.row(1);
    V.row(2).setZero();
  }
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
      options.method = method;
      options.threads = 1 + trial % 2;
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

/// Calls use(z) with the outputs sᵀ cascade of every sequence.
template <class Use>
void each_output(const MatrixXcd& cascade, int M, const Use& use, Index n = 0,
                 const Eigen::VectorXcd& z = {}) {
  if (n == cascade.rows()) return use(z);
  const Eigen::VectorXcd points = testing::psk(M);
  for (const std::complex<double> s : points) {
    Eigen::VectorXcd next = cascade.row(n).transpose() * s;
    if (n > 0) next += z;
    each_output(cascade, M, use, n + 1, next);
  }
}

void every_objective_agrees_with_brute_force() {
  using mpskcore::Model;
  constexpr std::array<std::array<int, 2>, 3> sizes = {{{2, 11}, {3, 7}, {4, 6}}};
  for (int trial = 0; trial < problems / 8; ++trial) {
    const auto [M, N] = sizes[trial % 3];
    const MatrixXcd C = awkward(trial % 2 * 2, N, 4);
    const Eigen::VectorXcd u = testing::gaussian(4, 1);
    // Each is to be the largest, so the two costs have a minus sign.
    Eigen::ArrayXd best = Eigen::ArrayXd::Constant(7, -1e300);
    Eigen::ArrayXd own(7);
    each_output(C, M, [&](const Eigen::VectorXcd& z) {
      const Eigen::ArrayXd P = z.array().abs2();
      const double along = std::max(0.0, u.dot(z).real());
      own << P[0] / (1 + P.tail(3).sum()), P.minCoeff(), P.log1p().mean() / std::log(2),
          1 / P.maxCoeff(), std::log2(1 + P.sum() + std::norm(z[0] * z[3] - z[1] * z[2])),
          -(u - z).norm(), along * along / (P.sum() + 4) - u.squaredNorm();
      best = best.max(own);
    });
    const std::array<Model, 7> models = {Model::sinr(C.col(0), C.rightCols(3), M),
                                         Model::weakest(C, M),
                                         Model::rate(C, M),
                                         Model::margin(C, M, {{}, Eigen::VectorXd::Ones(1)}),
                                         Model::capacity(C, 2, M),
                                         Model::distance(C, u, M),
                                         Model::precoding(C.transpose(), u, M, 1)};
    for (Index i = 0; i < best.size(); ++i) {
      const double optimum = std::abs(best[i]);
      mpskcore::Options brief;
      brief.effort = 1e-4;
      const mpskcore::Result proof = solve(models[i]);
      const mpskcore::Result cut = solve(models[i], brief);
      CHECK(proof.optimal && std::abs(proof.value - optimum) <= 1e-11 * optimum);
      CHECK(cut.lower_bound <= optimum * (1 + 1e-11) && optimum <= cut.upper_bound * (1 + 1e-11));
    }
  }
}

/// A long surface takes the walk's own rater through this SIMD level. Its random start needs
/// several times the power that the bound allows.
void a_downlink_comes_near_its_bound() {
  const MatrixXcd to_users = testing::gaussian(45, 3);
  const MatrixXcd from_antennas = testing::gaussian(45, 3);
  MatrixXcd cascade(45, 9);
  for (Index d = 0; d < 9; ++d)
    cascade.col(d) = to_users.col(d / 3).cwiseProduct(from_antennas.col(d % 3));
  mpskcore::GoalOptions options;
  options.noise = 1;
  options.effort = 0.05;
  const mpskcore::Result frugal = mpskcore::minimize_power(cascade, 3, 4, 10, options);
  CHECK(frugal.value < 2 * frugal.lower_bound && frugal.sinr.isConstant(10));
  const mpskcore::Result fast = mpskcore::maximize_sum_rate(cascade, 3, 4, frugal.value, options);
  CHECK(fast.value > 3 * std::log2(11) - 0.1 && fast.upper_bound < fast.value + 3);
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
  mpskcore::Options one;
  mpskcore::Options three;
  one.threads = 1;
  three.threads = 3;
  CHECK(mpskcore::maximize(V, 2, one).indices == mpskcore::maximize(V, 2, three).indices);
}

}  // namespace

int main(int count, char** arguments) {
  if (count > 1) problems = int(std::strtol(arguments[1], nullptr, 10));
  return testing::run({agrees_with_brute_force, every_objective_agrees_with_brute_force,
                       a_downlink_comes_near_its_bound, agrees_with_the_papers_algorithm});
}

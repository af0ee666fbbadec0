// The public C++ interface, against brute force. One unit, since the engine is slow to compile.
#include <algorithm>
#include <functional>
#include <limits>
#include <mpskcore/mpskcore.hpp>
#include <string>
#include <vector>

#include "check.hpp"

namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using mpskcore::Method;
using mpskcore::Options;
using mpskcore::Result;
using testing::gaussian;
using Alphabets = std::vector<VectorXcd>;

double brute_force(const Alphabets& alphabets, const std::function<double(const VectorXcd&)>& f) {
  const auto N = Index(alphabets.size());
  Index count = 1;
  for (const VectorXcd& points : alphabets) count *= points.size();
  double best = -std::numeric_limits<double>::infinity();
  VectorXcd s(N);
  for (Index number = 0; number < count; ++number) {
    for (Index n = 0, rest = number; n < N; rest /= alphabets[n++].size()) {
      s[n] = alphabets[n][rest % alphabets[n].size()];
    }
    best = std::max(best, f(s));
  }
  return best;
}

double optimum(const MatrixXcd& V, const Alphabets& alphabets, const VectorXcd& offset = {}) {
  const VectorXcd b = offset.size() > 0 ? offset : VectorXcd::Zero(V.cols());
  return brute_force(alphabets,
                     [&](const VectorXcd& s) { return (b + V.adjoint().lazyProduct(s)).norm(); });
}

bool proves(const Result& result, double expected) {
  return result.optimal && std::abs(result.value - expected) <= 1e-12 * std::abs(expected) &&
         expected <= result.upper_bound;
}

Options with(Method method, int threads = 1) {
  Options options;
  options.method = method;
  options.threads = threads;
  return options;
}

template <class Error = std::invalid_argument>
bool refuses(const std::string& cause, const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(cause) != std::string::npos;
  }
  return false;
}

void every_method_is_exact() {
  for (const int M : {1, 2, 3, 4, 7, 8}) {
    for (Index trial = 0; trial < 16; ++trial) {
      const Index N = M < 5 ? 6 - trial % 2 : 4;
      const Index D = 1 + trial / 4;
      MatrixXcd V = gaussian(N, D);
      if (trial % 4 == 1) V = V.real().array().round().cast<std::complex<double>>();
      if (trial % 4 == 2) {
        V.row(0) = V.row(1);
        V.row(2).setZero();
      }
      const VectorXcd offset = gaussian(trial % 4 == 3 ? D : 0, 1);
      const double expected = optimum(V, Alphabets(N, testing::psk(M)), offset);
      for (const Method method :
           {Method::automatic, Method::search, Method::enumerate, Method::sweep, Method::tree,
            Method::exhaustive, Method::ellipsoid}) {
        if (method == Method::sweep && D > 1) continue;
        Options options = with(method, 2);
        options.offset = offset;
        CHECK(proves(mpskcore::maximize(V, M, options), expected));
      }
    }
  }
}

void takes_any_matrix() {
  Eigen::Matrix<int, 3, 2> whole;
  whole << 1, 2, -3, 1, 2, -2;
  const double expected = optimum(whole.cast<std::complex<double>>(), {3, testing::psk(4)});
  CHECK(proves(mpskcore::maximize(whole, 4), expected));
  CHECK(proves(mpskcore::maximize(whole.cast<float>().array(), 4), expected));
  for (const double scale : {0.0, 1e-200, 1e200}) {
    CHECK(proves(mpskcore::maximize(whole.cast<double>() * scale, 4), expected * scale));
  }
}

void long_problems_agree() {
  for (const Index D : {1, 2, 3}) {
    const MatrixXcd V = gaussian(D == 3 ? 200 : 3000, D);
    const Result one = mpskcore::maximize(V, 4, with(Method::automatic));
    CHECK(proves(one, (V.adjoint() * one.s).norm()));
    CHECK(mpskcore::maximize(V, 4, with(Method::search, 3)).indices == one.indices);
  }
  const MatrixXcd V = gaussian(22, 4);
  CHECK(proves(mpskcore::maximize(V, 4, with(Method::tree, 2)),
               mpskcore::maximize(V, 4, with(Method::search, 2)).value));
}

void any_alphabet() {
  for (Index D = 1; D <= 3; ++D) {
    const MatrixXcd V = gaussian(5, D);
    const MatrixXcd each = gaussian(5, 3);
    Alphabets uneven;
    Alphabets rows;
    for (Index n = 0; n < 5; ++n) {
      uneven.emplace_back(gaussian(n + 1, 1));
      rows.emplace_back(each.row(n));
    }
    for (const Method method :
         {Method::search, Method::tree, Method::exhaustive, Method::ellipsoid}) {
      CHECK(proves(mpskcore::maximize_over(V, uneven, with(method)), optimum(V, uneven)));
    }
    CHECK(proves(mpskcore::maximize_over(V, each), optimum(V, rows)));
    CHECK(proves(mpskcore::maximize_over(V, uneven[3]), optimum(V, {5, uneven[3]})));
  }
}

void lists() {
  const MatrixXcd V = gaussian(5, 3);
  const VectorXcd points = gaussian(4, 1);
  Options options;
  options.offset = gaussian(3, 1);
  const auto value_of = [&](const VectorXcd& s) {
    return (options.offset + V.adjoint().lazyProduct(s)).norm();
  };
  std::vector<double> values;
  brute_force(Alphabets(5, points),
              [&](const VectorXcd& s) { return values.emplace_back(value_of(s)); });
  std::sort(values.rbegin(), values.rend());
  const mpskcore::SequenceList list = mpskcore::best_sequences(V, points, 40, options);
  CHECK(list.optimal && list.upper_bound >= values[40]);
  for (Index k = 0; k < 40; ++k) {
    CHECK(std::abs(list.values[k] - values[k]) <= 1e-12 * values[0]);
    CHECK(std::abs(value_of(list.s.col(k)) - values[k]) <= 1e-12 * values[0]);
    CHECK(list.s(4, k) == points[list.indices(4, k)]);
  }
  CHECK(refuses("count must", [&] { mpskcore::best_sequences(V, 4, 0); }));
  CHECK(refuses("only 256", [&] { mpskcore::best_sequences(V, 4, 257); }));
  CHECK(refuses<mpskcore::ProblemTooLarge>(
      "memory", [&] { mpskcore::best_sequences(V, 4, Index{1} << 40); }));
}

void quadratic_forms() {
  const MatrixXcd A = gaussian(6, 6);
  const MatrixXcd Q = A + A.adjoint();
  const double expected = brute_force(
      {6, testing::psk(3)}, [&](const VectorXcd& s) { return s.dot(Q.lazyProduct(s)).real(); });
  CHECK(proves(mpskcore::maximize_quadratic(Q, 3), expected));
  CHECK(mpskcore::maximize_quadratic(Q, 3, 1).upper_bound >= expected);
  mpskcore::RankPath path(Q, 3, 6, with(Method::enumerate));
  Result last;
  while (const auto step = path.next()) {
    CHECK(step->upper_bound >= expected);
    last = *step;
  }
  CHECK(proves(last, expected));

  // An even ring has every edge cut by alternating signs, and sᴴLs counts each 4 times.
  const int N = 300;
  Eigen::SparseMatrix<double> laplacian(N, N);
  for (int n = 0; n < N; ++n) {
    laplacian.insert(n, n) = 2;
    laplacian.insert(n, (n + 1) % N) = laplacian.insert((n + 1) % N, n) = -1;
  }
  const Result cut = mpskcore::maximize_quadratic(laplacian, 2, 1);
  CHECK(std::abs(cut.value - 4 * N) < 1e-9 && cut.upper_bound >= 4 * N);
}

void other_objectives() {
  const MatrixXcd wanted = gaussian(8, 1);
  const MatrixXcd unwanted = gaussian(8, 2);
  const Alphabets symbols(8, testing::psk(3));
  mpskcore::GoalOptions options;
  options.noise = 0.5;
  options.gap = 0;
  options.direct_unwanted = gaussian(2, 1);
  const auto powers = [](const MatrixXcd& cascade, const VectorXcd& s) -> Eigen::ArrayXd {
    return cascade.transpose().lazyProduct(s).array().abs2();
  };
  const auto sinr = [&](const VectorXcd& s) {
    return powers(wanted, s)[0] /
           (0.5 + (options.direct_unwanted + unwanted.transpose().lazyProduct(s)).squaredNorm());
  };
  CHECK(proves(mpskcore::maximize_sinr(wanted, unwanted, 3, options), brute_force(symbols, sinr)));
  const auto weakest = [&](const VectorXcd& s) { return powers(unwanted, s).minCoeff(); };
  CHECK(proves(mpskcore::maximize_weakest(unwanted, symbols[0]), brute_force(symbols, weakest)));
  const auto rate = [&](const VectorXcd& s) {
    return powers(unwanted, s).log1p().mean() / std::log(2.0);
  };
  CHECK(proves(mpskcore::maximize_rate(unwanted, symbols), brute_force(symbols, rate)));
  options.noise = -90;
  CHECK(refuses("not dB", [&] { mpskcore::maximize_sinr(wanted, unwanted, 3, options); }));
  CHECK(refuses("8 x 1 and 2 x 8",
                [&] { mpskcore::maximize_sinr(wanted, unwanted.transpose(), 3); }));
}

/// Two users on antennas of their own do not disturb each other, so the precoder is known.
void a_downlink() {
  const MatrixXcd paths = gaussian(6, 2);
  MatrixXcd cascade = MatrixXcd::Zero(6, 6);
  cascade.col(0) = paths.col(0);
  cascade.col(5) = paths.col(1);
  const Alphabets symbols(6, testing::psk(3));
  const auto floors = [&](const VectorXcd& s) -> Eigen::ArrayXd {
    return 0.5 / paths.transpose().lazyProduct(s).array().abs2();
  };
  mpskcore::GoalOptions options;
  options.noise = 0.5;
  const Eigen::Vector2d targets(2, 3);
  const Result frugal = mpskcore::minimize_power(cascade, 2, 3, targets, options);
  const auto thrift = [&](const VectorXcd& s) { return -targets.dot(floors(s).matrix()); };
  CHECK(frugal.optimal && std::abs(frugal.value / brute_force(symbols, thrift) + 1) < 1e-12);
  CHECK(frugal.precoder.rows() == 3 && frugal.sinr.isApprox(targets));
  CHECK(std::abs(std::norm(frugal.precoder(2, 1)) / floors(frugal.s)[1] - 3) < 1e-12);
  CHECK(mpskcore::minimize_power(cascade, 2, 3, 7, options).sinr.isConstant(7));
  const auto rate = [&](const VectorXcd& s) {
    const double level = (10 + floors(s).sum()) / 2;
    const bool fills_both = level > floors(s).maxCoeff();
    return fills_both ? (level / floors(s)).log2().sum() : std::log2(1 + 10 / floors(s).minCoeff());
  };
  CHECK(
      proves(mpskcore::maximize_sum_rate(cascade, 2, 3, 10, options), brute_force(symbols, rate)));
  CHECK(
      refuses("noise must be given", [&] { mpskcore::maximize_sum_rate(cascade, 2, 3, 10, {}); }));
  for (const Index users : {-1, 4, 7})
    CHECK(refuses("user", [&] { mpskcore::minimize_power(cascade, users, 3, 1, options); }));
  CHECK(refuses("each of the 3 users",
                [&] { mpskcore::minimize_power(cascade, 3, 3, targets, options); }));
  using mpskcore::Model;
  const std::vector unlike = {Model::sum_rate(cascade, 2, 3, 1, 1),
                              Model::sum_rate(cascade, 3, 3, 1, 1)};
  CHECK(refuses("differs from the first", [&] { mpskcore::solve(unlike); }));
}

void a_callers_function() {
  const MatrixXcd cascade = gaussian(40, 2);
  const auto function = [](const VectorXcd& z) { return z[0].real() - std::abs(z[1]) - 20; };
  const auto of_sequence = [&](const VectorXcd& s) {
    return function(cascade.topRows(s.size()).transpose().lazyProduct(s));
  };
  CHECK(proves(mpskcore::maximize_function(function, cascade.topRows(6), 3),
               brute_force(Alphabets(6, testing::psk(3)), of_sequence)));
  mpskcore::GoalOptions options;
  options.effort = 0.003;
  const Result found = mpskcore::maximize_function(function, cascade, 3, options);
  CHECK(std::isinf(found.upper_bound) && std::abs(found.value - of_sequence(found.s)) < 1e-12);
  options.threads = 2;
  CHECK(mpskcore::maximize_function(function, cascade, 3, options).indices == found.indices);
  const auto picky = [](const VectorXcd& z) {
    if (z[0].real() > 10) throw std::range_error("too high");
    return z[0].real();
  };
  CHECK(refuses<std::range_error>(
      "too high", [&] { mpskcore::maximize_function(picky, cascade, 3, options); }));
  const auto root = [](const VectorXcd& z) { return -std::sqrt(z[0].real()); };
  CHECK(refuses("returned NaN", [&] { mpskcore::maximize_function(root, cascade, 3); }));
}

void a_mimo_receiver() {
  const MatrixXcd H = gaussian(4, 3);
  const VectorXcd y = gaussian(4, 1);
  const VectorXcd points = testing::psk(2);
  mpskcore::SoftOptions options;
  options.prior = Eigen::Vector3d(1, -2, 0);
  options.clip = 1e9;
  const mpskcore::Result soft = mpskcore::soft_detect_mimo(y, H, points, 0.5, options);
  const auto nearness = [&](const VectorXcd& s) { return 1 / (y - H.lazyProduct(s)).norm(); };
  const auto chance = [&](const VectorXcd& s) {
    return std::exp(options.prior.dot(s.real()) / 2 - std::pow(nearness(s), -2) / 0.5);
  };
  CHECK(soft.optimal && soft.ratios.size() == 3);
  for (Index n = 0; n < 3; ++n) {
    Alphabets with_0(3, points);
    Alphabets with_1(3, points);
    with_0[n] = points.head(1);
    with_1[n] = points.tail(1);
    const double ratio = std::log(brute_force(with_0, chance) / brute_force(with_1, chance));
    CHECK(std::abs(soft.ratios[n] - ratio) < 1e-9);
  }
  const mpskcore::Result hard = mpskcore::detect_mimo(y, H, points);
  CHECK(std::abs(hard.value * brute_force(Alphabets(3, points), nearness) - 1) < 1e-12);
  CHECK(
      refuses("each of the 3 rows of H", [&] { mpskcore::detect_mimo(y, H.transpose(), points); }));
  CHECK(refuses("power of two", [&] { mpskcore::soft_detect_mimo(y, H, testing::psk(3), 1); }));
  CHECK(refuses("noise_variance", [&] { mpskcore::soft_detect_mimo(y, H, points, 0); }));
}

void the_papers_count() {
  const mpskcore::CandidateSet set(gaussian(16, 2), 8);
  CHECK(set.size() == 9696);
  CHECK(set.range(0, 9696).rows() == 9696);
}

void stops_when_asked() {
  const MatrixXcd V = gaussian(40, 4);
  const double expected = mpskcore::maximize(V, 4).value;
  Options hurried;
  Options content;
  Options cancelled = with(Method::exhaustive, 2);
  hurried.time_limit = 0;
  content.gap = 0.1;
  cancelled.time_limit = std::numeric_limits<double>::infinity();
  cancelled.progress = [](const mpskcore::Progress&) { return false; };
  for (const Options& options : {hurried, content, cancelled}) {
    const Result result = mpskcore::maximize(V, 4, options);
    CHECK(result.value <= expected * (1 + 1e-13) && expected <= result.upper_bound);
    CHECK(!result.optimal);
  }
  cancelled.progress = [](const mpskcore::Progress&) -> bool { throw std::range_error("mine"); };
  CHECK(refuses<std::range_error>("mine", [&] { mpskcore::maximize(V, 4, cancelled); }));
}

void batches_and_starts() {
  using mpskcore::Model;
  const MatrixXcd cascade = gaussian(3, 4);
  std::vector<Model> models;
  models.reserve(9);
  for (int i = 0; i < 9; ++i) models.push_back(Model::distance(cascade, gaussian(4, 1), 8));
  const std::vector<mpskcore::Result> results = mpskcore::solve(models);
  for (std::size_t i = 0; i < models.size(); ++i)
    CHECK(results[i].optimal && results[i].indices == mpskcore::solve(models[i]).indices);
  models.push_back(Model::weakest(cascade, 8));
  CHECK(refuses("number 9 differs", [&] { mpskcore::solve(models); }));

  // Neighbouring directions, which the beam search takes up.
  MatrixXcd sector(48, 9);
  for (Eigen::Index i = 0; i < sector.size(); ++i)
    sector(i) = std::polar(1.0, double(i % 48) * (1 + 0.04 * std::floor(double(i) / 48)));
  const MatrixXcd wanted = MatrixXcd::Ones(48, 1);
  mpskcore::GoalOptions options;
  options.effort = 0.02;
  options.noise = 0.01;
  const mpskcore::Result good = mpskcore::maximize_sinr(wanted, sector, 4, options);
  CHECK(good.status == mpskcore::Status::effort && good.lower_bound == good.value);
  options.effort = 0;
  options.start = good.indices;
  CHECK(mpskcore::maximize_sinr(wanted, sector, 4, options).value >= good.value);
  options.start.resize(3);
  CHECK(refuses("start must", [&] { mpskcore::maximize_sinr(wanted, sector, 4, options); }));
}

void no_option_is_dropped() {
  using mpskcore::Model;
  const MatrixXcd V = MatrixXcd::Ones(3, 1);
  Options shifted;
  shifted.offset = VectorXcd::Constant(1, 10);
  CHECK(mpskcore::solve(Model::norm(V, 2), shifted).value == 13);
  CHECK(mpskcore::solve({Model::norm(V, 2), Model::norm(2 * V, 2)}, shifted)[1].value == 16);
  const Model own = Model::norm(V, 2, VectorXcd::Ones(1));
  CHECK(refuses("different offsets", [&] { mpskcore::solve(own, shifted); }));
  const Model weakest = Model::weakest(V, 2);
  CHECK(refuses("only to the norm", [&] { mpskcore::solve(weakest, shifted); }));
  CHECK(refuses("method applies", [&] { mpskcore::solve(weakest, with(Method::tree)); }));
  mpskcore::GoalOptions options;
  CHECK(refuses("noise was left out", [&] { mpskcore::maximize_rate(1e-6 * V, 2, options); }));
  options.noise = 1;
  CHECK(mpskcore::maximize_rate(1e-6 * V, 2, options).optimal);
  options.direct_unwanted = VectorXcd::Ones(1);
  CHECK(refuses("direct_unwanted", [&] { mpskcore::maximize_weakest(V, 2, options); }));
  CHECK(refuses("degrees", [&] { mpskcore::maximize_over(V, Eigen::Vector2d(0, 180)); }));
  CHECK(mpskcore::maximize_over(V, Eigen::Vector2cd(0, 180)).value == 540);
}

void errors_name_their_cause() {
  const MatrixXcd V = gaussian(40, 2);
  MatrixXcd bad = V;
  bad(3, 1) = std::numeric_limits<double>::quiet_NaN();
  Options offset;
  offset.offset = gaussian(3, 1);
  CHECK(refuses("V(3, 1) is NaN", [&] { mpskcore::maximize(bad, 4); }));
  CHECK(refuses("V must", [&] { mpskcore::maximize(MatrixXcd(0, 2), 4); }));
  CHECK(refuses("M must", [&] { mpskcore::maximize(V, 0); }));
  CHECK(refuses("threads must", [&] { mpskcore::maximize(V, 4, with(Method::search, -1)); }));
  CHECK(refuses("method must", [&] { mpskcore::method_from_name("fast"); }));
  CHECK(refuses("rank one", [&] { mpskcore::maximize(V, 4, with(Method::sweep)); }));
  CHECK(refuses("offset must", [&] { mpskcore::maximize(V, 4, offset); }));
  CHECK(refuses("no points", [&] { mpskcore::maximize_over(V, VectorXcd()); }));
  CHECK(refuses("Hermitian", [&] { mpskcore::maximize_quadratic(gaussian(4, 4), 4); }));
  CHECK(refuses<mpskcore::ProblemTooLarge>(
      "time_limit", [&] { mpskcore::maximize(V, 4, with(Method::exhaustive)); }));
}

}  // namespace

int main() {
  return testing::run({every_method_is_exact, takes_any_matrix, long_problems_agree, any_alphabet,
                       lists, quadratic_forms, other_objectives, a_downlink, a_callers_function,
                       a_mimo_receiver, the_papers_count, stops_when_asked, batches_and_starts,
                       no_option_is_dropped, errors_name_their_cause});
}

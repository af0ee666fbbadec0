// An objective that the engine has never heard of, from its value alone.
#include <mpskcore/entry/call.hpp>
#include <mpskcore/front.hpp>
#include <mpskcore/objectives/outputs/objective.hpp>

#include "check.hpp"

namespace {

using namespace mpskcore;
using namespace mpskcore::detail;

/// `level` - Σ |zₖ - 1|³. It can be of either sign, and changes when the outputs turn.
class Nearness final : public OutputFunction {
 public:
  Nearness(const Problem& problem, Cascade& cascade)
      : OutputFunction(problem, cascade), level_(problem.arguments["level"].number()) {}

  double value(const Complex* z) const override {
    double sum = level_;
    for (Index k = 0; k < cascade_.D; ++k) sum -= std::pow(std::abs(z[k] - 1.0), 3);
    return sum;
  }

 private:
  double level_;
};

constexpr Record nearness_record = {
    "nearness",
    "bring every output near 1",
    make_of_outputs<Nearness>,
    {{{"level", abi::Kind::number, -1e6, 1e6, 0, "within a million of 0", nullptr}}}};

// The rest is the test.

constexpr Index outputs = 3;

/// `count` matrices of N rows, one below the other, each with its own level.
struct Case {
  Case(Index problems, Index rows, int phases)
      : count(problems), N(rows), M(phases), V(testing::gaussian(count * N, outputs)) {
    for (Index i = 0; i < count; ++i) levels.push_back(double(4 * i - 8));
  }

  std::vector<Result> solve(const Options& options, std::string* log = nullptr) const {
    abi::Problems problems;
    problems.count = count;
    problems.N = N;
    problems.D = outputs;
    problems.M = M;
    problems.V = {front::as_pairs(V.data()), 2 * N * outputs};
    problems.start = front::start_of(options, count, N);
    const abi::Argument level{"level", {levels.data(), 1}, 1};
    problems.arguments = &level;
    problems.argument_count = 1;
    const auto run = [&](abi::Call* call, const abi::Answers* answers) {
      call->context = log;
      call->log = [](void* to, const char* line) { *static_cast<std::string*>(to) += line; };
      return detail::solve(nearness_record, problems, call, *answers);
    };
    return front::answer(count, N, options, run, options.gap > 0);
  }

  /// Written apart from Nearness.
  double value(Index i, const Eigen::VectorXcd& s) const {
    const Eigen::VectorXcd z = V.middleRows(i * N, N).adjoint().lazyProduct(s);
    return levels[i] - (z.array() - 1).abs().cube().sum();
  }

  double brute_force(Index i) const {
    const Eigen::VectorXcd points = testing::psk(M);
    Eigen::VectorXcd s(N);
    double best = -infinity;
    for (Index number = 0; number < Index(std::pow(M, N)); ++number) {
      Index rest = number;
      for (Index n = 0; n < N; ++n) {
        s[n] = points[rest % M];
        rest /= M;
      }
      best = std::max(best, value(i, s));
    }
    return best;
  }

  Index count;
  Index N;
  int M;
  front::Rows V;
  std::vector<double> levels;
};

bool is_near(double a, double b) { return std::abs(a - b) < 1e-11 * (1 + std::abs(b)); }

void a_batch_equals_brute_force() {
  for (const auto& [N, M] : {std::pair(1, 5), {11, 2}, {7, 3}, {5, 4}}) {
    const Case batch(9, N, M);
    for (const Method method : {Method::automatic, Method::exhaustive}) {
      Options options;
      options.threads = 2;
      options.method = method;
      const std::vector<Result> results = batch.solve(options);
      for (Index i = 0; i < batch.count; ++i) {
        const Result& result = results[i];
        const double best = batch.brute_force(i);
        CHECK(result.optimal && result.method == Method::exhaustive);
        CHECK(is_near(result.value, best) && is_near(batch.value(i, result.s), best));
        CHECK(result.upper_bound >= result.value && is_near(result.upper_bound, best));
      }
    }
  }
}

void a_long_one_gets_the_heuristic_and_the_options() {
  const Case one(1, 60, 4);
  Options options;
  options.effort = 0.01;
  options.threads = 1;
  options.verbose = true;
  std::string log;
  const Result found = one.solve(options, &log)[0];
  CHECK(found.status == Status::effort && found.upper_bound == infinity);
  // Random symbols lose thousands.
  CHECK(found.value > one.levels[0] - 5 && is_near(one.value(0, found.s), found.value));
  CHECK(log.find("bring every output near 1, level -8") != std::string::npos);
  CHECK(log.find("turns") != std::string::npos);

  options.verbose = false;
  options.threads = 3;
  CHECK(one.solve(options)[0].indices == found.indices);

  options.effort = 0;
  CHECK(one.solve(options)[0].value < found.value);
  options.start = found.indices;
  CHECK(one.solve(options)[0].value >= found.value);
}

void its_record_checks_its_arguments() {
  Case batch(3, 4, 2);
  batch.levels[2] = 1e7;
  try {
    batch.solve({});
    CHECK(false);
  } catch (const std::invalid_argument& error) {
    CHECK(std::string(error.what()) ==
          "in problem 2, level must be within a million of 0; got 1e+07");
  }
}

}  // namespace

int main() {
  return testing::run({a_batch_equals_brute_force, a_long_one_gets_the_heuristic_and_the_options,
                       its_record_checks_its_arguments});
}

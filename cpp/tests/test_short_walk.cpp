// The search takes its 16-bit kernel on this target, and then agrees with brute force.
#include <numeric>

#include "check.hpp"
#include "mpskcore/bounds/search/walker.hpp"

namespace {

using namespace mpskcore::detail;

void the_kernel_runs_and_is_exact() {
  for (const auto& [M, D] : {std::pair{4, 2}, {4, 3}, {4, 4}, {3, 2}, {3, 3}, {3, 4}}) {
    const Psk psk(M);
    const PskLanes alphabet(psk);
    const Eigen::MatrixXcd V = testing::gaussian(ShortTuning::least_rows, D);
    Prepared problem;
    problem.N = V.rows();
    problem.D = D;
    RowMajor<Complex>::Map(problem.rows.reserve(V.size()), V.rows(), D) = V.conjugate();
    Eigen::VectorXd::Map(problem.norms.reserve(V.rows()), V.rows()) = V.rowwise().norm();
    std::int32_t* const origin = problem.origin.reserve(V.rows());
    std::iota(origin, origin + V.rows(), 0);
    problem.bound = problem.mass = V.rowwise().norm().sum();
    problem.axes.assign(2 * problem.D, square(problem.mass));

    Region region;
    region.reset(problem, M);
    Rows<float> rows;
    rows.take_all(problem, alphabet);
    Walker<PskLanes> walker;
    walker.attach(problem, alphabet, region, rows);
    const Settings settings;
    Watch watch(settings, 1);
    double work = 0;
    const Budget budget(settings, watch, work);
    Incumbent none;
    none.reset(D);
    Task task;
    task.begin({budget, {}, none}, infinity);
    walker.walk_all(task);
    CHECK(walker.shorts().has_run() && task.deferred.empty());
    CHECK(std::abs(task.best.value / testing::largest_norm(V, M) - 1) < 1e-12);
  }
}

}  // namespace

int main() { return testing::run({the_kernel_runs_and_is_exact}); }

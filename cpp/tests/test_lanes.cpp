// What the proofs assume of a target's vector lanes and arithmetic, against plain integers.
#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <vector>

#include "check.hpp"
#include "mpskcore/prepare/exact_sums.hpp"
#include "mpskcore/support/packing.hpp"
#include "mpskcore/support/shorts.hpp"
#include "mpskcore/support/sums.hpp"

namespace {

using namespace mpskcore::detail;

template <class T>
std::array<T, width<T>> each(Lanes<T> x) {
  std::array<T, width<T>> values;
  store(values.data(), x);
  return values;
}

void any_address_serves() {
  std::vector<double> x(64);
  std::vector<double> y(64);
  std::iota(x.begin(), x.end(), 0);
  for (Index at = 0; at < 16; ++at) {
    store(&y[at + 1], load(&x[at]));
    CHECK(std::equal(&x[at], &x[at + width<double>], &y[at + 1]));
    add_multiple(&y[at + 1], &x[at], 2.0, width<double>);
    CHECK(y[at + width<double>] == 3 * x[at + width<double> - 1]);
    const auto* const pairs = reinterpret_cast<const Complex*>(&x[at]);
    CHECK(inner(pairs, pairs, 3) == squared_norm(&x[at], 6));
  }
}

template <class T>
void minima_and_maxima_are_exact() {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values = {0, Limits::denorm_min(), 1, 1 + Limits::epsilon(), Limits::infinity()};
  for (std::size_t i = values.size(); i-- > 0;) values.push_back(-values[i]);
  const unsigned all = (1U << unsigned(width<T>)) - 1;
  // The compiler must not work these out itself.
  for (const volatile T b : values) {
    const Lanes<T> y = splat(T(b));
    const Lanes<T> nan = splat(Limits::quiet_NaN());
    CHECK(each<T>(larger(nan, y))[0] == b && each<T>(smaller(nan, y))[0] == b);
    CHECK(lanes_less<T>(nan, y) == 0 && lanes_less<T>(y, nan) == 0);
    for (const volatile T a : values) {
      const Lanes<T> x = splat(T(a));
      CHECK(each<T>(larger(x, y)).back() == std::max(T(a), T(b)));
      CHECK(each<T>(smaller(x, y)).back() == std::min(T(a), T(b)));
      CHECK(each<T>(larger_magnitude(x, y)).back() == std::max(std::abs(a), std::abs(b)));
      CHECK(each<T>(smaller_magnitude(x, y)).back() == std::min(std::abs(a), std::abs(b)));
      CHECK(lanes_less<T>(x, y) == (a < b ? all : 0));
    }
    CHECK(each<T>(square_root<T>(magnitude(y)))[0] == std::sqrt(std::abs(b)));
  }
}

void packing_keeps_the_order() {
  constexpr Index W = width<float>;
  for (unsigned kept = 0; kept < 1U << unsigned(W); kept += W > 8 ? 37 : 1) {
    std::array<float, W> from;
    for (Index i = 0; i < W; ++i) from[i] = float((kept >> i & 1U) != 0 ? i + 1 : -i);
    CHECK(positive_lanes(load(from.data())) == kept);
    for (Index used = 0; used < W; ++used) {
      std::vector<float> expected(used, 99);
      std::vector<float> list(2 * W + 1, 99);
      std::copy_if(from.begin(), from.end(), std::back_inserter(expected),
                   [](float x) { return x > 0; });
      const Packing packing(kept, used);
      packing.append(from.data(), &list[0], &list[W]);
      CHECK(used + packing.count() == expected.size());
      CHECK(std::equal(expected.begin(), expected.end(), list.begin()));
      Packing(kept, 0).write(load(from.data()), &list[1]);
      CHECK(std::equal(expected.begin() + used, expected.end(), &list[1]));
    }
  }
}

void shorts_add_exactly() {
  Random random(1);
  const auto draw = [&](Index least, Index most, std::vector<Index>& whole) {
    std::vector<float> near;
    whole.clear();
    for (Index i = 0; i < short_width; ++i) {
      whole.push_back(least + random.below(most - least + 1));
      near.push_back(float(double(whole[i]) + 0.49 * random.centred<double>()));
    }
    return Shorts::nearest({load(&near[0]), load(&near[width<float>])});
  };
  std::array<WeightedSum, 8> sums{};
  std::array<double, 8> totals{};
  std::array<double, 8> expected{};
  std::vector<Index> a;
  std::vector<Index> b;
  std::vector<Index> w;
  for (int step = 0; step < 8192 / short_width; ++step) {
    const Shorts x = draw(-16000, 16000, a);
    const Shorts y = draw(-16000, 16000, b);
    sums[step % 8].add((x + y).at_least(x - y), draw(1, 63, w));
    for (Index i = 0; i < short_width; ++i)
      expected[step % 8] += double((a[i] + std::abs(b[i])) * w[i]);
  }
  WeightedSum::add_all(sums, totals.data());
  CHECK(totals == expected);
}

/// A compiler that fused a product into the addition after it would count its rounding twice.
void sums_of_products_keep_their_error() {
  Random random(2);
  for (int trial = 0; trial < 1000; ++trial) {
    // A row fills the widest vector, and leaves a remainder.
    const std::array<Complex, 5> signs = {{{1, -1}, {-1, 1}, {1, 1}, {-1, -1}, {1, -1}}};
    ExactOutputs outputs(signs.size());
    const auto add = [&](Index a, Index b) {
      std::array<Complex, 5> row = signs;
      for (Complex& entry : row) entry *= double(a);
      outputs.add(row.data(), 1, trial % 2 == 0 ? Complex(double(b), 0) : Complex(0, double(b)));
    };
    std::int64_t exact = 0;
    for (int i = 0; i < 8; ++i) {
      const Index a = random.below(Index(1) << 29U);
      const Index b = random.below(Index(1) << 29U);
      add(a, b);
      add(-a - 1, b);
      exact -= b;
    }
    std::vector<Complex> z;
    const double error = outputs.finish(nullptr, 1, z);
    const Complex total = trial % 2 == 0 ? Complex(double(exact), 0) : Complex(0, double(exact));
    for (std::size_t d = 0; d < z.size(); ++d)
      CHECK(std::abs(z[d] - std::conj(signs[d]) * total) <= error);
    CHECK(error < 1e-9);
  }
}

}  // namespace

int main() {
  return testing::run({any_address_serves, minima_and_maxima_are_exact<float>,
                       minima_and_maxima_are_exact<double>, packing_keeps_the_order,
                       shorts_add_exactly, sums_of_products_keep_their_error});
}

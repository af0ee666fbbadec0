// What the C++ tests share: a check that reports its line, and seeded input.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <complex>
#include <exception>
#include <initializer_list>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#define CHECK(condition) testing::check((condition), #condition, __FILE__, __LINE__)

namespace testing {

inline void check(bool holds, const char* text, const char* file, int line) {
  if (!holds) throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": " + text);
}

/// Runs every test, and returns the exit code.
inline int run(std::initializer_list<void (*)()> tests) {
  int code = 0;
  for (const auto test : tests) {
    try {
      test();
    } catch (const std::exception& error) {
      std::cerr << "FAILED " << error.what() << '\n';
      code = 1;
    }
  }
  return code;
}

inline Eigen::MatrixXcd gaussian(Eigen::Index rows, Eigen::Index columns) {
  static std::mt19937_64 generator(1);
  std::normal_distribution<double> normal;
  Eigen::MatrixXcd matrix(rows, columns);
  for (auto& entry : matrix.reshaped()) entry = {normal(generator), normal(generator)};
  return matrix;
}

inline Eigen::VectorXcd psk(int M) {
  Eigen::VectorXcd points(M);
  for (int k = 0; k < M; ++k) points[k] = std::polar(1.0, 2 * std::acos(-1.0) * k / M);
  return points;
}

/// The largest ‖Vᴴs‖, by trying every M-PSK sequence that starts with 1.
inline double largest_norm(const Eigen::MatrixXcd& V, int M) {
  const Eigen::Index N = V.rows();
  const Eigen::Index D = V.cols();
  const Eigen::VectorXcd points = psk(M);
  std::vector<std::complex<double>> terms;
  std::vector<std::complex<double>> sums((N + 1) * D);
  terms.reserve(N * M * D);
  for (Eigen::Index i = 0; i < N * M * D; ++i)
    terms.push_back(std::conj(V(i / (M * D), i % D)) * points[i / D % M]);
  double best = 0;
  const auto extend = [&](const auto& self, Eigen::Index n) -> void {
    for (int k = 0; k < (n == 0 ? 1 : M); ++k) {
      const auto* const from = &sums[n * D];
      const auto* const term = &terms[(n * M + k) * D];
      auto* const to = &sums[(n + 1) * D];
      double power = 0;
      for (Eigen::Index d = 0; d < D; ++d) power += std::norm(to[d] = from[d] + term[d]);
      if (n + 1 < N) self(self, n + 1);
      if (n + 1 == N && power > best) best = power;
    }
  };
  extend(extend, 0);
  return std::sqrt(best);
}

}  // namespace testing

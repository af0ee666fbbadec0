// The 4-PSK sequence s that maximises ‖Vᴴs‖ for a 3 x 2 matrix.
#include <complex>
#include <exception>
#include <iostream>
#include <mpskcore/mpskcore.hpp>

int main() try {
  using namespace std::complex_literals;
  Eigen::MatrixXcd V(3, 2);
  V << 1, 0, 1i, 1, -1, 1i;

  mpskcore::Options options;
  options.time_limit = 10;
  const mpskcore::Result result = mpskcore::maximize(V, 4, options);

  std::cout << "indices " << result.indices.transpose() << ", value " << result.value
            << (result.optimal ? ", proven optimal\n" : "\n");
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

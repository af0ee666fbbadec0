// What an objective provides, so that it gets batches, threads and every option.
#pragma once

#include <algorithm>
#include <memory>
#include <string>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/model/control.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/model/summary.hpp"

namespace mpskcore::detail {

/// One problem, and the room for its answer.
struct Request {
  Input input;
  Symbols symbols;
  Control control;
  Complex* s;
  std::int64_t* indices;
  const double* parameters = nullptr;
  double* extra = nullptr;
  const abi::Problems* model = nullptr;  ///< of the whole batch
  bool same_matrix = false;              ///< whether this solver's last problem had this V

  /// Turns the answer so that its first row that is not 0 has the index 0, if `turns`, and gives
  /// the rows that are 0 that index.
  void normalise(bool turns) const {
    for (std::int64_t n = 0, origin = -1; n < input.N; ++n) {
      const Complex* const row = input.V + n * input.D;
      if (std::all_of(row, row + input.D, [](Complex v) { return v == 0.0; })) {
        indices[n] = 0;
      } else if (turns) {
        if (origin < 0) origin = indices[n];
        indices[n] += (indices[n] < origin ? symbols.size(n) : 0) - origin;
      }
    }
  }
};

/// Holds one thread's working memory.
class Solver {
 public:
  Solver() = default;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  virtual ~Solver() = default;

  virtual Summary solve(const Request& request) = 0;
  /// What is optimised, for the log.
  virtual std::string aim(const Request& request) const = 0;
};

using MakeSolver = std::unique_ptr<Solver> (*)();

template <class Kind>
std::unique_ptr<Solver> make_solver() {
  return std::make_unique<Kind>();
}

}  // namespace mpskcore::detail

// What a caller may ask for.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>

namespace mpskcore {

enum class Method : std::uint8_t {
  automatic,   ///< whichever of the others suits the problem
  search,      ///< branch and bound over directions c: long sequences of low rank
  enumerate,   ///< the paper's algorithm
  sweep,       ///< rank one
  tree,        ///< sphere decoding: short sequences of any rank
  exhaustive,  ///< every sequence
  ellipsoid,   ///< local ellipsoids: a few strong directions, and any number of weak ones
  // The rest can only be reported, as what gave a result its bound.
  local_search,  ///< the heuristic, which only the log names
  relaxation,    ///< the semidefinite relaxation
  planes,        ///< norms that lie above the objective
  cones,         ///< branch and bound over the phases of the wanted outputs
  partial_sums,  ///< branch and bound over the elements, for limits on each output
  termwise,      ///< each term at its best, as if the terms shared no symbols
  none,          ///< the problem was never reached
};

using Indices = Eigen::Matrix<std::int64_t, Eigen::Dynamic, 1>;

namespace detail {
inline constexpr std::array<const char*, 14> method_names = {
    "auto",         "search",     "enumerate", "sweep", "tree",         "exhaustive", "ellipsoid",
    "local_search", "relaxation", "planes",    "cones", "partial_sums", "termwise",   "none"};
/// So many of the first can be asked for.
inline constexpr std::size_t method_choices = std::size_t(Method::local_search);
}  // namespace detail

/// The name that Python uses: "auto", "search", ...
inline const char* method_name(Method method) {
  const auto index = static_cast<std::size_t>(method);
  if (index >= detail::method_names.size()) {
    throw std::invalid_argument("method must be a mpskcore::Method, got " + std::to_string(index));
  }
  return detail::method_names[index];
}

inline Method method_from_name(const std::string& name) {
  std::string known;
  for (std::size_t i = 0; i < detail::method_choices; ++i) {
    if (name == detail::method_names[i]) return static_cast<Method>(i);
    known += (known.empty() ? "'" : ", '") + std::string(detail::method_names[i]) + "'";
  }
  throw std::invalid_argument("method must be one of " + known + "; got '" + name + "'");
}

/// How far a call has come.
struct Progress {
  std::int64_t done = 0;   ///< problems finished
  std::int64_t total = 1;  ///< problems in the call
  double value = 0;        ///< the best value so far; NaN for a batch
  double upper_bound = 0;  ///< the optimum is at most this; NaN for a batch
  double elapsed = 0;      ///< seconds since the call began
  /// Roughly the seconds still to go; NaN while there is no estimate.
  double remaining = std::numeric_limits<double>::quiet_NaN();
  double lower_bound = 0;  ///< the optimum is at least this; NaN for a batch
};

struct Options {
  int threads = 0;  ///< 0 takes all cores, or follows OMP_NUM_THREADS
  Method method = Method::automatic;
  Eigen::VectorXcd offset;  ///< b in ‖b + Vᴴs‖; empty for none. Other objectives refuse it.
  /// Seconds for the whole call. Any value, infinity too, lifts the limit on a problem's size.
  std::optional<double> time_limit;
  double gap = 0;  ///< stop once upper_bound <= value (1 + gap)
  /// Called on the calling thread, some 20 times a second and at the end. Returning false ends the
  /// call with the best sequence so far.
  std::function<bool(const Progress&)> progress;
  /// The answer is never worse than these N indices. A batch may have N for each problem.
  Indices start;
  /// A limit on the work for each problem, in the units of docs/performance.md. Unlike a time
  /// limit, it gives the same answer each time.
  std::optional<double> effort;
  bool verbose = false;  ///< prints the solve's log on stderr
};

/// The work asked for is past the stated limits. The message names the ways out.
class ProblemTooLarge : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace mpskcore

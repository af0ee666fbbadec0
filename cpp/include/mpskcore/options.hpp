// What a caller may ask for.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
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
};

namespace detail {
inline constexpr std::array<const char*, 7> method_names = {
    "auto", "search", "enumerate", "sweep", "tree", "exhaustive", "ellipsoid"};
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
  for (std::size_t i = 0; i < detail::method_names.size(); ++i) {
    if (name == detail::method_names[i]) return static_cast<Method>(i);
  }
  std::string known;
  for (const char* each : detail::method_names) {
    known += (known.empty() ? "'" : ", '") + std::string(each) + "'";
  }
  throw std::invalid_argument("method must be one of " + known + "; got '" + name + "'");
}

/// How far a call has come.
struct Progress {
  std::int64_t done = 0;   ///< problems finished
  std::int64_t total = 1;  ///< problems in the call
  double value = 0;        ///< the best value so far; NaN for a batch
  double upper_bound = 0;  ///< no sequence exceeds it; NaN for a batch
  double elapsed = 0;      ///< seconds since the call began
  /// Roughly the seconds still to go; NaN while there is no estimate.
  double remaining = std::numeric_limits<double>::quiet_NaN();
};

struct Options {
  int threads = 0;  ///< 0 takes all cores, or follows OMP_NUM_THREADS
  Method method = Method::automatic;
  Eigen::VectorXcd offset;  ///< b in ‖b + Vᴴs‖; empty for none
  /// Seconds for the whole call. Any value, infinity too, lifts the limit on a problem's size.
  std::optional<double> time_limit;
  double gap = 0;  ///< stop once upper_bound <= value (1 + gap)
  /// Called on the calling thread, some 20 times a second and at the end. Returning false ends the
  /// call with the best sequence so far.
  std::function<bool(const Progress&)> progress;
};

/// The work asked for is past the stated limits. The message names the ways out.
class ProblemTooLarge : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

namespace detail {

inline void check(const Options& options) {
  if (options.threads < 0) {
    throw std::invalid_argument("threads must be 0 (the default) or more, got " +
                                std::to_string(options.threads));
  }
  method_name(options.method);
  if (options.time_limit && (std::isnan(*options.time_limit) || *options.time_limit < 0)) {
    throw std::invalid_argument("time_limit must be 0 or more seconds, got " +
                                std::to_string(*options.time_limit));
  }
  if (!std::isfinite(options.gap) || options.gap < 0) {
    throw std::invalid_argument("gap must be finite and 0 or more, got " +
                                std::to_string(options.gap));
  }
}

}  // namespace detail
}  // namespace mpskcore

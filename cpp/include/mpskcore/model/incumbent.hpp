// The best sequence so far or, where a list is wanted, the last of those in its pool.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "mpskcore/result.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// The index of each row's symbol.
using Sequence = std::vector<std::int64_t>;

struct Ranked {
  Sequence indices;
  double value = 0;
};

/// The best first.
using Ranking = std::vector<Ranked>;

/// Totals that beat the last of a list, by their values.
using Finds = std::vector<std::pair<double, std::vector<Complex>>>;

/// What turns such totals into the sequences of a list, and renews the job's incumbent.
class Collector {
 public:
  Collector() = default;
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;
  virtual ~Collector() = default;

  virtual void collect(const Finds& finds) = 0;
};

struct Incumbent {
  /// Where values can be negative, that of no sequence. Elsewhere it is 0.
  static constexpr double lowest = std::numeric_limits<double>::lowest();

  double value = 0;
  /// The sequence, if it came as one. A method that bounds a norm gives only `z`.
  Sequence indices;
  /// The total of the best sequence that came that way, in a Prepared problem's axes. Deciding each
  /// symbol along it gives back a sequence at least as good, so those methods need not carry N
  /// indices.
  std::vector<Complex> z;

  /// For a list. An offer of a total then only adds to `finds`, and leaves the value as it is.
  Collector* collector = nullptr;
  double leader = 0;  ///< the value of the list's first
  Finds finds;
  bool has_news = false;  ///< whether the finds would raise the value enough to be worth a pause

  /// Starts from what another knows, with no sequence of its own.
  void follow(const Incumbent& other) {
    value = other.value;
    z = other.z;
    indices.clear();
    collector = other.collector;
    leader = other.leader;
    finds.clear();
    has_news = false;
  }

  void reset(Index D) {
    collector = nullptr;
    value = 0;
    indices.clear();
    z.assign(D, 0.0);
  }

  /// What a climb must beat to be worth its work.
  double summit() const { return collector != nullptr ? leader : value; }

  bool exists() const { return value > 0 || !indices.empty(); }

  /// Among sequences that tie within rounding, the first one offered stays.
  bool is_beaten_by(double other) const { return other > value + 2e-14 * std::abs(value); }

  bool offer(const Sequence& sequence, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    indices = sequence;
    value = its_value;
    return true;
  }

  bool offer(const Complex* total, double its_value) {
    if (!is_beaten_by(its_value)) return false;
    if (collector != nullptr) return note(total, its_value);
    std::copy_n(total, z.size(), z.begin());
    indices.clear();
    value = its_value;
    return true;
  }

  bool offer(const Complex* total) {
    const double squared = squared_norm(total, Index(z.size()));
    return squared > value * value && offer(total, std::sqrt(squared));
  }

  /// From one that has followed this.
  bool offer(const Incumbent& other) {
    if (collector != nullptr) {
      collector->collect(other.finds);
      return !other.finds.empty();
    }
    return other.indices.empty() ? offer(other.z.data(), other.value)
                                 : offer(other.indices, other.value);
  }

 private:
  MPSKCORE_NOINLINE bool note(const Complex* total, double its_value) {
    constexpr std::size_t most_finds = 256;
    finds.emplace_back(its_value, std::vector<Complex>(total, total + z.size()));
    has_news =
        has_news || its_value > leader * (1 + optimal_tolerance) || finds.size() > most_finds;
    return true;
  }
};

}  // namespace mpskcore::detail

// The symbols of all rows in one list, for the methods that look at each. A large alphabet is
// thinned to some points of its hull, so that the list stays short.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// A symbol that a row may still take, by its place in a Listing.
struct Pick {
  std::int32_t row, place;
};

struct Listing {
  explicit Listing(const Cascade& cascade) : fixed(cascade.offset) {
    const Symbols& all = cascade.symbols;
    const Index most = most_for(cascade);
    Index first = 0;
    for (std::int32_t n = 0; n < cascade.N; ++n) {
      if (cascade.sizes[n] == 1) {
        cascade.add(n, cascade.point(n, 0), fixed.data());
        continue;
      }
      const bool shared = all.psk() != nullptr || all.sets()->points.size() == 1;
      if (points.empty() || !shared) {
        first = Index(points.size());
        list(all, n, most);
      }
      for (Index place = first; place < Index(points.size()); ++place)
        picks.push_back({n, std::int32_t(place)});
    }
  }

  /// The most symbols that are listed for a row.
  static Index most_for(const Cascade& cascade) {
    return std::max<Index>(ModelTuning::fewest_symbols, ModelTuning::most_symbols / cascade.N);
  }

  static bool thins(const Cascade& cascade) {
    return *std::max_element(cascade.sizes.begin(), cascade.sizes.end()) > most_for(cascade);
  }

  /// About the number of picks.
  static double size_for(const Cascade& cascade) {
    double size = 0;
    for (const std::int64_t own : cascade.sizes)
      size += double(std::min<std::int64_t>(own, most_for(cascade)));
    return size;
  }

  std::vector<Complex> points;
  std::vector<std::int64_t> indices;  ///< of each point, in its row's alphabet
  std::vector<Pick> picks;            ///< of the rows that have a choice, sorted by row
  std::vector<Complex> fixed;         ///< the offset and the other rows
  bool thinned = false;

 private:
  void list(const Symbols& all, Index row, Index most) {
    const bool thin = all.size(row) > most;
    const bool on_hull = thin && all.sets() != nullptr;
    const std::int64_t size = on_hull ? Index(all.hull(row).labels.size()) : all.size(row);
    // A set of one point, many times over, still gets two, as every open row must.
    const std::int64_t count = std::clamp<std::int64_t>(size, 2, most);
    for (std::int64_t i = 0; i < count; ++i) {
      const std::int64_t k = size / count * i + size % count * i / count;
      indices.push_back(on_hull ? all.hull(row).labels[k] : k);
      points.push_back(all.point(row, indices.back()));
    }
    thinned = thinned || thin;
  }
};

/// The number of sequences that picks sorted by row allow, or infinity.
inline double count_sequences(const std::vector<Pick>& picks) {
  double count = 1;
  for (std::size_t i = 0, first = 0; i < picks.size() && count < infinity; ++i) {
    if (i + 1 < picks.size() && picks[i + 1].row == picks[i].row) continue;
    count *= double(i + 1 - std::exchange(first, i + 1));
  }
  return count;
}

}  // namespace mpskcore::detail

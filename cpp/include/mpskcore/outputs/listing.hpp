// The symbols of all rows in one list, for the methods that look at each. A large alphabet is
// thinned to some points of its hull, so that the list stays short.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/scorer.hpp"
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

/// Tries every way to complete a sequence, for one thread.
class Completer {
 public:
  Completer(const Cascade& cascade, const Listing& listing, const OutputFunction& function)
      : scorer(cascade, function), cascade_(cascade), listing_(listing) {}

  /// `picks` are sorted by row, and the other rows add up to `fixed`. Returns the work.
  double try_all(const std::vector<Pick>& picks, const std::vector<Complex>& fixed,
                 Sequence& sequence, Incumbent& best) {
    sums_.assign(fixed.begin(), fixed.end());
    work_ = 0;
    complete(picks, 0, 0, sequence, best);
    return work_;
  }

  Scorer scorer;

 private:
  /// The rows before picks[first] add up to the outputs at sums_[at].
  void complete(const std::vector<Pick>& picks, std::size_t first, Index at, Sequence& sequence,
                Incumbent& best) {
    const Index D = cascade_.D;
    if (first == picks.size()) {
      work_ += scorer.sequence_work();
      if (scorer.promising(&sums_[at], best)) scorer.offer(sequence, best);
      return;
    }
    const Index row = picks[first].row;
    std::size_t last = first;
    while (last < picks.size() && picks[last].row == row) ++last;
    sums_.resize(std::max<std::size_t>(sums_.size(), at + 2 * D));
    for (std::size_t i = first; i < last; ++i) {
      sequence[row] = listing_.indices[picks[i].place];
      std::copy_n(&sums_[at], D, &sums_[at + D]);
      cascade_.add(row, listing_.points[picks[i].place], &sums_[at + D]);
      complete(picks, last, at + D, sequence, best);
    }
  }

  const Cascade& cascade_;
  const Listing& listing_;
  std::vector<Complex> sums_;
  double work_ = 0;
};

}  // namespace mpskcore::detail

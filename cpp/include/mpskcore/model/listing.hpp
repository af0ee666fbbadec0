// The symbols of all rows in one list, for the methods that look at each. A large alphabet is
// thinned to some points of its hull, so that the list stays short.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/objective.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// A symbol that a row may still take, by its place in a Listing.
struct Option {
  std::int32_t row, place;
};

struct Listing {
  explicit Listing(const Model& model) : fixed(model.offset) {
    const Symbols& all = model.symbols;
    const Index most = most_for(model);
    Index first = 0;
    for (std::int32_t n = 0; n < model.N; ++n) {
      if (model.sizes[n] == 1) {
        model.add(n, model.point(n, 0), fixed.data());
        continue;
      }
      const bool shared = all.psk() != nullptr || all.sets()->points.size() == 1;
      if (points.empty() || !shared) first = Index(points.size()), list(all, n, most);
      for (Index place = first; place < Index(points.size()); ++place)
        options.push_back({n, std::int32_t(place)});
    }
  }

  /// The most symbols that are listed for a row.
  static Index most_for(const Model& model) {
    return std::max<Index>(ModelTuning::fewest_symbols, ModelTuning::most_symbols / model.N);
  }

  static bool thins(const Model& model) {
    return *std::max_element(model.sizes.begin(), model.sizes.end()) > most_for(model);
  }

  /// About the number of options.
  static double size_for(const Model& model) {
    double size = 0;
    for (const std::int64_t own : model.sizes)
      size += double(std::min<std::int64_t>(own, most_for(model)));
    return size;
  }

  std::vector<Complex> points;
  std::vector<std::int64_t> indices;  ///< of each point, in its row's alphabet
  std::vector<Option> options;        ///< of the rows that have a choice, sorted by row
  std::vector<Complex> fixed;         ///< the offset and the other rows
  bool thinned = false;

 private:
  void list(const Symbols& all, Index row, Index most) {
    const bool thin = all.size(row) > most, on_hull = thin && all.sets() != nullptr;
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

/// The number of sequences that options sorted by row allow, or infinity.
inline double count_sequences(const std::vector<Option>& options) {
  double count = 1;
  for (std::size_t i = 0, first = 0; i < options.size() && count < infinity; ++i) {
    if (i + 1 < options.size() && options[i + 1].row == options[i].row) continue;
    count *= double(i + 1 - std::exchange(first, i + 1));
  }
  return count;
}

/// Tries every way to complete a sequence, for one thread.
class Completer {
 public:
  Completer(const Model& model, const Listing& listing, const Objective& objective)
      : scorer(model, objective), model_(model), listing_(listing) {}

  /// `options` are sorted by row, and the other rows add up to `fixed`. Returns the work.
  double try_all(const std::vector<Option>& options, const std::vector<Complex>& fixed,
                 Sequence& sequence, Incumbent& best) {
    sums_.assign(fixed.begin(), fixed.end());
    work_ = 0;
    complete(options, 0, 0, sequence, best);
    return work_;
  }

  Scorer scorer;

 private:
  /// The rows before options[first] add up to the outputs at sums_[at].
  void complete(const std::vector<Option>& options, std::size_t first, Index at, Sequence& sequence,
                Incumbent& best) {
    const Index D = model_.D;
    if (first == options.size()) {
      work_ += scorer.sequence_work();
      if (scorer.promising(&sums_[at], best)) scorer.offer(sequence, best);
      return;
    }
    const Index row = options[first].row;
    std::size_t last = first;
    while (last < options.size() && options[last].row == row) ++last;
    sums_.resize(std::max<std::size_t>(sums_.size(), at + 2 * D));
    for (std::size_t i = first; i < last; ++i) {
      sequence[row] = listing_.indices[options[i].place];
      std::copy_n(&sums_[at], D, &sums_[at + D]);
      model_.add(row, listing_.points[options[i].place], &sums_[at + D]);
      complete(options, last, at + D, sequence, best);
    }
  }

  const Model& model_;
  const Listing& listing_;
  std::vector<Complex> sums_;
  double work_ = 0;
};

}  // namespace mpskcore::detail

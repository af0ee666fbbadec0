// A problem for a Goal: its scaled rows, and every symbol that each can take.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/alphabet/alphabets.hpp"
#include "mpskcore/objectives/goals/goal.hpp"
#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/tuning/goals.hpp"

namespace mpskcore::detail {

/// M-PSK, or the caller's own points. One of the two is null.
struct Symbols {
  const Psk* psk = nullptr;
  const Alphabets* sets = nullptr;
};

/// Row n takes symbol number choice[n] of its own.
using Choices = std::vector<std::int32_t>;

struct Layout {
  /// V and b are taken times `scale`, a power of two.
  Layout(const Input& input, Symbols given, double scale)
      : N(input.N), D(input.D), symbols(given), V(N, D), offset(D), errors(D) {
    V = RowMajor<Complex>::Map(input.V, N, D) * scale;
    if (input.offset != nullptr) add_multiple(offset.data(), input.offset, scale, D);
    list_points();
    symmetric = symbols.psk != nullptr &&
                std::all_of(offset.begin(), offset.end(), [](Complex b) { return b == 0.0; });
    lengths.resize(D);
    for (Index d = 0; d < D; ++d) {
      lengths[d] = std::abs(offset[d]) +
                   sum_of<double>(N, [&](Index n) { return std::abs(V(n, d)) * radii[n]; });
      // A plain sum over all rows, with each term added and taken away once or twice.
      errors[d] = 4 * double(N + 8) * unit_roundoff * lengths[d];
    }
  }

  /// The number of row n's symbols that matter: one, if the row is 0.
  Index size(Index n) const { return sizes[n]; }
  Complex point(Index n, Index k) const { return points[firsts[n] + k]; }

  /// z += wₙ s, where wₙ is row n of V, conjugated.
  void add(Index n, Complex s, Complex* z) const {
    for (Index d = 0; d < D; ++d) z[d] += conj_times(V(n, d), s);
  }

  /// wₙᴴy, so that y·(wₙs) = Re(s* x).
  Complex project(Index n, const Complex* y) const {
    Complex x = 0;
    for (Index d = 0; d < D; ++d) x += times(V(n, d), y[d]);
    return x;
  }

  /// b + Vᴴs, to within `errors`.
  void add_up(const Choices& choices, std::vector<Complex>& z) const {
    z = offset;
    for (Index n = 0; n < N; ++n) add(n, point(n, choices[n]), z.data());
  }

  /// The same to the last digit, even in a deep null. Returns the most by which it is off.
  double add_exactly(const Choices& choices, std::vector<Complex>& z) const {
    return add_cancelling(
        {V.data(), N, D, offset.data()}, 1, [&](Index n) { return point(n, choices[n]); }, z);
  }

  /// The caller's index of a choice, and the choice nearest to an index.
  std::int64_t index_of(Index choice) const {
    return thinned
               ? symbols.psk->symmetry() / Index(points.size()) * choice +
                     symbols.psk->symmetry() % Index(points.size()) * choice / Index(points.size())
               : choice;
  }
  std::int32_t choice_of(Index n, std::int64_t index) const {
    if (thinned)
      index = std::llround(double(index) / double(symbols.psk->symmetry()) * double(points.size()));
    return std::int32_t(index % size(n));
  }

  Index N, D;
  Symbols symbols;
  RowMajor<Complex> V;
  std::vector<Complex> offset;
  std::vector<double> errors;   ///< by output
  std::vector<double> lengths;  ///< by output: the sum of its terms' lengths
  std::vector<double> radii;    ///< by row: the largest |s|
  std::vector<Complex> points;
  std::vector<Index> firsts, sizes;  ///< by row
  bool symmetric = false;            ///< whether rotating all symbols changes nothing
  bool thinned = false;              ///< whether `points` are only some of a large PSK alphabet's

 private:
  void list_points() {
    firsts.assign(N, 0), sizes.resize(N), radii.assign(N, 1);
    if (symbols.psk != nullptr) {
      const Index most = std::max<Index>(GoalTuning::fewest_symbols, GoalTuning::most_symbols / N);
      thinned = symbols.psk->symmetry() > most;
      points.resize(thinned ? most : symbols.psk->symmetry());
      for (Index k = 0; k < Index(points.size()); ++k)
        points[k] = symbols.psk->symbol(0, index_of(k));
    }
    for (Index n = 0; n < N; ++n) {
      sizes[n] = Index(points.size());
      if (symbols.sets != nullptr) {
        const Eigen::VectorXcd& set = symbols.sets->points[symbols.sets->set_of(n)];
        const bool own = symbols.sets->set_of(n) == n;
        if (own)
          firsts[n] = Index(points.size()),
          points.insert(points.end(), set.data(), set.data() + set.size());
        sizes[n] = set.size();
        radii[n] = own ? std::abs(*std::max_element(
                             set.data(), set.data() + set.size(),
                             [](Complex a, Complex b) { return std::abs(a) < std::abs(b); }))
                       : radii[0];
      }
      if ((V.row(n).array() == Complex(0)).all()) sizes[n] = 1;
    }
  }
};

/// Scores sequences for an Incumbent whose z holds the choices.
class Scorer {
 public:
  Scorer(const Layout& layout, const Goal& goal) : layout_(layout), goal_(goal) {}

  /// Whether a sequence whose outputs are z, to within Layout::errors, could beat `best`.
  bool promising(const Complex* z, const Incumbent& best) const {
    return goal_.ceiling(z, layout_.errors.data()) > best.value;
  }

  void offer(const Choices& choices, Incumbent& best) {
    layout_.add_exactly(choices, z_);
    packed_.assign(choices.begin(), choices.end());
    best.offer(packed_.data(), goal_.value(z_.data()));
  }

  /// A symbol that a row may still take.
  struct Option {
    std::int32_t row, symbol;
  };

  /// Offers every way to complete `choices` from `options`, which are sorted by row. The other rows
  /// add up to `fixed`. Returns the work.
  double try_all(const std::vector<Option>& options, const std::vector<Complex>& fixed,
                 Choices& choices, Incumbent& best) {
    sums_.assign(fixed.begin(), fixed.end());
    work_ = 0;
    complete(options, 0, 0, choices, best);
    return work_;
  }

  double sequence_work() const { return 10 + 8 * double(layout_.D) * goal_.cost(); }

  static Choices choices_of(const Incumbent& best) {
    Choices choices(best.z.size());
    for (std::size_t n = 0; n < choices.size(); ++n) choices[n] = std::int32_t(best.z[n].real());
    return choices;
  }

 private:
  /// The rows before options[first] add up to the outputs at sums_[at].
  void complete(const std::vector<Option>& options, std::size_t first, Index at, Choices& choices,
                Incumbent& best) {
    const Index D = layout_.D;
    if (first == options.size()) {
      work_ += sequence_work();
      if (promising(&sums_[at], best)) offer(choices, best);
      return;
    }
    const Index row = options[first].row;
    std::size_t last = first;
    while (last < options.size() && options[last].row == row) ++last;
    sums_.resize(std::max<std::size_t>(sums_.size(), at + 2 * D));
    for (std::size_t i = first; i < last; ++i) {
      choices[row] = options[i].symbol;
      std::copy_n(&sums_[at], D, &sums_[at + D]);
      layout_.add(row, layout_.point(row, choices[row]), &sums_[at + D]);
      complete(options, last, at + D, choices, best);
    }
  }

  const Layout& layout_;
  const Goal& goal_;
  std::vector<Complex> z_, packed_, sums_;
  double work_ = 0;
};

using Option = Scorer::Option;

/// Every symbol of every row that has a choice. The others are added to `fixed`.
inline std::vector<Option> all_options(const Layout& layout, std::vector<Complex>& fixed) {
  std::vector<Option> options;
  fixed = layout.offset;
  for (std::int32_t n = 0; n < layout.N; ++n) {
    if (layout.size(n) == 1) layout.add(n, layout.point(n, 0), fixed.data());
    for (std::int32_t k = 0; k < layout.size(n) && layout.size(n) > 1; ++k)
      options.push_back({n, k});
  }
  return options;
}

/// The number of sequences that options sorted by row allow, or infinity.
inline double count_sequences(const std::vector<Option>& options) {
  double count = 1;
  for (std::size_t i = 0, first = 0; i < options.size() && count < infinity; ++i) {
    if (i + 1 < options.size() && options[i + 1].row == options[i].row) continue;
    count *= double(i + 1 - std::exchange(first, i + 1));
  }
  return count;
}

}  // namespace mpskcore::detail

// What the heuristic is told of a problem.
//
// It only proposes sequences, which the objective then rates. So a Landscape need only rank
// sequences as the objective does, and no mistake in it can make a bound wrong.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/input.hpp"

namespace mpskcore::detail {

/// Where a walk starts.
enum class Origin : std::uint8_t {
  first,  ///< at random, with no sequence known yet
  fresh,  ///< at random
  best,   ///< at the best sequence so far
};

/// Rates moves for any objective, in float64. One thread uses it.
class MoveRater {
 public:
  MoveRater() = default;
  MoveRater(const MoveRater&) = delete;
  MoveRater& operator=(const MoveRater&) = delete;
  virtual ~MoveRater() = default;

  /// Starts from a sequence, or puts a better
  /// start in its place, with a part of the work that the walk is `allowed`.
  virtual void reset(Sequence& sequence, Origin origin, double allowed, Random& random) = 0;
  virtual double value() const = 0;
  /// Writes the value that each move would give, were it the only one. It may throw Expired.
  virtual void rate(const Move* moves, Index count, double* values) = 0;
  /// Makes a move that rate() has given the value `rated`.
  virtual void make(Move move, double rated) = 0;
  /// So many moves are worth rating in one call, even if some turn out not to be needed.
  virtual Index batch() const { return 1; }

  /// It adds its work to this, and the walk takes it away.
  double work = 0;
};

// A guide says how moves are rated. An objective brings a MoveRater, or borrows one of the raters
// in vector lanes (heuristics/raters/), which work in float32. For those, P₁ is the total power of
// the wanted columns, and P₂ that of the rest.

struct OwnGuide {
  std::function<std::unique_ptr<MoveRater>()> make_rater;
};

/// P₁ - P₂.
struct DifferenceGuide {
  Input couplings{};  ///< with no columns, P₁ is sᴴQs for this sparse Q, which has no diagonal
};

/// P₁ / (noise + P₂).
struct RatioGuide {};

/// x|x| / (noise + P₂ - x²), where x is the real part of the one wanted column.
struct InPhaseGuide {
  const Complex* along = nullptr;  ///< that column is the part of the others along this unit vector
};

/// The smaller of the least wanted power and 1 / the greatest other.
struct ExtremesGuide {
  bool relative = false;  ///< or their product
};

/// Π det(I + HHᴴ), over matrices H that the columns fill row by row.
struct DeterminantGuide {
  Index height = 1, width = 1;  ///< of each H, which is no higher than it is wide
};

using Guide = std::variant<OwnGuide, DifferenceGuide, RatioGuide, InPhaseGuide, ExtremesGuide,
                           DeterminantGuide>;

/// An output times a gain.
struct Column {
  Index output;
  double gain = 1;
};

struct Landscape {
  Landscape() = default;

  /// With no columns.
  Landscape(Index N, Symbols alphabet, Guide rating)
      : input{nullptr, N}, symbols(alphabet), guide(std::move(rating)) {}

  /// One column for each output, of which the first `first` are wanted.
  Landscape(const Input& outputs, Symbols alphabet, Guide rating, Index first)
      : input(outputs), symbols(alphabet), guide(std::move(rating)), wanted(first) {
    for (Index d = 0; d < input.D; ++d) columns.push_back({d});
  }

  /// Whether only the real part of the wanted column counts.
  bool is_in_phase() const { return std::holds_alternative<InPhaseGuide>(guide); }

  /// The sparse Q of its guide, or null.
  const Input* couplings() const {
    const auto* const own = std::get_if<DifferenceGuide>(&guide);
    return own != nullptr && own->couplings.is_sparse() ? &own->couplings : nullptr;
  }

  Input input;  ///< the outputs are z = b + Vᴴs
  Symbols symbols;
  Guide guide;
  std::vector<Column> columns;
  Index wanted = 0;  ///< so many of the first columns
  double noise = 0;
  double row_work =
      0;  ///< of rating one row's moves, where that is more than a pass over its entries
};

}  // namespace mpskcore::detail

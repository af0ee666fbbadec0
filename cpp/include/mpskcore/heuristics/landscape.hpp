// What the local search is told of a problem, and what it is asked to do.
//
// The search works in float32 and only proposes sequences, which the objective then rates in
// float64. So a Landscape need only rank sequences as the objective does, and no mistake in it can
// make a bound wrong.
#pragma once

#include <vector>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/model/control.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/input.hpp"

namespace mpskcore::detail {

/// How the powers of the columns combine. P₁ is the total of the wanted ones, and P₂ of the rest.
enum class Merit : std::uint8_t {
  difference,   ///< P₁ - P₂
  ratio,        ///< P₁ / (noise + P₂)
  in_phase,     ///< x|x| / (noise + P₂ - x²), where x is the real part of the one wanted column
  margin,       ///< the smaller of the least wanted power and 1 / the greatest other
  contrast,     ///< their product
  determinant,  ///< Π det(I + HHᴴ), over matrices H that the columns fill row by row
};

/// An output times a gain.
struct Column {
  Index output;
  double gain = 1;
};

/// The entries of a Hermitian matrix that are off its diagonal, in compressed rows.
struct Couplings {
  const Index* starts = nullptr;
  const std::int32_t* columns = nullptr;
  const Complex* values = nullptr;
};

struct Landscape {
  Landscape() = default;

  /// One column for each output, of which the first `first` are wanted.
  Landscape(const Input& outputs, Symbols alphabet, Merit kind, Index first)
      : input(outputs), symbols(alphabet), merit(kind), wanted(first) {
    for (Index d = 0; d < input.D; ++d) columns.push_back({d});
  }

  Input input;  ///< the outputs are z = b + Vᴴs
  Symbols symbols;
  Merit merit = Merit::difference;
  std::vector<Column> columns;
  Index wanted = 0;  ///< so many of the first columns
  double noise = 0;
  Index height = 1, width = 1;  ///< of each H, which is no higher than it is wide
  Couplings couplings;          ///< with no columns, P₁ is sᴴQs for this Q
};

/// One walk from one start. Its result depends on nothing else, whichever thread takes it.
struct Trial {
  std::uint64_t seed = 0;
  const Sequence* from = nullptr;  ///< null for a fresh start
  double work = 0;                 ///< allowed, and afterwards done
  bool by_clock = false;           ///< whether it may also plan by the time that is left
  Sequence found;
  double merit = 0;  ///< of `found`, in units that rise with the objective
};

/// The walk (walk.hpp) at some SIMD level.
class Walks {
 public:
  Walks() = default;
  Walks(const Walks&) = delete;
  Walks& operator=(const Walks&) = delete;
  virtual ~Walks() = default;

  /// `landscape` must stay valid until the next call.
  virtual void attach(const Landscape& landscape, int threads) = 0;
  /// Workers with different numbers may run at once.
  virtual void run(Trial& trial, const Control& control, int worker) = 0;
};

}  // namespace mpskcore::detail

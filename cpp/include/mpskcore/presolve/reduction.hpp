// A reduction writes a problem as simpler parts, and undoes that on their solutions.
//
// It solves nothing. Stage::reduce (solve/stage.hpp) shares the budget out among the parts.
#pragma once

#include "mpskcore/model/problem.hpp"
#include "mpskcore/model/solution.hpp"

namespace mpskcore::detail {

class Reduction {
 public:
  Reduction() = default;
  Reduction(const Reduction&) = delete;
  Reduction& operator=(const Reduction&) = delete;
  virtual ~Reduction() = default;

  virtual Index count() const { return 1; }

  /// It stays valid until its undo(). A part that a limit cut short may be asked for again.
  virtual Problem part(Index k) = 0;

  /// What is known of the whole, if this much is known of the part.
  virtual Event lift(Index k, const Event& event) const = 0;

  /// Adds what the part's solution says to that of the whole.
  virtual void undo(Index k, const Solution& part, Solution& whole) = 0;

 protected:
  /// Takes over all that a sole part's solution has but its indices.
  static void take_numbers(const Solution& part, Solution& whole) {
    std::int64_t* const indices = whole.indices;
    whole = part;
    whole.indices = indices;
  }
};

}  // namespace mpskcore::detail

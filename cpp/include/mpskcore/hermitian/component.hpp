// What is known of max sᴴQs, for one connected component of Q. The value only rises, and the bound
// only falls.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "mpskcore/hermitian/approximation.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/solution.hpp"

namespace mpskcore::detail {

/// A value that cancels has less room for a reserve than a norm has, and needs less.
inline constexpr double form_reserve = 1e-13;

/// Its numbers are the caller's times Hermitian::scale().
class Component {
 public:
  /// `psk` must outlive this.
  Component(Hermitian Q, const Psk& psk)
      : psk_(psk), Q_(std::move(Q)), approximator_(Q_), indices_(Q_.size()) {
    const Sum value = Q_.value(std::vector<Complex>(Q_.size(), 1.0).data());
    const Sum bound = Q_.entrywise_bound(psk_);
    value_ = value.value();
    bound_ = bound.value();
    sum_error_ = std::max(value.error(), bound.error());
    is_exhausted = Q_.size() == 0 || psk_.symmetry() == 1;
  }

  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;

  const Hermitian& matrix() const { return Q_; }
  const Psk& psk() const { return psk_; }
  const Sequence& indices() const { return indices_; }
  Method method() const { return method_; }
  const Eigenpairs& pairs() const { return pairs_; }
  Approximator& approximator() { return approximator_; }

  /// The terms of sᴴQs are at most 2N ‖Q‖.
  Bracket bracket() const {
    const double terms = std::max(terms_, double(Q_.size()) * pairs_.norm);
    return {value_, bound_, constant, Q_.term_error(psk_) + sum_error_, terms, form_reserve};
  }

  /// Records that the value or the bound is a difference of terms of this size.
  void note_terms(double size) { terms_ = std::max(terms_, size); }

  /// Writes the best sequence into the indices of all Q's rows, turned so that it starts at 0.
  void write_indices(std::int64_t* indices) const {
    const std::int64_t M = psk_.symmetry();
    for (Index n = 0; n < Q_.size(); ++n)
      indices[Q_.origin(n)] = (indices_[n] - indices_[0] + M) % M;
  }

  /// Finds a first sequence from the entries alone, and takes its part of any start for all Q.
  void guess(const std::int64_t* start, const Budget& budget) {
    if (is_exhausted || std::exchange(has_guessed_, true)) return;
    polish(Q_.spread(psk_), budget);
    if (start == nullptr) return;
    Sequence own(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) own[n] = start[Q_.origin(n)];
    offer(own);
  }

  /// Keeps a sequence if it is the best so far.
  void offer(const Sequence& sequence) {
    const Sum value = Q_.value(symbols_of(sequence).data());
    sum_error_ = std::max(sum_error_, value.error());
    if (value.value() <= value_) return;
    indices_ = sequence;
    value_ = value.value();
  }

  /// Changes one symbol at a time while that helps, and offers the result.
  void polish(Sequence sequence, const Budget& budget) {
    std::vector<Complex> s = symbols_of(sequence);
    Q_.polish(psk_, budget, s);
    for (Index n = 0; n < Q_.size(); ++n) sequence[n] = psk_.nearest(n, s[n]);
    offer(sequence);
  }

  /// The same for the sequence that is nearest to x.
  void polish(const Eigen::VectorXcd& x, const Budget& budget) {
    Sequence sequence(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) sequence[n] = psk_.nearest(n, x[n]);
    polish(std::move(sequence), budget);
  }

  void lower_bound_to(double bound, Method by) {
    if (bound >= bound_) return;
    bound_ = bound;
    method_ = by;
  }

  /// Finds more eigenpairs than `rank`, unless it has them. Ranks up to `foreseen` may follow.
  void find_pairs(Index rank, Index foreseen, Products& products, const Budget& budget) {
    const Index wanted = rank + 1;
    if (wanted > most_eigenpairs && Q_.size() > largest_eigenproblem) {
      throw ProblemTooLarge("rank must be below " + std::to_string(most_eigenpairs) +
                            " for a Q of more than " + std::to_string(largest_eigenproblem) +
                            " rows; choose a lower {rank}{=}");
    }
    if (pairs_.complete || pairs_.values.size() >= wanted) return;
    const Index ahead = std::min({foreseen + 1, 2 * wanted + 1, most_eigenpairs});
    pairs_ = leading_eigenpairs(Q_, std::max(wanted, ahead), products, budget);
    polish(Eigen::VectorXcd(pairs_.vectors.col(0)), budget);
  }

  double constant = 0;        ///< the gap is relative to the value plus this
  bool is_exhausted = false;  ///< whether no higher rank can add anything
  Index scored_rank = 0;      ///< up to which the paper's candidates have been scored

 private:
  std::vector<Complex> symbols_of(const Sequence& sequence) const {
    std::vector<Complex> s(Q_.size());
    for (Index n = 0; n < Q_.size(); ++n) s[n] = psk_.symbol(n, sequence[n]);
    return s;
  }

  const Psk& psk_;
  Hermitian Q_;
  Approximator approximator_;
  Eigenpairs pairs_;
  Sequence indices_;  ///< the best sequence, over the coupled rows
  double value_ = 0, bound_ = 0;
  double sum_error_ = 0;  ///< the largest Sum::error() behind the value and the bound
  double terms_ = 0;
  Method method_ = Method::termwise;  ///< that gave the bound
  bool has_guessed_ = false;
};

}  // namespace mpskcore::detail

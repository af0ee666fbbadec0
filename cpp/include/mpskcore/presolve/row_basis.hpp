// V in a basis made of its own rows, which shows structure that a rotation of the columns hid.
//
// Gram-Schmidt takes each axis from one row. So where groups of rows are orthogonal to each other,
// each axis belongs to one group, and V becomes block-diagonal (blocks.hpp). Where the rows' inner
// products are real, so is V. Either holds only to rounding, so small entries are set to zero. No z
// moves by more than the sum over the rows of what each loses, which is the leak.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/budget.hpp"
#include "mpskcore/presolve/reduction.hpp"
#include "mpskcore/presolve/splitter.hpp"
#include "mpskcore/tuning/prepare.hpp"

namespace mpskcore::detail {

class RowBasis final : public Reduction {
 public:
  /// Whether the new basis shows independent parts or, for 4-PSK, a real V, with a leak that the
  /// problem's gap can bear.
  bool applies(const Problem& problem, const Budget& budget) {
    const std::int64_t symmetry = problem.symbols.alphabet().symmetry();
    if (problem.symbols.alphabet().largest_size() == 1 || !change_basis(problem, budget))
      return false;
    problem_ = &problem;
    is_turned_ = !splitter_.split(input());
    return !is_turned_ || (symmetry == 4 && make_real());
  }

  /// Half of any gap is kept for the leak.
  Problem part(Index /*k*/) override {
    Problem part = *problem_;
    part.input = input();
    part.demand.slack = std::max(1 + tie_tolerance, (1 + part.demand.slack) / 2);
    part.demand.shard.known_scale *= scale_;
    if (is_turned_) part.start = nullptr;
    return part;
  }

  Event lift(Index /*k*/, const Event& event) const override {
    return {event.method, event.value / scale_, (event.bound + leak()) / scale_};
  }

  void undo(Index /*k*/, const Solution& part, Solution& whole) override {
    take_numbers(part, whole);
    whole.value = std::ldexp(part.value, -part.exponent);
    whole.bound = std::ldexp(part.bound, -part.exponent) + leak();
    whole.mass = std::ldexp(part.mass, -part.exponent) + leak();
    whole.exponent = std::ilogb(scale_);
    std::copy_n(part.indices, N_, whole.indices);
    if (is_turned_) turn_back(whole.indices);
    for (Ranked& each : whole.list) {
      each.value = std::ldexp(each.value, -part.exponent) + leak();  // since lists are joined by it
      if (is_turned_) turn_back(each.indices.data());
    }
  }

 private:
  using Tuning = StructureTuning;
  static constexpr int unset = -1;

  /// Returns false if a quick look suggests no structure, or if the leak is too large.
  bool change_basis(const Problem& problem, const Budget& budget) {
    const Input& input = problem.input;
    const std::int64_t symmetry = problem.symbols.alphabet().symmetry();
    if (input.D == 1 || input.N * input.D <= Tuning::fewest_entries) return false;
    real_ = symmetry == 2;
    tolerance_ = std::clamp((problem.demand.slack - 1) / 8, Tuning::least_leak, Tuning::most_leak);
    const double cosine2 = square(std::max(Tuning::right_angle, tolerance_));
    if (!(symmetry == 4 && may_be_real(input, cosine2)) && !may_split(input, cosine2)) return false;
    try {
      orthogonalise(input, budget.share(Tuning::most_share));
    } catch (const Expired&) {
      return false;
    }
    drop_small_entries();
    return bearable() && (problem.demand.count == 1 || keeps_every_row(input));
  }

  /// A list leaves out the symbols of a row that is zero.
  bool keeps_every_row(const Input& given) const {
    for (Index n = 0; n < N_; ++n) {
      if (input().is_zero(n) && !given.is_zero(n)) return false;
    }
    return input().has_offset() == given.has_offset();
  }

  /// The problem in the new basis, times scale_.
  Input input() const { return {X_.data(), N_, X_.cols(), X_.rows() > N_ ? &X_(N_, 0) : nullptr}; }

  /// The most by which any z of input() is off. As for the principal axes, the roundings of up to
  /// 16 axes are taken to line up.
  double leak() const {
    return leak_ + double(2 * std::min<Index>(X_.cols(), 16) + 8) * unit_roundoff * mass_;
  }

  /// Turns rows and columns by right angles to make input() real, and returns whether that worked.
  bool make_real() {
    choose_turns();
    for (Index n = 0; n < X_.rows(); ++n) {
      double lost2 = 0;
      for (Index k = 0; k < X_.cols(); ++k) {
        const Complex w = n < N_ ? std::conj(X_(n, k)) : X_(n, k);
        const Complex turned = quarter_turned(quarter_turned(w, row_turns_[n]), column_turns_[k]);
        X_(n, k) = turned.real();
        lost2 += square(turned.imag());
      }
      leak_ += std::sqrt(lost2);
    }
    return bearable();
  }

  /// From the indices of the real problem to those of the first one.
  void turn_back(std::int64_t* indices) const {
    int origin = X_.rows() > N_ ? std::max(row_turns_[N_], 0) : unset;
    for (Index n = 0; n < N_; ++n) {
      if (origin == unset) origin = row_turns_[n];
      indices[n] = row_turns_[n] == unset ? 0 : (indices[n] + row_turns_[n] - origin + 4) % 4;
    }
  }

  static Complex quarter_turned(Complex x, int turns) {
    return turns == 1 ? Complex(-x.imag(), x.real()) : x;
  }

  /// The inner product of two rows, and the product of their squared norms.
  static std::pair<Complex, double> overlap(const Input& input, Index m, Index n) {
    const Complex* const a = input.V + m * input.D;
    const Complex* const b = input.V + n * input.D;
    return {inner(a, b, input.D), squared_norm(a, input.D) * squared_norm(b, input.D)};
  }

  /// Whether each row's inner product with the next is real or imaginary.
  static bool may_be_real(const Input& input, double cosine2) {
    for (Index n = 1; n < input.N; ++n) {
      const auto [product, sizes] = overlap(input, n - 1, n);
      if (std::min(square(product.real()), square(product.imag())) > cosine2 * sizes) return false;
    }
    return true;
  }

  /// Whether some row is orthogonal to the first one, and to a few of those that are not.
  bool may_split(const Input& input, double cosine2) {
    const auto size_of = [this](Complex product) {
      return real_ ? square(product.real()) : abs2(product);
    };
    const auto linked = [&](Index m, Index n) {
      const auto [product, sizes] = overlap(input, m, n);
      return size_of(product) > cosine2 * sizes;
    };
    Index first = 0;
    while (first < input.N - 1 && input.is_zero(first)) ++first;
    if (input.D == 2 && !real_ && first < input.N - 1) {
      // Two parts in two columns leave any two rows either parallel or orthogonal.
      const auto [product, sizes] = overlap(input, first, first + 1);
      if (std::min(abs2(product), sizes - abs2(product)) > Tuning::most_leak * sizes) return false;
    }
    apart_.clear();
    const Complex* const leader = input.V + first * input.D;
    const double least = cosine2 * squared_norm(leader, input.D);
    for (Index n = first + 1; n < input.N; ++n) {
      const Complex* const row = input.V + n * input.D;
      const bool is_linked =
          size_of(inner(leader, row, input.D)) > least * squared_norm(row, input.D);
      if (!is_linked && !input.is_zero(n)) apart_.push_back(n);
    }
    int probes = 0;
    for (Index m = first + 1; m < input.N && !apart_.empty() && probes < Tuning::probes; ++m) {
      if (!linked(first, m)) continue;
      const auto joins = [&](Index n) { return linked(m, n); };
      apart_.erase(std::remove_if(apart_.begin(), apart_.end(), joins), apart_.end());
      ++probes;
    }
    return !apart_.empty();
  }

  /// The leak that can be borne at this rank, over the mass. The mean of h over all directions puts
  /// the optimum above mass / (2 √rank).
  double share(Index rank) const { return tolerance_ / (2 * std::sqrt(double(rank))); }
  bool bearable() const { return leak_ <= share(X_.cols()) * mass_; }

  /// What row n may lose along one axis, or beyond all of them.
  double negligible_part(Index n, Index rank) const {
    return share(rank) / 3 * std::max(norms_[n], mass_ / double(N_));
  }

  /// The rows wₙ, and then the offset. For 2-PSK each real coordinate gets a column.
  RowMajor<Complex> scaled_rows(const Input& input) const {
    RowMajor<Complex> W(input.terms(), real_ ? 2 * input.D : input.D);
    for (Index n = 0; n < W.rows(); ++n) {
      for (Index d = 0; d < input.D; ++d) {
        const Complex w = (n < N_ ? std::conj(input.V[n * input.D + d]) : input.offset[d]) * scale_;
        if (real_) {
          W(n, 2 * d) = w.real();
          W(n, 2 * d + 1) = w.imag();
        } else {
          W(n, d) = w;
        }
      }
    }
    return W;
  }

  void orthogonalise(const Input& input, const Budget& budget) {
    N_ = input.N;
    scale_ = scale_of(input);
    RowMajor<Complex> rest = scaled_rows(input);
    const Index terms = rest.rows();
    const Index C = rest.cols();
    norms_.resize(terms);
    for (Index n = 0; n < terms; ++n) norms_[n] = std::sqrt(squared_norm(&rest(n, 0), C));
    mass_ = sum_of<double>(terms, [&](Index n) { return norms_[n]; });
    std::vector<double> left = norms_;
    std::vector<Complex> axes;
    std::vector<Complex> coordinates;
    Index rank = 0;
    for (; rank < std::min(N_, C); ++rank) {
      Index pivot = unset;
      for (Index n = 0; n < N_; ++n) {
        if (left[n] > negligible_part(n, rank + 1) && (pivot == unset || left[n] > left[pivot]))
          pivot = n;
      }
      if (pivot == unset) break;
      *budget.work += 2 * double((terms + rank) * C);
      if (budget.work_left() < 0) throw Expired();
      axes.insert(axes.end(), &rest(pivot, 0), &rest(pivot, 0) + C);
      Complex* const axis = &axes[rank * C];
      for (Index k = 0; k < rank; ++k) remove_component(axis, &axes[k * C], C);
      normalise(axis, C);
      for (Index n = 0; n < terms; ++n) {
        poll_rows(budget, rank * terms + n, 4 * C);
        coordinates.push_back(inner(axis, &rest(n, 0), C));
        add_multiple(&rest(n, 0), axis, -coordinates.back(), C);
        left[n] = std::sqrt(squared_norm(&rest(n, 0), C));
      }
    }
    // What is left of the offset gets an axis of its own.
    X_.setZero(terms, std::max<Index>(1, rank + terms - N_));
    for (Index k = 0; k < rank; ++k) {
      for (Index n = 0; n < N_; ++n) X_(n, k) = std::conj(coordinates[k * terms + n]);
      if (terms > N_) X_(N_, k) = coordinates[k * terms + N_];
    }
    if (terms > N_) X_(N_, rank) = left[N_];
    leak_ = sum_of<double>(N_, [&](Index n) { return left[n]; });
  }

  void drop_small_entries() {
    for (Index n = 0; n < X_.rows(); ++n) {
      const double limit2 = square(negligible_part(n, X_.cols()));
      double lost2 = 0;
      for (Index k = 0; k < X_.cols(); ++k) {
        if (abs2(X_(n, k)) <= limit2) {
          lost2 += abs2(X_(n, k));
          X_(n, k) = 0;
        }
      }
      leak_ += std::sqrt(lost2);
    }
  }

  /// An entry that is nearer imaginary than real needs a turn of its row or of its column, but not
  /// both. That spreads from any one column to all that are linked to it. Zero rows stay unset.
  void choose_turns() {
    row_turns_.assign(X_.rows(), unset);
    column_turns_.assign(X_.cols(), unset);
    const auto odd = [&](Index n, Index k) {
      return std::abs(X_(n, k).imag()) > std::abs(X_(n, k).real()) ? 1 : 0;
    };
    std::vector<Index> queue;
    for (Index start = 0, next = 0; start < X_.cols(); ++start) {
      if (column_turns_[start] == unset) {
        column_turns_[start] = 0;
        queue.push_back(start);
      }
      while (next < Index(queue.size())) {
        const Index k = queue[next++];
        for (Index n = 0; n < X_.rows(); ++n) {
          if (row_turns_[n] != unset || X_(n, k) == 0.0) continue;
          row_turns_[n] = column_turns_[k] ^ odd(n, k);
          for (Index j = 0; j < X_.cols(); ++j) {
            if (column_turns_[j] != unset || X_(n, j) == 0.0) continue;
            column_turns_[j] = row_turns_[n] ^ odd(n, j);
            queue.push_back(j);
          }
        }
      }
    }
  }

  const Problem* problem_ = nullptr;
  Splitter splitter_;
  bool is_turned_ = false;  ///< whether make_real() was used
  bool real_ = false;
  double tolerance_ = 0;  ///< the fraction of the optimum that may leak
  Index N_ = 0;
  double scale_ = 1, mass_ = 0, leak_ = 0;
  RowMajor<Complex> X_;  ///< with the offset as a last row
  std::vector<double> norms_;
  std::vector<Index> apart_;
  std::vector<int> row_turns_, column_turns_;  ///< 1 for a factor of j
};

}  // namespace mpskcore::detail

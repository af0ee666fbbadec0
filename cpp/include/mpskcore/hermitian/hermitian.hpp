// A Hermitian matrix Q, and what can be said of sᴴQs from its entries alone.
//
// |sₙ| = 1, so the diagonal only adds a constant. Rows with nothing else are set aside. Dense and
// sparse input are both held as sparse, which keeps one path for all that follows.
#pragma once

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/alphabet/psk.hpp"
#include "mpskcore/model/budget.hpp"
#include "mpskcore/model/input.hpp"
#include "mpskcore/support/sums.hpp"

namespace mpskcore::detail {

class Hermitian {
 public:
  /// Q may differ from Qᴴ by `tolerance` times its largest entry. sᴴQs then means its real part.
  /// `Entries` is one of entries.hpp. poll() is called now and then, and may throw.
  template <class Entries>
  Hermitian(const Entries& Q, double tolerance, const std::function<void()>& poll)
      : full_size_(Q.size()) {
    const auto each_entry = [&](const auto& use) {
      for (Index i = 0, unpolled = 0; i < full_size_; ++i) {
        Q.each_in_row(i, [&](Index j, Complex q, Complex mirror) {
          use(i, j, q * scale_, mirror * scale_);
          ++unpolled;
        });
        if (unpolled > 1 << 20 && poll) {
          poll();
          unpolled = 0;
        }
      }
    };
    double largest = 0;
    each_entry([&](Index i, Index j, Complex q, Complex /*mirror*/) {
      if (!std::isfinite(q.real()) || !std::isfinite(q.imag())) {
        const bool nan = std::isnan(q.real()) || std::isnan(q.imag());
        throw std::invalid_argument(entry(i, j) + (nan ? " is NaN" : " is infinite"));
      }
      largest = std::max({largest, std::abs(q.real()), std::abs(q.imag())});
    });
    scale_ = unit_scale(largest);
    keep_coupled(each_entry, tolerance * (largest * scale_));
  }

  /// One connected component, without constant(). Row n of the whole is its row place[n].
  Hermitian(const Hermitian& whole, const std::vector<Index>& rows, const std::vector<Index>& place)
      : full_size_(whole.full_size_), starts_(1), scale_(whole.scale_) {
    for (const Index n : rows) {
      origin_.push_back(whole.origin(n));
      diagonal_.push_back(whole.diagonal(n));
      whole.each_in_row(n, [&](Index j, Complex q) {
        columns_.push_back(std::int32_t(place[j]));
        values_.push_back(q);
        length_ += std::abs(q.real()) + std::abs(q.imag());
        real_ = real_ && q.imag() == 0;
      });
      starts_.push_back(entries());
    }
    // Only the total of these shares counts, so each is raised past its own rounding.
    storage_error_ = 1.01 * whole.storage_error_ * (length_ / whole.length_) +
                     std::numeric_limits<double>::denorm_min();
  }

  Index size() const { return Index(diagonal_.size()); }  ///< without the rows set aside
  Index full_size() const { return full_size_; }
  Index origin(Index n) const { return origin_[n]; }
  Index entries() const { return Index(values_.size()); }
  bool is_real() const { return real_; }
  double scale() const { return scale_; }            ///< entries here are the caller's times this
  const Sum& constant() const { return constant_; }  ///< what the rows set aside add to sᴴQs
  double diagonal(Index n) const { return diagonal_[n]; }

  /// The entries off the diagonal.
  Input couplings() const {
    return {values_.data(), size(), size(), nullptr, starts_.data(), columns_.data()};
  }

  /// Calls use(j, Q(n, j)) for the entries of row n that are off the diagonal.
  template <class Use>
  void each_in_row(Index n, const Use& use) const {
    for (Index at = starts_[n]; at < starts_[n + 1]; ++at) use(Index(columns_[at]), values_[at]);
  }

  /// Writes all size() entries of row n, with 0 for the diagonal's.
  void write_row(Index n, Complex* to) const {
    std::fill_n(to, size(), Complex(0));
    each_in_row(n, [to](Index j, Complex q) { to[j] = q; });
  }

  /// Entry n of Qx, less the diagonal's part.
  template <class Scalar>
  Scalar field(Index n, const Scalar* x) const {
    Scalar sum = 0;
    each_in_row(n, [&](Index j, Complex q) { sum += times(narrowed<Scalar>(q), x[j]); });
    return sum;
  }

  /// sᴴQs, less constant().
  Sum value(const Complex* s) const {
    return sum_entries(
        [s](Index n, Index j, Complex q) { return conj_times(s[n], times(q, s[j])).real(); });
  }

  /// The value if every pair of symbols could have its best difference of phase.
  Sum entrywise_bound(const Psk& psk) const {
    return sum_entries([&psk](Index n, Index /*j*/, Complex q) {
      return conj_times(psk.symbol(n, psk.nearest(n, q)), q).real();
    });
  }

  /// The most by which the terms of those two sums are off, in all. Symbols on the
  /// axes multiply exactly. Others cost under 8 u for each entry, their own rounding included.
  double term_error(const Psk& psk) const {
    const double products = 4 % psk.symmetry() == 0 ? 0 : 8 * unit_roundoff * length_;
    return products + storage_error_;
  }

  /// The most by which rounding moves Qx, as field() takes it, for a unit vector x.
  double product_error() const {
    Index longest = 0;
    double largest = 0;  // row sum, which bounds the norm of |Q|
    for (Index n = 0; n < size(); ++n) {
      double sum = std::abs(diagonal_[n]);
      each_in_row(n, [&](Index, Complex q) { sum += std::sqrt(abs2(q)); });
      largest = std::max(largest, sum);
      longest = std::max<Index>(longest, starts_[n + 1] - starts_[n]);
    }
    return double(longest + 8) * unit_roundoff * largest;
  }

  /// Sets each symbol to suit those set before it, breadth first. Where the pairs' wishes do not
  /// conflict, as in a tree or a bipartite graph's cut, this meets the entrywise bound.
  Eigen::VectorXcd spread(const Psk& psk) const {
    Eigen::VectorXcd s = Eigen::VectorXcd::Zero(size());
    std::vector<Index> queue;
    const auto visit = [&](Index n, Complex) {
      if (s[n] != 0.0) return;
      s[n] = psk.symbol(n, psk.nearest(n, field(n, s.data())));
      queue.push_back(n);
    };
    for (Index first = 0, next = 0; first < size(); ++first) {
      visit(first, 0);
      while (next < Index(queue.size())) each_in_row(queue[next++], visit);
    }
    return s;
  }

  /// Changes one symbol at a time while that raises sᴴQs.
  void polish(const Psk& psk, const Budget& budget, std::vector<Complex>& s) const {
    for (int sweep = 0, moved = 1; sweep < 1000 && moved > 0; ++sweep) {
      if (sweep > 1 && budget.expired()) return;
      moved = 0;
      for (Index n = 0; n < size(); ++n) {
        const Complex pull = field(n, s.data());
        const Complex next = psk.symbol(n, psk.nearest(n, pull));
        if (conj_times(next - s[n], pull).real() <= 1e-14 * std::abs(pull)) continue;
        s[n] = next;
        ++moved;
      }
    }
  }

 private:
  static std::string entry(Index i, Index j) { return "Q(" + place(i) + ", " + place(j) + ")"; }

  /// The diagonal, and term(n, j, Q(n, j)) for the entries off it. Q is Hermitian, so half will do.
  template <class Term>
  Sum sum_entries(const Term& term) const {
    Sum sum;
    for (Index n = 0; n < size(); ++n) {
      sum.add(diagonal_[n]);
      for (Index at = starts_[n]; at < starts_[n + 1] && columns_[at] < n; ++at) {
        sum.add(2 * term(n, Index(columns_[at]), values_[at]));
      }
    }
    return sum;
  }

  template <class EachEntry>
  void keep_coupled(const EachEntry& each_entry, double allowed) {
    std::vector<Index> place(full_size_, -1);
    Index count = 0;
    each_entry([&](Index i, Index j, Complex q, Complex mirror) {
      if (abs2(q - mirror) > square(allowed)) {
        throw std::invalid_argument(
            "Q must be Hermitian, but " + entry(i, j) +
            (i == j ? " is not real" : " is not the conjugate of " + entry(j, i)));
      }
      if (i == j || q + mirror == 0.0) return;
      ++count;
      if (place[i] < 0) {
        place[i] = Index(origin_.size());
        origin_.push_back(i);
      }
    });
    diagonal_.resize(origin_.size());
    starts_.resize(origin_.size() + 1);
    columns_.reserve(count);
    values_.reserve(count);
    each_entry([&](Index i, Index j, Complex q, Complex mirror) {
      const double length = std::abs(q.real()) + std::abs(q.imag());
      // Scaling may have underflowed, and the mean of two different entries rounds.
      if (length < 2 * std::numeric_limits<double>::min())
        storage_error_ += 4 * std::numeric_limits<double>::denorm_min();
      if (i != j && q != mirror) storage_error_ += epsilon * length;
      if (i == j && place[i] < 0) constant_.add(q.real());
      if (i == j && place[i] >= 0) diagonal_[place[i]] = q.real();
      if (i == j || q + mirror == 0.0) return;
      length_ += length;
      columns_.push_back(std::int32_t(place[j]));
      values_.push_back((q + mirror) / 2.0);
      starts_[place[i] + 1] = entries();
      real_ = real_ && values_.back().imag() == 0;
    });
  }

  Index full_size_;
  std::vector<Index> origin_;
  std::vector<std::int64_t> starts_;
  std::vector<std::int32_t> columns_;
  std::vector<Complex> values_;
  std::vector<double> diagonal_;
  double scale_ = 1;
  Sum constant_;
  double length_ = 0;         ///< at least Σ|Qᵢⱼ| off the diagonal
  double storage_error_ = 0;  ///< the entries here are off by no more than this, in all
  bool real_ = true;
};

}  // namespace mpskcore::detail

// The uplink that is dual to a downlink, with a noise of 1.
//
// Users who send with the powers q to MMSE receivers get the same SINRs as the best precoder of the
// same total power gives them (Rashid-Farrokhi, Liu and Tassiulas, 1998). So a precoder comes down
// to one number for each user. With B = √Q H, E = (I + BBᴴ)⁻¹ and the receivers T = EB,
//
//   1 / (1 + SINRₖ) = Eₖₖ,   SINRₖ = (‖Tₖ‖² + Σ |Eₖⱼ|² over the others) / Eₖₖ².
//
// Both come from making the rows of [B I] orthonormal. Forming BBᴴ would lose a weak direction.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// Users x antennas.
using Channel = RowMajor<Complex>;
/// One number for each user.
using ByUser = Eigen::ArrayXd;

/// Makes x orthogonal to so many orthonormal rows, and adds its parts along them to `parts` unless
/// that is null. Returns ‖x‖². Only the first `size` entries of any of them are not 0.
inline double remove_rows(const Channel& rows, Index count, Index size, Complex* x,
                          Complex* parts = nullptr) {
  constexpr double deep_cancellation = 1e-4;  // after which one pass does not leave it orthogonal
  const double before = squared_norm(x, size);
  for (bool is_first = true;; is_first = false) {
    for (Index j = 0; j < count; ++j) {
      const Complex part = inner(&rows(j, 0), x, size);
      add_multiple(x, &rows(j, 0), -part, size);
      if (parts != nullptr) parts[j] += part;
    }
    const double after = squared_norm(x, size);
    if (!is_first || after >= deep_cancellation * before) return after;
  }
}

/// An L with LLᴴ = HHᴴ, and so with the same SINRs, that is no wider than it is high.
inline Channel narrowed(Channel H) {
  if (H.cols() <= H.rows()) return H;
  Channel L = Channel::Zero(H.rows(), H.rows());
  for (Index k = 0; k < H.rows(); ++k) {
    const double before = H.row(k).norm();
    const double length = std::sqrt(remove_rows(H, k, H.cols(), &H(k, 0), &L(k, 0)));
    L(k, k) = length;
    // What rounding leaves of a row is orthogonal to nothing.
    H.row(k) *= length > epsilon * before ? 1 / length : 0;
  }
  return L;
}

/// Its senders are the users with a power above 0, and it numbers them from 0.
class Uplink {
 public:
  void set(const Channel& H, const ByUser& q) {
    A_ = H.cols();
    senders_.clear();
    for (Index k = 0; k < H.rows(); ++k) {
      if (q[k] > 0) senders_.push_back(k);
    }
    const Index count = this->count();
    basis_.setZero(count, A_ + count);
    excesses_.resize(count);
    for (Index i = 0; i < count; ++i) add_to_basis(i, H, std::sqrt(q[senders_[i]]));
    both_.setZero(count, A_ + count);
    sinrs_.resize(count);
    for (Index i = 0; i < count; ++i) {
      for (Index j = i; j < count; ++j)
        add_multiple(&both_(i, 0), &basis_(j, 0), std::conj(basis_(j, A_ + i)), A_ + j + 1);
      const double others =
          squared_norm(&both_(i, 0), A_ + i) + squared_norm(&both_(i, A_ + i) + 1, count - i - 1);
      sinrs_[i] = others / square(error(i));
    }
    work += 60 + double(count * (count + 4) * (2 * A_ + count + 12)) / 4;
  }

  Index count() const { return Index(senders_.size()); }
  Index user(Index i) const { return senders_[i]; }
  double sinr(Index i) const { return sinrs_[i]; }
  Complex E(Index i, Index j) const { return both_(i, A_ + j); }
  double error(Index i) const { return E(i, i).real(); }
  /// Row i of T. Its conjugate is the direction of that user's precoder.
  const Complex* receiver(Index i) const { return &both_(i, 0); }

  /// ln det(I + BBᴴ).
  double log_det() const {
    return sum_of<double>(count(), [this](Index i) { return std::log1p(excesses_[i]); });
  }

  /// The SINR for each unit of power, of a further user with the channel h.
  double gain_of(const Complex* h) {
    further_.assign(A_ + count(), 0);
    std::copy_n(h, A_, further_.begin());
    work += 20 + double(count() * (A_ + count() + 6));
    return remove_rows(basis_, count(), A_ + count(), further_.data());
  }

  /// Of all its calls.
  double work = 0;

 private:
  void add_to_basis(Index i, const Channel& H, double amplitude) {
    Complex* const row = &basis_(i, 0);
    for (Index a = 0; a < A_; ++a) row[a] = H(senders_[i], a) * amplitude;
    excesses_[i] = remove_rows(basis_, i, A_ + i, row);
    row[A_ + i] = 1;
    const double factor = 1 / std::sqrt(1 + excesses_[i]);
    for (Index a = 0; a <= A_ + i; ++a) row[a] *= factor;
  }

  Index A_ = 0;
  std::vector<Index> senders_;
  Channel basis_;                 ///< L⁻¹ [B I], where LLᴴ = I + BBᴴ
  Channel both_;                  ///< [T E]
  std::vector<double> excesses_;  ///< the squared pivots of L, less 1
  std::vector<double> sinrs_;
  std::vector<Complex> further_;
};

}  // namespace mpskcore::detail

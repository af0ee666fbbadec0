// The eigenvalues and eigenvectors of a Hermitian matrix, in vector lanes.
//
// Householder's reflections give G = Q T Qᴴ with T tridiagonal, and the QL iteration with implicit
// shifts makes T diagonal (Golub and Van Loan, 2013, section 8.3). Real and imaginary parts are
// kept apart, so that every step adds multiples of rows. Eigen's solver has the compiler's own
// vectors, and takes about three times as long on 64 rows.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/support/dense.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

class Eigensolver {
 public:
  /// G and the vectors are stored by columns, with `parts` numbers to an entry. The values fall.
  /// `vectors` may be null. Returns whether the iteration converged.
  bool solve(const double* G, Index C, Index parts, double* values, double* vectors) {
    C_ = C;
    is_complex_ = parts == 2;
    const double scale = take(G, parts);
    tridiagonalise();
    Z_.set_zero(vectors != nullptr ? C : 0, C);
    for (Index i = 0; i < Z_.rows(); ++i) Z_[i][i] = 1;
    if (!diagonalise()) return false;
    order_.resize(C);
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(), [this](Index a, Index b) {
      return std::pair(-diagonal_[a], a) < std::pair(-diagonal_[b], b);
    });
    for (Index j = 0; j < C; ++j) values[j] = diagonal_[order_[j]] / scale;
    if (vectors == nullptr) return true;
    turn_back();
    for (Index j = 0; j < C; ++j) {
      for (Index i = 0; i < C; ++i) {
        vectors[(j * C + i) * parts] = X_.re[i][j];
        if (is_complex_) vectors[(j * C + i) * parts + 1] = X_.im[i][j];
      }
    }
    return true;
  }

 private:
  /// A square below this has lost digits. The matrix is near 1, so its root is nothing.
  static constexpr double tiny = 1e-280;
  static constexpr Index most_sweeps = 60;  ///< for one eigenvalue, which takes about two

  /// A real one has an `im` of no rows.
  struct Planes {
    Dense re, im;
  };

  /// The rows of work_, which a real matrix needs only the first two of.
  enum Row : std::uint8_t { v_re, p_re, v_im, p_im };

  void set_zero(Planes& A) const {
    A.re.set_zero(C_, C_);
    A.im.set_zero(is_complex_ ? C_ : 0, C_);
  }

  /// Reads the lower triangle, times a power of two that it returns.
  double take(const double* G, Index parts) {
    const double scale = unit_scale(Eigen::ArrayXd::Map(G, C_ * C_ * parts).abs().maxCoeff());
    set_zero(A_);
    for (Index j = 0; j < C_; ++j) {
      for (Index i = j; i < C_; ++i) {
        const double* const entry = G + (j * C_ + i) * parts;
        A_.re[i][j] = A_.re[j][i] = entry[0] * scale;
        if (!is_complex_ || i == j) continue;
        A_.im[i][j] = entry[1] * scale;
        A_.im[j][i] = -entry[1] * scale;
      }
    }
    return scale;
  }

  Complex entry(Index i, Index j) const { return {A_.re[i][j], is_complex_ ? A_.im[i][j] : 0}; }

  static Complex sign(Complex x) { return abs2(x) > tiny ? x / std::sqrt(abs2(x)) : 1; }

  void tridiagonalise() {
    diagonal_.resize(C_);
    beside_.assign(C_, 0.0);
    phases_.assign(C_, 1.0);
    for (Index k = 0; k < C_; ++k) {
      diagonal_[k] = A_.re[k][k];
      if (k + 1 == C_) break;
      const Complex below = reflect(k);
      beside_[k] = std::sqrt(abs2(below));
      phases_[k + 1] = sign(times(phases_[k], sign(below)));
    }
  }

  /// Applies I - 2vvᴴ on both sides, to leave one entry under the diagonal of column k, and returns
  /// that entry. Row k then keeps the conjugate of v, which is 0 if there was nothing to do.
  Complex reflect(Index k) {
    const Complex first = std::conj(entry(k, k + 1));
    double rest2 = 0;
    for (Index j = k + 2; j < C_; ++j) rest2 += abs2(entry(k, j));
    const bool is_needed = rest2 >= tiny;
    const Complex below = is_needed ? -sign(first) * std::sqrt(abs2(first) + rest2) : first;
    const double factor = is_needed ? 1 / std::sqrt(abs2(first - below) + rest2) : 0;
    work_.set_zero(4, C_);
    for (Index j = k + 1; j < C_; ++j) {
      const Complex v = (j == k + 1 ? first - below : std::conj(entry(k, j))) * factor;
      A_.re[k][j] = work_[v_re][j] = v.real();
      work_[v_im][j] = v.imag();
      if (is_complex_) A_.im[k][j] = -v.imag();
    }
    if (is_needed) reflect_rest(k);
    return below;
  }

  /// With p = 2(Av - (vᴴAv) v), the rows and columns past k become A - vpᴴ - pvᴴ.
  void reflect_rest(Index k) {
    add_reflected(A_, k, k + 1);  // which is the conjugate of Av
    double form = 0;
    for (Index j = k + 1; j < C_; ++j)
      form += work_[v_re][j] * work_[p_re][j] - work_[v_im][j] * work_[p_im][j];
    for (Index j = 0; j < C_; ++j) {
      work_[p_re][j] = j > k ? 2 * (work_[p_re][j] - form * work_[v_re][j]) : 0;
      work_[p_im][j] = j > k ? -2 * (work_[p_im][j] + form * work_[v_im][j]) : 0;
    }
    for (Index i = k + 1; i < C_; ++i) {
      const std::array<double, 4> real = {-work_[p_re][i], -work_[v_re][i], -work_[p_im][i],
                                          -work_[v_im][i]};
      const std::array<double, 4> imaginary = {real[2], real[3], -real[0], -real[1]};
      const auto by_real = [&real](Index r) { return real[r]; };
      if (is_complex_) {
        work_.add_rows(A_.re[i], k + 1, 0, 4, by_real);
        work_.add_rows(A_.im[i], k + 1, 0, 4, [&imaginary](Index r) { return imaginary[r]; });
      } else {
        work_.add_rows(A_.re[i], k + 1, 0, 2, by_real);
      }
    }
  }

  /// p += vᴴB from `column` on, for reflection k.
  void add_reflected(const Planes& B, Index k, Index column) {
    const double* const re = A_.re[k];
    B.re.add_rows(work_[p_re], column, k + 1, C_, [re](Index i) { return re[i]; });
    if (!is_complex_) return;
    const double* const im = A_.im[k];
    B.im.add_rows(work_[p_re], column, k + 1, C_, [im](Index i) { return -im[i]; });
    B.re.add_rows(work_[p_im], column, k + 1, C_, [im](Index i) { return im[i]; });
    B.im.add_rows(work_[p_im], column, k + 1, C_, [re](Index i) { return re[i]; });
  }

  /// A shift cannot tell apart diagonal entries that differ by less than their last digit.
  bool are_coupled(Index k, double norm) const {
    const double size = std::max({std::abs(diagonal_[k]), std::abs(diagonal_[k + 1]), norm / 8});
    return std::abs(beside_[k]) > epsilon * size;
  }

  bool diagonalise() {
    double norm = 0;
    for (Index k = 0; k < C_; ++k) norm = std::max({norm, std::abs(diagonal_[k]), beside_[k]});
    for (Index first = 0; first < C_; ++first) {
      for (Index sweeps = 0;; ++sweeps) {
        Index last = first;
        while (last + 1 < C_ && are_coupled(last, norm)) ++last;
        if (last == first) break;
        if (sweeps == most_sweeps) return false;
        sweep(first, last);
      }
    }
    return true;
  }

  /// One step on rows `first` to `last`, with the shift that the first two suggest.
  void sweep(Index first, Index last) {
    double* const d = diagonal_.data();
    double* const e = beside_.data();
    const double half = (d[first + 1] - d[first]) / (2 * e[first]);
    const double shift =
        d[first] - e[first] / (half + std::copysign(std::sqrt(square(half) + 1), half));
    double lead = d[last] - shift;
    double cosine = 1;
    double sine = 1;
    double moved = 0;  // from one diagonal entry to the next
    for (Index i = last - 1; i >= first; --i) {
      const double bulge = sine * e[i];
      const double kept = cosine * e[i];
      const double length2 = square(bulge) + square(lead);
      if (length2 < tiny) {  // so the matrix has come apart here
        d[i + 1] -= moved;
        e[i + 1] = e[last] = 0;
        return;
      }
      e[i + 1] = std::sqrt(length2);
      sine = bulge / e[i + 1];
      cosine = lead / e[i + 1];
      const double own = d[i + 1] - moved;
      const double mixed = (d[i] - own) * sine + 2 * cosine * kept;
      moved = sine * mixed;
      d[i + 1] = own + moved;
      lead = cosine * mixed - kept;
      if (Z_.rows() > 0) rotate(Z_[i], Z_[i + 1], cosine, sine);
    }
    d[first] -= moved;
    e[first] = lead;
    e[last] = 0;
  }

  MPSKCORE_INLINE void rotate(double* upper, double* lower, double cosine, double sine) const {
    for (Index j = 0; j < Z_.stride(); j += width<double>) {
      const Lanes<double> a = load(upper + j);
      const Lanes<double> b = load(lower + j);
      store(upper + j, a * cosine - b * sine);
      store(lower + j, a * sine + b * cosine);
    }
  }

  /// The columns of X are Q times the eigenvectors of T, in order.
  void turn_back() {
    set_zero(X_);
    for (Index j = 0; j < C_; ++j) {
      for (Index i = 0; i < C_; ++i) {
        X_.re[i][j] = phases_[i].real() * Z_[order_[j]][i];
        if (is_complex_) X_.im[i][j] = phases_[i].imag() * Z_[order_[j]][i];
      }
    }
    for (Index k = C_ - 3; k >= 0; --k) {
      work_.set_zero(4, C_);
      add_reflected(X_, k, 0);
      for (Index i = k + 1; i < C_; ++i) {
        const Complex factor = -2.0 * std::conj(entry(k, i));
        Dense::add_row(X_.re[i], work_[p_re], factor.real(), 0, C_);
        if (!is_complex_) continue;
        Dense::add_row(X_.re[i], work_[p_im], -factor.imag(), 0, C_);
        Dense::add_row(X_.im[i], work_[p_re], factor.imag(), 0, C_);
        Dense::add_row(X_.im[i], work_[p_im], factor.real(), 0, C_);
      }
    }
  }

  Index C_ = 0;
  bool is_complex_ = false;
  Planes A_, X_;
  Dense Z_;  ///< its rows are the eigenvectors of T
  Dense work_;
  std::vector<double> diagonal_, beside_;  ///< of T; the last entry beside it is 0
  std::vector<Complex> phases_;            ///< the diagonal matrix that makes T real
  std::vector<Index> order_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

// The M-PSK alphabet: symbol k is exp(2πjk/M).
//
// An alphabet answers two questions about x = Vₙc: its support maxₛ Re(s* x), and which symbol
// attains it. Polygons (polygons.hpp) has the same members, and the methods are written to them.
//
// Neither question needs trigonometry. The alphabet is its own mirror image in the line through
// any symbol, so x can be folded over such lines, halving its range of angles each time, until only
// symbols 0 and 1 are left. That is O(log M) multiply-adds.
#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpskcore/problem/choice.hpp"
#include "mpskcore/support/lanes.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

/// exp(2πjk/M) for 0 <= k < M, exact on the axes.
inline Complex root_of_unity(std::int64_t k, std::int64_t M) {
  const std::int64_t quarter = (8 * k + M) / (2 * M);
  const double angle = pi / 2 * static_cast<double>(4 * k - quarter * M) / static_cast<double>(M);
  const double c = std::cos(angle), s = std::sin(angle);
  const std::array<Complex, 4> turned = {{{c, s}, {0 - s, c}, {-c, 0 - s}, {s, -c}}};
  return turned[quarter % 4];
}

class Psk {
 public:
  /// Indices pass through float64 lanes, which hold whole numbers up to this.
  static constexpr std::int64_t largest_order = std::int64_t{1} << 53U;

  explicit Psk(std::int64_t M) : M_(M) {
    if (M < 1 || M > largest_order) {
      throw std::invalid_argument("M must be from 1 to 2^53, got " + std::to_string(M));
    }
    table_.resize(M <= largest_table ? M : 0);
    for (std::size_t k = 0; k < table_.size(); ++k) table_[k] = root_of_unity(Index(k), M);
    step_ = symbol(0, 1 % M);
    edge_ = root_of_unity(1, 2 * M);
    std::int64_t symbols = 1;
    while (4 * symbols < M) symbols *= 2;
    for (; M > 3 && symbols >= 1; symbols /= 2) {
      const Complex turn = symbol(0, symbols);
      const bool narrow = folds_.size() >= 2;
      folds_.push_back({turn, double(symbols), narrow ? turn.imag() / turn.real() : 0});
      if (narrow) shrink_ *= turn.real();
    }
  }

  /// The order of the rotations that map every sequence to an equally good one.
  std::int64_t symmetry() const { return M_; }
  std::int64_t largest_size() const { return M_; }
  std::int64_t size(Index /*row*/) const { return M_; }
  Complex symbol(Index /*row*/, std::int64_t k) const {
    return table_.empty() ? root_of_unity(k, M_) : table_[k];
  }

  /// The symbol that maximises 2 Re(s* x) + curvature |s|².
  std::int64_t nearest(Index /*row*/, Complex x, double /*curvature*/ = 0) const {
    return static_cast<std::int64_t>(locate<double>(x.real(), x.imag()).index);
  }

  /// The symbol k nearest to x, and x turned back by it: along + j across = x exp(-2πjk/M).
  template <class X>
  struct Location {
    X index, along, across;
    X re, im;  ///< exp(2πjk/M), to within the roundings of the folds
  };

  /// X is T or Lanes<T>.
  template <class T, class X>
  MPSKCORE_INLINE Location<X> locate(X re, X im) const {
    const X zero{}, one = zero + T(1);
    X sign = im < zero ? -one : one, index = zero, s_re = one, s_im = zero;
    const auto turned = [&](Complex turn) {
      const X sine = sign * T(turn.imag());
      return std::array<X, 2>{s_re * T(turn.real()) - s_im * sine,
                              s_im * T(turn.real()) + s_re * sine};
    };
    im = magnitude(im);
    for (const Fold& fold : folds_) {
      index += sign * T(fold.symbols);
      const auto s = turned(fold.turn);
      s_re = s[0], s_im = s[1];
      turn_back<T>(re, im, fold.turn);
      sign = im < zero ? -sign : sign;
      im = magnitude(im);
    }
    X next_re = re, next_im = im;
    turn_back<T>(next_re, next_im, step_);
    const auto next = im * T(edge_.real()) > re * T(edge_.imag());
    index = next ? index + sign : index;
    index = index < zero ? index + T(M_) : index;
    index = index >= zero + T(M_) ? index - T(M_) : index;
    const auto s = turned(step_);
    return {index, next ? next_re : re, sign * (next ? next_im : im), next ? s[0] : s_re,
            next ? s[1] : s_im};
  }

  /// Numbers that the search must keep beside each row.
  static Index extra_columns() { return 0; }
  template <class T>
  void write_extra(Index /*row*/, T* /*to*/) const {}

  template <class T>
  MPSKCORE_INLINE Choice<T> choose(Lanes<T> re, Lanes<T> im, Lanes<T> norm, const T* /*extra*/,
                                   const Leeway<T>& leeway) const {
    const auto at = locate<T>(re, im);
    const auto to_boundary = at.along * T(edge_.imag()) - magnitude(at.across) * T(edge_.real());
    const auto margin = norm * (leeway.margin * T(2 * edge_.imag()));
    return {at.index, at.re, at.im, to_boundary - norm * (leeway.reach + leeway.error - margin)};
  }

  /// The most roundings, relative to |x|, that a support or a choice makes.
  double roundings() const { return 5 * static_cast<double>(folds_.size()) + 8; }

  /// The cost of one support, in vector operations.
  double cost() const { return M_ <= 4 ? double(M_) : 4 * static_cast<double>(folds_.size()); }

  /// Calls use(add), where add(re, im, extra, sums) adds the supports of an Octet to sums, or a
  /// little more where that is cheaper and matters little to a box with this tan² of its radius.
  /// Returns the fraction of that figure which the true support is sure to reach.
  template <class T, class Use>
  MPSKCORE_INLINE double with_support(double tan2, const Use& use) const {
    using X = Lanes<T>;
    const auto each = [&](auto support) { use(one_by_one<T>(support)); };
    if (M_ == 2) {
      each([](X re, X /*im*/, const T*) { return magnitude(re); });
    } else if (M_ == 3) {
      each([](X re, X im, const T*) {
        return larger(re, magnitude(im) * T(0.86602540378443864676) - re * T(0.5));
      });
    } else if (M_ == 4) {
      each([](X re, X im, const T*) { return larger_magnitude(re, im); });
    } else if (M_ == 8) {
      each([](X re, X im, const T*) {
        const X diagonal = (magnitude(re) + magnitude(im)) * T(0.70710678118654752440);
        return larger(larger_magnitude(re, im), diagonal);
      });
    } else if (M_ == 16) {
      each([](X re, X im, const T*) {
        const X high = larger_magnitude(re, im), low = smaller_magnitude(re, im);
        const X between = high * T(0.92387953251128675613) + low * T(0.38268343236508977173);
        return larger(larger(high, (high + low) * T(0.70710678118654752440)), between);
      });
    } else if (M_ > 16 && tan2 > 10 * square(edge_.imag())) {
      each([](X re, X im, const T*) { return square_root<T>(re * re + im * im); });
      return edge_.real();
    } else {
      use([this](Octet<T>& re, Octet<T>& im, const T*, Octet<T>& sums) {
        add_folded<T>(&re[0], &im[0], &sums[0]);
        add_folded<T>(&re[4], &im[4], &sums[4]);
      });
    }
    return 1;
  }

 private:
  static constexpr std::int64_t largest_table = 4096;

  /// The mirror line through symbol number `symbols`.
  struct Fold {
    Complex turn;
    double symbols, tangent;
  };

  template <class T, class X>
  static MPSKCORE_INLINE void turn_back(X& re, X& im, Complex turn) {
    const X along = re * T(turn.real()) + im * T(turn.imag());
    im = im * T(turn.real()) - re * T(turn.imag());
    re = along;
  }

  /// Four at a time: enough to hide the latency of a fold, and few enough to stay in registers.
  template <class T>
  MPSKCORE_INLINE void add_folded(Lanes<T>* re, Lanes<T>* im, Lanes<T>* sums) const {
    const std::size_t wide = std::min<std::size_t>(2, folds_.size());
    if (M_ % 4 == 0) {  // mirroring in an axis and the diagonal does the work of the wide folds
      for (int i = 0; i < 4; ++i) {
        const Lanes<T> high = larger_magnitude(re[i], im[i]);
        im[i] = smaller_magnitude(re[i], im[i]), re[i] = high;
      }
    } else {
      for (int i = 0; i < 4; ++i) im[i] = magnitude(im[i]);
      for (std::size_t f = 0; f < wide; ++f) {
        for (int i = 0; i < 4; ++i) {
          turn_back<T>(re[i], im[i], folds_[f].turn);
          im[i] = magnitude(im[i]);
        }
      }
    }
    // A narrow fold is cheaper if it also stretches x by 1 / cos, which is undone at the end.
    for (std::size_t f = wide; f < folds_.size(); ++f) {
      const T tangent = T(folds_[f].tangent);
      for (int i = 0; i < 4; ++i) {
        const Lanes<T> across = magnitude(im[i] - re[i] * tangent);
        re[i] += im[i] * tangent, im[i] = across;
      }
    }
    for (int i = 0; i < 4; ++i) {
      sums[i] += larger(re[i], re[i] * T(step_.real()) + im[i] * T(step_.imag())) * T(shrink_);
    }
  }

  std::int64_t M_;
  std::vector<Complex> table_;
  std::vector<Fold> folds_;
  double shrink_ = 1;
  Complex step_;  ///< exp(2πj/M)
  Complex edge_;  ///< exp(πj/M), the boundary between symbols 0 and 1
};

}  // namespace mpskcore::detail

// The M-PSK alphabet in vector lanes, by the folds of psk.hpp.
#pragma once

#include <algorithm>
#include <array>

#include "mpskcore/alphabet/alphabet.hpp"
#include "mpskcore/alphabet/choice.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// The support of 3-PSK, which is (3 max(re, |im| / √3) - re) / 2.
template <class T>
struct TriangleSupport {
  MPSKCORE_INLINE void operator()(Quartet<T> re, Quartet<T> im, const T* /*extra*/,
                                  Lanes<T>* sums) const {
    for (int i = 0; i < 4; ++i) sums[i] += (larger(re[i], magnitude(im[i])) * 3 - re[i]) * T(0.5);
  }
};

template <class T>
inline constexpr double imaginary_scale<TriangleSupport<T>> = 0.57735026918962576451;

/// PolygonLanes has the same members, but for locate(), and the search is written to them.
class PskLanes : public Alphabet {
 public:
  PskLanes() = default;
  explicit PskLanes(const Psk& psk) : Alphabet(psk), M_(psk.symmetry()) {}

  // This hides the general one, whose branch the search's inner loops can do without.
  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method)
  Complex symbol(Index row, std::int64_t k) const { return psk_->symbol(row, k); }

  /// The symbol k nearest to x, and x turned back by it: along + j across = x exp(-2πjk/M).
  template <class X>
  struct Location {
    X index, along, across;
    X re, im;  ///< exp(2πjk/M), to within the roundings of the folds
  };

  /// X is T or Lanes<T>.
  template <class T, class X>
  MPSKCORE_INLINE Location<X> locate(X re, X im) const {
    const X zero{};
    const X one = zero + T(1);
    if (M_ == 4) {  // the commonest alphabet needs no products
      const auto real = magnitude(re) >= magnitude(im);
      const X along = real ? re : im;
      const X sign = along < zero ? -one : one;
      return {(real ? one : one + one) - sign, magnitude(along), sign * (real ? im : -re),
              real ? sign : zero, real ? zero : sign};
    }
    X sign = im < zero ? -one : one;
    X index = zero;
    X s_re = one;
    X s_im = zero;
    const auto turned = [&](Complex turn) {
      const X sine = sign * T(turn.imag());
      return std::array<X, 2>{s_re * T(turn.real()) - s_im * sine,
                              s_im * T(turn.real()) + s_re * sine};
    };
    im = magnitude(im);
    for (const Psk::Fold& fold : psk_->folds()) {
      index += sign * T(fold.symbols);
      const auto s = turned(fold.turn);
      s_re = s[0];
      s_im = s[1];
      turn_back<T>(re, im, fold.turn);
      sign = im < zero ? -sign : sign;
      im = magnitude(im);
    }
    X next_re = re;
    X next_im = im;
    turn_back<T>(next_re, next_im, psk_->step());
    const auto next = im * T(psk_->edge().real()) > re * T(psk_->edge().imag());
    index = next ? index + sign : index;
    index = index < zero ? index + T(M_) : index;
    index = index >= zero + T(M_) ? index - T(M_) : index;
    const auto s = turned(psk_->step());
    return {index, next ? next_re : re, sign * (next ? next_im : im), next ? s[0] : s_re,
            next ? s[1] : s_im};
  }

  /// Numbers that the search must keep beside each row.
  static Index extra_columns() { return 0; }
  template <class T>
  void write_extra(Index /*row*/, T* /*to*/) const {}

  template <class T>
  MPSKCORE_INLINE Choice<T> choose(Lanes<T> re, Lanes<T> im, Lanes<T> norm, const T* /*extra*/,
                                   const Margins<T>& margins) const {
    const auto at = locate<T>(re, im);
    const auto to_boundary =
        at.along * T(psk_->edge().imag()) - magnitude(at.across) * T(psk_->edge().real());
    const auto margin = norm * (margins.margin * T(2 * psk_->edge().imag()));
    return {at.index, at.re, at.im, to_boundary - norm * (margins.reach + margins.error - margin)};
  }

  /// The most roundings, relative to |x|, that a support or a choice makes.
  double roundings() const { return 5 * static_cast<double>(psk_->folds().size()) + 8; }

  /// Calls use(add), where add(re, im, extra, sums) adds the supports of a Quartet to sums, or a
  /// little more where that is cheaper and matters little to a box with this tan² of its radius.
  /// Returns the fraction of that figure which the true support is sure to reach.
  template <class T, class Use>
  MPSKCORE_INLINE double with_support(double tan2, const Use& use) const {
    using X = Lanes<T>;
    const auto each = [&](auto support) { use(one_by_one<T>(support)); };
    // Float64 is too rare to repay a kernel for each alphabet.
    constexpr bool own_kernel = std::is_same_v<T, float>;
    if (own_kernel && M_ == 2) {
      each([](X re, X /*im*/, const T*) { return magnitude(re); });
    } else if (own_kernel && M_ == 3) {
      use(TriangleSupport<T>());
    } else if (M_ == 4) {
      each([](X re, X im, const T*) { return larger_magnitude(re, im); });
    } else if (own_kernel && M_ == 8) {
      each([](X re, X im, const T*) {
        const X diagonal = (magnitude(re) + magnitude(im)) * T(0.70710678118654752440);
        return larger(larger_magnitude(re, im), diagonal);
      });
    } else if (own_kernel && M_ == 16) {
      each([](X re, X im, const T*) {
        const X high = larger_magnitude(re, im);
        const X low = smaller_magnitude(re, im);
        const X between = high * T(0.92387953251128675613) + low * T(0.38268343236508977173);
        return larger(larger(high, (high + low) * T(0.70710678118654752440)), between);
      });
    } else if (M_ > 16 && tan2 > 10 * square(psk_->edge().imag())) {
      each([](X re, X im, const T*) { return square_root<T>(re * re + im * im); });
      return psk_->edge().real();
    } else {
      use([this](Quartet<T> re, Quartet<T> im, const T*, Lanes<T>* sums)
              MPSKCORE_INLINE_LAMBDA { add_folded<T>(re.data(), im.data(), sums); });
    }
    return 1;
  }

 private:
  template <class T, class X>
  static MPSKCORE_INLINE void turn_back(X& re, X& im, Complex turn) {
    const X along = re * T(turn.real()) + im * T(turn.imag());
    im = im * T(turn.real()) - re * T(turn.imag());
    re = along;
  }

  template <class T>
  MPSKCORE_INLINE void add_folded(Lanes<T>* re, Lanes<T>* im, Lanes<T>* sums) const {
    const std::size_t wide = std::min<std::size_t>(2, psk_->folds().size());
    if (M_ % 4 == 0) {  // mirroring in an axis and the diagonal does the work of the wide folds
      for (int i = 0; i < 4; ++i) {
        const Lanes<T> high = larger_magnitude(re[i], im[i]);
        im[i] = smaller_magnitude(re[i], im[i]);
        re[i] = high;
      }
    } else {
      for (int i = 0; i < 4; ++i) im[i] = magnitude(im[i]);
      for (std::size_t f = 0; f < wide; ++f) {
        for (int i = 0; i < 4; ++i) {
          turn_back<T>(re[i], im[i], psk_->folds()[f].turn);
          im[i] = magnitude(im[i]);
        }
      }
    }
    // A narrow fold is cheaper if it also stretches x by 1 / cos, which is undone at the end.
    for (std::size_t f = wide; f < psk_->folds().size(); ++f) {
      const T tangent = T(psk_->folds()[f].tangent);
      for (int i = 0; i < 4; ++i) {
        const Lanes<T> across = magnitude(im[i] - re[i] * tangent);
        re[i] += im[i] * tangent;
        im[i] = across;
      }
    }
    for (int i = 0; i < 4; ++i) {
      sums[i] += larger(re[i], re[i] * T(psk_->step().real()) + im[i] * T(psk_->step().imag())) *
                 T(psk_->shrink());
    }
  }

  std::int64_t M_ = 1;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

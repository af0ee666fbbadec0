// The downlink's precoder, from its dual uplink.
#pragma once

#include <cmath>

#include "mpskcore/objectives/downlink/uplink.hpp"

namespace mpskcore::detail {

/// Linear equations in powers: each user's own term, less what the others take from it.
///
/// They have a positive solution for a positive right side just if all pivots are positive.
class Balance {
 public:
  /// Returns false if there is no such solution, or if rounding could be the cause of it.
  template <class Own, class Taken>
  bool factor(Index size, const Own& own, const Taken& taken) {
    LU_.resize(size, size);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j) LU_(i, j) = i == j ? own(i) : -taken(i, j);
      for (Index k = 0; k < i; ++k) {
        LU_(i, k) /= LU_(k, k);
        add_multiple(&LU_(i, k + 1), &LU_(k, k + 1), -LU_(i, k), size - k - 1);
      }
      if (!(LU_(i, i) > least_pivot * own(i))) return false;
    }
    return true;
  }

  void solve(ByUser& x) const {
    const Index size = x.size();
    for (Index i = 0; i < size; ++i) x[i] -= inner(&LU_(i, 0), x.data(), i);
    for (Index i = size - 1; i >= 0; --i)
      x[i] = (x[i] - inner(&LU_(i, i) + 1, &x[i] + 1, size - i - 1)) / LU_(i, i);
  }

  void solve_transposed(ByUser& x) const {
    const Index size = x.size();
    for (Index i = 0; i < size; ++i) {
      x[i] /= LU_(i, i);
      add_multiple(&x[i] + 1, &LU_(i, i) + 1, -x[i], size - i - 1);
    }
    for (Index i = size - 1; i > 0; --i) add_multiple(x.data(), &LU_(i, 0), -x[i], i);
  }

 private:
  static constexpr double least_pivot = 1e-13;

  RowMajor<double> LU_;
};

/// What user k receives of a column w of the precoder.
inline double received(const Channel& H, Index k, const Complex* w) {
  return abs2(sum_of<Complex>(H.cols(), [&](Index a) { return times(H(k, a), w[a]); }));
}

/// The precoder's directions, which are those of the uplink's receivers. Row k is the column for
/// user k, of about unit length, or 0 if that is no sender.
inline Channel directions(const Channel& H, const Uplink& uplink) {
  Channel W = Channel::Zero(H.rows(), H.cols());
  for (Index i = 0; i < uplink.count(); ++i) {
    auto row = W.row(uplink.user(i));
    row = Channel::Map(uplink.receiver(i), 1, H.cols()).conjugate();
    row *= unit_scale(row.cwiseAbs().maxCoeff());
  }
  return W;
}

/// Gives those the least powers at which sender i has sinr(i). Returns false, and leaves them, if
/// there are none.
template <class Sinr>
bool meet_sinrs(const Channel& H, const Uplink& uplink, const Sinr& sinr, Channel& W) {
  const auto gain = [&](Index i, Index j) {
    return received(H, uplink.user(i), &W(uplink.user(j), 0));
  };
  const auto own = [&](Index i) { return gain(i, i) / sinr(i); };
  Balance balance;
  if (!balance.factor(uplink.count(), own, gain)) return false;
  ByUser powers = ByUser::Ones(uplink.count());
  balance.solve(powers);
  for (Index i = 0; i < uplink.count(); ++i) W.row(uplink.user(i)) *= std::sqrt(powers[i]);
  return true;
}

/// The SINRs in the downlink itself: the least, if each user's channel may be off by its blur.
inline ByUser sinrs_with(const Channel& H, const Channel& W, const ByUser& blurs = {}) {
  const ByUser lengths = W.rowwise().norm();
  ByUser sinrs(H.rows());
  for (Index k = 0; k < H.rows(); ++k) {
    const double blur = blurs.size() > 0 ? blurs[k] : 0;
    const auto heard = [&](Index j, double sign) {
      const double amplitude = std::sqrt(received(H, k, &W(j, 0)));
      return square(std::max(0.0, amplitude + sign * blur * lengths[j]));
    };
    const auto harm = [&](Index j) { return j == k || lengths[j] == 0 ? 0 : heard(j, 1); };
    sinrs[k] = heard(k, -1) / (1 + sum_of<double>(H.rows(), harm));
  }
  return sinrs;
}

}  // namespace mpskcore::detail

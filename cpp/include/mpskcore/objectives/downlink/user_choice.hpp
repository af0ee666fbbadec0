// The users to serve, for the highest sum rate on one channel.
//
// The first sets grow greedily, from each user in turn. Then the best set's neighbours are tried.
// With many users there is time for only the first of these.
#pragma once

#include <algorithm>
#include <numeric>
#include <set>
#include <vector>

#include "mpskcore/objectives/downlink/rate_powers.hpp"

namespace mpskcore::detail {

class UserChoice {
 public:
  /// Leaves `powers` at the best that it finds.
  static void choose(const Channel& H, RatePowers& powers) { UserChoice(H, powers).run(); }

 private:
  using Tuning = DownlinkTuning;

  UserChoice(const Channel& H, RatePowers& powers)
      : H_(H), K_(H.rows()), powers_(powers), end_(work() + Tuning::choice_work), order_(K_) {
    const ByUser strengths = worths(H_);
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Index a, Index b) { return strengths[a] > strengths[b]; });
  }

  double& work() { return powers_.uplink().work; }

  /// The rate of each user alone, if its channel were that row.
  ByUser worths(const Channel& rows) const {
    return powers_.weights() * (powers_.total() * rows.rowwise().squaredNorm().array()).log1p();
  }

  void run() {
    try_from(toggled(Users(K_), order_[0]));
    for (const Index first : order_) {
      if (first == order_[0] || work() < end_) try_from(grown_from(first));
    }
    for (double before = -1; best_rate_ > before;) {
      before = best_rate_;
      try_around_best();
    }
    powers_.set(H_, best_);
    powers_.ascend(H_, true, 0, work() + Tuning::choice_work);
  }

  /// Each next user is the one who is worth most at right angles to those before. Returns the set
  /// on the way that is best at equal powers.
  Users grown_from(Index next) {
    const Index A = H_.cols();
    const Index most = std::min(K_, A);
    Channel rest = H_;
    Users users(K_);
    Users best;
    double best_rate = -1;
    for (Index size = 1, next_look = std::min<Index>(2, most); size <= most; ++size) {
      users[next] = true;
      if (size == next_look) {
        powers_.share_equally(H_, users);
        if (!(powers_.rate() > best_rate)) break;
        best = users;
        best_rate = powers_.rate();
        next_look = std::min(most, size + 1 + size / Tuning::sizes_for_a_doubling);
      }
      const Channel axis = rest.row(next).normalized();
      for (Index k = 0; k < K_; ++k) remove_component(&rest(k, 0), axis.data(), A);
      ByUser left = worths(rest);
      for (Index k = 0; k < K_; ++k) left[k] = users[k] ? -1 : left[k];
      left.maxCoeff(&next);
      work() += 100 + double(K_ * (20 + 2 * A));
    }
    return best;
  }

  void try_from(const Users& users) {
    const bool is_empty = std::find(users.begin(), users.end(), true) == users.end();
    if (is_empty || !tried_.insert(users).second) return;
    powers_.share_equally(H_, users);
    powers_.ascend(H_, false, Tuning::rough_gain, end_);
    if (!(powers_.rate() > best_rate_)) return;
    best_rate_ = powers_.rate();
    best_ = powers_.powers();
    best_users_ = powers_.users();
  }

  /// With one user more or less, or one in place of another.
  void try_around_best() {
    const Users centre = best_users_;
    for (const Index k : order_) {
      if (work() < end_) try_from(toggled(centre, k));
    }
    for (const Index k : order_) {
      for (Index j = 0; j < K_ && !centre[k] && work() < end_; ++j) {
        if (centre[j]) try_from(toggled(toggled(centre, k), j));
      }
    }
  }

  const Channel& H_;
  Index K_;
  RatePowers& powers_;
  double end_;                ///< the work at which no further set is tried
  std::vector<Index> order_;  ///< the strongest first
  std::set<Users> tried_;
  ByUser best_;
  Users best_users_;
  double best_rate_ = -1;
};

}  // namespace mpskcore::detail

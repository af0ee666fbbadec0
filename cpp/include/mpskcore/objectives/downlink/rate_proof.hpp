// A bound on the sum rate of one channel over all uplink powers, by branching on them.
//
// With ℓ(q) = ln det(I + HᴴQH), user k's rate is ℓ(q) less the same without that user. Both are
// concave. So with the first replaced by its tangent at the centre of a simplex, the weighted sum
// is convex, and is highest at a vertex. The excess falls with the square of the simplex's size.
#pragma once

#include <algorithm>
#include <queue>
#include <utility>
#include <vector>

#include "mpskcore/objectives/downlink/rate_powers.hpp"

namespace mpskcore::detail {

class RateProof {
 public:
  /// The channel and the weights must outlast this.
  RateProof(const Channel& H, const ByUser& weights, double total)
      : H_(H), all_weights_(weights.sum()), powers_(weights, total) {
    Simplex whole;
    for (Index k = 0; k < H.rows(); ++k) {
      ByUser q = ByUser::Zero(H.rows());
      q[k] = total;
      whole.vertices.at(k) = add_vertex(q);
    }
    add(whole);
  }

  /// In nats, and with no allowance for rounding.
  double bound() const { return open_.top().bound; }
  /// The highest rate that it has met.
  double reached() const { return reached_; }
  double work() { return powers_.uplink().work; }

  /// Halves the simplex with the highest bound.
  void step() {
    const Simplex parent = open_.top();
    open_.pop();
    const auto [first, second] = parent.longest_edge;
    const int middle = add_vertex(
        (vertices_[parent.vertices[first]].q + vertices_[parent.vertices[second]].q) / 2);
    for (const int replaced : {first, second}) {
      Simplex child = parent;
      child.vertices[replaced] = middle;
      add(child);
    }
  }

 private:
  struct Vertex {
    ByUser q;
    double rate, log_det;
  };

  struct Simplex {
    std::array<int, DownlinkTuning::most_proven_users> vertices{};
    std::pair<int, int> longest_edge;  ///< as ℓ measures it
    double bound = infinity;

    bool operator<(const Simplex& other) const { return bound < other.bound; }
  };

  int add_vertex(const ByUser& q) {
    powers_.set(H_, q);
    reached_ = std::max(reached_, powers_.rate());
    vertices_.push_back({q, powers_.rate(), powers_.uplink().log_det()});
    return int(vertices_.size()) - 1;
  }

  void add(Simplex simplex) {
    const auto K = int(H_.rows());
    const auto vertex = [&](int i) -> const Vertex& { return vertices_[simplex.vertices[i]]; };
    centre_.setZero(K);
    for (int i = 0; i < K; ++i) centre_ += vertex(i).q / K;
    Uplink& uplink = powers_.uplink();
    uplink.set(H_, centre_);
    slopes_.resize(K);
    for (int k = 0; k < K; ++k) slopes_[k] = uplink.sinr(k) * uplink.error(k) / centre_[k];
    const double log_det = uplink.log_det();
    double highest = 0;
    double longest = -1;
    for (int i = 0; i < K; ++i) {
      const double excess = log_det - vertex(i).log_det + (slopes_ * (vertex(i).q - centre_)).sum();
      highest = std::max(highest, vertex(i).rate + all_weights_ * excess);
      for (int j = 0; j < i; ++j) {
        const double length = (slopes_ * (vertex(i).q - vertex(j).q)).square().sum();
        if (length > longest) simplex.longest_edge = {i, j};
        longest = std::max(longest, length);
      }
    }
    simplex.bound = std::min(simplex.bound, highest);
    open_.push(simplex);
    uplink.work += 200;
  }

  const Channel& H_;
  double all_weights_;
  RatePowers powers_;
  std::vector<Vertex> vertices_;
  std::priority_queue<Simplex> open_;
  double reached_ = 0;
  ByUser centre_, slopes_;
};

}  // namespace mpskcore::detail

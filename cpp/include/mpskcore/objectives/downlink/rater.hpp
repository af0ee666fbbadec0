// Rating moves in a downlink. A move is rated by the SINRs of the dual uplink at fixed powers, so
// that every receiver adapts to it. The powers follow once the move is made.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/objectives/downlink/downlink.hpp"

namespace mpskcore::detail {

class DownlinkRater : public MoveRater {
 public:
  void reset(Sequence& sequence, Origin origin, double allowed, Random& random) final {
    take_outputs_of(sequence);
    if (!start(origin, random) || allowed == 0) return;
    ascend(sequence, allowed);
    take_outputs_of(sequence);
    follow(true);
  }

  double value() const final { return value_; }

  void rate(const Move* moves, Index count, double* values) final {
    const auto senders = double(senders_.users.size());
    const auto antennas = double(H_.cols());
    for (Index first = 0; first < count;) {
      Index run = 1;
      while (run < std::min(moves_together, count - first) &&
             moves[first + run].row == moves[first].row + run)
        ++run;
      cascade_.products->moved_sinrs(senders_, moves + first, run, room_, sinrs_.data());
      write_values(sinrs_.data(), run, values + first);
      work += 50 + senders * (6 + (senders + 3) * (antennas + senders / 2) / 3);
      first += run;
    }
  }

  void make(Move move, double rated) final {
    cascade_.add(move.row, move.step, z_.data());
    downlink_.read_channel(z_.data(), H_);
    value_ = rated;
    follow(false);
    work += 2 * double(cascade_.D);
  }

 protected:
  DownlinkRater(const Cascade& cascade, const Downlink& downlink)
      : cascade_(cascade),
        downlink_(downlink),
        all_(downlink.senders()),
        senders_(all_),
        sinrs_(downlink.count() * moves_together) {}

  /// These two choose the powers for H_, by send(). The first returns whether the surface has yet
  /// to turn to its users. The second comes after a move, whose value is as it was rated, or after
  /// a leap.
  virtual bool start(Origin origin, Random& random) = 0;
  virtual void follow(bool has_leapt) = 0;

  /// At H_ and the powers that were sent, after start() or a leap.
  virtual const Uplink& uplink() = 0;
  /// By how much the value falls with sender i's 1 / (1 + SINR).
  virtual double weight_of_error(Index i) = 0;

  /// The values of so many moves. Each sender has `moves_together` places in `sinrs`.
  virtual void write_values(const double* sinrs, Index count, double* values) const = 0;

  void send(const ByUser& q, double value) {
    senders_.z = z_.data();
    senders_.users.clear();
    senders_.amplitudes.clear();
    for (Index k = 0; k < q.size(); ++k) {
      if (!(q[k] > 0)) continue;
      senders_.users.push_back(all_.users[k]);
      senders_.amplitudes.push_back(std::sqrt(q[k]));
    }
    value_ = value;
  }

  Index elements() const { return cascade_.N; }

  Channel H_;

 private:
  void take_outputs_of(const Sequence& sequence) {
    cascade_.add_up(sequence, z_);
    H_ = downlink_.channel(z_.data());
    work += double(cascade_.N * cascade_.D);
  }

  /// Each step turns every element to the gradient at once, and takes the outputs part of the way
  /// there (Frank and Wolfe). A long surface would need hundreds of moves for the same.
  void ascend(Sequence& sequence, double allowed) {
    using Tuning = DownlinkTuning;
    const double step_work = double(cascade_.N) * (10 + 1.5 * double(cascade_.D));
    const auto steps = int(std::clamp<double>(allowed * Tuning::leaping_share / step_work,
                                              Tuning::fewest_leaps, Tuning::most_leaps));
    std::vector<Complex> aim;
    std::vector<Complex> mean(cascade_.D);
    for (int step = 0; step < steps; ++step) {
      const double share = 2.0 / (step + 4);
      write_gradient(aim);
      blend(mean, aim, share);
      turn_to(aim, sequence);
      cascade_.add_up(sequence, aim);
      blend(z_, aim, share);
      downlink_.read_channel(z_.data(), H_);
      follow(true);
    }
    turn_to(mean, sequence);  // the steps swing about the best sequence
    work += steps * step_work;
  }

  static void blend(std::vector<Complex>& x, const std::vector<Complex>& other, double share) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += (other[i] - x[i]) * share;
  }

  void turn_to(const std::vector<Complex>& y, Sequence& sequence) const {
    for (Index n = 0; n < cascade_.N; ++n)
      sequence[n] = cascade_.symbols.best(n, cascade_.project(n, y.data()));
  }

  /// Its direction. A change dB lowers Eₖₖ by 2 Re(Eₖ dB Tₖᴴ).
  void write_gradient(std::vector<Complex>& y) {
    const Uplink& own = uplink();
    const Index A = H_.cols();
    y.assign(cascade_.D, 0);
    for (Index k = 0; k < own.count(); ++k) {
      const double weight = weight_of_error(k);
      for (Index j = 0; j < own.count(); ++j) {
        const Complex factor = own.E(j, k) * (weight * senders_.amplitudes[j]);
        add_multiple(&y[senders_.users[j] * A], own.receiver(k), factor, A);
      }
    }
    const double length = std::sqrt(squared_norm(y.data(), cascade_.D));
    for (Complex& entry : y) entry = length > 0 && length < infinity ? entry / length : 0;
  }

  const Cascade& cascade_;
  const Downlink& downlink_;
  Senders all_, senders_;
  std::vector<Complex> z_;
  double value_ = 0;
  Buffer<double> room_;
  std::vector<double> sinrs_;
};

}  // namespace mpskcore::detail

// What the objectives of a multi-user downlink share. The outputs fill the `users` rows of H in
// turn, and F is the worth of the best precoder for that H.
//
// The answer's further numbers are the precoder, antennas x users and row by row, and then the
// SINRs.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpskcore/objectives/downlink/precoder.hpp"
#include "mpskcore/objectives/downlink/side.hpp"
#include "mpskcore/objectives/outputs/objective.hpp"
#include "mpskcore/outputs/noise.hpp"

namespace mpskcore::detail {

/// A precoder takes the cube of this in work.
inline constexpr Index most_users = 256;

/// Past this SNR, with all its terms in phase, the rounding of a user's channel comes near the
/// noise.
inline constexpr double most_snr = 1e24;

inline constexpr abi::Parameter users_parameter = {
    "users", abi::Kind::whole, 1, 0x1p53, required, "a whole number from 1", nullptr};

/// A linear power that must be given.
constexpr abi::Parameter power_parameter(const char* name) {
  abi::Parameter parameter = noise_parameter;
  parameter.name = name;
  parameter.fallback = required;
  return parameter;
}

class Downlink : public BoundedFunction, public PlaneFunction {
 public:
  bool ignores_common_phase() const final { return true; }

  std::optional<std::pair<Index, Index>> sole_outputs() const final {
    if (count() != 1) return std::nullopt;
    return std::pair(served_[0] * A_, A_);
  }

  Landscape landscape() const final {
    if (count() == 0) return OutputFunction::landscape();
    parts_.setZero(2 * cascade_.D, cascade_.N + moves_together);
    for (Index n = 0; n < cascade_.N; ++n) {
      for (Index d = 0; d < cascade_.D; ++d) {
        parts_(2 * d, n) = cascade_.V(n, d).real();
        parts_(2 * d + 1, n) = -cascade_.V(n, d).imag();
      }
    }
    return {cascade_.N, cascade_.symbols, OwnGuide{[this] { return make_rater(); }}};
  }

  void enlist(Enlistment& workers) const final {
    if (count() == 0) return;
    workers.add_exhaustive();
    RowMajor<Index> outputs(count(), A_);
    for (Index i = 0; i < outputs.size(); ++i) outputs(i) = served_[i / A_] * A_ + i % A_;
    sides_.emplace_back(cascade_, outputs, RowMajor<double>::Ones(count(), A_),
                        [this](const Channel& H) { return tangent(H); });
    if (A_ <= DownlinkTuning::most_side_antennas) {
      sides_.emplace_back(
          cascade_, outputs.transpose(), user_factors().transpose().replicate(A_, 1),
          [this](const Channel& X) { return tangent(Modes(X, *cascade_.products)); });
    }
    workers.add_planes(*this);
  }

  /// From the side that is lower at the sequences that are known.
  Plane plane(const Reached& reached) const final {
    const auto [first, height] = sides_.front().lowest_tangent(reached);
    if (sides_.size() > 1) {
      const auto [second, other_height] = sides_.back().lowest_tangent(reached);
      if (other_height < height) return sides_.back().plane_of(second);
    }
    return sides_.front().plane_of(first);
  }

  double plane_work(const Reached& reached) const final {
    return sum_of<double>(Index(sides_.size()), [&](Index i) { return sides_[i].work(reached); });
  }

  void annotate(const Complex* z, double* extra) const final {
    std::fill_n(extra, users_ * (2 * A_ + 1), 0.0);
    const Channel H = channel(z);
    const Channel W = precoder(H);
    if (W.rows() == 0) return;
    auto* const entries = reinterpret_cast<Complex*>(extra);
    const ByUser sinrs = sinrs_with(H, W);
    for (Index k = 0; k < count(); ++k) {
      for (Index a = 0; a < A_; ++a) entries[a * users_ + served_[k]] = W(k, a) * amplitude_;
      extra[2 * A_ * users_ + served_[k]] = sinrs[k];
    }
  }

  /// The users that matter, whom everything below numbers from 0.
  Index count() const { return Index(served_.size()); }

  Channel channel(const Complex* z) const {
    Channel H(count(), A_);
    read_channel(z, H);
    return H;
  }

  void read_channel(const Complex* z, Channel& H) const {
    for (Index k = 0; k < count(); ++k) std::copy_n(z + served_[k] * A_, A_, &H(k, 0));
  }

  /// All of them, as yet with no outputs and no powers.
  Senders senders() const { return {&parts_, nullptr, A_, served_, {}}; }

 protected:
  Downlink(const Problem& problem, Cascade& cascade)
      : BoundedFunction(cascade), users_(Index(problem.arguments["users"].number())) {
    if (problem.input.D % users_ != 0) {
      throw std::invalid_argument("the " + std::to_string(problem.input.D) +
                                  " outputs do not fill a matrix of " + std::to_string(users_) +
                                  " rows, one for each user");
    }
    if (users_ > most_users) {
      throw ProblemTooLarge("{V} has " + std::to_string(users_) + " users, and the limit is " +
                            std::to_string(most_users) + ". Check the order of its axes");
    }
    A_ = problem.input.D / users_;
  }

  virtual std::unique_ptr<MoveRater> make_rater() const = 0;

  /// Row k is user k's column, in units that `amplitude_` undoes. It has no rows if none will do.
  virtual Channel precoder(const Channel& H) const = 0;

  /// One that is low near H.
  virtual Tangent tangent(const Channel& H) const = 0;

  /// One that needs only the singular values of H, with each user's row times its factor.
  virtual Tangent tangent(const Modes& modes) const = 0;
  virtual ByUser user_factors() const { return ByUser::Ones(count()); }

  /// The argument of this name, which is one number or one for each user, and not all 0.
  ByUser by_user(const Problem& problem, const std::string& name) const {
    const Argument given = problem.arguments[name.c_str()];
    if (given.size != 1 && given.size != users_) {
      throw std::invalid_argument("{" + name + "} must be one number, or one for each of the " +
                                  std::to_string(users_) + " users; got " +
                                  std::to_string(given.size));
    }
    ByUser numbers(users_);
    for (Index k = 0; k < users_; ++k) numbers[k] = given.for_output(k);
    if ((numbers > 0).any()) return numbers;
    throw std::invalid_argument(
        "{" + name + "} is 0 for every user. It is linear: for x dB, pass 10{^}(x / 10)");
  }

  /// Leaves out the users whose number is 0, and returns the numbers of the rest.
  ByUser serve(const ByUser& numbers) {
    served_.clear();
    std::vector<double> kept;
    for (Index k = 0; k < users_; ++k) {
      if (numbers[k] == 0) continue;
      served_.push_back(k);
      kept.push_back(numbers[k]);
    }
    return ByUser::Map(kept.data(), count());
  }

  /// For each user that matters, the norm of some numbers that go with the outputs.
  template <class Number>
  ByUser norms(const Number* by_output) const {
    ByUser all(count());
    for (Index k = 0; k < count(); ++k)
      all[k] = std::sqrt(squared_norm(by_output + served_[k] * A_, A_));
    return all;
  }

  Index users_;
  Index A_ = 1;  ///< the antennas
  std::vector<Index> served_;
  double amplitude_ = 1;

 private:
  mutable std::vector<Side> sides_;  ///< of the planes
  mutable RowMajor<double> parts_;   ///< of the landscape
};

}  // namespace mpskcore::detail

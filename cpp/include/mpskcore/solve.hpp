// A Model and Options go in, and a Result comes out. Every other function that solves is short for
// this one.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "mpskcore/posed.hpp"

// Without the library, a program compiles only the objectives that it names.
#if defined(MPSKCORE_COMPILED)
#define MPSKCORE_OBJECTIVE(name)                                                            \
  {#name, [](const abi::Problems& problems, abi::Call* call, const abi::Answers& answers) { \
     return abi::mpskcore_solve(&problems, call, &answers);                                 \
   }}
#else
#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/registry.hpp"
#define MPSKCORE_OBJECTIVE(name) {#name, detail::solve_with<detail::name##_record>}
#endif

namespace mpskcore {

namespace front {
struct Goal;
}  // namespace front

/// Limits on each output's power: none, one for all, or one each. 0 and infinity are no limit.
struct Mask {
  Eigen::VectorXd lower, upper;
  bool relative = false;  ///< whether the mask may slide up or down as a whole
};

/// The `count` sequences with the greatest ‖options.offset + Vᴴs‖. Without an offset, those that
/// differ by a common turn count once. Throws std::invalid_argument if there are fewer.
template <class Derived>
SequenceList best_sequences(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                            Eigen::Index count, const Options& options = {});

/// A problem. Those with a cascade have the outputs z = direct + sᵀ cascade, with no conjugate. An
/// empty offset or direct path is none. A noise that is left out is 1, unless that is far out of
/// scale with the channel, which is an error.
class Model {
 public:
  using Vector = Eigen::VectorXcd;

  /// Maximises ‖offset + Vᴴs‖.
  template <class Derived>
  static Model norm(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                    const Vector& offset = {}) {
    front::check_length("offset", offset.size(), V.cols());
    return {MPSKCORE_OBJECTIVE(norm), "V", front::as_rows(V), alphabet, offset, {}};
  }

  /// Maximises sᴴQs, for a dense or sparse Q, or its approximation of some rank.
  template <class Hermitian>
  static Model quadratic(const Hermitian& Q, std::int64_t M,
                         std::optional<Eigen::Index> rank = std::nullopt) {
    if (Q.rows() != Q.cols() || Q.rows() == 0) {
      throw std::invalid_argument("Q must be square and not empty, got " +
                                  std::to_string(Q.rows()) + " x " + std::to_string(Q.cols()));
    }
    const double single = std::is_same_v<typename Hermitian::RealScalar, float> ? 1 : 0;
    Model model(MPSKCORE_OBJECTIVE(quadratic), "Q", {}, M, {},
                {{"rank", Given::of(std::optional<double>(rank))}, {"single", {single}}});
    model.posed_.read(Q);
    model.posed_.N = model.posed_.D = Q.rows();
    return model;
  }

  /// Maximises ‖direct + sᵀ wanted‖² / (noise + ‖direct_unwanted + sᵀ unwanted‖²).
  template <class Wanted, class Unwanted>
  static Model sinr(const Eigen::DenseBase<Wanted>& wanted,
                    const Eigen::DenseBase<Unwanted>& unwanted, const GoalAlphabet& alphabet,
                    std::optional<double> noise = std::nullopt, const Vector& direct = {},
                    const Vector& direct_unwanted = {}) {
    const Eigen::Index N = wanted.rows();
    const Eigen::Index first = wanted.cols();
    const Eigen::Index second = unwanted.cols();
    if (second > 0 && unwanted.rows() != N) {
      throw std::invalid_argument("wanted and unwanted must have a row for each element; got " +
                                  std::to_string(N) + " x " + std::to_string(first) + " and " +
                                  std::to_string(unwanted.rows()) + " x " + std::to_string(second));
    }
    front::check_length("direct", direct.size(), first);
    front::check_length("direct_unwanted", direct_unwanted.size(), second);
    front::Rows both(N, first + second);
    both.leftCols(first) = front::as_rows(wanted);
    if (second > 0) both.rightCols(second) = front::as_rows(unwanted);
    Vector paths = Vector::Zero(first + second);
    paths.head(direct.size()) = direct;
    paths.tail(direct_unwanted.size()) = direct_unwanted;
    return of_cascade(MPSKCORE_OBJECTIVE(sinr), both, alphabet, paths,
                      {{"noise", Given::of(noise)}, {"wanted", {double(first)}}});
  }

  /// Maximises the least |zₖ|².
  template <class Derived>
  static Model weakest(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                       const Vector& direct = {}) {
    return of_cascade(MPSKCORE_OBJECTIVE(weakest), cascade, alphabet, direct, {});
  }

  /// Maximises the mean of log₂(1 + |zₖ|² / noise).
  template <class Derived>
  static Model rate(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                    std::optional<double> noise = std::nullopt, const Vector& direct = {}) {
    return of_cascade(MPSKCORE_OBJECTIVE(rate), cascade, alphabet, direct,
                      {{"noise", Given::of(noise)}});
  }

  /// With a the least |zₖ|² / lowerₖ and b the least upperₖ / |zₖ|², maximises the smaller of the
  /// two, or their product for a relative mask. The mask is met from 1.
  template <class Derived>
  static Model margin(const Eigen::DenseBase<Derived>& cascade, const GoalAlphabet& alphabet,
                      const Mask& mask, const Vector& direct = {}) {
    return of_cascade(MPSKCORE_OBJECTIVE(margin), cascade, alphabet, direct,
                      {{"lower", Given::of(mask.lower)},
                       {"upper", Given::of(mask.upper)},
                       {"relative", {mask.relative ? 1.0 : 0.0}}});
  }

  /// Minimises ‖target - z‖.
  template <class Derived>
  static Model distance(const Eigen::DenseBase<Derived>& cascade, const Vector& target,
                        const GoalAlphabet& alphabet, const Vector& direct = {}) {
    return of_cascade(MPSKCORE_OBJECTIVE(distance), cascade, alphabet, direct,
                      {{"target", Given::of(target)}});
  }

  /// Minimises ‖y - Hs‖, for H of n_rx x n_tx.
  template <class Derived>
  static Model mimo(const Vector& y, const Eigen::DenseBase<Derived>& H, const Vector& points) {
    return of_link(MPSKCORE_OBJECTIVE(distance), y, H, points, {});
  }

  /// Finds Result::ratios, for the bits of s in y = Hs + noise. An empty prior is none.
  template <class Derived>
  static Model mimo_ratios(const Vector& y, const Eigen::DenseBase<Derived>& H,
                           const Vector& points, double noise_variance,
                           const Eigen::VectorXd& prior = {},
                           std::optional<double> clip = std::nullopt) {
    Model model = of_link(MPSKCORE_OBJECTIVE(mimo_ratios), y, H, points,
                          {{"noise_variance", {noise_variance}},
                           {"prior", Given::of(prior)},
                           {"clip", Given::of(clip)}});
    model.posed_.further = front::Further::ratios(H.cols() * std::ilogb(double(points.size())));
    return model;
  }

  /// Minimises ‖symbols - βHs‖² + β² users noise over s and a real β >= 0, for H of users x N.
  template <class Derived>
  static Model precoding(const Eigen::DenseBase<Derived>& H, const Vector& symbols,
                         const GoalAlphabet& alphabet, std::optional<double> noise) {
    Model model = of_cascade(MPSKCORE_OBJECTIVE(precoding), H.transpose(), alphabet, {},
                             {{"noise", Given::of(noise)}, {"symbols", Given::of(symbols)}});
    model.posed_.matrix_name = "the transpose of H";
    model.posed_.further = front::Further::beta();
    return model;
  }

  /// Maximises log₂ det(I + HHᴴ / noise), where the outputs fill the `n_rx` rows of H in turn.
  template <class Derived>
  static Model capacity(const Eigen::DenseBase<Derived>& cascade, Eigen::Index n_rx,
                        const GoalAlphabet& alphabet, std::optional<double> noise = std::nullopt,
                        const Vector& direct = {}) {
    return of_cascade(MPSKCORE_OBJECTIVE(capacity), cascade, alphabet, direct,
                      {{"noise", Given::of(noise)}, {"n_rx", {double(n_rx)}}});
  }

  /// Maximises Σ weightₖ log₂(1 + SINRₖ) with a precoder of this power, where the outputs fill the
  /// `users` rows of H in turn. No weights are 1 for all.
  template <class Derived>
  static Model sum_rate(const Eigen::DenseBase<Derived>& cascade, Eigen::Index users,
                        const GoalAlphabet& alphabet, double power, std::optional<double> noise,
                        const Eigen::VectorXd& weights = {}, const Vector& direct = {}) {
    return of_downlink(
        MPSKCORE_OBJECTIVE(sum_rate), cascade, users, alphabet, direct,
        {{"power", {power}}, {"noise", Given::of(noise)}, {"weights", Given::of(weights)}});
  }

  /// Minimises the power of a precoder that gives the users one SINR, or one each.
  template <class Derived>
  static Model least_power(const Eigen::DenseBase<Derived>& cascade, Eigen::Index users,
                           const GoalAlphabet& alphabet, const Eigen::VectorXd& sinr,
                           std::optional<double> noise, const Vector& direct = {}) {
    return of_downlink(MPSKCORE_OBJECTIVE(least_power), cascade, users, alphabet, direct,
                       {{"sinr", Given::of(sinr)}, {"noise", Given::of(noise)}});
  }

 private:
  friend Result solve(const Model& model, const Options& options);
  friend std::vector<Result> solve(const std::vector<Model>& models, const Options& options);
  friend class RankPath;
  friend struct front::Goal;
  template <class Derived>
  friend SequenceList best_sequences(const Eigen::DenseBase<Derived>& V,
                                     const GoalAlphabet& alphabet, Eigen::Index count,
                                     const Options& options);

  using Given = front::Arguments;
  using Objective = front::Posed::Objective;

  Model(Objective objective, const char* matrix_name, front::Rows V, const GoalAlphabet& alphabet,
        Vector offset, Given::OfOne arguments)
      : posed_(objective, matrix_name, std::move(V), alphabet, std::move(offset),
               std::move(arguments)) {}

  template <class Derived>
  static Model of_cascade(Objective objective, const Eigen::DenseBase<Derived>& cascade,
                          const GoalAlphabet& alphabet, const Vector& direct,
                          Given::OfOne arguments) {
    front::check_length("direct", direct.size(), cascade.cols());
    return {objective, "cascade", front::as_rows(cascade).conjugate(),
            alphabet,  direct,    std::move(arguments)};
  }

  template <class Derived>
  static Model of_downlink(Objective objective, const Eigen::DenseBase<Derived>& cascade,
                           Eigen::Index users, const GoalAlphabet& alphabet, const Vector& direct,
                           Given::OfOne arguments) {
    arguments.emplace_back("users", Given::Numbers{double(users)});
    Model model = of_cascade(objective, cascade, alphabet, direct, std::move(arguments));
    model.posed_.further = front::Further::precoder(users, cascade.cols());
    return model;
  }

  /// It is not public, since the models of a batch could not tell whether they share a function.
  template <class Derived>
  static Model of_function(abi::Function function, const Eigen::DenseBase<Derived>& cascade,
                           const GoalAlphabet& alphabet, const Vector& direct) {
    Model model = of_cascade(MPSKCORE_OBJECTIVE(function), cascade, alphabet, direct, {});
    model.posed_.function = function;
    return model;
  }

  template <class Derived>
  static Model of_link(Objective objective, const Vector& y, const Eigen::DenseBase<Derived>& H,
                       const Vector& points, Given::OfOne arguments) {
    if (y.size() != H.rows()) {
      throw std::invalid_argument("y must have an entry for each of the " +
                                  std::to_string(H.rows()) + " rows of H, got " +
                                  std::to_string(y.size()));
    }
    if (points.size() == 0) throw std::invalid_argument("points is empty");
    arguments.emplace_back("target", Given::of(y));
    Model model = of_cascade(objective, H.transpose(), points, {}, std::move(arguments));
    model.posed_.matrix_name = "the transpose of H";
    model.posed_.target_name = "y";
    return model;
  }

  /// A template, so that only a program that asks for a list compiles its objective.
  template <class Derived>
  static SequenceList list(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                           Eigen::Index count, const Options& options) {
    front::Posed model = norm(V, alphabet).posed_;
    front::Arguments none;
    abi::Problems problem = model.view(options, 1, none);
    model.objective = MPSKCORE_OBJECTIVE(list);
    problem.objective = model.objective.name;
    const auto solve = [&](abi::Call* call, const abi::Answers* answers) {
      return model.enter(problem, call, *answers);
    };
    return front::answer_list(count, model.N, options, solve);
  }

  front::Posed posed_;
};

/// Runs to a proof, unless the options set a gap or a limit. Throws std::invalid_argument for bad
/// input, and ProblemTooLarge for a proof that would take hours.
inline Result solve(const Model& model, const Options& options = {}) {
  return model.posed_.solve_alone(options, true);
}

template <class Derived>
SequenceList best_sequences(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                            Eigen::Index count, const Options& options) {
  return Model::list(V, alphabet, count, options);
}

/// A batch, whose problems share the threads and the time limit. They must have one objective, one
/// shape and one alphabet.
inline std::vector<Result> solve(const std::vector<Model>& models, const Options& options = {}) {
  std::vector<const front::Posed*> posed;
  posed.reserve(models.size());
  for (const Model& each : models) posed.push_back(&each.posed_);
  return front::solve_batch(posed, options);
}

}  // namespace mpskcore

#undef MPSKCORE_OBJECTIVE

#include "mpskcore/support/restore_macros.hpp"

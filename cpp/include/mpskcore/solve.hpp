// A Model and Options go in, and a Result comes out. Every other function that solves is short for
// this one.
#pragma once

#include "mpskcore/support/hide_macros.hpp"

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "mpskcore/front.hpp"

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

/// M-PSK, one set of points for all elements, or one set for each.
struct GoalAlphabet {
  GoalAlphabet(std::int64_t order) : M(order) {}
  GoalAlphabet(const Eigen::VectorXcd& points) : sets(std::in_place, 1, points) {}
  GoalAlphabet(const std::vector<Eigen::VectorXcd>& each) : sets(each) {}

  std::int64_t M = 0;
  std::optional<std::vector<Eigen::VectorXcd>> sets;
  bool are_real = false;  ///< whether the points came in a real type, and so may be angles
};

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
    check_length("offset", offset.size(), V.cols());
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
    model.read(Q);
    model.N_ = model.D_ = Q.rows();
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
    check_length("direct", direct.size(), first);
    check_length("direct_unwanted", direct_unwanted.size(), second);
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
    model.further_ = front::Further::ratios(H.cols() * std::ilogb(double(points.size())));
    return model;
  }

  /// Minimises ‖symbols - βHs‖² + β² users noise over s and a real β >= 0, for H of users x N.
  template <class Derived>
  static Model precoding(const Eigen::DenseBase<Derived>& H, const Vector& symbols,
                         const GoalAlphabet& alphabet, std::optional<double> noise) {
    Model model = of_cascade(MPSKCORE_OBJECTIVE(precoding), H.transpose(), alphabet, {},
                             {{"noise", Given::of(noise)}, {"symbols", Given::of(symbols)}});
    model.matrix_name_ = "the transpose of H";
    model.further_ = front::Further::beta();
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

  struct Objective {
    const char* name;
    abi::Code (*solve)(const abi::Problems& model, abi::Call* call, const abi::Answers& answers);
  };

  Model(Objective objective, const char* matrix_name, front::Rows V, const GoalAlphabet& alphabet,
        Vector offset, Given::OfOne arguments)
      : objective_(objective),
        matrix_name_(matrix_name),
        N_(V.rows()),
        D_(V.cols()),
        V_(std::move(V)),
        offset_(std::move(offset)),
        arguments_(std::move(arguments)),
        M_(alphabet.M),
        are_real_(alphabet.are_real) {
    if (!alphabet.sets) return;
    set_starts_.push_back(0);
    for (const Vector& set : *alphabet.sets) {
      points_.insert(points_.end(), set.data(), set.data() + set.size());
      set_starts_.push_back(std::int64_t(points_.size()));
    }
  }

  template <class Derived>
  static Model of_cascade(Objective objective, const Eigen::DenseBase<Derived>& cascade,
                          const GoalAlphabet& alphabet, const Vector& direct,
                          Given::OfOne arguments) {
    check_length("direct", direct.size(), cascade.cols());
    return {objective, "cascade", front::as_rows(cascade).conjugate(),
            alphabet,  direct,    std::move(arguments)};
  }

  template <class Derived>
  static Model of_downlink(Objective objective, const Eigen::DenseBase<Derived>& cascade,
                           Eigen::Index users, const GoalAlphabet& alphabet, const Vector& direct,
                           Given::OfOne arguments) {
    arguments.emplace_back("users", Given::Numbers{double(users)});
    Model model = of_cascade(objective, cascade, alphabet, direct, std::move(arguments));
    model.further_ = front::Further::precoder(users, cascade.cols());
    return model;
  }

  /// It is not public, since the models of a batch could not tell whether they share a function.
  template <class Derived>
  static Model of_function(abi::Function function, const Eigen::DenseBase<Derived>& cascade,
                           const GoalAlphabet& alphabet, const Vector& direct) {
    Model model = of_cascade(MPSKCORE_OBJECTIVE(function), cascade, alphabet, direct, {});
    model.function_ = function;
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
    model.matrix_name_ = "the transpose of H";
    model.target_name_ = "y";
    return model;
  }

  static void check_length(const char* name, Eigen::Index length, Eigen::Index outputs) {
    if (length == outputs || length == 0) return;
    throw std::invalid_argument(std::string(name) + " must have one entry for each of " +
                                std::to_string(outputs) + " outputs, got " +
                                std::to_string(length));
  }

  template <class Derived>
  void read(const Eigen::DenseBase<Derived>& Q) {
    V_ = front::as_rows(Q);
  }

  template <class Derived>
  void read(const Eigen::SparseMatrixBase<Derived>& Q) {
    Eigen::SparseMatrix<front::Complex, Eigen::RowMajor> rows =
        Q.unaryExpr([](const auto& x) { return front::to_complex(x); });
    rows.makeCompressed();
    row_starts_.assign(rows.outerIndexPtr(), rows.outerIndexPtr() + rows.rows() + 1);
    columns_.assign(rows.innerIndexPtr(), rows.innerIndexPtr() + rows.nonZeros());
    V_ = front::Rows::Map(rows.valuePtr(), 1, rows.nonZeros());
  }

  /// Its own offset, or that of the options.
  const Vector& offset_with(const Options& options) const {
    if (options.offset.size() == 0) return offset_;
    if (objective_.name != std::string("norm")) {
      throw std::invalid_argument(
          "Options::offset applies only to the norm; a model with a cascade takes a direct path");
    }
    check_length("offset", options.offset.size(), D_);
    if (offset_.size() > 0 && offset_ != options.offset)
      throw std::invalid_argument("the model and the options have different offsets; give one");
    return options.offset;
  }

  abi::Problems view(const Options& options, Eigen::Index count,
                     front::Arguments& arguments) const {
    abi::Problems model;
    model.objective = objective_.name;
    model.count = count;
    model.N = N_;
    model.D = D_;
    model.M = M_;
    model.V.data = front::as_pairs(V_.data());
    const Vector& offset = offset_with(options);
    if (offset.size() > 0) model.offset.data = front::as_pairs(offset.data());
    if (!row_starts_.empty()) {
      model.row_starts = row_starts_.data();
      model.columns = columns_.data();
    }
    if (!set_starts_.empty())
      model.sets = {front::as_pairs(points_.data()), set_starts_.data(),
                    std::int64_t(set_starts_.size()) - 1, are_real_ ? 1 : 0};
    arguments.pass_to(model);
    model.function = function_;
    model.start = front::start_of(options, count, N_);
    return model;
  }

  Result solve_alone(const Options& options, bool has_gap) const {
    front::Arguments arguments;
    arguments.add(arguments_);
    return std::move(solve_as(view(options, 1, arguments), options, has_gap)[0]);
  }

  /// Calls the engine in this model's terms.
  abi::Code enter(const abi::Problems& model, abi::Call* call, const abi::Answers& answers) const {
    const bool is_cascade = matrix_name_ != std::string("V");
    const std::array<abi::Term, 7> terms = {
        {{"V", matrix_name_},
         {"offset", is_cascade ? "direct" : "offset"},
         {"target", target_name_},
         {"^", "^"},
         {"from degrees", "pass the points std::polar(1.0, angle * pi / 180)"},
         {"from radians", "pass the points std::polar(1.0, angle)"},
         {"as points", "pass a complex type"}}};
    call->terms = terms.data();
    call->term_count = std::int32_t(terms.size());
    return objective_.solve(model, call, answers);
  }

  std::vector<Result> solve_as(const abi::Problems& model, const Options& options,
                               bool has_gap) const {
    const auto solve = [&](abi::Call* call, const abi::Answers* answers) {
      return enter(model, call, *answers);
    };
    return front::answer(model.count, N_, options, solve, has_gap, further_);
  }

  /// A template, so that only a program that asks for a list compiles its objective.
  template <class Derived>
  static SequenceList list(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                           Eigen::Index count, const Options& options) {
    Model model = norm(V, alphabet);
    front::Arguments none;
    abi::Problems problem = model.view(options, 1, none);
    model.objective_ = MPSKCORE_OBJECTIVE(list);
    problem.objective = model.objective_.name;
    const auto solve = [&](abi::Call* call, const abi::Answers* answers) {
      return model.enter(problem, call, *answers);
    };
    return front::answer_list(count, model.N_, options, solve);
  }

  bool is_like(const Model& other) const {
    return objective_.name == std::string(other.objective_.name) && N_ == other.N_ &&
           D_ == other.D_ && M_ == other.M_ && points_ == other.points_ &&
           set_starts_ == other.set_starts_ && row_starts_ == other.row_starts_ &&
           columns_ == other.columns_ && further_.count == other.further_.count;
  }

  Objective objective_;
  const char* matrix_name_;
  const char* target_name_ = "target";
  Eigen::Index N_, D_;
  front::Further further_;
  abi::Function function_;
  front::Rows V_;  ///< or the entries of a sparse one, in a row
  Vector offset_;
  Given::OfOne arguments_;
  std::int64_t M_;
  bool are_real_;
  std::vector<front::Complex> points_;
  std::vector<std::int64_t> set_starts_, row_starts_;
  std::vector<std::int32_t> columns_;
};

/// Runs to a proof, unless the options set a gap or a limit. Throws std::invalid_argument for bad
/// input, and ProblemTooLarge for a proof that would take hours.
inline Result solve(const Model& model, const Options& options = {}) {
  return model.solve_alone(options, true);
}

template <class Derived>
SequenceList best_sequences(const Eigen::DenseBase<Derived>& V, const GoalAlphabet& alphabet,
                            Eigen::Index count, const Options& options) {
  return Model::list(V, alphabet, count, options);
}

/// A batch, whose problems share the threads and the time limit. They must have one objective, one
/// shape and one alphabet.
inline std::vector<Result> solve(const std::vector<Model>& models, const Options& options = {}) {
  if (models.empty()) return {};
  const Model& first = models[0];
  const auto unlike = std::find_if(models.begin(), models.end(),
                                   [&](const Model& each) { return !each.is_like(first); });
  if (unlike != models.end()) {
    throw std::invalid_argument(
        "the models of a batch must have one objective, shape and alphabet, but number " +
        std::to_string(unlike - models.begin()) + " differs from the first");
  }
  const bool shared = std::all_of(models.begin(), models.end(),
                                  [&](const Model& each) { return each.V_ == first.V_; });
  const bool offset = std::any_of(models.begin(), models.end(), [&](const Model& each) {
    return each.offset_with(options).size() > 0;
  });
  std::vector<front::Complex> matrices;
  std::vector<front::Complex> offsets(models.size() * first.D_);
  front::Arguments arguments;
  for (std::size_t i = 0; i < models.size(); ++i) {
    const Model& each = models[i];
    if (!shared) matrices.insert(matrices.end(), each.V_.data(), each.V_.data() + each.V_.size());
    const Model::Vector& own = each.offset_with(options);
    std::copy_n(own.data(), own.size(), offsets.begin() + Eigen::Index(i) * first.D_);
    arguments.add(each.arguments_);
  }
  abi::Problems batch = first.view(options, Eigen::Index(models.size()), arguments);
  if (!shared) batch.V = {front::as_pairs(matrices.data()), 2 * first.V_.size()};
  if (offset) batch.offset = {front::as_pairs(offsets.data()), 2 * first.D_};
  return first.solve_as(batch, options, true);
}

}  // namespace mpskcore

#undef MPSKCORE_OBJECTIVE

#include "mpskcore/support/restore_macros.hpp"

// A problem as the public functions hold it, and its way to the engine, alone or in a batch.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpskcore/front.hpp"

namespace mpskcore {

/// M-PSK, one set of points for all elements, or one set for each.
struct GoalAlphabet {
  GoalAlphabet(std::int64_t order) : M(order) {}
  GoalAlphabet(const Eigen::VectorXcd& points) : sets(std::in_place, 1, points) {}
  GoalAlphabet(const std::vector<Eigen::VectorXcd>& each) : sets(each) {}

  std::int64_t M = 0;
  std::optional<std::vector<Eigen::VectorXcd>> sets;
  bool are_real = false;  ///< whether the points came in a real type, and so may be angles
};

namespace front {

inline void check_length(const char* name, Eigen::Index length, Eigen::Index outputs) {
  if (length == outputs || length == 0) return;
  throw std::invalid_argument(std::string(name) + " must have one entry for each of " +
                              std::to_string(outputs) + " outputs, got " + std::to_string(length));
}

struct Posed {
  using Vector = Eigen::VectorXcd;

  struct Objective {
    const char* name;
    abi::Code (*solve)(const abi::Problems& model, abi::Call* call, const abi::Answers& answers);
  };

  Posed(Objective aim, const char* name, Rows rows, const GoalAlphabet& alphabet, Vector direct,
        Arguments::OfOne given)
      : objective(aim),
        matrix_name(name),
        N(rows.rows()),
        D(rows.cols()),
        V(std::move(rows)),
        offset(std::move(direct)),
        arguments(std::move(given)),
        M(alphabet.M),
        are_real(alphabet.are_real) {
    if (!alphabet.sets) return;
    set_starts.push_back(0);
    for (const Vector& set : *alphabet.sets) {
      points.insert(points.end(), set.data(), set.data() + set.size());
      set_starts.push_back(std::int64_t(points.size()));
    }
  }

  template <class Derived>
  void read(const Eigen::DenseBase<Derived>& Q) {
    V = as_rows(Q);
  }

  template <class Derived>
  void read(const Eigen::SparseMatrixBase<Derived>& Q) {
    Eigen::SparseMatrix<Complex, Eigen::RowMajor> rows =
        Q.unaryExpr([](const auto& x) { return to_complex(x); });
    rows.makeCompressed();
    row_starts.assign(rows.outerIndexPtr(), rows.outerIndexPtr() + rows.rows() + 1);
    columns.assign(rows.innerIndexPtr(), rows.innerIndexPtr() + rows.nonZeros());
    V = Rows::Map(rows.valuePtr(), 1, rows.nonZeros());
  }

  /// Its own offset, or that of the options.
  const Vector& offset_with(const Options& options) const {
    if (options.offset.size() == 0) return offset;
    if (objective.name != std::string("norm")) {
      throw std::invalid_argument(
          "Options::offset applies only to the norm; a model with a cascade takes a direct path");
    }
    check_length("offset", options.offset.size(), D);
    if (offset.size() > 0 && offset != options.offset)
      throw std::invalid_argument("the model and the options have different offsets; give one");
    return options.offset;
  }

  /// It points into this, the options and `stacked`, which holds the arguments of `count` problems.
  abi::Problems view(const Options& options, Eigen::Index count, Arguments& stacked) const {
    abi::Problems model;
    model.objective = objective.name;
    model.count = count;
    model.N = N;
    model.D = D;
    model.M = M;
    model.V.data = as_pairs(V.data());
    const Vector& chosen = offset_with(options);
    if (chosen.size() > 0) model.offset.data = as_pairs(chosen.data());
    if (!row_starts.empty()) {
      model.row_starts = row_starts.data();
      model.columns = columns.data();
    }
    if (!set_starts.empty())
      model.sets = {as_pairs(points.data()), set_starts.data(), std::int64_t(set_starts.size()) - 1,
                    are_real ? 1 : 0};
    stacked.pass_to(model);
    model.function = function;
    model.start = start_of(options, count, N);
    return model;
  }

  Result solve_alone(const Options& options, bool has_gap) const {
    Arguments stacked;
    stacked.add(arguments);
    return std::move(solve_as(view(options, 1, stacked), options, has_gap)[0]);
  }

  /// Calls the engine in this model's terms.
  abi::Code enter(const abi::Problems& model, abi::Call* call, const abi::Answers& answers) const {
    const bool is_cascade = matrix_name != std::string("V");
    const std::array<abi::Term, 7> terms = {
        {{"V", matrix_name},
         {"offset", is_cascade ? "direct" : "offset"},
         {"target", target_name},
         {"^", "^"},
         {"from degrees", "pass the points std::polar(1.0, angle * pi / 180)"},
         {"from radians", "pass the points std::polar(1.0, angle)"},
         {"as points", "pass a complex type"}}};
    call->terms = terms.data();
    call->term_count = std::int32_t(terms.size());
    return objective.solve(model, call, answers);
  }

  std::vector<Result> solve_as(const abi::Problems& model, const Options& options,
                               bool has_gap) const {
    const auto solve = [&](abi::Call* call, const abi::Answers* answers) {
      return enter(model, call, *answers);
    };
    return answer(model.count, N, options, solve, has_gap, further);
  }

  bool is_like(const Posed& other) const {
    return objective.name == std::string(other.objective.name) && N == other.N && D == other.D &&
           M == other.M && points == other.points && set_starts == other.set_starts &&
           row_starts == other.row_starts && columns == other.columns &&
           further.count == other.further.count;
  }

  Objective objective;
  const char* matrix_name;
  const char* target_name = "target";
  Eigen::Index N, D;
  Further further;
  abi::Function function;
  Rows V;  ///< or the entries of a sparse one, in a row
  Vector offset;
  Arguments::OfOne arguments;
  std::int64_t M;
  bool are_real;
  std::vector<Complex> points;
  std::vector<std::int64_t> set_starts, row_starts;
  std::vector<std::int32_t> columns;
};

inline std::vector<Result> solve_batch(const std::vector<const Posed*>& models,
                                       const Options& options) {
  if (models.empty()) return {};
  const Posed& first = *models[0];
  const auto unlike = std::find_if(models.begin(), models.end(),
                                   [&](const Posed* each) { return !each->is_like(first); });
  if (unlike != models.end()) {
    throw std::invalid_argument(
        "the models of a batch must have one objective, shape and alphabet, but number " +
        std::to_string(unlike - models.begin()) + " differs from the first");
  }
  const bool shared = std::all_of(models.begin(), models.end(),
                                  [&](const Posed* each) { return each->V == first.V; });
  const bool offset = std::any_of(models.begin(), models.end(), [&](const Posed* each) {
    return each->offset_with(options).size() > 0;
  });
  std::vector<Complex> matrices;
  std::vector<Complex> offsets(models.size() * first.D);
  Arguments arguments;
  for (std::size_t i = 0; i < models.size(); ++i) {
    const Posed& each = *models[i];
    if (!shared) matrices.insert(matrices.end(), each.V.data(), each.V.data() + each.V.size());
    const Posed::Vector& own = each.offset_with(options);
    std::copy_n(own.data(), own.size(), offsets.begin() + Eigen::Index(i) * first.D);
    arguments.add(each.arguments);
  }
  abi::Problems batch = first.view(options, Eigen::Index(models.size()), arguments);
  if (!shared) batch.V = {as_pairs(matrices.data()), 2 * first.V.size()};
  if (offset) batch.offset = {as_pairs(offsets.data()), 2 * first.D};
  return first.solve_as(batch, options, true);
}

}  // namespace front
}  // namespace mpskcore

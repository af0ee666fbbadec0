// A norm over the caller's own sets of points, as one over their hulls, centred and scaled.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "mpskcore/alphabet/turns.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/products.hpp"
#include "mpskcore/presolve/reduction.hpp"

namespace mpskcore::detail {

class Hulls final : public Reduction {
 public:
  bool applies(const Problem& problem, const Products& products) {
    problem_ = &problem;
    products_ = &products;
    return problem.symbols.sets() != nullptr;
  }

  /// The problem in the symbols of Alphabets::centred(), times 2^exponent().
  Problem part(Index /*k*/) override {
    const Symbols& symbols = problem_->symbols;
    const Alphabets& alphabets = *symbols.sets();
    input_ = rescale(problem_->input, alphabets);
    const auto centre = [&](Index n) { return symbols.hull(n).centre; };
    error_ += products_->add_exactly(input_, 1, centre, centre_);
    Problem part{centred(input_, alphabets), alphabets.centred(), problem_->demand};
    part.demand.shard.known_value = nullptr;
    if (problem_->start != nullptr) part.start = start_on_hulls();
    if (part.demand.count > 1) count_turns(part);
    return part;
  }

  Event lift(Index /*k*/, const Event& event) const override {
    return {event.method, std::ldexp(event.value, -exponent_), unscaled_up(event.bound, exponent_)};
  }

  /// A pinned row is zero, and so has the index 0.
  void undo(Index /*k*/, const Solution& part, Solution& whole) override {
    take_numbers(part, whole);
    whole.exponent += exponent_;
    label(part.indices, 0, whole.indices);
    if (part.list.empty()) return;
    Ranking ranking;
    for (Index i = 0; i < listed_ && i / turns_ < Index(part.list.size()); ++i) {
      const Ranked& own = part.list[i / turns_];
      label(own.indices.data(), i % turns_, ranking.emplace_back(own).indices.data());
    }
    // A short list has all of the hulls' sequences, and inner points will come after its last.
    if (Index(ranking.size()) < listed_) whole.bound = 0;
    whole.set_ranking(std::move(ranking), listed_);
  }

  /// The part's problem for the caller's points, each times its hull's scale.
  const Input& scaled() const { return input_; }
  int exponent() const { return exponent_; }
  /// The most that underflow and the sum of the centres can move z.
  double error() const { return error_; }

 private:
  /// Products below 2^tiny may lose digits, or their rounding errors may.
  static constexpr int tiny = -900;

  /// The hulls may have turns that the sets lack, which makes each of the part's sequences several.
  /// Or the part may list apart some that are one, and must then list more.
  void count_turns(Problem& part) {
    const Index own = Turns(*problem_->symbols.sets(), !problem_->input.has_offset()).order();
    const Index of_part = part.input.has_offset() ? 1 : part.symbols.alphabet().symmetry();
    const Index shared = std::gcd(own, of_part);
    turns_ = of_part / shared;
    listed_ = problem_->demand.count * (own / shared);
    part.demand.count = listed_;
  }

  /// From vertices, turned by so many steps, to the caller's points.
  void label(const std::int64_t* vertices, Index steps, std::int64_t* indices) const {
    for (Index n = 0; n < input_.N; ++n) {
      const std::vector<Index>& labels = problem_->symbols.hull(n).labels;
      indices[n] = labels[(vertices[n] + steps) % Index(labels.size())];
    }
  }

  /// A point within its hull gives way to the first vertex.
  const std::int64_t* start_on_hulls() {
    start_.resize(input_.N);
    for (Index n = 0; n < input_.N; ++n) {
      const std::vector<Index>& labels = problem_->symbols.hull(n).labels;
      const auto found = std::find(labels.begin(), labels.end(), problem_->start[n]);
      start_[n] = found != labels.end() ? found - labels.begin() : 0;
    }
    return start_.data();
  }

  /// x 2^exponent, for an exponent of up to twice the range of float64.
  static void scale_row(const Complex* x, Index D, int exponent, Complex* to) {
    const double first = std::ldexp(1.0, exponent / 2);
    const double second = std::ldexp(1.0, exponent - exponent / 2);
    for (Index d = 0; d < D; ++d) to[d] = x[d] == 0.0 ? 0.0 : x[d] * first * second;
  }

  /// The same problem for alphabets that are scaled as their hulls are, times 2^exponent_. That
  /// power lifts products that are all tiny.
  Input rescale(const Input& input, const Alphabets& alphabets) {
    const Index N = input.N;
    const Index D = input.D;
    largest_part("{V}", input.V, N, D);
    const double offset =
        input.offset != nullptr ? largest_part("{offset}", input.offset, D, 1) : 0;
    const auto hull = [&](Index n) -> const Hull& { return alphabets.hulls[alphabets.set_of(n)]; };
    const auto is_off = [&](Index n) { return hull(n).centre == 0.0 && hull(n).gain == 0.0; };
    double highest = -infinity;
    double lowest = infinity;  // exponents of the products
    const auto note = [&](double size, double scale) {
      if (size == 0) return;
      highest = std::max(highest, std::logb(size) - std::logb(scale));
      lowest = std::min(lowest, std::logb(size) - std::logb(scale));
    };
    note(offset, 1);
    for (Index n = 0; n < N; ++n) {
      if (!is_off(n)) note(largest_part("{V}", input.V + n * D, 1, D), hull(n).scale);
    }
    exponent_ = highest < tiny / 2.0 && lowest < infinity ? -int(highest) : 0;
    const double least = std::numeric_limits<double>::denorm_min();
    error_ = lowest + exponent_ < tiny ? 32 * double(input.terms() * D) * least : 0;
    scaled_.setZero(N + 1, D);
    for (Index n = 0; n < N; ++n) {
      if (!is_off(n))
        scale_row(input.V + n * D, D, exponent_ - std::ilogb(hull(n).scale), &scaled_(n, 0));
    }
    if (offset > 0) scale_row(input.offset, D, exponent_, &scaled_(N, 0));
    return {scaled_.data(), N, D, offset > 0 ? &scaled_(N, 0) : nullptr};
  }

  /// The problem in the symbols of Alphabets::centred(), with centre_ as its offset.
  Input centred(const Input& scaled, const Alphabets& alphabets) {
    const Index N = scaled.N;
    const Index D = scaled.D;
    rows_.resize(N, D);
    for (Index n = 0; n < N; ++n) {
      const Complex gain = alphabets.hulls[alphabets.set_of(n)].gain;
      for (Index d = 0; d < D; ++d) rows_(n, d) = conj_times(gain, scaled.V[n * D + d]);
    }
    const auto offset = Eigen::ArrayXcd::Map(centre_.data(), D);
    if (!rows_.allFinite() || !offset.allFinite()) {
      throw std::invalid_argument("{V} times alphabet overflows {float64}; scale one of them down");
    }
    return {rows_.data(), N, D, (offset != Complex(0)).any() ? centre_.data() : nullptr};
  }

  const Problem* problem_ = nullptr;
  const Products* products_ = nullptr;
  Sequence start_;
  Input input_;
  RowMajor<Complex> scaled_;  ///< with the offset as a last row
  RowMajor<Complex> rows_;
  std::vector<Complex> centre_;
  Index turns_ = 1, listed_ = 1;  ///< for a list
  int exponent_ = 0;
  double error_ = 0;
};

}  // namespace mpskcore::detail

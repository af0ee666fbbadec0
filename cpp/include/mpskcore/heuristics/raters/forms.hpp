// Rating moves for a merit that is made of two quadratic forms. A step δ in row n adds to sᴴQs
//
//   2 Re(δ* gₙ) + |δ|² Qₙₙ,   g = Qs.
//
// With few columns, g comes from their totals when it is needed. With many, it is kept, and each
// move adds to it a column of Q, which is made when first used.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/heuristics/columns.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// The power of some columns, or sᴴQs for the Landscape's couplings.
class Form {
 public:
  /// g and the diagonal of Q, for a block.
  struct Block {
    Parts<Floats> g;
    Floats own;

    MPSKCORE_INLINE Floats change(Parts<Floats> step, Floats step2) const {
      return (step.re * g.re + step.im * g.im) * 2 + step2 * own;
    }
  };

  void attach(const Columns& columns, Index first, Index last, const Input& couplings) {
    columns_ = &columns;
    first_ = first;
    last_ = last;
    couplings_ = couplings;
    const Psk* const psk = columns.landscape->symbols.psk();
    parts_ = psk != nullptr && psk->symmetry() == 2 ? 1 : 2;
    const Index N = columns.N;
    const Index rows = columns.blocks * block_rows;
    own_.reserve(rows);
    g_.reserve(2 * rows);
    row_.resize(last);
    for (Index b = 0; b < columns.blocks; ++b) {
      Floats sum{};
      for (Index k = first; k < last; ++k) {
        const Parts<Floats> w = columns.at(b, k);
        sum += w.re * w.re + w.im * w.im;
      }
      store(&own_[b * block_rows], sum);
    }
    const bool pays = couplings.is_sparse() ? couplings.entries() * WalkTuning::sparse_cost > N * N
                                            : last - first > WalkTuning::few_columns;
    has_gram_ = pays && N <= WalkTuning::longest_gram;
    made_.assign(has_gram_ ? N : 0, false);
    if (has_gram_) gram_.reserve(N * parts_ * rows);
  }

  /// Starts from the symbols s, whose totals are z, for a walk of so much work.
  void reset(const float* s, const std::vector<ComplexFloat>& z, double work) {
    z_ = z;
    keeps_ = couplings_.is_sparse();
    power = 0;
    for (Index k = first_; k < last_; ++k) power += abs2(Complex(z[k]));
    if (!keeps_) {
      // Annealing moves about one row in 16 in each pass, and soon needs every column of Q.
      const double all_columns = double(columns_->N * columns_->blocks) * block_work();
      if ((last_ - first_) * 16 > columns_->N && work > all_columns) keep_gradient();
      return;
    }
    std::fill_n(g_.data(), 2 * columns_->blocks * block_rows, 0.0F);
    const auto symbol = [s](Index n) {
      return ComplexFloat(s[place_of(n)], s[place_of(n) + block_rows]);
    };
    for (Index n = 0; n < columns_->N; ++n) add_column(n, symbol(n));
    for (Index n = 0; n < columns_->N; ++n) power += along(n, symbol(n));
  }

  /// Keeps g from now on, if that pays where most rows are rated between two moves.
  void keep_gradient() {
    if (keeps_ || !has_gram_) return;
    for (Index b = 0; b < columns_->blocks; ++b) store_parts(&g_[2 * b * block_rows], block(b).g);
    keeps_ = true;
  }

  /// Here and below, only single vectors are chosen between. GCC copies a struct of them through
  /// memory, in halves that the next load must wait for.
  MPSKCORE_INLINE Block block(Index b) const {
    Floats re;
    Floats im;
    if (keeps_) {
      re = load(&g_[2 * b * block_rows]);
      im = load(&g_[(2 * b + 1) * block_rows]);
    } else {
      correlate(b, z_.data(), re, im);
    }
    return {{re, im}, load(&own_[b * block_rows])};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    if (!keeps_) {
      power = columns_->move(n, step, z_.data(), first_, last_);
      return;
    }
    power += 2 * along(n, step) + double(own_[n] * std::norm(step));
    add_column(n, step);
  }

  /// The work of block(), and of move().
  double block_work() const { return keeps_ ? 1 : 1 + 0.6 * double(last_ - first_); }
  double move_work() const {
    if (!keeps_) return 1.5 * double(last_ - first_);
    return has_gram_ ? 0.04 * double(parts_ * columns_->N)
                     : 0.7 * double(parts_ * couplings_.entries()) / double(columns_->N);
  }

  double power = 0;

 private:
  MPSKCORE_INLINE void correlate(Index b, const ComplexFloat* y, Floats& re, Floats& im) const {
    if (parts_ == 2) {
      const Parts<Floats> both = columns_->correlate(b, y, first_, last_);
      re = both.re;
      im = both.im;
    } else {
      re = columns_->correlate_real(b, y, first_, last_);
      im = Floats{};
    }
  }

  /// Re(x* gₙ).
  MPSKCORE_INLINE double along(Index n, ComplexFloat x) const {
    return x.real() * g_[place_of(n)] + x.imag() * g_[place_of(n) + block_rows];
  }

  MPSKCORE_INLINE void add_column(Index n, ComplexFloat step) {
    if (!has_gram_) return scatter(n, step, g_.data(), 2);
    const Index blocks = columns_->blocks;
    float* const column = &gram_[n * parts_ * blocks * block_rows];
    if (!made_[n]) make_column(n, column);
    float* const g = g_.data();
    for (Index b = 0; b < blocks && parts_ == 1; ++b) {
      float* const to = g + 2 * b * block_rows;
      store(to, load(to) + load(column + b * block_rows) * step.real());
    }
    for (Index at = 0; at < 2 * blocks * block_rows && parts_ == 2; at += 2 * block_rows) {
      const Parts<Floats> x = load_parts(g + at);
      const Parts<Floats> q = load_parts(column + at);
      store_parts(g + at, {x.re + q.re * step.real() - q.im * step.imag(),
                           x.im + q.re * step.imag() + q.im * step.real()});
    }
  }

  /// Adds column n of the couplings times `step` to blocks of `parts` vectors each.
  MPSKCORE_INLINE void scatter(Index n, ComplexFloat step, float* to, Index parts) const {
    const Columns::Coupling* const first = &columns_->couplings[couplings_.starts[n]];
    const Columns::Coupling* const last = first + (couplings_.starts[n + 1] - couplings_.starts[n]);
    for (const Columns::Coupling* q = first; q != last && parts_ == 1; ++q)
      to[parts == 1 ? q->place - q->place / (2 * block_rows) * block_rows : q->place] +=
          q->re * step.real();
    for (const Columns::Coupling* q = first; q != last && parts_ == 2; ++q) {
      to[q->place] += q->re * step.real() + q->im * step.imag();
      to[q->place + block_rows] += q->re * step.imag() - q->im * step.real();
    }
  }

  MPSKCORE_NOINLINE void make_column(Index n, float* column) {
    made_[n] = true;
    for (Index k = first_; k < last_; ++k) row_[k] = columns_->entry(n, k);
    for (Index b = 0; b < columns_->blocks; ++b) {
      Parts<Floats> q;
      correlate(b, row_.data(), q.re, q.im);
      store(column + parts_ * b * block_rows, q.re);
      if (parts_ == 2) store(column + (2 * b + 1) * block_rows, q.im);
    }
    if (couplings_.is_sparse()) scatter(n, 1, column, parts_);
  }

  const Columns* columns_ = nullptr;
  Index first_ = 0, last_ = 0;
  Input couplings_;
  Index parts_ = 2;  ///< 1 where every step is real, so that only Re g matters
  bool has_gram_ = false, keeps_ = false;
  std::vector<ComplexFloat> z_;  ///< the totals, while g is not kept
  std::vector<ComplexFloat> row_;
  Buffer<float> own_, g_, gram_;
  std::vector<bool> made_;  ///< by column of Q
};

/// P₁ - P₂.
class DifferenceRater {
 public:
  using Guide = DifferenceGuide;
  using Block = Form::Block;

  static Scales scales(const Landscape& landscape, const Strengths& strengths) {
    return common_scales(landscape, strengths);
  }

  void attach(const Columns& columns) {
    has_loss_ = columns.landscape->wanted < columns.D;
    gain_.attach(columns, 0, columns.landscape->wanted,
                 std::get<Guide>(columns.landscape->guide).couplings);
    loss_.attach(columns, columns.landscape->wanted, columns.D, {});
  }

  void reset(const float* s, const std::vector<ComplexFloat>& z, double work) {
    gain_.reset(s, z, work);
    loss_.reset(s, z, work);
    set_record();
  }

  void choose_smoothing(Random& /*random*/) {}
  void keep_gradient() {
    gain_.keep_gradient();
    loss_.keep_gradient();
  }

  MPSKCORE_INLINE Block block(Index b) const {
    const Block gain = gain_.block(b);
    Floats re = gain.g.re;
    Floats im = gain.g.im;
    Floats own = gain.own;
    if (has_loss_) {
      const Block loss = loss_.block(b);
      re -= loss.g.re;
      im -= loss.g.im;
      own -= loss.own;
    }
    return {{re, im}, own};
  }

  MPSKCORE_INLINE Outlook rate(const Block& block, Parts<Floats> step) const {
    const Floats gain = block.change(step, step.re * step.re + step.im * step.im);
    return {gain, gain - short_by_};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    gain_.move(n, step);
    if (has_loss_) loss_.move(n, step);
    short_by_ = float(record_ - merit());
  }

  double merit() const { return gain_.power - loss_.power; }

  void set_record() {
    record_ = merit() + least_gain * (std::abs(gain_.power) + loss_.power);
    short_by_ = float(record_ - merit());
  }

  double block_work(int ways) const { return gain_.block_work() + loss_.block_work() + ways; }
  double move_work() const { return gain_.move_work() + loss_.move_work(); }

 private:
  Form gain_, loss_;
  bool has_loss_ = false;
  double record_ = 0;
  float short_by_ = 0;
};

/// P₁ / (noise + P₂).
///
/// In a deep null every move seems to cost only what it adds to P₂, and a walk by the true ratio
/// would give away P₁. So it is guided by a ratio with more noise.
class RatioRater {
 public:
  using Guide = RatioGuide;

  struct Block {
    Form::Block top, bottom;
  };

  static Scales scales(const Landscape& landscape, const Strengths& strengths) {
    const double bottom = std::max(strengths.unwanted, std::sqrt(landscape.noise));
    return {unit_scale(strengths.wanted), unit_scale(bottom)};
  }

  void attach(const Columns& columns) {
    columns_ = &columns;

    top_.attach(columns, 0, columns.landscape->wanted, {});
    bottom_.attach(columns, columns.landscape->wanted, columns.D, {});
  }

  void reset(const float* s, const std::vector<ComplexFloat>& z, double work) {
    top_.reset(s, z, work);
    bottom_.reset(s, z, work);
    update();
    set_record();
  }

  void choose_smoothing(Random& random) {
    extra_ = float(draw(WalkTuning::extra_noise, random)) * columns_->unwanted_power;
    update();
  }
  void keep_gradient() {
    top_.keep_gradient();
    bottom_.keep_gradient();
  }

  MPSKCORE_INLINE Block block(Index b) const { return {top_.block(b), bottom_.block(b)}; }

  MPSKCORE_INLINE Outlook rate(const Block& block, Parts<Floats> step) const {
    const Floats step2 = step.re * step.re + step.im * step.im;
    const Floats top = top_power_ + block.top.change(step, step2);
    const Floats bottom =
        magnitude(bottom_power_ + block.bottom.change(step, step2)) + columns_->noise;
    return {top / (bottom + extra_) * per_guide_ - 1, top - record_ * bottom};
  }

  MPSKCORE_INLINE void move(Index n, ComplexFloat step) {
    top_.move(n, step);
    bottom_.move(n, step);
    update();
  }

  double merit() const { return top_power_ / rest_; }
  void set_record() { record_ = float(merit() + least_gain * std::abs(merit())); }

  double block_work(int ways) const {
    return top_.block_work() + bottom_.block_work() + 2.5 * ways;
  }
  double move_work() const { return top_.move_work() + bottom_.move_work(); }

 private:
  MPSKCORE_INLINE void update() {
    top_power_ = float(top_.power);
    bottom_power_ = float(bottom_.power);
    rest_ = std::abs(bottom_power_) + columns_->noise;
    per_guide_ = (rest_ + extra_) / std::max(std::abs(top_power_), columns_->noise * 1e-6F);
  }

  const Columns* columns_ = nullptr;
  Form top_, bottom_;

  float extra_ = 0;
  float top_power_ = 0, bottom_power_ = 0, rest_ = 1, per_guide_ = 1, record_ = 0;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

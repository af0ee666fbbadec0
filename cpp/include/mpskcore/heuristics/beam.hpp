// A heuristic for wide nulls: the M-algorithm, which decides the rows in order and keeps the best
// partial sequences.
//
// Where neighbouring rows are nearly parallel, as an array's are over a narrow sector, each row can
// cancel the rounding of those before it, like a sigma-delta modulator. No single move finds that.
// The guide is the merit's logarithm near the best sequence,
//
//   E = ‖z₂‖² / P₂ - 2 Re Σ aₙsₙ,
//
// and a partial sequence is rated by the free energy of its open rows, taken as Gaussian. That is a
// quadratic form in z₂, which a Kalman recursion from the last row gives.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <vector>

#include "mpskcore/driver/job.hpp"
#include "mpskcore/outputs/listing.hpp"
#include "mpskcore/tuning/heuristics.hpp"

namespace mpskcore::detail {

class Beam final : public Worker {
 public:
  /// The job's Landscape must have unwanted columns, and be of this cascade.
  Beam(Job& job, const Cascade& cascade)
      : job_(job), cascade_(cascade), scored_(cascade.N * cascade.D) {}

  Method method() const override { return Method::local_search; }
  const char* name() const override { return "beam"; }

  double least_work() const override {
    if (job_.best.value <= 0 || (turns_ > 0 && rows_.cols() == 0)) return infinity;
    if (width_ >= Tuning::trial_width && !has_gained_) return infinity;
    if (turns_ == 0) return double(scored_ * (8 + std::min(most_rank(), cascade_.D)));
    const Index rank = rows_.cols();
    const double search =
        double(cascade_.N * 12 * rank * rank) + Tuning::narrowest * level_work(rank);
    return Tuning::beams * search;
  }

  double run(const Turn& turn) override {
    const double allowed = std::max(turn.work, least_work());
    if (turns_++ == 0) return reduce();
    double work = 0;
    if (!listing_) list_picks();
    set_guide();
    const double widest = std::min<double>(Tuning::widest, Tuning::most_nodes / double(cascade_.N));
    const double nodes = allowed / level_work(rows_.cols());
    const auto count = Index(std::max<double>(Tuning::beams, std::round(nodes / widest)));
    const auto width = Index(std::max(1.0, std::min(nodes / double(count), widest)));
    width_ = std::max(nodes / double(count), width_);
    std::vector<std::vector<Sequence>> found(count);
    job_.budget.for_each(count, [&](Index i, int /*worker*/) {
      found[i] = search(Random(Random(searches_ + i).bits()), (searches_ + i) % 2 == 0, width);
    });
    searches_ += count;
    const double before = job_.best.value;
    for (const std::vector<Sequence>& own : found) {
      for (const Sequence& sequence : own) job_.offer(sequence);
      work += double(width) * level_work(rows_.cols()) + 2 * double(own.size() * scored_) +
              double(cascade_.N * 12 * rows_.cols() * rows_.cols());
    }
    has_gained_ = has_gained_ || job_.best.value > before;
    return work;
  }

 private:
  using Tuning = BeamTuning;
  using Two = Eigen::Vector2d;
  using TwoByTwo = Eigen::Matrix2d;
  using Pair = Eigen::Matrix<double, Eigen::Dynamic, 2>;

  /// A row's part in z₂ is J s. Choosing s adds uᵀWu + 2(s - mean)ᵀu + its own cost to the rating
  /// of a state y, where u = Gᵀy.
  struct Level {
    Index row;
    Pair J, G;
    TwoByTwo W;
    Two mean;
    std::vector<double> costs;  ///< by option
  };

  Index most_rank() const { return std::min<Index>(cascade_.N / 2, Tuning::most_rank); }

  /// Of all levels, for each partial sequence that is kept.
  double level_work(Index rank) const {
    return double(cascade_.N) * (10 + 3 * double(rank)) + Tuning::pick_work * options_;
  }

  /// Finds the unwanted parts of the rows, and last of the fixed part, in an orthonormal basis, by
  /// pivoted Gram-Schmidt. Leaves no columns if they are too unlike for this to pay. Returns
  /// the work.
  double reduce() {
    landscape_ = job_.subject.landscape();
    const Index N = cascade_.N;
    const Index D = Index(landscape_.columns.size()) - landscape_.wanted;
    RowMajor<Complex> rest = RowMajor<Complex>::Zero(N + 1, D);
    for (Index n = 0; n <= N; ++n) {
      for (Index k = 0; k < D; ++k) {
        if (n < N && cascade_.sizes[n] > 1) rest(n, k) = entry(n, landscape_.wanted + k);
        if (n < N && cascade_.sizes[n] == 1)
          rest(N, k) += entry(n, landscape_.wanted + k) * cascade_.point(n, 0);
      }
    }
    for (Index k = 0; k < D; ++k) rest(N, k) += entry(N, landscape_.wanted + k);
    const double overlap = overlap_of(rest);
    if (overlap < Tuning::least_overlap) return 6 * double(N * D);
    const Index highest = std::min(most_rank(), overlap > Tuning::full_rank_overlap ? D : D - 1);
    RowMajor<Complex> parts(N + 1, highest);
    std::vector<double> left(N + 1);
    std::vector<Complex> axis(D);
    double negligible = 0;
    double whole = 0;
    for (Index rank = 0;; ++rank) {
      job_.budget.throw_if_expired();
      for (Index n = 0; n <= N; ++n)
        left[n] = squared_norm(&rest(n, 0), D) * (n < N ? square(cascade_.symbols.radius(n)) : 1);
      const double all = std::accumulate(left.begin(), left.end(), 0.0);
      if (rank == 0) whole = all;
      if (rank == 0) negligible = std::max(1e-12 * all, Tuning::below_noise * landscape_.noise);
      if (all <= negligible) rows_ = parts.leftCols(rank);
      const bool is_too_slow =
          (whole - all) * double(highest) < Tuning::least_fall * whole * double(rank);
      if (all <= negligible || rank == highest || (rank >= Tuning::trial_rank && is_too_slow))
        return 2 * double(N * D * (rank + 1));
      const Index pivot = std::max_element(left.begin(), left.end()) - left.begin();
      std::copy_n(&rest(pivot, 0), D, axis.begin());
      normalise(axis.data(), D);
      for (Index n = 0; n <= N; ++n) {
        parts(n, rank) = inner(axis.data(), &rest(n, 0), D);
        add_multiple(&rest(n, 0), axis.data(), -parts(n, rank), D);
      }
    }
  }

  /// The mean squared cosine between near rows, at the distance where it is greatest.
  static double overlap_of(const RowMajor<Complex>& rows) {
    const Index D = rows.cols();
    std::array<double, 3> shared{};
    double most = 1e-300;
    for (auto n = Index(shared.size()); n + 1 < rows.rows(); ++n) {
      for (std::size_t i = 0; i < shared.size(); ++i)
        shared[i] += abs2(inner(&rows(n - 1 - Index(i), 0), &rows(n, 0), D));
      most += square(squared_norm(&rows(n, 0), D));
    }
    return *std::max_element(shared.begin(), shared.end()) / most;
  }

  /// Row n's part in column k for a symbol of 1, or the offset's for n = N.
  Complex entry(Index n, Index k) const {
    const Input& input = landscape_.input;
    const Column column = landscape_.columns[k];
    if (n < input.N) return std::conj(input.V[n * input.D + column.output]) * column.gain;
    return input.offset != nullptr ? input.offset[column.output] * column.gain : 0;
  }

  void list_picks() {
    listing_ = std::make_unique<Listing>(cascade_);
    firsts_.assign(cascade_.N + 1, 0);
    for (const Pick option : listing_->picks) ++firsts_[option.row + 1];
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  }

  void set_guide() {
    const Index N = cascade_.N;
    const Index wanted = landscape_.wanted;
    std::vector<Complex> z(landscape_.columns.size());
    for (Index n = 0; n <= N; ++n) {
      const Complex s = n < N ? cascade_.point(n, job_.best.indices[n]) : 1;
      for (std::size_t k = 0; k < z.size(); ++k) z[k] += times(entry(n, Index(k)), s);
    }
    const double top = squared_norm(z.data(), wanted) + 1e-200;
    bottom_ = landscape_.noise + squared_norm(&z[wanted], Index(z.size()) - wanted) + 1e-200;
    double factor = 1 / top;
    if (landscape_.is_in_phase()) {
      z[0] = std::abs(z[0].real());
      bottom_ = std::max(bottom_ - abs2(z[0]), 1e-12 * bottom_);
      factor += 1 / bottom_;
    }
    gains_.assign(N, 0);
    for (Index n = 0; n < N; ++n) {
      for (Index k = 0; k < wanted; ++k) gains_[n] += conj_times(z[k], entry(n, k)) * factor;
    }
  }

  Two point(Index pick) const {
    const Complex s = listing_->points[listing_->picks[pick].place];
    return {s.real(), s.imag()};
  }

  /// The open rows, from the one that is decided last. `y` becomes the state before any is.
  std::vector<Level> plan(Random& random, bool forwards, Eigen::VectorXd& y) const {
    const Index N = cascade_.N;
    const Index p = 2 * rows_.cols();
    const double draw = std::abs(random.centred<double>());
    const double coldness =
        2 * double(N) / Tuning::heat.low * std::pow(Tuning::heat.low / Tuning::heat.high, draw);
    const double swing = landscape_.is_in_phase() ? 0 : std::pow(random.centred<double>(), 3);
    const Complex turn = std::polar(1.0, swing * pi / 2);
    const auto reals = [&](Index n) {
      return Eigen::VectorXd::Map(as_reals(&rows_(n, 0)), p) / std::sqrt(bottom_);
    };
    y = reals(N);
    Eigen::MatrixXd A = Eigen::MatrixXd::Identity(p, p);
    std::vector<Level> levels;
    for (Index i = 0; i < N && !job_.budget.expired(); ++i) {
      const Index n = forwards ? N - 1 - i : i;
      const Index count = firsts_[n + 1] - firsts_[n];
      if (count == 0) continue;
      Level& level =
          levels.emplace_back(Level{n, Pair(p, 2), Pair::Zero(p, 2), {}, Two::Zero(), {}});
      level.J.col(0) = reals(n);
      for (Index k = 0; k < p; k += 2) {
        level.J(k, 1) = -level.J(k + 1, 0);
        level.J(k + 1, 1) = level.J(k, 0);
      }
      TwoByTwo S = TwoByTwo::Zero();
      for (Index k = firsts_[n]; k < firsts_[n + 1]; ++k) {
        level.mean += point(k) / double(count);
        S += point(k) * point(k).transpose() / double(count);
      }
      S = coldness * (S - level.mean * level.mean.transpose());
      const Two gain((gains_[n] * turn).real(), -(gains_[n] * turn).imag());
      level.mean += S * gain;
      for (Index k = 0; k < 2 * p; ++k)
        add_multiple(&level.G(0, k / p), &A(0, k % p), level.J(k % p, k / p), p);
      // Any asymmetry would grow from row to row.
      TwoByTwo H = level.J.transpose().lazyProduct(level.G);
      H(0, 1) = H(1, 0);
      const TwoByTwo X = TwoByTwo::Identity() + S * H;
      const TwoByTwo adjugate = X.trace() * TwoByTwo::Identity() - X;
      level.W = adjugate * S / (X(0, 0) * X(1, 1) - X(0, 1) * X(1, 0));
      for (Index k = 0; k < p; ++k) {
        const Two share = level.W * level.G.row(k).transpose();
        for (Index j = 0; j < 2; ++j) add_multiple(&A(0, k), &level.G(0, j), -share[j], p);
      }
      for (Index k = firsts_[n]; k < firsts_[n + 1]; ++k) {
        const Two step = point(k) - level.mean;
        level.costs.push_back(step.dot(H * step) - 2 * gain.dot(step));
      }
      y += level.J.lazyProduct(level.mean);
    }
    return levels;
  }

  /// Returns the best few sequences of one beam, or none if time runs out.
  std::vector<Sequence> search(Random random, bool forwards, Index width) const {
    struct Choice {
      std::int32_t parent, option;
    };
    using Rated = std::pair<double, Choice>;
    const auto lower = [](const Rated& a, const Rated& b) { return a.first < b.first; };
    Eigen::VectorXd first;
    const std::vector<Level> levels = plan(random, forwards, first);
    const Index p = first.size();
    std::vector<double> states(first.data(), first.data() + p);
    std::vector<double> next;
    std::vector<Rated> kept(1);
    std::vector<Rated> children;
    std::vector<std::vector<Choice>> history(levels.size());
    for (auto depth = Index(levels.size()) - 1; depth >= 0; --depth) {
      if (job_.budget.expired()) return {};
      const Level& level = levels[depth];
      children.clear();
      for (Index i = 0; i < Index(kept.size()); ++i) {
        const auto y = Eigen::VectorXd::Map(&states[i * p], p);
        const Two u(level.G.col(0).dot(y), level.G.col(1).dot(y));
        const double base = kept[i].first + u.dot(level.W * u - 2 * level.mean);
        for (std::size_t k = 0; k < level.costs.size(); ++k) {
          const auto option = std::int32_t(firsts_[level.row] + Index(k));
          const double rating = base + 2 * u.dot(point(option)) + level.costs[k];
          children.push_back({std::isnan(rating) ? infinity : rating, {std::int32_t(i), option}});
        }
      }
      const auto last = children.begin() + std::min(width, Index(children.size()));
      std::nth_element(children.begin(), last - 1, children.end(), lower);
      if (depth == 0) std::sort(children.begin(), last, lower);
      kept.assign(children.begin(), last);
      next.resize(kept.size() * p);
      for (std::size_t i = 0; i < kept.size(); ++i) {
        const Choice choice = history[depth].emplace_back(kept[i].second);
        const Two step = point(choice.option) - level.mean;
        Eigen::VectorXd::Map(&next[i * p], p) =
            Eigen::VectorXd::Map(&states[choice.parent * p], p) + level.J.col(0) * step[0] +
            level.J.col(1) * step[1];
      }
      states.swap(next);
    }
    // The guide is not the objective, so as many are rated as a part of the beam's work allows.
    const double affordable = double(width) * level_work(p / 2) / double(8 * scored_);
    std::vector<Sequence> found(std::clamp<Index>(Index(affordable), 1, Index(kept.size())),
                                Sequence(cascade_.N));
    for (std::size_t i = 0; i < found.size(); ++i) {
      auto at = std::int32_t(i);
      for (const std::vector<Choice>& choices : history) {
        const Pick option = listing_->picks[choices[at].option];
        found[i][option.row] = listing_->indices[option.place];
        at = choices[at].parent;
      }
    }
    return found;
  }

  Job& job_;
  const Cascade& cascade_;
  Index scored_;  ///< the entries that rating a sequence reads
  double options_ = Listing::size_for(cascade_);
  Landscape landscape_;
  std::unique_ptr<Listing> listing_;
  std::vector<Index> firsts_;  ///< each row's first option
  RowMajor<Complex> rows_;
  std::vector<Complex> gains_;  ///< aₙ
  double bottom_ = 1;           ///< P₂
  Index turns_ = 0, searches_ = 0;
  double width_ = 0;  ///< the greatest so far
  bool has_gained_ = false;
};

}  // namespace mpskcore::detail

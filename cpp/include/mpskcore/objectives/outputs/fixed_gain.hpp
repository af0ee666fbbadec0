// A heuristic for precoding: least squares at the best sequence's own gain, over the points that
// are nearest to its symbols.
//
// So few points of a fine alphabet lie nearly on a line, and the search is one of a lattice, which
// the M-algorithm does better than single moves.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "mpskcore/bounds/sphere/decoder.hpp"
#include "mpskcore/tuning/sphere.hpp"

namespace mpskcore::detail {

class FixedGain final : public Worker, private Subject {
 public:
  /// Turns a sequence's outputs into the target that its gain asks for.
  using ToTarget = std::function<void(std::vector<Complex>&)>;

  FixedGain(Job& job, const Cascade& cascade, Decoder& decoder, ToTarget to_target)
      : job_(job), cascade_(cascade), decoder_(decoder), to_target_(std::move(to_target)) {
    near_.products = cascade.products;
  }

  Method method() const override { return Method::local_search; }
  const char* name() const override { return "fixed_gain"; }

  double least_work() const override {
    const auto N = double(cascade_.N);
    if (job_.best.value <= 1 || N > SphereTuning::most_wide_rows) return infinity;
    return N * (SphereTuning::listing_work + N * (N + double(cascade_.D)));
  }

  double run(const Turn& turn) override {
    const Index N = cascade_.N;
    const Alphabets sets(list_neighbours(job_.best.indices), N);
    std::vector<Complex> target;
    cascade_.add_up(job_.best.indices, target);
    to_target_(target);
    near_.load({cascade_.input(), sets}, 1, target.data());

    Job search(*this, {}, job_.budget, best_, nullptr);
    search.offer(Sequence(N, 0));
    if (!best_.exists()) return least_work();  // its target is out of the range of float64
    decoder_.attach({&near_}, search);
    double work = SphereTuning::listing_work * double(N);
    while (work < turn.work && !search.closed() && !job_.budget.expired())
      work += decoder_.improve(turn.work - work);
    return work;
  }

 private:
  static constexpr Index neighbours = SphereTuning::neighbours;

  /// Each row's own point comes first.
  std::vector<Eigen::VectorXcd> list_neighbours(const Sequence& sequence) {
    const Symbols& symbols = cascade_.symbols;
    std::vector<Eigen::VectorXcd> sets(cascade_.N);
    labels_.resize(cascade_.N);
    for (Index n = 0; n < cascade_.N; ++n) {
      // Those of PSK lie beside its index.
      const std::int64_t size = symbols.size(n);
      const Index count = std::min<std::int64_t>(size, neighbours);
      Sequence& labels = labels_[n];
      labels.resize(symbols.psk() != nullptr ? count : size);
      for (Index i = 0; i < Index(labels.size()); ++i)
        labels[i] = (sequence[n] + (i % 2 == 0 ? size - i / 2 : (i + 1) / 2)) % size;
      const auto distance2 = [&](std::int64_t k) {
        return abs2((symbols.point(n, k) - symbols.point(n, sequence[n])) * symbols.unit(n));
      };
      std::partial_sort(
          labels.begin() + 1, labels.begin() + count, labels.end(),
          [&](std::int64_t a, std::int64_t b) { return distance2(a) < distance2(b); });
      labels.resize(count);
      sets[n].resize(count);
      for (Index i = 0; i < count; ++i) sets[n][i] = symbols.point(n, labels[i]);
    }
    return sets;
  }

  // It is the subject of its own search, which no driver runs.

  /// What the search finds goes on to the job.
  void offer(const Sequence& places, Incumbent& best) override {
    near_.add_up(places, z_);
    best.offer(places, 1 / std::sqrt(squared_norm(z_.data(), near_.D)));
    Sequence sequence(places.size());
    for (std::size_t n = 0; n < places.size(); ++n) sequence[n] = labels_[n][places[n]];
    job_.offer(sequence);
  }

  void enlist(Crew& /*crew*/) override {}
  Landscape landscape() override { return {}; }
  Event shown(const Event& event) const override { return event; }
  std::string refusal(const Job& /*job*/) const override { return {}; }
  void conclude(const Job& /*job*/, Solution& /*solution*/) override {}

  Job& job_;
  const Cascade& cascade_;
  Decoder& decoder_;
  ToTarget to_target_;
  std::vector<Sequence> labels_;  ///< by row: those of its neighbours
  Cascade near_;
  Incumbent best_;
  std::vector<Complex> z_;
};

}  // namespace mpskcore::detail

// Deciding the rows at one direction, and taking those that are settled out of a working set.
//
// Each pass writes `choices`, with room for whole groups: a row's symbol, or -1 if it stays open.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "mpskcore/bounds/search/kernel.hpp"
#include "mpskcore/support/packing.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// z += Σᵢ w[ids[i]] symbols[i], in float64, and lost += what rounding took from that.
MPSKCORE_INLINE void add_rows(const Prepared& problem, const std::int32_t* ids,
                              const Complex* symbols, Index count, Complex* z, Complex* lost) {
  constexpr Index step = std::max<Index>(2, width<double>);
  const Index K = 2 * problem.D;
  for (Index first = 0; first < K; first += step) {
    std::array<double, step> by_re;
    std::array<double, step> by_im;
    for (Index lane = 0; lane < step; lane += width<double>) {
      const double* const w = as_reals(problem.rows.data()) + first + lane;
      Lanes<double> re{};
      Lanes<double> im{};
      for (Index i = 0; i < count; ++i) {
        re += load(w + ids[i] * K) * symbols[i].real();
        im += load(w + ids[i] * K) * symbols[i].imag();
      }
      store(&by_re[lane], re);
      store(&by_im[lane], im);
    }
    for (Index k = 0; k < std::min(step, K - first); k += 2) {
      const Index d = (first + k) / 2;
      add_compensated(z[d], lost[d], Complex(by_re[k] - by_im[k + 1], by_re[k + 1] + by_im[k]));
    }
  }
}

/// open.fixed += Σ wₙsₙ over the rows that have a symbol in `choices`, in float64.
template <class T, class Next, class AlphabetLanes>
void add_chosen(const Prepared& problem, const AlphabetLanes& alphabet, const Rows<T>& rows,
                const T* choices, Rows<Next>& open) {
  static_assert(sum_block <= 32);
  open.lost.resize(problem.D);
  std::array<std::int32_t, sum_block> ids;
  std::array<double, 2 * sum_block> symbols;
  auto* const s = reinterpret_cast<Complex*>(symbols.data());
  for (Index first = 0; first < rows.count; first += sum_block) {
    // A mask, since a branch for each row would be a coin toss.
    const Index count = std::min(sum_block, rows.count - first);
    unsigned chosen = 0;
    for (Index i = 0; i < count; ++i) chosen |= unsigned(choices[first + i] >= 0) << unsigned(i);
    Index taken = 0;
    for (; chosen != 0; chosen &= chosen - 1, ++taken) {
      const Index i = first + lowest_set_bit(chosen);
      ids[taken] = rows.ids[i];
      s[taken] = alphabet.symbol(problem.origin[rows.ids[i]], std::int64_t(choices[i]));
    }
    add_rows(problem, ids.data(), s, taken, open.fixed.data(), open.lost.data());
  }
  for (Index d = 0; d < problem.D; ++d) open.fixed[d] += std::exchange(open.lost[d], 0.0);
}

/// Decides the rows at the unit vector c. Makes `open` those that `margins` does not settle, and
/// adds the others to open.fixed.
template <class T, class AlphabetLanes>
void settle(const Prepared& problem, const AlphabetLanes& alphabet, const Rows<T>& rows, const T* c,
            Margins<T> margins, T* choices, Rows<double>& open) {
  for (Index first = 0; first < rows.groups(); first += groups_per_sum<T>) {
    const Index count = std::min(groups_per_sum<T>, rows.groups() - first);
    const Projections<T> x(rows, first, count, c, false);
    for (Index g = 0; g < count; ++g) {
      const T* const group = rows.group(first + g);
      const Choice<T> choice = alphabet.template choose<T>(
          x.re[g], x.im[g], load(rows.norms(group)), rows.extra(group), margins);
      store(choices + (first + g) * width<T>, choice.clearance > 0 ? choice.index : splat(T(-1)));
    }
  }
  add_chosen(problem, alphabet, rows, choices, open);
  std::int32_t* const ids = open.ids.reserve(rows.count);
  open.count = 0;
  for (Index i = 0; i < rows.count; ++i) {
    ids[open.count] = rows.ids[i];
    open.count += choices[i] < 0 ? 1 : 0;
  }
  open.gather(problem, alphabet);
}

/// The same in float32 and wholly in vector lanes, which is several times faster.
///
/// In units of u, a settled row's wₙsₙ is off by under 6 and the roundings of its symbol, and then
/// passes through the same sums as a support. So sum_error() covers what it adds to open.fixed.
template <class AlphabetLanes>
void settle(const Prepared& /*problem*/, const AlphabetLanes& alphabet, const Rows<float>& rows,
            const float* c, Margins<float> margins, float* choices, Rows<float>& open) {
  using X = Lanes<float>;
  constexpr Index W = width<float>;
  const Index stride = rows.stride;
  const Index groups = rows.groups();
  open.K = rows.K;
  open.stride = stride;
  float* const data = open.data.reserve((groups + 1) * stride);
  std::int32_t* const ids = open.ids.reserve((groups + 1) * W);
  std::size_t kept = 0;
  for (Index first = 0; first < groups; first += groups_per_sum<float>) {
    const Index count = std::min(groups_per_sum<float>, groups - first);
    Projections<float> x(rows, first, count, c, false);
    std::array<unsigned, groups_per_sum<float>> staying;
    for (Index g = 0; g < count; ++g) {
      const float* const group = rows.group(first + g);
      const X norms = load(rows.norms(group));
      const Choice<float> choice =
          alphabet.template choose<float>(x.re[g], x.im[g], norms, rows.extra(group), margins);
      const auto settled = choice.clearance > 0;
      store(choices + (first + g) * W, settled ? choice.index : splat(-1.0F));
      x.re[g] = settled ? choice.re : X{};
      x.im[g] = settled ? choice.im : X{};
      staying[g] = positive_lanes(settled ? X{} : norms);  // which leaves out the rows that fill up
    }
    for (Index g = 0; g < count; ++g) {
      if (staying[g] == 0) continue;
      const Packing packing(staying[g], kept % W);
      const float* const from = rows.group(first + g);
      float* const to = data + kept / W * stride;
      for (Index at = 0; at < stride; at += W) packing.append(from + at, to + at, to + stride + at);
      packing.append(&rows.ids[(first + g) * W], ids + kept / W * W, ids + kept / W * W + W);
      kept += packing.count();
    }
    for (Index k = 0; k < rows.K; k += 8) {
      Octet<float> sums;
      for (Index d = 0; d < 8; d += 2) {
        X re{};
        X im{};
        for (Index g = 0; g < count && k + d < rows.K; ++g) {
          const float* const w = rows.group(first + g) + (k + d) * W;
          re += load(w) * x.re[g] - load(w + W) * x.im[g];
          im += load(w) * x.im[g] + load(w + W) * x.re[g];
        }
        sums[d] = re;
        sums[d + 1] = im;
      }
      PerChild totals{};
      add_totals<float>(sums, totals.data());
      for (Index d = 0; d < std::min<Index>(8, rows.K - k); d += 2) {
        open.fixed[(k + d) / 2] += Complex(totals[d], totals[d + 1]);
      }
    }
  }
  open.count = Index(kept);
  const Packing filling((1U << unsigned(W)) - 1, kept % W);
  const std::array<float, W> zeros{};
  float* const last = data + kept / W * stride;
  for (Index at = 0; at < stride && kept % W > 0; at += W) {
    filling.append(zeros.data(), last + at, last + stride + at);
  }
}

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

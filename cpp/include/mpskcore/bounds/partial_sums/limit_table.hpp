// A Mask's limits in vector lanes, with what each row adds to their outputs.
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/outputs/function.hpp"
#include "mpskcore/outputs/mask.hpp"
#include "mpskcore/support/buffer.hpp"
#include "mpskcore/support/lanes.hpp"

namespace mpskcore::detail {
MPSKCORE_BEGIN_LANES

/// Level 0 has the offset and the rows with no choice, and level l + 1 adds row order[l]. A group
/// is a vector of limits, and those of the lower limits come first. All numbers are times the
/// limits' gains.
class LimitTable {
 public:
  static constexpr Index W = width<double>;

  LimitTable(const Cascade& cascade, const Mask& mask)
      : order(cascade.open_rows()),
        levels(Index(order.size())),
        lower_groups((Index(mask.lower.size()) + W - 1) / W),
        groups(lower_groups + (Index(mask.upper.size()) + W - 1) / W) {
    const Index size = fields * W * groups * (levels + 1);
    std::fill_n(data_.reserve(size), size, 0.0);
    // A lane with no lower limit must never be the least.
    for (Index level = 0; level <= levels && lower_groups > 0; ++level)
      store(&data_[place(level, lower_groups - 1) + 2 * W], splat(infinity));
    Sequence fixed(cascade.N, 0);
    for (const Index n : order) fixed[n] = -1;
    std::vector<Complex> z;
    cascade.add_exactly(fixed, z);
    fill(cascade, mask.lower, 0, z, 1);
    fill(cascade, mask.upper, lower_groups, z, -1);
  }

  /// The real parts of the row that leads to this level, and then its imaginary parts.
  MPSKCORE_INLINE const double* row(Index level, Index group) const {
    return &data_[place(level, group)];
  }

  /// How far the later rows, and rounding, can move each output.
  MPSKCORE_INLINE const double* reach(Index level, Index group) const {
    return row(level, group) + 2 * W;
  }

  const std::vector<Index> order;
  const Index levels, lower_groups, groups;
  double rounding = 0;  ///< the greatest reach at the last level

 private:
  static constexpr Index fields = 3;

  MPSKCORE_INLINE Index place(Index level, Index group) const {
    return (level * groups + group) * fields * W;
  }

  /// The limits that are likeliest to be broken come first: lower ones on short outputs, and upper
  /// ones on long outputs. Neighbours tend to be broken together, so those of like length are
  /// mixed.
  void fill(const Cascade& cascade, const std::vector<Limit>& limits, Index first_group,
            const std::vector<Complex>& fixed, double sign) {
    std::vector<std::pair<double, Limit>> keyed;
    keyed.reserve(limits.size());
    Random random(7);
    for (const Limit limit : limits)
      keyed.emplace_back(sign * cascade.lengths[limit.output] * limit.gain() *
                             (1 + 0.05 * random.centred<double>()),
                         limit);
    std::sort(keyed.begin(), keyed.end(),
              [](const auto& a, const auto& b) { return a.first < b.first; });
    for (Index i = 0; i < Index(keyed.size()); ++i) {
      const Index d = keyed[i].second.output;
      const double gain = keyed[i].second.gain();
      double reach = 2 * cascade.errors[d] * gain;
      rounding = std::max(rounding, reach);
      for (Index level = levels; level >= 0; --level) {
        const Complex w = (level > 0 ? std::conj(cascade.V(order[level - 1], d)) : fixed[d]) * gain;
        double* const to = &data_[place(level, first_group + i / W) + i % W];
        to[0] = w.real();
        to[W] = w.imag();
        to[2 * W] = reach;
        if (level > 0) reach += length_of(w) * cascade.symbols.radius(order[level - 1]);
      }
    }
  }

  Buffer<double> data_;
};

MPSKCORE_END_LANES
}  // namespace mpskcore::detail

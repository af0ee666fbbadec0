// Taking the better parts of another sequence, for a sparse Q.
//
// The rows where two sequences differ fall into groups that Q does not couple. So each group can be
// taken or left by itself (the partition crossover of Tinós, Whitley and Chicano, 2015). On a large
// graph, a sequence that is worse as a whole is still better in many places.
#pragma once

#include <vector>

#include "mpskcore/alphabet/symbols.hpp"
#include "mpskcore/model/incumbent.hpp"
#include "mpskcore/model/input.hpp"

namespace mpskcore::detail {

/// A group that ties is taken too, so that `own` drifts over a plateau.
inline void splice(const Input& Q, const Symbols& symbols, const Sequence& other, Sequence& own) {
  std::vector<std::uint8_t> is_seen(Q.N);
  std::vector<Index> group;
  for (Index first = 0; first < Q.N; ++first) {
    if (is_seen[first] != 0 || own[first] == other[first]) continue;
    group.assign(1, first);
    is_seen[first] = 1;
    double gain = 0;
    for (std::size_t i = 0; i < group.size(); ++i) {
      const Index n = group[i];
      Q.each_in_row(n, [&](Index j, Complex q) {
        const auto term = [&](const Sequence& s) {
          return conj_times(symbols.point(n, s[n]), times(q, symbols.point(j, s[j]))).real();
        };
        const bool differs = own[j] != other[j];
        gain += (term(other) - term(own)) * (differs ? 1 : 2);
        if (differs && std::exchange(is_seen[j], 1) == 0) group.push_back(j);
      });
    }
    for (std::size_t i = 0; i < group.size() && gain >= 0; ++i) own[group[i]] = other[group[i]];
  }
}

}  // namespace mpskcore::detail

// What the functions of a Mask share: their landscape, and the plane above their lower limits.
//
// For any weights λ >= 0 that sum to 1, the least of some powers is at most Σ λₖ|zₖ|².
#pragma once

#include <algorithm>
#include <vector>

#include "mpskcore/model/landscape.hpp"
#include "mpskcore/outputs/cascade.hpp"
#include "mpskcore/outputs/mask.hpp"
#include "mpskcore/outputs/plane.hpp"
#include "mpskcore/tuning/models.hpp"

namespace mpskcore::detail {

/// λ is the mean play of the users, who weigh their shortfalls exponentially, against the best
/// known reply each time. They play for shares of their own best power, so that a weak user with a
/// large λ is as easy to balance as a strong one.
inline Plane weakest_plane(const std::vector<Limit>& lower, const Reached& reached) {
  const auto users = Index(lower.size());
  const Eigen::MatrixXd all = powers_of(reached);
  Eigen::MatrixXd P(users, all.cols());
  for (Index k = 0; k < users; ++k) P.row(k) = all.row(lower[k].output) / lower[k].power;
  const Eigen::ArrayXd best = P.rowwise().maxCoeff().array().max(1e-300);
  Eigen::ArrayXd play = best.minCoeff() / best;
  Eigen::ArrayXd mean = play / play.sum();
  for (int step = 1; step <= PlaneTuning::mixing_steps && P.cols() > 1; ++step) {
    play /= play.sum();
    const auto [reply, most] = best_reply(P, play);
    mean += play * double(step);
    for (Index k = 0; k < users; ++k)
      play[k] *= std::exp((most - P(k, reply)) / std::max(best[k], most) / std::sqrt(step));
  }
  Plane plane{0, users, {}};
  mean *= (1 + double(users + 4) * epsilon) / mean.sum();
  for (Index k = 0; k < users; ++k)
    plane.terms.push_back({k, lower[k].output, std::sqrt(mean[k] / lower[k].power)});
  return plane;
}

inline double weakest_plane_work(const std::vector<Limit>& lower, const Reached& reached) {
  return reached.size() > 1 ? PlaneTuning::mixing_steps * double(lower.size() + 8) *
                                  double(reached.size() + 16) / 2
                            : 0;
}

inline Landscape mask_landscape(const Cascade& cascade, const Mask& mask) {
  Landscape landscape(cascade.input(), cascade.symbols, ExtremesGuide{mask.relative},
                      Index(mask.lower.size()));
  landscape.columns.clear();
  for (const auto* side : {&mask.lower, &mask.upper}) {
    for (const Limit limit : *side) landscape.columns.push_back({limit.output, limit.gain()});
  }
  return landscape;
}

}  // namespace mpskcore::detail

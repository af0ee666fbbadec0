// Every objective, by the name that a Model gives it.
#pragma once

#include <array>
#include <cstring>
#include <string>
#include <utility>

#include "mpskcore/entry/call.hpp"
#include "mpskcore/objectives/capacity.hpp"
#include "mpskcore/objectives/distance.hpp"
#include "mpskcore/objectives/margin.hpp"
#include "mpskcore/objectives/precoding.hpp"
#include "mpskcore/objectives/quadratic/quadratic.hpp"
#include "mpskcore/objectives/rate.hpp"
#include "mpskcore/objectives/sinr.hpp"
#include "mpskcore/objectives/soft/soft.hpp"
#include "mpskcore/objectives/weakest.hpp"

namespace mpskcore::detail {

inline MakeSolver solver_named(const char* name) {
  constexpr std::array<std::pair<const char*, MakeSolver>, 10> solvers = {{
      {"norm", make_solver<Norm>},
      {"quadratic", make_solver<QuadraticSolver>},
      {"sinr", make_solver<SinrSolver>},
      {"weakest", make_solver<WeakestSolver>},
      {"rate", make_solver<RateSolver>},
      {"margin", make_solver<MarginSolver>},
      {"distance", make_solver<DistanceSolver>},
      {"precoding", make_solver<PrecodingSolver>},
      {"capacity", make_solver<CapacitySolver>},
      {"bit_ratios", make_solver<SoftSolver>},
  }};
  for (const auto& [known, make] : solvers) {
    if (std::strcmp(name, known) == 0) return make;
  }
  throw std::invalid_argument("there is no objective " + std::string(name));
}

}  // namespace mpskcore::detail

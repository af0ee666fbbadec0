// Every objective that the fronts can name.
#pragma once

#include <array>
#include <cstring>

#include "mpskcore/objectives/bit_ratios.hpp"
#include "mpskcore/objectives/capacity.hpp"
#include "mpskcore/objectives/distance.hpp"
#include "mpskcore/objectives/function.hpp"
#include "mpskcore/objectives/least_power.hpp"
#include "mpskcore/objectives/list.hpp"
#include "mpskcore/objectives/margin.hpp"
#include "mpskcore/objectives/mimo_ratios.hpp"
#include "mpskcore/objectives/norm.hpp"
#include "mpskcore/objectives/precoding.hpp"
#include "mpskcore/objectives/quadratic.hpp"
#include "mpskcore/objectives/rate.hpp"
#include "mpskcore/objectives/sinr.hpp"
#include "mpskcore/objectives/sum_rate.hpp"
#include "mpskcore/objectives/weakest.hpp"

namespace mpskcore::detail {

inline constexpr std::array records = {&norm_record,       &quadratic_record,   &sinr_record,
                                       &weakest_record,    &rate_record,        &margin_record,
                                       &distance_record,   &precoding_record,   &capacity_record,
                                       &bit_ratios_record, &mimo_ratios_record, &list_record,
                                       &sum_rate_record,   &least_power_record, &function_record};

/// Null if there is none.
inline const Record* record_named(const char* name) {
  for (const Record* const record : records) {
    if (std::strcmp(name, record->name) == 0) return record;
  }
  return nullptr;
}

}  // namespace mpskcore::detail

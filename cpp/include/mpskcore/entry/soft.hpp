// The entry point for soft output.
#pragma once

#include <vector>

#include "mpskcore/entry/norm.hpp"
#include "mpskcore/objectives/soft/soft.hpp"

// The library's one source file includes this, and elsewhere it is inline.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace mpskcore::abi {

MPSKCORE_ENTRY Status mpskcore_bit_ratios(const Problems* problems, const StepLabels* labels,
                                          double clip, Call* call, const Answers* answers,
                                          double* ratios) {
  return detail::guarded(call, [&] {
    const auto psk = detail::psk_of(labels->M);
    const detail::SoftTask task{
        *psk, {labels->bits, labels->width}, clip, detail::as_complex(problems->V), ratios};
    detail::solve_batch<detail::SoftWorker>(*problems, task, *call, *answers);
  });
}

}  // namespace mpskcore::abi
// NOLINTEND(misc-definitions-in-headers)

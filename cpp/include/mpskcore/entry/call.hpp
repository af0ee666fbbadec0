// What every entry point does: reads the Call, solves a batch, and turns exceptions into a Code.
#pragma once

#include <cstdio>
#include <memory>
#include <new>
#include <optional>
#include <vector>

#include "mpskcore/abi.hpp"
#include "mpskcore/alphabet/slips.hpp"
#include "mpskcore/solve/batch.hpp"

#if !defined(MPSKCORE_LIBRARY)
#include "mpskcore/solve/lane_kernels.hpp"
#endif

namespace mpskcore::detail {

#if defined(MPSKCORE_LIBRARY)
/// The level of Call::level, from cpp/library/levels.cpp.
Level level_numbered(int number);
#else
/// The headers have only the level of the compiler's flags.
inline Level level_numbered(int /*number*/) {
  return []() -> std::unique_ptr<Kernels> { return std::make_unique<LaneKernels>(); };
}
#endif

inline Settings settings_of(const abi::Call& call) {
  Settings settings;
  for (int i = 0; i < call.setting_count; ++i) apply(call.settings[i], settings);
  settings.level = level_numbered(call.level);
  settings.shard = {call.shard, call.shards, Method(call.shard_method), call.shard_seconds,
                    &call.known_value};
  if (call.progress != nullptr) {
    settings.progress = [&call](const Progress& p) {
      const abi::Report report{p.done,    p.total,     p.value,      p.upper_bound,
                               p.elapsed, p.remaining, p.lower_bound};
      return call.progress(call.context, &report) != 0;
    };
    settings.carry_on = [&call] { return call.progress(call.context, nullptr) != 0; };
  }
  settings.log = [&call](const std::string& line) {
    if (call.log != nullptr)
      call.log(call.context, Wording{call.terms, call.term_count}.worded(line).c_str());
  };
  return settings;
}

/// A loop of calls has one M, whose table of symbols can cost more than a short block. The pointer
/// is shared, since a progress function may itself solve with another M.
inline std::shared_ptr<const Psk> psk_of(std::int64_t M) {
  static thread_local std::shared_ptr<const Psk> last;
  if (!last || last->symmetry() != M) last = std::make_shared<Psk>(M);
  return last;
}

inline Alphabets alphabets_of(const abi::PointSets& sets, Index N) {
  if (sets.are_real != 0) refuse_slips(sets);
  std::vector<Eigen::VectorXcd> points(sets.count);
  for (Index i = 0; i < sets.count; ++i) {
    points[i] = Eigen::VectorXcd::Map(as_complex(sets.points) + sets.starts[i],
                                      sets.starts[i + 1] - sets.starts[i]);
  }
  return {std::move(points), N};
}

/// The Code of the exception that is being handled.
inline abi::Code failure(abi::Call& call) {
  const auto fail = [&call](abi::Code status, const char* message) {
    std::snprintf(call.message, sizeof call.message, "%s",
                  Wording{call.terms, call.term_count}.worded(message).c_str());
    return status;
  };
  try {
    throw;
  } catch (const ProblemTooLarge& error) {
    return fail(abi::Code::too_large, error.what());
  } catch (const std::logic_error& error) {
    return fail(abi::Code::invalid, error.what());
  } catch (const std::bad_alloc&) {
    return fail(abi::Code::no_memory, "the solve ran out of memory");
  } catch (const Expired&) {
    return fail(abi::Code::interrupted, "the call was interrupted");
  } catch (const std::exception& error) {
    return fail(abi::Code::failed, error.what());
  }
}

/// Runs work(). A caller of another version has another Call, so its message cannot be written.
template <class Work>
abi::Code guarded(abi::Call* call, const Work& work) {
  if (call->version != abi::abi_version) return abi::Code::stale;
  try {
    work();
    return abi::Code::ok;
  } catch (const std::exception&) {
    return failure(*call);
  }
}

/// The seconds below which fresh memory is a large part of a call. It cannot fill much in that
/// time.
inline constexpr double quick_call = 0.02;

/// The one way in, for every objective.
inline abi::Code solve(const Record& record, const abi::Problems& problems, abi::Call* call,
                       const abi::Answers& answers) {
  return guarded(call, [&] {
    Settings settings = settings_of(*call);
    const bool has_end = settings.gap || settings.time_limit || settings.effort;
    settings.has_default_effort = !has_end && record.by_default == ByDefault::spends;
    if (settings.has_default_effort) settings.effort = default_effort;
    check_shape(problems.N, problems.D);
    check_count(problems, answers.sequences);
    if (problems.row_starts != nullptr && !record.takes_sparse)
      throw std::invalid_argument("{V} must be dense");
    const auto psk = problems.sets.starts == nullptr ? psk_of(problems.M) : nullptr;
    const auto sets = psk ? std::nullopt : std::optional(alphabets_of(problems.sets, problems.N));
    // Setting up a solver costs more than a short block, so a quick call leaves it for the next.
    static thread_local std::pair<const Record*, std::unique_ptr<Solver>> spare;
    std::unique_ptr<Solver> solver = spare.first == &record ? std::move(spare.second) : nullptr;
    if (!solver || solver->level() != settings.level)
      solver = std::make_unique<Solver>(record.make(), settings.level);
    Batch batch(record, problems, sets ? Symbols(*sets) : Symbols(*psk), settings, answers,
                call->failed_problem);
    batch.run(*solver);
    if (batch.elapsed() < quick_call) spare = {&record, std::move(solver)};
  });
}

template <const Record& record>
abi::Code solve_with(const abi::Problems& problems, abi::Call* call, const abi::Answers& answers) {
  return solve(record, problems, call, answers);
}

}  // namespace mpskcore::detail

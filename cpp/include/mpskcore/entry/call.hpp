// What every entry point does: reads the Call, and turns exceptions into a Status.
#pragma once

#include <cstdio>
#include <new>

#include "mpskcore/abi.hpp"
#include "mpskcore/problem/control.hpp"
#include "mpskcore/solve/verdict.hpp"

#if !defined(MPSKCORE_LIBRARY)
#include "mpskcore/solve/lane_methods.hpp"
#endif

namespace mpskcore::detail {

#if defined(MPSKCORE_LIBRARY)
/// The level of Call::level, from cpp/library/levels.cpp.
Level level_numbered(int number);
#else
/// The headers have only the level of the compiler's flags.
inline Level level_numbered(int /*number*/) {
  return []() -> std::unique_ptr<Methods> { return std::make_unique<LaneMethods>(); };
}
#endif

inline const Complex* as_complex(const double* pairs) {
  return reinterpret_cast<const Complex*>(pairs);
}
inline Complex* as_complex(double* pairs) { return reinterpret_cast<Complex*>(pairs); }

inline Settings settings_of(const abi::Call& call) {
  Settings settings;
  settings.threads = call.threads;
  settings.method = Method(call.method);
  if (call.has_time_limit != 0) settings.time_limit = call.time_limit;
  settings.gap = call.gap;
  settings.level = level_numbered(call.level);
  settings.shard = {call.shard, call.shards, call.shard_seconds, &call.known_value};
  if (call.progress != nullptr) {
    settings.progress = [&call](const Progress& p) {
      const abi::Report report{p.done, p.total, p.value, p.upper_bound, p.elapsed, p.remaining};
      return call.progress(call.context, &report) != 0;
    };
  }
  return settings;
}

inline abi::Outcome outcome_of(const Summary& summary) {
  return {summary.value, summary.upper_bound, summary.division, summary.optimal ? 1 : 0,
          int(summary.method)};
}

inline void write(const Result& result, const abi::Answers& answers) {
  std::copy_n(result.s.data(), result.s.size(), as_complex(answers.s));
  std::copy_n(result.indices.data(), result.indices.size(), answers.indices);
  *answers.outcomes = {result.value, result.upper_bound, 0, result.optimal ? 1 : 0,
                       int(result.method)};
}

/// The Status of the exception that is being handled.
inline abi::Status failure(abi::Call& call) {
  const auto fail = [&call](abi::Status status, const char* message) {
    std::snprintf(call.message, sizeof call.message, "%s", message);
    return status;
  };
  try {
    throw;
  } catch (const ProblemTooLarge& error) {
    return fail(abi::Status::too_large, error.what());
  } catch (const std::logic_error& error) {
    return fail(abi::Status::invalid, error.what());
  } catch (const std::bad_alloc&) {
    return fail(abi::Status::no_memory, "the solve ran out of memory");
  } catch (const Expired&) {
    return fail(abi::Status::interrupted, "the call was interrupted");
  } catch (const std::exception& error) {
    return fail(abi::Status::failed, error.what());
  }
}

/// Runs work(). A caller of another version has another Call, so its message cannot be written.
template <class Work>
abi::Status guarded(abi::Call* call, const Work& work) {
  if (call->version != abi::abi_version) return abi::Status::stale;
  try {
    work();
    return abi::Status::ok;
  } catch (const std::exception&) {
    return failure(*call);
  }
}

}  // namespace mpskcore::detail

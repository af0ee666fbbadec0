// The engine's entry points, from the library beside the gateway.
#pragma once

#define MPSKCORE_COMPILED
#include "abi.hpp"
#include "host.hpp"

namespace gateway {

namespace abi = mpskcore::abi;

/// Never closed: its threads wait inside it between calls, and `clear` unloads only the gateway.
static void* library = nullptr;

inline void raise_stale() {
  raise("mpskcore:setup", "%s",
        "the gateway and the library are from different releases; set this folder up again, and "
        "restart");
}

static void* entry_point(const char* name) {
  if (library == nullptr) library = open_library();
  void* const found = symbol(library, name);
  if (found == nullptr) raise_stale();
  return found;
}

/// ENGINE(solve) is abi::mpskcore_solve.
#define ENGINE(name) \
  reinterpret_cast<decltype(&abi::mpskcore_##name)>(entry_point("mpskcore_" #name))

static const abi::Build& build() {
  static abi::Build known;
  if (known.version == nullptr) ENGINE(describe)(&known);
  return known;
}

}  // namespace gateway

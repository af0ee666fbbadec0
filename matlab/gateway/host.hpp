// What the gateway needs of the system and of its host: the library and Ctrl-C.
#pragma once

#include <csignal>
#include <cstdio>
#include <cstring>

#if defined(_WIN32)
#define NOMINMAX
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include "mex.h"

namespace gateway {

/// The host unwinds the stack, and frees all that came from mxMalloc.
template <class... Values>
void raise(const char* identifier, const char* format, Values... values) {
  mexErrMsgIdAndTxt(identifier, format, values...);
}

constexpr int longest_path = 4096;

#if defined(_WIN32)

static void* open_library() {
  HMODULE self = nullptr;
  GetModuleHandleExW(
      GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
      reinterpret_cast<const wchar_t*>(&open_library), &self);
  wchar_t path[longest_path + 32] = {};
  GetModuleFileNameW(self, path, longest_path);
  wcscpy(wcsrchr(path, L'\\') + 1, L"mpskcore.standalone.dll");
  HMODULE library = LoadLibraryExW(path, nullptr, LOAD_WITH_ALTERED_SEARCH_PATH);
  if (library == nullptr) {
    raise("mpskcore:setup", "cannot load mpskcore.standalone.dll (Windows error %lu)",
          GetLastError());
  }
  return library;
}

inline void* symbol(void* library, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name));
}

#else

/// Opens the library that lies beside the gateway, so the folder may be moved.
static void* open_library() {
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&open_library), &self);
  const char* const slash = std::strrchr(self.dli_fname, '/');
  char path[longest_path];  // NOLINT(modernize-avoid-c-arrays)
  std::snprintf(path, sizeof path, "%.*smpskcore.standalone.so",
                slash != nullptr ? int(slash + 1 - self.dli_fname) : 0, self.dli_fname);
  void* const library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) raise("mpskcore:setup", "%s; set this folder up again", dlerror());
  return library;
}

inline void* symbol(void* library, const char* name) { return dlsym(library, name); }

#endif

/// A symbol of the host, or null. Neither host documents how to learn of Ctrl-C, so a release that
/// drops its way loses only that.
inline void* host_symbol(const char* name) {
#if defined(_WIN32)
  HMODULE utilities = GetModuleHandleW(L"libut.dll");
  return utilities != nullptr ? symbol(utilities, name) : nullptr;
#else
  return dlsym(RTLD_DEFAULT, name);
#endif
}

static bool ctrl_c_pending() {
#if defined(HAVE_OCTAVE)
  static const volatile std::sig_atomic_t* state = nullptr;
  if (state == nullptr)
    state = static_cast<std::sig_atomic_t*>(host_symbol("octave_interrupt_state"));
  return state != nullptr && *state > 0;
#else
  static bool (*pending)() = nullptr;
  if (pending == nullptr)
    pending = reinterpret_cast<bool (*)()>(host_symbol("utIsInterruptPending"));
  return pending != nullptr && pending();
#endif
}

}  // namespace gateway

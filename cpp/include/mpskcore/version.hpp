#pragma once

namespace mpskcore {

/// The one place for the version: CMake and the Python package read it from here.
inline constexpr const char* version = "0.6.0";

}  // namespace mpskcore

cmake_minimum_required(VERSION 3.20...4.1)

file(READ cpp/include/mpskcore/version.hpp version_header)
string(REGEX MATCH "version = \"([0-9.]+)\"" _ "${version_header}")
project(mpskcore VERSION ${CMAKE_MATCH_1} LANGUAGES CXX)

# macOS and Windows have no OpenMP runtime that all programs share, and two in one process can abort.
if(APPLE OR WIN32)
  set(shares_openmp OFF)
else()
  set(shares_openmp ON)
endif()
option(MPSKCORE_OPENMP "Take threads from OpenMP where the compiler has it" ${shares_openmp})
option(MPSKCORE_COMPILED "Build and install mpskcore::compiled, as the wheel always does" OFF)
option(MPSKCORE_MATLAB "Build the folder for MATLAB and Octave, as the wheel always does" OFF)
option(MPSKCORE_TESTS "Build the C++ tests" OFF)

include(CMakePackageConfigHelpers)
if(SKBUILD)
  set(MPSKCORE_COMPILED ON)
  set(MPSKCORE_MATLAB ON)
  set(CMAKE_INSTALL_INCLUDEDIR include)
  set(CMAKE_INSTALL_DATADIR share)
  set(CMAKE_INSTALL_LIBDIR lib)
  set(CMAKE_INSTALL_BINDIR lib)
  # A Windows wheel then needs no msvcp140.dll, of which the host may have loaded an old one.
  set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)
else()
  include(GNUInstallDirs)
endif()

add_library(mpskcore INTERFACE)
add_library(mpskcore::mpskcore ALIAS mpskcore)
target_compile_features(mpskcore INTERFACE cxx_std_17)
# GCC for Windows does not align its stack for AVX (its bug 54412).
target_compile_options(
  mpskcore INTERFACE $<$<CXX_COMPILER_ID:MSVC>:/utf-8 /bigobj>
  $<$<AND:$<PLATFORM_ID:Windows>,$<CXX_COMPILER_ID:GNU>>:-Wa,-mbig-obj,-muse-unaligned-vector-move>)
target_include_directories(
  mpskcore INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp/include>
                     $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# An installed copy finds these again, for the user's own compiler: see mpskcoreConfig.cmake.in.
if(SKBUILD)
  include(cpp/cmake/wheel_eigen.cmake)
elseif(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG REQUIRED)
endif()
find_package(Threads REQUIRED)
if(MPSKCORE_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
set(threads Threads::Threads)
if(MPSKCORE_OPENMP AND OpenMP_CXX_FOUND)
  list(APPEND threads OpenMP::OpenMP_CXX)
endif()
message(STATUS "mpskcore's threads: ${threads}")
target_link_libraries(
  mpskcore INTERFACE "$<BUILD_INTERFACE:$<TARGET_NAME_IF_EXISTS:Eigen3::Eigen>;${threads}>")

add_subdirectory(cpp/library)
if(SKBUILD)
  add_subdirectory(cpp/bindings)
endif()
if(MPSKCORE_MATLAB)
  add_subdirectory(matlab)
endif()

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/mpskcore)
configure_package_config_file(
  cpp/cmake/mpskcoreConfig.cmake.in mpskcoreConfig.cmake
  INSTALL_DESTINATION ${config_dir}
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
# Later releases keep every program working, so any newer version will do.
write_basic_package_version_file(mpskcoreConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
install(DIRECTORY cpp/include/mpskcore DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS mpskcore EXPORT mpskcoreTargets)
if(MPSKCORE_COMPILED)
  install(TARGETS mpskcore_compiled EXPORT mpskcoreTargets
          LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}
          ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}
          RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
endif()
install(EXPORT mpskcoreTargets NAMESPACE mpskcore:: DESTINATION ${config_dir})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mpskcoreConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/mpskcoreConfigVersion.cmake DESTINATION ${config_dir})

if(MPSKCORE_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

# The folder for MATLAB and Octave. Its library is the engine's objects linked a second time, so
# that it asks for no C++ or OpenMP runtime, of which the host has loaded its own.
add_library(mpskcore_standalone MODULE ${MPSKCORE_ENGINE_OBJECTS} ../cpp/library/team.cpp)
set_target_properties(
  mpskcore_standalone PROPERTIES PREFIX "" OUTPUT_NAME mpskcore.standalone LINKER_LANGUAGE CXX
                                 CXX_VISIBILITY_PRESET hidden)
target_compile_features(mpskcore_standalone PRIVATE cxx_std_17)
target_compile_definitions(mpskcore_standalone PRIVATE MPSKCORE_LIBRARY)
target_include_directories(mpskcore_standalone PRIVATE ../cpp/include)
target_link_libraries(mpskcore_standalone PRIVATE Threads::Threads)

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # A stray OpenMP call must fail here, and not find the host's runtime.
  target_link_options(mpskcore_standalone PRIVATE LINKER:--no-undefined LINKER:--gc-sections -s
                      LINKER:--version-script=${PROJECT_SOURCE_DIR}/cpp/library/exports.map)
  include(CheckLinkerFlag)
  check_linker_flag(CXX "-static-libstdc++;-static-libgcc" MPSKCORE_STATIC_RUNTIME)
  if(MPSKCORE_STATIC_RUNTIME)
    target_link_options(mpskcore_standalone PRIVATE -static-libstdc++ -static-libgcc)
  else()
    message(WARNING "There is no static libstdc++ (libstdc++-static on Fedora). Octave does not "
                    "mind, but a MATLAB older than this compiler may refuse to load mpskcore.")
  endif()
elseif(MINGW)
  target_link_options(mpskcore_standalone PRIVATE -static)
endif()

if(SKBUILD)
  set(folder share/matlab) # `mpskcore matlab` copies it, and builds the gateway
  set(part "")
else()
  set(folder .)
  set(part COMPONENT matlab EXCLUDE_FROM_ALL)
endif()
set(internal ${folder}/+mpskcore/+internal)
install(DIRECTORY +mpskcore DESTINATION ${folder} ${part})
install(FILES rankD_compute_candidates.m mpskcore_build.m DESTINATION ${folder} ${part})
install(DIRECTORY gateway/ DESTINATION ${internal}/source ${part})
install(FILES ${PROJECT_SOURCE_DIR}/cpp/include/mpskcore/abi.hpp ${PROJECT_SOURCE_DIR}/LICENSE
              ${PROJECT_SOURCE_DIR}/NOTICE.md DESTINATION ${internal}/source ${part})
install(TARGETS mpskcore_standalone LIBRARY DESTINATION ${internal} ${part})
if(NOT SKBUILD)
  install(SCRIPT ${PROJECT_SOURCE_DIR}/cpp/cmake/build_gateway.cmake ${part})
endif()

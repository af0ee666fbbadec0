# mpskcore::compiled: the engine as one shared library, which picks its SIMD level when it runs.
# A project that adds mpskcore as a subdirectory builds it only if something links to it.
if(MPSKCORE_COMPILED)
  add_library(mpskcore_compiled SHARED)
else()
  add_library(mpskcore_compiled SHARED EXCLUDE_FROM_ALL)
endif()
add_library(mpskcore::compiled ALIAS mpskcore_compiled)
# The dot keeps Python from taking the file for a module.
set_target_properties(mpskcore_compiled PROPERTIES EXPORT_NAME compiled OUTPUT_NAME mpskcore.engine)
target_compile_features(mpskcore_compiled INTERFACE cxx_std_17)
target_compile_definitions(mpskcore_compiled INTERFACE MPSKCORE_COMPILED)
target_compile_options(mpskcore_compiled INTERFACE $<$<CXX_COMPILER_ID:MSVC>:/utf-8>)
target_include_directories(
  mpskcore_compiled INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(mpskcore_compiled
                      INTERFACE $<BUILD_INTERFACE:$<TARGET_NAME_IF_EXISTS:Eigen3::Eigen>>)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # The standard library's templates are exported whatever the visibility flags say.
  target_link_options(mpskcore_compiled PRIVATE
                      LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#if !defined(__x86_64__) || !(defined(__GNUC__) || defined(__clang__))
   #error
   #endif
   int main() {}" MPSKCORE_X86)

# Optimisation is set here, so that the engine is fast in a program that is not optimised.
function(add_engine_part name)
  add_library(mpskcore_${name} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(mpskcore_${name} PRIVATE mpskcore::mpskcore)
  set_target_properties(mpskcore_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_definitions(
    mpskcore_${name} PRIVATE MPSKCORE_LIBRARY EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE NDEBUG
                             $<$<BOOL:${MPSKCORE_X86}>:MPSKCORE_X86>
                             MPSKCORE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  if(NOT MSVC)
    target_compile_options(mpskcore_${name} PRIVATE -O3 -Wno-psabi)
  endif()
  set(objects ${objects} $<TARGET_OBJECTS:mpskcore_${name}> PARENT_SCOPE)
endfunction()

# The levels must not share a precompiled header with the common code: GCC then optimises them with
# that header's options, which makes the search a third slower.
macro(add_level level)
  add_engine_part(${level} lanes.cpp)
  target_compile_definitions(mpskcore_${level} PRIVATE MPSKCORE_LIBRARY_LEVEL=${level} ${ARGN})
endmacro()

# The engine is compiled once, into objects that the library for MATLAB links too.
set(objects "")
add_engine_part(common engine.cpp levels.cpp)
add_level(baseline)
if(MPSKCORE_X86)
  add_level(avx2 MPSKCORE_TARGET_AVX2)
  add_level(avx512 MPSKCORE_TARGET_AVX512)
endif()
set(MPSKCORE_ENGINE_OBJECTS ${objects} PARENT_SCOPE)

add_engine_part(team team.cpp)
target_sources(mpskcore_compiled PRIVATE ${objects})
target_link_libraries(mpskcore_compiled PRIVATE $<BUILD_INTERFACE:mpskcore::mpskcore>)
if(MINGW)
  target_link_options(mpskcore_compiled PRIVATE -static)
endif()

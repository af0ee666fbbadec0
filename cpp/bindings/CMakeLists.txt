# The wheel's compiled modules, and its copy of Eigen's headers.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

execute_process(
  COMMAND
    ${Python_EXECUTABLE} -c
    "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE eigen_prefix
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
file(TO_CMAKE_PATH "${eigen_prefix}/include/eigen3" eigen_include)
install(DIRECTORY ${eigen_include}/Eigen DESTINATION include/eigen3)

# pybind11 is compiled in, and its licence asks for its text to go along.
execute_process(
  COMMAND
    ${Python_EXECUTABLE} -c
    "import importlib.metadata as m; print(*[f.locate().as_posix() for f in m.files('pybind11') if f.name == 'LICENSE'], sep=';')"
  OUTPUT_VARIABLE pybind11_licence
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
install(FILES ${pybind11_licence} DESTINATION share/licenses/pybind11)

pybind11_add_module(_cpu NO_EXTRAS cpu.cpp)
target_compile_features(_cpu PRIVATE cxx_std_17)
install(TARGETS _cpu DESTINATION .)

# One module for each level. In a single binary the linker would merge inline functions compiled
# for different levels, and older processors would crash.
function(add_engine level)
  set(name _engine_${level})
  pybind11_add_module(${name} NO_EXTRAS engine.cpp)
  target_link_libraries(${name} PRIVATE mpskcore::mpskcore)
  target_include_directories(${name} SYSTEM PRIVATE ${eigen_include})
  target_compile_options(${name} PRIVATE ${ARGN})
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE -fno-math-errno)
  endif()
  target_compile_definitions(
    ${name} PRIVATE MPSKCORE_MODULE=${name} EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE
                    MPSKCORE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # The standard library's templates are exported whatever the visibility flags say.
    target_link_options(${name} PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  endif()
  install(TARGETS ${name} DESTINATION .)
endfunction()

add_engine(baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#if !defined(__x86_64__) || !(defined(__GNUC__) || defined(__clang__))
   #error
   #endif
   int main() {}" MPSKCORE_X86)
if(MPSKCORE_X86)
  target_compile_definitions(_cpu PRIVATE MPSKCORE_X86)
  add_engine(avx2 -mavx2 -mfma)
  add_engine(avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
endif()

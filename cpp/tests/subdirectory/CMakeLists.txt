# A project that keeps mpskcore's source inside its own, and wants neither OpenMP nor vector lanes.
cmake_minimum_required(VERSION 3.20)
project(subdirectory LANGUAGES CXX)

set(MPSKCORE_OPENMP OFF)
add_subdirectory(../../.. mpskcore)

add_executable(example ../../../examples/cpp/main.cpp)
target_link_libraries(example PRIVATE mpskcore::mpskcore)
target_compile_definitions(example PRIVATE MPSKCORE_VECTOR_BYTES=0)

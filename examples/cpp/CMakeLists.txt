cmake_minimum_required(VERSION 3.20)
project(example LANGUAGES CXX)

find_package(mpskcore CONFIG REQUIRED)

# From the headers alone.
add_executable(example main.cpp)
target_link_libraries(example PRIVATE mpskcore::mpskcore)

# Against the library, which builds much faster and needs no special flags.
if(TARGET mpskcore::compiled)
  add_executable(example_compiled main.cpp)
  target_link_libraries(example_compiled PRIVATE mpskcore::compiled)
endif()

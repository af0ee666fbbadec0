# The wheel takes Eigen from its build requirements, and ships the headers for C++ users.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(
  COMMAND
    ${Python_EXECUTABLE} -c
    "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE eigen_prefix
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
file(TO_CMAKE_PATH "${eigen_prefix}/include/eigen3" eigen_source)
install(DIRECTORY ${eigen_source}/Eigen DESTINATION include/eigen3)

# pip puts Eigen in a new folder for each build, which would compile the engine all over again. So
# the compiler reads a copy, whose files change only if their text does.
set(eigen_include ${PROJECT_BINARY_DIR}/eigen3)
file(GLOB_RECURSE eigen_files RELATIVE ${eigen_source} ${eigen_source}/Eigen/*)
foreach(name IN LISTS eigen_files)
  configure_file(${eigen_source}/${name} ${eigen_include}/${name} COPYONLY)
endforeach()

add_library(Eigen3::Eigen INTERFACE IMPORTED GLOBAL)
target_include_directories(Eigen3::Eigen INTERFACE ${eigen_include})

# Builds the MEX gateway in the folder that has just been installed. The commands are those of
# matlab/mpskcore_build.m.
set(folder "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}")
get_filename_component(folder "${folder}" ABSOLUTE)
set(internal "${folder}/+mpskcore/+internal")
file(GLOB stale "${internal}/gateway.mex*")
if(stale)
  file(REMOVE ${stale})
endif()

set(libraries "")
if(CMAKE_HOST_SYSTEM_NAME STREQUAL "Linux")
  set(libraries -ldl)
endif()
set(exports "")
if(CMAKE_HOST_APPLE)
  set(exports LINKEXPORTCPP=)
endif()

# TeX also has a program called mex, so MATLAB's is found by way of MATLAB.
find_program(matlab matlab)
if(matlab)
  file(REAL_PATH "${matlab}" matlab)
  get_filename_component(tools "${matlab}" DIRECTORY)
  find_program(mex NAMES mex mex.bat PATHS "${tools}" NO_DEFAULT_PATH)
endif()
if(mex)
  execute_process(
    COMMAND "${mex}" -R2018a "CXXFLAGS=$CXXFLAGS -std=c++17" "COMPFLAGS=$COMPFLAGS /std:c++17"
            ${exports} source/gateway.cpp ${libraries}
    WORKING_DIRECTORY "${internal}" COMMAND_ERROR_IS_FATAL ANY)
endif()

find_program(mkoctfile mkoctfile)
if(mkoctfile)
  execute_process(COMMAND "${mkoctfile}" --version OUTPUT_VARIABLE said ERROR_VARIABLE said)
  if(said MATCHES "version [0-6]\\.")
    message(FATAL_ERROR "mpskcore needs Octave 7 or later, and found ${said}")
  endif()
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env "CXXFLAGS=-O2 -std=c++17" "${mkoctfile}" --mex -R2018a
            source/gateway.cpp ${libraries} WORKING_DIRECTORY "${internal}" COMMAND_ERROR_IS_FATAL ANY)
endif()

if(NOT mex AND NOT mkoctfile)
  message(STATUS "Found neither mex nor mkoctfile. To finish, run ${folder}/mpskcore_build.m "
                 "inside MATLAB or Octave.")
endif()

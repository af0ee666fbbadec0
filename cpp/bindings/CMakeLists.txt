# The wheel's Python module, a thin front on the library.
find_package(pybind11 CONFIG REQUIRED)

# pybind11 is compiled in, and its licence asks for its text to go along.
execute_process(
  COMMAND
    ${Python_EXECUTABLE} -c
    "import importlib.metadata as m; print(*[f.locate().as_posix() for f in m.files('pybind11') if f.name == 'LICENSE'], sep=';')"
  OUTPUT_VARIABLE pybind11_licence
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
install(FILES ${pybind11_licence} DESTINATION share/licenses/pybind11)

pybind11_add_module(_engine NO_EXTRAS engine.cpp)
target_link_libraries(_engine PRIVATE mpskcore::compiled)
if(NOT MSVC)
  target_compile_options(_engine PRIVATE -O1) # more only lengthens the build
endif()
if(APPLE)
  set_target_properties(_engine PROPERTIES INSTALL_RPATH @loader_path/lib)
else()
  set_target_properties(_engine PROPERTIES INSTALL_RPATH $ORIGIN/lib)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(_engine PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()
install(TARGETS _engine DESTINATION .)

option(MPSKCORE_SANITIZE "Run the C++ tests under AddressSanitizer and UBSan" ON)

function(add_unit name source engine)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE mpskcore::${engine})
  set_target_properties(${name} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  target_compile_options(${name} PRIVATE -Og -Wall -Wextra -Wpedantic -Werror -Wno-psabi ${ARGN})
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wcomma>)
  # GCC 12's own AVX-512 headers initialise variables from themselves (its bug 105593), and its
  # analysis of vector types loses its way under the sanitizers.
  target_compile_options(${name} PRIVATE
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-init-self -Wno-maybe-uninitialized>)
  if(MPSKCORE_SANITIZE)
    set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(${name} PRIVATE ${sanitize})
    target_link_options(${name} PRIVATE ${sanitize})
  endif()
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native MPSKCORE_HAS_NATIVE)
set(native $<$<BOOL:${MPSKCORE_HAS_NATIVE}>:-march=native>)
if(MINGW)
  # Eigen 3.4's own AVX-512 code does not compile with Clang for MinGW.
  list(APPEND native -DEIGEN_DONT_VECTORIZE)
endif()

# The allowances for rounding must hold whether or not products are fused with additions.
foreach(unit lanes rounding cholesky)
  add_unit(test_${unit} test_${unit}.cpp mpskcore -ffp-contract=off)
  add_unit(test_${unit}_fused test_${unit}.cpp mpskcore ${native} -O2 -ffp-contract=fast)
endforeach()
add_unit(test_short_walk test_short_walk.cpp mpskcore ${native})
add_unit(test_threads test_threads.cpp mpskcore)

# With the library, these try what a wheel holds, at each SIMD level.
if(MPSKCORE_COMPILED)
  add_unit(test_solve test_solve.cpp compiled)
  add_unit(soak soak.cpp compiled -O2)
  if(MPSKCORE_X86)
    add_test(NAME soak_baseline COMMAND soak)
    set_tests_properties(soak_baseline PROPERTIES ENVIRONMENT MPSKCORE_SIMD=baseline)
  endif()
  return()
endif()

add_unit(test_solve test_solve.cpp mpskcore ${native})
add_unit(test_driver test_driver.cpp mpskcore)
add_unit(test_new_objective test_new_objective.cpp mpskcore)
add_unit(test_quota test_quota.cpp mpskcore)
add_unit(test_lanes_0 test_lanes.cpp mpskcore -DMPSKCORE_VECTOR_BYTES=0)
foreach(bytes 0 64)
  add_unit(test_rounding_${bytes} test_rounding.cpp mpskcore -DMPSKCORE_VECTOR_BYTES=${bytes})
endforeach()

add_library(after_windows OBJECT after_windows.cpp)
target_link_libraries(after_windows PRIVATE mpskcore::mpskcore)

# Separate projects, really built. tests/test_examples.py builds one against the wheel.
function(add_consumer name source)
  add_test(NAME ${name}
           COMMAND ${CMAKE_CTEST_COMMAND} --build-and-test ${source} ${name}
                   --build-generator ${CMAKE_GENERATOR}
                   --build-options -DEigen3_DIR=${Eigen3_DIR} ${ARGN}
                                   -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
                   --test-command example)
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION
                                          "indices 0 1 2, value 3.60555, proven optimal")
endfunction()

set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
add_test(NAME install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
set_tests_properties(install PROPERTIES FIXTURES_SETUP installed)
add_consumer(installed_consumer ${PROJECT_SOURCE_DIR}/examples/cpp -DCMAKE_PREFIX_PATH=${prefix})
set_tests_properties(installed_consumer PROPERTIES FIXTURES_REQUIRED installed)
add_consumer(subdirectory_consumer ${CMAKE_CURRENT_SOURCE_DIR}/subdirectory)

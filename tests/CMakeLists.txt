# Labels: quick (also run against deal.II's debug library), end-to-end, paper, package.

find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_package(GTest CONFIG QUIET)
find_program(HPMIN_MPIEXEC NAMES mpirun mpiexec REQUIRED)

# Ranks spin while they wait. Beside another test, they take ten times as long unless they leave its
# core alone, which they do at the lowest priority.
set(mpiexec ${HPMIN_MPIEXEC})
execute_process(COMMAND chrt --idle 0 true RESULT_VARIABLE status ERROR_QUIET)
if(status EQUAL 0)
  set(mpiexec ${CMAKE_CURRENT_BINARY_DIR}/mpiexec)
  file(WRITE ${mpiexec} "#!/bin/sh\nexec chrt --idle 0 '${HPMIN_MPIEXEC}' \"$@\"\n")
  file(CHMOD ${mpiexec} PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
endif()

# Without the first three, Open MPI probes for devices and networks at each start, and waits seconds
# after each run that ends with an error.
set(environment
  HWLOC_COMPONENTS=-linuxio,-pci,-opencl,-gl OMPI_MCA_pml=ob1 OMPI_MCA_odls_base_sigkill_timeout=0
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OPENBLAS_NUM_THREADS=1
  HPMIN_BUILD=${PROJECT_BINARY_DIR} HPMIN_MPIEXEC=${mpiexec}
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_BINARY_DIR}/python MPLBACKEND=Agg
  PYTHONDONTWRITEBYTECODE=1)

# hpmin_test(NAME LABEL COMMAND...)
function(hpmin_test name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} ENVIRONMENT "${environment}" TIMEOUT 1500)
endfunction()

# The test programs take longer to compile than the library, so a plain build leaves them to ctest.
add_custom_target(test_programs DEPENDS
  hpmin_program own_energy two_loads goal existing_program own_constraint elasticity from_file quench drum)
hpmin_test(build_test_programs quick
  ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target test_programs)
set_tests_properties(build_test_programs PROPERTIES FIXTURES_SETUP programs RUN_SERIAL ON)

function(hpmin_compiled_test name)
  hpmin_test(${name} quick ${ARGN})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED programs)
endfunction()

hpmin_compiled_test(tutorial.two_loads two_loads)
hpmin_compiled_test(tutorial.goal goal)
hpmin_compiled_test(tutorial.quench quench)
hpmin_compiled_test(tutorial.drum drum)
hpmin_compiled_test(tutorial.own_energy own_energy)
hpmin_compiled_test(tutorial.own_constraint own_constraint)
hpmin_compiled_test(tutorial.existing_program ${mpiexec} -n 2 $<TARGET_FILE:existing_program>)
hpmin_compiled_test(tutorial.elasticity ${mpiexec} -n 2 $<TARGET_FILE:elasticity>
  ${PROJECT_SOURCE_DIR}/applications/tutorials/plate.msh)
hpmin_compiled_test(tutorial.from_file sh -c "rm -rf from-file && $0 -n 2 $1 $2 from-file && $1 $2 from-file"
  ${mpiexec} $<TARGET_FILE:from_file> ${PROJECT_SOURCE_DIR}/applications/problems/torsion.prm)

if(GTest_FOUND)
  file(GLOB sources CONFIGURE_DEPENDS */*_test.cc support/*.cc)
  add_executable(unit_tests EXCLUDE_FROM_ALL ${sources})
  hpmin_compile_by_folder(unit_tests)
  target_include_directories(unit_tests PRIVATE .)
  target_compile_definitions(unit_tests PRIVATE HPMIN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(unit_tests PRIVATE hpmin_internal GTest::gtest)
  target_compile_options(unit_tests PRIVATE -O1)
  add_dependencies(test_programs unit_tests)

  hpmin_compiled_test(unit unit_tests --gtest_filter=-Parallel*)
  hpmin_compiled_test(unit.without_mpi unit_tests --without-mpi --gtest_filter=*ThePreconditioner*)
  foreach(n 1 2 3)
    hpmin_compiled_test(unit.ranks_${n}
      ${mpiexec} -n ${n} $<TARGET_FILE:unit_tests> --gtest_filter=Parallel*)
  endforeach()
else()
  hpmin_test(unit quick sh -c "echo 'Install GoogleTest, and run CMake again.' && false")
endif()

file(GLOB scripts CONFIGURE_DEPENDS */test_*.py)
foreach(script ${scripts})
  string(REGEX MATCH "([a-z_]+)/test_([a-z_0-9]+).py$" name ${script})
  set(name ${CMAKE_MATCH_1}.${CMAKE_MATCH_2})
  set(label ${CMAKE_MATCH_1})
  if(NOT label MATCHES "^(paper|package)$")
    set(label end-to-end)
  endif()
  hpmin_test(${name} ${label} ${Python3_EXECUTABLE} ${script})
endforeach()

# It takes longest, so it starts first.
set_tests_properties(package.package PROPERTIES COST 1000)

set_tests_properties(paper.example_1 paper.example_2 paper.example_3 PROPERTIES FIXTURES_SETUP runs)
hpmin_test(paper.figures paper ${PROJECT_SOURCE_DIR}/applications/python/python
  ${PROJECT_SOURCE_DIR}/applications/paper/draw_figures.py ${PROJECT_BINARY_DIR}/paper)
set_tests_properties(paper.figures PROPERTIES FIXTURES_REQUIRED runs)

# tests/fuzz/run builds these with libFuzzer. Here they are only kept compiling.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.cc)
add_library(fuzzers OBJECT EXCLUDE_FROM_ALL ${fuzzers})
target_link_libraries(fuzzers PRIVATE hpmin_internal)
add_dependencies(test_programs fuzzers)

add_executable(hpmin_program hpmin/main.cc hpmin/command_line.cc hpmin/process.cc)
hpmin_compile_by_folder(hpmin_program)
set_target_properties(hpmin_program PROPERTIES OUTPUT_NAME hpmin INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(hpmin_program PRIVATE hpmin::hpmin)

if(PROJECT_IS_TOP_LEVEL)
  install(TARGETS hpmin_program)
  install(DIRECTORY problems cookbook DESTINATION share/hpmin)
endif()

add_subdirectory(python)

if(NOT HPMIN_TESTS)
  return()
endif()

foreach(tutorial two_loads goal own_energy existing_program own_constraint elasticity from_file quench drum)
  add_executable(${tutorial} EXCLUDE_FROM_ALL tutorials/${tutorial}.cc)
  target_link_libraries(${tutorial} PRIVATE hpmin::hpmin)
endforeach()

# The opponents get the flags that deal.II gives its own programs, and this processor's instructions.
# Of hpmin they see only the header that bridges deal.II's versions.
separate_arguments(dealii_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS_RELEASE}")
foreach(opponent stock_hp stock_h)
  add_executable(${opponent} EXCLUDE_FROM_ALL benchmark/${opponent}.cc)
  target_include_directories(${opponent} PRIVATE ../source)
  target_link_libraries(${opponent} PRIVATE hpmin::dealii)
  target_compile_options(${opponent} PRIVATE
    ${dealii_flags} $<$<BOOL:${HPMIN_NATIVE}>:-march=native>)
endforeach()

add_executable(kernel_rate EXCLUDE_FROM_ALL benchmark/kernel_rate.cc)
target_link_libraries(kernel_rate PRIVATE hpmin_internal)

add_custom_target(benchmark_programs DEPENDS hpmin_program stock_hp stock_h kernel_rate)

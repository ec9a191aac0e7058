find_package(Boost REQUIRED CONFIG COMPONENTS program_options)

add_executable(hpmin_program hpmin/main.cc)
set_target_properties(hpmin_program PROPERTIES OUTPUT_NAME hpmin INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(hpmin_program PRIVATE hpmin_internal Boost::program_options ${CMAKE_DL_LIBS})

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/plot/hpmin-plot ${PROJECT_BINARY_DIR}/bin/hpmin-plot
  SYMBOLIC)

if(PROJECT_IS_TOP_LEVEL)
  install(TARGETS hpmin_program)
  install(PROGRAMS plot/hpmin-plot TYPE BIN)
  install(PROGRAMS plot/python DESTINATION share/hpmin)
  install(DIRECTORY plot/hpmin_plot problems DESTINATION share/hpmin PATTERN __pycache__ EXCLUDE)
endif()

if(NOT HPMIN_TESTS)
  return()
endif()

foreach(tutorial own_energy existing_program elasticity)
  add_executable(${tutorial} EXCLUDE_FROM_ALL tutorials/${tutorial}.cc)
  target_link_libraries(${tutorial} PRIVATE hpmin::hpmin)
endforeach()

# The opponent gets the flags that deal.II gives its own programs, and this processor's instructions.
add_executable(stock_hp EXCLUDE_FROM_ALL benchmark/stock_hp.cc)
target_link_libraries(stock_hp PRIVATE hpmin::dealii)
separate_arguments(dealii_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS_RELEASE}")
target_compile_options(stock_hp PRIVATE ${dealii_flags} $<$<BOOL:${HPMIN_NATIVE}>:-march=native>)

add_executable(kernel_rate EXCLUDE_FROM_ALL benchmark/kernel_rate.cc)
target_link_libraries(kernel_rate PRIVATE hpmin_internal)

add_custom_target(benchmark_programs DEPENDS hpmin_program stock_hp kernel_rate)

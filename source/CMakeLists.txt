# A folder depends only on those before it. doc/development.md says what each is for.
set(folders base element energy mesh mesh_files space refinement dealii integrals linear assembly
  solve patch quantities strategy driver input output run api)

list(TRANSFORM folders APPEND /*.cc OUTPUT_VARIABLE patterns)
file(GLOB sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS ${patterns})
configure_file(../cmake/version.h.in ${PROJECT_BINARY_DIR}/include/hpmin/version.h)

# The loops over points and modes. They do not include deal.II, whose inline functions must be
# compiled as its library was, and they are useless without optimisation.
string(JOIN | kernel_names base/dense element/ energy/operations energy/program energy/table
  energy/enclosure
  "integrals/(cell_energy|density_|convexity|value_form|bound_springs|hessian|functional|force_misfit)"
  "assembly/(condensed_assembler|skeleton_matrix)"
  "solve/(minimiser|newton|truncated_cg|trust_region)" patch/ strategy/best_splits)
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "^(${kernel_names})")
list(REMOVE_ITEM sources ${kernels})

add_library(hpmin_kernels OBJECT ${kernels})
add_library(hpmin STATIC ${sources})
add_library(hpmin::hpmin ALIAS hpmin)
foreach(target hpmin_kernels hpmin)
  hpmin_compile_by_folder(${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target}
    PUBLIC
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
      $<INSTALL_INTERFACE:include>
    PRIVATE .)
  target_link_libraries(${target} PUBLIC hpmin::dealii
    PRIVATE ICU::uc ICU::i18n ZLIB::ZLIB ${CMAKE_DL_LIBS} -pthread)
  target_compile_options(${target} PRIVATE
    -fopenmp-simd -fno-math-errno -fno-semantic-interposition)
endforeach()

target_compile_options(hpmin_kernels PRIVATE
  -O3 -ffp-contract=fast -fno-trapping-math $<$<BOOL:${HPMIN_NATIVE}>:-march=native>)
target_sources(hpmin PRIVATE $<TARGET_OBJECTS:hpmin_kernels>)

if(HPMIN_CHOLMOD)
  target_link_libraries(hpmin PRIVATE ${CHOLMOD_LIBRARY})
  target_include_directories(hpmin SYSTEM PRIVATE ${CHOLMOD_INCLUDE_DIR})
  set_source_files_properties(linear/cholmod_solver.cc PROPERTIES
    COMPILE_DEFINITIONS HPMIN_WITH_CHOLMOD)
endif()

# For the tests, the benchmark and the module for Python, which see the internal headers too.
add_library(hpmin_internal INTERFACE)
target_include_directories(hpmin_internal INTERFACE .)
target_link_libraries(hpmin_internal INTERFACE hpmin)

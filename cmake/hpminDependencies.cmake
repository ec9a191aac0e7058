# Finds ICU and zlib, and defines hpmin::dealii, for hpmin's own build and for the installed package.
#
# deal.II's own deal_ii_setup_target() rejects RelWithDebInfo and keyword linking, and adds its
# warning and optimisation flags. This target carries only what its headers and library need.

cmake_policy(SET CMP0057 NEW) # IN_LIST, also in projects that ask for an old CMake
find_package(ICU QUIET COMPONENTS uc i18n)
if(NOT ICU_FOUND)
  message(FATAL_ERROR "hpmin needs ICU. Install it (Debian: libicu-dev), or set ICU_ROOT.")
endif()
find_package(ZLIB QUIET)
if(NOT ZLIB_FOUND)
  message(FATAL_ERROR "hpmin needs zlib. Install it (Debian: zlib1g-dev), or set ZLIB_ROOT.")
endif()
if(TARGET hpmin::dealii)
  return()
endif()

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND AND deal.II_CONSIDERED_VERSIONS)
  list(GET deal.II_CONSIDERED_VERSIONS 0 hpmin_found_version)
  message(FATAL_ERROR
    "hpmin needs deal.II 9.4 to 9.8, and found ${hpmin_found_version}. Debian has a fitting one "
    "from version 12 on, and Ubuntu from 24.04. On an older system, build deal.II with candi or "
    "Spack, and set DEAL_II_DIR to it.")
elseif(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "hpmin needs deal.II 9.4 to 9.8. Install it (Debian: libdeal.ii-dev), or set DEAL_II_DIR.")
endif()
foreach(feature MPI P4EST TRILINOS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} lacks ${feature}. Build it with "
      "-DDEAL_II_WITH_${feature}=ON, or set DEAL_II_DIR to one that has it.")
  endif()
endforeach()
if(NOT TARGET "${DEAL_II_TARGET_RELEASE}" AND NOT TARGET "${DEAL_II_TARGET_DEBUG}")
  include("${DEAL_II_TARGET_CONFIG}")
endif()

# An installed hpmin sets this to what it was built with. The two libraries cannot be mixed.
if(NOT DEFINED HPMIN_DEAL_II_BUILD)
  if(NOT DEAL_II_TARGET_RELEASE OR (CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_TARGET_DEBUG))
    set(HPMIN_DEAL_II_BUILD DEBUG)
  else()
    set(HPMIN_DEAL_II_BUILD RELEASE)
  endif()
endif()
include("${CMAKE_CURRENT_LIST_DIR}/hpminLinkCheck.cmake")

add_library(hpmin::dealii INTERFACE IMPORTED GLOBAL)
target_include_directories(hpmin::dealii INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(hpmin::dealii INTERFACE
  ${DEAL_II_USER_DEFINITIONS} $<$<STREQUAL:${HPMIN_DEAL_II_BUILD},DEBUG>:DEBUG>)
if(DEAL_II_WITH_CXX20)
  target_compile_features(hpmin::dealii INTERFACE cxx_std_20)
else()
  target_compile_features(hpmin::dealii INTERFACE cxx_std_17)
endif()
target_link_libraries(hpmin::dealii INTERFACE ${DEAL_II_TARGET_${HPMIN_DEAL_II_BUILD}})

# The flags that decide what deal.II's headers mean: its vector instructions (-m, and Intel's -x),
# without which they refuse to compile, its macros, and its standard library.
separate_arguments(hpmin_dealii_flags UNIX_COMMAND
  "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${HPMIN_DEAL_II_BUILD}}")
list(FILTER hpmin_dealii_flags INCLUDE REGEX "^-(m.|x[A-Z]|xhost|D.|stdlib=|fopenmp$)")
list(FILTER hpmin_dealii_flags EXCLUDE REGEX "^-(mllvm|D_FORTIFY_SOURCE|DNDEBUG)")
target_compile_options(hpmin::dealii INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${hpmin_dealii_flags}>")
if("-fopenmp" IN_LIST hpmin_dealii_flags)
  target_link_options(hpmin::dealii INTERFACE -fopenmp)
endif()

# The default linker takes 40 s for deal.II's libraries, and gold 2 s.
if(DEAL_II_LINKER_FLAGS MATCHES "-fuse-ld=[a-z]+")
  target_link_options(hpmin::dealii INTERFACE ${CMAKE_MATCH_0})
endif()

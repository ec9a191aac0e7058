# What hpmin uses of the libraries that come with deal.II, and that deal.II itself can do without.

# hpmin_require(CURE HEADER...)
function(hpmin_require cure)
  set(source "")
  foreach(header ${ARGN})
    string(APPEND source "#if !__has_include(<${header}>)\n#error lacks ${header}\n#endif\n")
  endforeach()
  set(file ${PROJECT_BINARY_DIR}/CMakeFiles/hpmin_require.cc)
  file(WRITE ${file} "${source}")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(hpmin_has_headers ${PROJECT_BINARY_DIR} ${file} LINK_LIBRARIES hpmin::dealii
    OUTPUT_VARIABLE output)
  if(output MATCHES "error[^\n]* lacks ([^ \n]+)")
    message(FATAL_ERROR
      "hpmin needs the header ${CMAKE_MATCH_1}, which the deal.II in ${DEAL_II_PATH} does not "
      "bring. ${cure}")
  elseif(NOT hpmin_has_headers)
    message(FATAL_ERROR "The compiler does not take the flags of the deal.II in ${DEAL_II_PATH}. "
      "Set CXX to ${DEAL_II_CXX_COMPILER}, which built it.\n${output}")
  endif()
endfunction()

hpmin_require("Build Trilinos with -DTrilinos_ENABLE_Sacado=ON, and deal.II on that."
  Sacado_Fad_SFad.hpp)
hpmin_require("Build deal.II on a Trilinos up to version 16, with Epetra, Amesos and ML enabled."
  Epetra_FECrsMatrix.h Amesos.h ml_MultiLevelPreconditioner.h)
hpmin_require("Build Trilinos with -DTrilinos_ENABLE_Anasazi=ON, and deal.II on that."
  AnasaziBlockKrylovSchur.hpp AnasaziEpetraAdapter.hpp)
hpmin_require("Install all of Boost's headers (Debian: libboost-dev)."
  boost/algorithm/string/replace.hpp boost/crc.hpp boost/pending/disjoint_sets.hpp
  boost/format.hpp boost/geometry/index/rtree.hpp boost/property_tree/json_parser.hpp
  boost/tokenizer.hpp)

# CHOLMOD. If deal.II's UMFPACK is part of a whole SuiteSparse, it must be that one's.
option(HPMIN_CHOLMOD "Use CHOLMOD, if it is found, as the direct solver on one rank" ON)
set(hints ${DEAL_II_INCLUDE_DIRS})
if(TARGET dealii::interface_umfpack)
  get_target_property(hints dealii::interface_umfpack INTERFACE_INCLUDE_DIRECTORIES)
endif()
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${hints} PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod
  HINTS ${CHOLMOD_INCLUDE_DIR}/.. ${CHOLMOD_INCLUDE_DIR}/../.. PATH_SUFFIXES lib lib64)
if(HPMIN_CHOLMOD AND NOT (CHOLMOD_INCLUDE_DIR AND CHOLMOD_LIBRARY))
  message(WARNING "CHOLMOD was not found, so one rank will use a slower direct solver. Install "
    "SuiteSparse (Debian: libsuitesparse-dev), set CMAKE_PREFIX_PATH, or pass -DHPMIN_CHOLMOD=OFF.")
  set(HPMIN_CHOLMOD OFF)
endif()

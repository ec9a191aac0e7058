# The package hpmin, which the folder python of the build holds as it would be installed. Its plots
# need no compiled module.

set(package ${PROJECT_BINARY_DIR}/python/hpmin)
file(MAKE_DIRECTORY ${package} ${PROJECT_BINARY_DIR}/bin)
file(GLOB entries RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/hpmin CONFIGURE_DEPENDS hpmin/*.py hpmin/*.pyi)
foreach(entry ${entries} plot py.typed)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hpmin/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hpmin-plot ${PROJECT_BINARY_DIR}/bin/hpmin-plot SYMBOLIC)

if(HPMIN_PYTHON_MODULE)
  find_package(Python3 3.10 QUIET COMPONENTS Interpreter Development.Module)
  if(Python3_FOUND)
    find_package(pybind11 2.9 CONFIG QUIET)
  endif()
  if(pybind11_FOUND)
    Python3_add_library(hpmin_python MODULE WITH_SOABI core/module.cc core/host.cc)
    hpmin_compile_by_folder(hpmin_python)
    target_link_libraries(hpmin_python PRIVATE hpmin_internal pybind11::headers)
    set_target_properties(hpmin_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
      CXX_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
  else()
    message(WARNING "The module for Python is left out. It needs Python 3.10 or later with its "
      "headers, and pybind11 2.9 or later (Debian: python3-dev and pybind11-dev). Install them, or "
      "pass -DHPMIN_PYTHON_MODULE=OFF.")
  endif()
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

# The prefix is known only at the time of installing.
install(CODE "
  execute_process(COMMAND \"${Python3_EXECUTABLE}\" \"${CMAKE_CURRENT_SOURCE_DIR}/site_folder.py\"
    \"\${CMAKE_INSTALL_PREFIX}\" OUTPUT_VARIABLE site_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT site_folder)
    set(site_folder lib/python3/site-packages)
  endif()")
install(DIRECTORY hpmin DESTINATION "\${site_folder}" PATTERN __pycache__ EXCLUDE)
if(TARGET hpmin_python)
  install(TARGETS hpmin_python DESTINATION "\${site_folder}/hpmin")
endif()
install(PROGRAMS hpmin-plot TYPE BIN)
install(PROGRAMS python DESTINATION share/hpmin)

# Installation, the CMake package and the Debian package.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/hpmin)
install(TARGETS hpmin EXPORT hpminTargets)
install(EXPORT hpminTargets NAMESPACE hpmin:: DESTINATION ${package_dir})
install(DIRECTORY include/hpmin ${PROJECT_BINARY_DIR}/include/hpmin TYPE INCLUDE)
install(DIRECTORY doc/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/doc)
install(FILES README.md CHANGELOG.md TYPE DOC)

configure_package_config_file(cmake/hpminConfig.cmake.in hpminConfig.cmake
  INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(hpminConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  cmake/hpminDependencies.cmake
  cmake/hpminLinkCheck.cmake
  ${PROJECT_BINARY_DIR}/hpminConfig.cmake
  ${PROJECT_BINARY_DIR}/hpminConfigVersion.cmake
  DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The hpmin developers")
# So that the install scripts see the final prefix.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# The programs load the very version of deal.II that they were built with.
math(EXPR next_patch "${DEAL_II_VERSION_SUBMINOR} + 1")
set(next_version ${DEAL_II_VERSION_MAJOR}.${DEAL_II_VERSION_MINOR}.${next_patch})
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  "libdeal.ii-dev (>= ${DEAL_II_VERSION})" "libdeal.ii-dev (<< ${next_version})"
  libicu-dev libsuitesparse-dev zlib1g-dev python3-matplotlib python3-vtk9 openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0-pthread | libopenblas0-openmp")
include(CPack)

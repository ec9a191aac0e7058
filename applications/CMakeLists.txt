find_package(Boost REQUIRED CONFIG COMPONENTS program_options)

add_executable(hpmin_program hpmin/main.cc)
set_target_properties(hpmin_program PROPERTIES OUTPUT_NAME hpmin INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(hpmin_program PRIVATE hpmin_internal Boost::program_options ${CMAKE_DL_LIBS})

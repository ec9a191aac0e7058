# A project as deal.II's tutorials set it up. Its build type is Debug unless one is given.
cmake_minimum_required(VERSION 3.13.4)
find_package(deal.II 9.4 REQUIRED)
deal_ii_initialize_cached_variables()
project(dealii_project CXX)

find_package(hpmin REQUIRED)
add_executable(own_energy own_energy.cc)
deal_ii_setup_target(own_energy)
target_link_libraries(own_energy hpmin::hpmin)

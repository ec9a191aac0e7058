cmake_minimum_required(VERSION 3.21)
project(consumer CXX)

if(hpmin_url)
  include(FetchContent)
  FetchContent_Declare(hpmin GIT_REPOSITORY ${hpmin_url} GIT_TAG main)
  FetchContent_MakeAvailable(hpmin)
else()
  find_package(hpmin 0.1 REQUIRED)
endif()

add_executable(own_energy own_energy.cc)
target_link_libraries(own_energy PRIVATE hpmin::hpmin)

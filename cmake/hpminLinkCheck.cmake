# deal.II has a debug and a release library, and a program that loads both crashes. A project gets
# both if it links hpmin and lets deal_ii_setup_target() pick the other one, which is the default
# of deal.II's own projects. So once all targets are defined, this looks for such a target.

if(CMAKE_VERSION VERSION_LESS 3.19)
  return()
endif()
cmake_policy(VERSION 3.19)

# The names of all that a target links, directly or not.
function(hpmin_linked_libraries target result)
  get_property(pending TARGET ${target} PROPERTY LINK_LIBRARIES)
  set(found "")
  while(pending)
    list(POP_FRONT pending name)
    string(REGEX REPLACE "^\\$<(LINK_ONLY|BUILD_INTERFACE):(.*)>$" "\\2" name "${name}")
    if(NOT name IN_LIST found)
      list(APPEND found "${name}")
      if(TARGET "${name}")
        get_property(more TARGET "${name}" PROPERTY INTERFACE_LINK_LIBRARIES)
        list(APPEND pending ${more})
      endif()
    endif()
  endwhile()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# `ours` is DEBUG or RELEASE, and `others` are the names of deal.II's other library.
function(hpmin_check_linkage directory ours others)
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target ${targets})
    hpmin_linked_libraries(${target} linked)
    foreach(other ${others})
      if(other IN_LIST linked AND ("hpmin::hpmin" IN_LIST linked OR "hpmin" IN_LIST linked))
        set(our_type Release)
        set(other_type Debug)
        if(ours STREQUAL "DEBUG")
          set(our_type Debug)
          set(other_type Release)
        endif()
        message(FATAL_ERROR
          "The target ${target} links deal.II's ${other_type} library, and an hpmin that was built "
          "with its ${our_type} library. A program cannot load both. Do one of these:\n"
          "  Run CMake again with -DCMAKE_BUILD_TYPE=${our_type}\n"
          "  Call deal_ii_setup_target(${target} ${ours})\n"
          "  Install an hpmin built with -DCMAKE_BUILD_TYPE=${other_type}, and set hpmin_DIR to it\n")
      endif()
    endforeach()
  endforeach()
  get_property(subdirectories DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(subdirectory ${subdirectories})
    hpmin_check_linkage("${subdirectory}" ${ours} "${others}")
  endforeach()
endfunction()

set(hpmin_others ${DEAL_II_TARGET_DEBUG} ${DEAL_II_TARGET_RELEASE})
list(REMOVE_ITEM hpmin_others ${DEAL_II_TARGET_${HPMIN_DEAL_II_BUILD}})
string(TOUPPER "${CMAKE_BUILD_TYPE}" hpmin_type)
if(hpmin_others AND hpmin_type MATCHES "^(DEBUG|RELEASE)$" AND NOT hpmin_type STREQUAL HPMIN_DEAL_II_BUILD)
  list(APPEND hpmin_others dealii::dealii) # from deal.II 9.5 on, it follows the build type
endif()
cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]]
  CALL hpmin_check_linkage [[${CMAKE_SOURCE_DIR}]] ${HPMIN_DEAL_II_BUILD} [[${hpmin_others}]])")

# Most of a build goes into reading the same headers again and again. This has a target compile the
# files of each folder as one, so their local names must differ.
function(hpmin_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${HPMIN_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

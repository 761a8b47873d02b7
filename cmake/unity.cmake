# Compiles the sources of each folder as one unit, since the headers cost more than the code.
# Private names must therefore differ within a folder.
function(unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SCATGRID_UNITY} UNITY_BUILD_MODE GROUP)
  # GCC takes every included source for a header, and then objects to private types in members.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    # Highway includes such a file once for each instruction set.
    file(STRINGS ${source} is_dispatched REGEX "foreach_target")
    if(NOT is_dispatched)
      cmake_path(GET source PARENT_PATH folder)
      string(REPLACE "${CMAKE_CURRENT_SOURCE_DIR}" "" folder "${folder}")
      string(MAKE_C_IDENTIFIER "all${folder}" group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

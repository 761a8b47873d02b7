# What depends on the linker, the processor or the system's layout.
# Without a flag, the result is only larger or slower to start.
include(CheckLinkerFlag)

# Adds each linker flag that this linker knows.
function(link_if_known target scope)
  foreach(flag ${ARGN})
    string(REGEX MATCH "[A-Za-z-]+" name ${flag})
    string(MAKE_C_IDENTIFIER "linker_knows${name}" known)
    check_linker_flag(C LINKER:${flag} ${known})
    if(${known})
      target_link_options(${target} ${scope} LINKER:${flag})
    endif()
  endforeach()
endfunction()

function(link_only_what_is_used target)
  link_if_known(${target} INTERFACE --as-needed)
endfunction()

function(export_only target map)
  link_if_known(${target} PRIVATE -Bsymbolic-functions --version-script=${map})
endfunction()

function(hide_static_libraries target)
  link_if_known(${target} PRIVATE --exclude-libs,ALL)
endfunction()

# Debian's Python searches dist-packages below both /usr and /usr/local; every other searches site-packages.
function(python_package_folder result)
  cmake_path(GET Python3_SITEARCH FILENAME folder)
  set(${result} lib/python3.${Python3_VERSION_MINOR}/${folder} PARENT_SCOPE)
endfunction()

# SSSE3 alone is as good as extinct. Other processors get only the instructions that all of their kind have, such
# as NEON, since the kernels keep vectors in arrays, which SVE and Highway's dispatch on ARM do not allow.
function(choose_instruction_sets target)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86|AMD64")
    target_compile_definitions(${target} PRIVATE HWY_DISABLED_TARGETS=HWY_SSSE3)
  else()
    target_compile_definitions(${target} PRIVATE HWY_COMPILE_ONLY_STATIC)
  endif()
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
    # Highway 1.0 compiles NEON for this extension, and GCC inlines it only into the like. None of it is used.
    target_compile_options(${target} PRIVATE -march=armv8-a+crypto)
    target_compile_options(${target} PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>) # notes on changes in GCC 10
  endif()
endfunction()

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

# For Highway. SSSE3 alone is as good as extinct. The kernels keep vectors in arrays, which SVE and RVV forbid.
function(unused_instruction_sets result)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86|AMD64")
    set(${result} HWY_SSSE3 PARENT_SCOPE)
  else()
    set(${result} "(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)" PARENT_SCOPE)
  endif()
endfunction()

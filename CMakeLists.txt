cmake_minimum_required(VERSION 3.25)
project(scatgrid VERSION 1.2.0 DESCRIPTION "Turns scattered measurements into regular grids" LANGUAGES C CXX)

# The number in the SONAME. It rises whenever the layout of a public type changes; see CONTRIBUTING.md.
set(SCATGRID_ABI 3)

option(SCATGRID_TESTS "Build the tests" OFF)
option(SCATGRID_PYTHON "Build the Python module" ON)
option(SCATGRID_WERROR "Treat compiler warnings as errors" OFF)
option(SCATGRID_UNITY "Compile each folder as one unit: a first build is quicker, one after an edit slower" ON)
option(SCATGRID_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
include(GNUInstallDirs)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let every checkout share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1
                                  ${CCACHE})
endif()

# No fused multiply-add unless the code asks for it: results must not depend on the compiler's mood.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow $<$<BOOL:${SCATGRID_WERROR}>:-Werror>)
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>) # GCC 12 misfires on std::string
if(SCATGRID_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/dependencies.cmake)
include(cmake/platform.cmake)
include(cmake/unity.cmake)

add_subdirectory(libgrid)
add_subdirectory(apps)
if(SCATGRID_PYTHON)
  add_subdirectory(python)
endif()
add_subdirectory(qgis_plugin)
add_subdirectory(packaging)
if(SCATGRID_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

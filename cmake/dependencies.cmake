# The least version of each library is the oldest that has been tried: that of Debian 12.

# find_package(NAME LEAST) would also refuse a newer major version of CGAL, Eigen or fast_float.
macro(find_at_least name least)
  find_package(${name} REQUIRED ${ARGN})
  if(${name}_VERSION VERSION_LESS ${least})
    message(FATAL_ERROR "scatgrid needs ${name} ${least} or later, and found \"${${name}_VERSION}\"")
  endif()
endmacro()

set(CMAKE_POLICY_DEFAULT_CMP0167 NEW) # CGAL finds Boost by its own package
set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE TRUE)
set(CGAL_DATA_DIR ${PROJECT_SOURCE_DIR}/data) # unused, but CGAL warns without it
find_at_least(CGAL 5.5)
find_at_least(CLI11 2.1)
find_at_least(Eigen3 3.4 NO_MODULE)
find_at_least(FastFloat 3.9)
find_at_least(fmt 9.1)
find_at_least(hwy 1.0.3)
find_at_least(nanoflann 1.4.2)
find_at_least(nlohmann_json 3.11)
find_at_least(NLopt 2.7)
find_at_least(TBB 2021.8)
find_package(BZip2 1.0.8 REQUIRED)
if(CMAKE_VERSION VERSION_LESS 4.0)
  find_package(GDAL 3.6 REQUIRED)
else()
  find_at_least(GDAL 3.6 CONFIG) # CMake 4 deprecates its own module for GDAL
endif()
find_package(Iconv REQUIRED)
find_package(LibLZMA 5.4 REQUIRED)
find_package(ZLIB 1.2.13 REQUIRED)
find_package(Threads REQUIRED)

find_package(PkgConfig REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd>=1.5)
# Only its header: the library is loaded when a PNG is drawn, so that no other run waits for it.
find_path(cairo_INCLUDEDIR cairo/cairo.h REQUIRED)

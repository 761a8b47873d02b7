# A project of its own, built by scripts/fuzz: it needs Clang, and only the readers.
cmake_minimum_required(VERSION 3.25)
project(scatgrid_fuzz LANGUAGES C CXX)

foreach(package BZip2 FastFloat fmt GDAL LibLZMA TBB ZLIB)
  find_package(${package} REQUIRED)
endforeach()
find_library(ZSTD_LIBRARY zstd REQUIRED)

cmake_path(SET root NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
file(GLOB_RECURSE readers CONFIGURE_DEPENDS ${root}/libgrid/src/core/*.cpp ${root}/libgrid/src/io/*.cpp)
list(FILTER readers EXCLUDE REGEX "/io/(raster|map)/|/(picture|report|image_writer|mask)\\.cpp$")
add_executable(fuzz main.cpp targets.cpp ${readers})
set(SCATGRID_UNITY ON)
include(${root}/cmake/unity.cmake)
unite(fuzz)
target_compile_features(fuzz PRIVATE cxx_std_20)
target_include_directories(fuzz PRIVATE .. ${root}/libgrid/include ${root}/libgrid/src)
target_compile_definitions(fuzz PRIVATE SCATGRID_VERSION="fuzz" TEST_DATA="${root}/tests/data")
target_compile_options(fuzz PRIVATE -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzz PRIVATE FastFloat::fast_float fmt::fmt GDAL::GDAL TBB::tbb ZLIB::ZLIB BZip2::BZip2
                                   LibLZMA::LibLZMA ${ZSTD_LIBRARY})

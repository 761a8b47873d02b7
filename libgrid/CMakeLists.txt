set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE TRUE)
set(CGAL_DATA_DIR ${PROJECT_SOURCE_DIR}/data) # unused, but CGAL warns without it
find_package(CGAL REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(FastFloat REQUIRED)
find_package(hwy REQUIRED)
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(NLopt REQUIRED)
find_package(TBB REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
# Only its header: the library is loaded when a PNG is drawn, so that no other run waits for it.
find_path(CAIRO_INCLUDE_DIR cairo/cairo.h REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)
# Debian's CMake package for segyio names no library file.
find_library(SEGYIO_LIBRARY segyio REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(delaunay|constrained)\\.cpp$")

# Only what the public headers declare is visible outside a binary.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

# CGAL brings -frounding-math, which slows everything else down.
add_library(grid_cgal OBJECT src/methods/mesh/delaunay.cpp src/methods/mesh/constrained.cpp)
target_include_directories(grid_cgal PRIVATE include src)
target_link_libraries(grid_cgal PRIVATE CGAL::CGAL)

# The programs, the Python module and the tests link this, and see the private headers.
add_library(grid_internals STATIC ${sources})
target_include_directories(grid_internals PUBLIC include src)
# SSSE3 alone is as good as extinct; the portable code serves it.
target_compile_definitions(grid_internals PRIVATE SCATGRID_VERSION="${PROJECT_VERSION}" HWY_DISABLED_TARGETS=HWY_SSSE3)
target_link_options(grid_internals INTERFACE LINKER:--as-needed)
target_link_libraries(
  grid_internals
  PUBLIC fmt::fmt
  PRIVATE grid_cgal Eigen3::Eigen FastFloat::fast_float GDAL::GDAL hwy::hwy nanoflann::nanoflann
          nlohmann_json::nlohmann_json NLopt::nlopt TBB::tbb ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA
          ${ZSTD_LIBRARY} ${SEGYIO_LIBRARY} ${CMAKE_DL_LIBS})
target_include_directories(grid_internals SYSTEM PRIVATE ${CAIRO_INCLUDE_DIR})

# What other projects link.
add_library(grid SHARED $<TARGET_OBJECTS:grid_internals> $<TARGET_OBJECTS:grid_cgal>)
add_library(scatgrid::grid ALIAS grid)
target_compile_features(grid PUBLIC cxx_std_20)
target_include_directories(grid PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(grid PRIVATE grid_internals)
target_link_options(grid PRIVATE LINKER:-Bsymbolic-functions LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(grid PROPERTIES OUTPUT_NAME scatgrid VERSION ${SCATGRID_ABI}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
                                      SOVERSION ${SCATGRID_ABI})

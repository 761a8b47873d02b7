file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(delaunay|constrained)\\.cpp$|/jobs/cluster/")

# Only what the public headers declare is visible outside a binary.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

# CGAL brings -frounding-math, which slows everything else down.
add_library(grid_cgal OBJECT src/methods/mesh/delaunay.cpp src/methods/mesh/constrained.cpp)
unite(grid_cgal)
target_include_directories(grid_cgal PRIVATE include src)
target_link_libraries(grid_cgal PRIVATE CGAL::CGAL)

# The programs, the Python module and the tests link this, and see the private headers.
add_library(grid_internals STATIC ${sources})
# What runs for every point or cell is fully optimised. The rest only calls it, and compiles in half the time.
unite(
  grid_internals
  reading "^src/(core/|io/(text|laz|seismic)/|io/(dates|file_reader|la[sz]|point_reader|rows|row_tally|strays|table|.*_watch)\\.)"
  writing "^src/(engine/(store/|dataset|renderer|variables)|io/raster/|io/netcdf/classic|jobs/(bin|volume|warp)/)"
  methods "^src/methods/([^/]*$|(cleaning|kriging|lattice|multiscale|shepard|trend)/)"
  model "^src/(methods|model|stages|validate)/"
  maps "^src/(io/map|jobs/compare|jobs/report)/"
  formats "^src/io/"
  jobs "^src/"
  LIGHTLY_OPTIMISED maps formats jobs)
target_include_directories(grid_internals PUBLIC include src)
choose_instruction_sets(grid_internals)
target_compile_definitions(grid_internals PRIVATE SCATGRID_VERSION="${PROJECT_VERSION}")
link_only_what_is_used(grid_internals)
target_link_libraries(
  grid_internals
  PUBLIC fmt::fmt
  PRIVATE grid_cgal Eigen3::Eigen FastFloat::fast_float GDAL::GDAL hwy::hwy nanoflann::nanoflann
          nlohmann_json::nlohmann_json NLopt::nlopt TBB::tbb ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA
          Iconv::Iconv PkgConfig::zstd ${CMAKE_DL_LIBS})
target_include_directories(grid_internals SYSTEM PRIVATE ${cairo_INCLUDEDIR})

# The parts of a Dask job, which only the Python module needs.
file(GLOB sources CONFIGURE_DEPENDS src/jobs/cluster/*.cpp)
add_library(grid_cluster STATIC EXCLUDE_FROM_ALL ${sources})
unite(grid_cluster cluster . LIGHTLY_OPTIMISED cluster)
target_link_libraries(grid_cluster PUBLIC grid_internals PRIVATE GDAL::GDAL nlohmann_json::nlohmann_json)

# What other projects link.
add_library(grid SHARED $<TARGET_OBJECTS:grid_internals> $<TARGET_OBJECTS:grid_cgal>)
add_library(scatgrid::grid ALIAS grid)
target_compile_features(grid PUBLIC cxx_std_20)
target_include_directories(grid PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(grid PRIVATE grid_internals)
export_only(grid ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(grid PROPERTIES OUTPUT_NAME scatgrid VERSION ${SCATGRID_ABI}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
                                      SOVERSION ${SCATGRID_ABI})

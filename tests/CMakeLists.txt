find_at_least(GTest 1.12)
find_package(rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS libgrid/*.cpp)
add_executable(unit_tests ${sources} fuzz/targets.cpp)
unite(unit_tests)
target_include_directories(unit_tests PRIVATE . libgrid)
target_compile_definitions(unit_tests PRIVATE TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(unit_tests PRIVATE grid_internals CGAL::CGAL Eigen3::Eigen GDAL::GDAL GTest::gtest rapidcheck hwy::hwy)
if(NOT SCATGRID_SANITIZE)
  target_compile_options(unit_tests PRIVATE -O1) # the library does the heavy work; this compiles faster
endif()
add_test(NAME unit_tests COMMAND unit_tests)

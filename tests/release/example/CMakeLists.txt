# A project outside scatgrid's tree. Configure it with -DCMAKE_PREFIX_PATH=PREFIX unless PREFIX is a usual one.
cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES CXX)

find_package(scatgrid 1.0 REQUIRED)

add_executable(example main.cpp)
target_link_libraries(example PRIVATE scatgrid::grid)

find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)

add_library(shell STATIC shell/program.cpp)
target_include_directories(shell PUBLIC .)
target_link_libraries(shell PUBLIC grid_internals Threads::Threads)

foreach(program scatgrid tieconv sflintshape2d scat3d vi3d)
  file(GLOB sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE shell)
endforeach()
target_link_libraries(scatgrid PRIVATE CLI11::CLI11)

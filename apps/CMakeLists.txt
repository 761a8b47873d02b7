add_library(shell STATIC shell/program.cpp)
target_include_directories(shell PUBLIC .)
target_link_libraries(shell PUBLIC grid_internals Threads::Threads)

foreach(program scatgrid tieconv sflintshape2d scat3d vi3d)
  file(GLOB sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  unite(${program})
  target_link_libraries(${program} PRIVATE shell)
endforeach()
target_link_libraries(scatgrid PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_options(scatgrid PRIVATE -O1) # it only parses and prints, and CLI11 is slow to optimise
target_link_libraries(tieconv PRIVATE TBB::tbb)

# find_package(scatgrid) gives the target scatgrid::grid.
include("${CMAKE_CURRENT_LIST_DIR}/scatgridTargets.cmake")

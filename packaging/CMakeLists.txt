# What `cmake --install` and CPack put where. The Python package is installed by python/CMakeLists.txt.
include(CMakePackageConfigHelpers)

set(programs scatgrid tieconv sflintshape2d scat3d vi3d)

install(TARGETS ${programs})

# The library is shared and its headers are self-contained, so the CMake package has no dependencies to find.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/scatgrid)
install(TARGETS grid EXPORT scatgrid)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/libgrid/include/ TYPE INCLUDE)
install(EXPORT scatgrid NAMESPACE scatgrid:: FILE scatgridTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(scatgridConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES scatgridConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/scatgridConfigVersion.cmake DESTINATION ${package_dir})

install(FILES ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CHANGELOG.md
        TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC OPTIONAL)

set(commands ${programs})
if(SCATGRID_PYTHON)
  list(APPEND commands scatgrid-dask)
endif()

# bash-completion loads the file that is named after the command.
foreach(command ${commands})
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${command})
endforeach()

find_package(Python3 COMPONENTS Interpreter)
include(manual.cmake)
include(debian.cmake)

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_at_least(pybind11 2.10 CONFIG)

set(package ${PROJECT_BINARY_DIR}/python/scatgrid)
Python3_add_library(_core MODULE WITH_SOABI module.cpp)
target_link_libraries(_core PRIVATE grid_cluster pybind11::headers)
target_compile_options(_core PRIVATE -Os)
hide_static_libraries(_core)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)

file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/scatgrid scatgrid/*.py scatgrid/*.pyi scatgrid/py.typed)
foreach(file ${files})
  configure_file(scatgrid/${file} ${package}/${file} COPYONLY)
endforeach()

python_package_folder(folder)
set(SCATGRID_PYTHON_DIR ${folder} CACHE STRING "Where the Python package goes, below the prefix")

# The launcher finds the package relative to itself, in the build tree and when installed.
file(RELATIVE_PATH from_bin /prefix/${CMAKE_INSTALL_BINDIR} /prefix/${SCATGRID_PYTHON_DIR})
configure_file(scatgrid-dask.in ${CMAKE_CURRENT_BINARY_DIR}/scatgrid-dask @ONLY)
set(from_bin ../python)
configure_file(scatgrid-dask.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/scatgrid-dask @ONLY)

list(TRANSFORM files PREPEND scatgrid/)
install(TARGETS _core DESTINATION ${SCATGRID_PYTHON_DIR}/scatgrid COMPONENT python)
install(FILES ${files} DESTINATION ${SCATGRID_PYTHON_DIR}/scatgrid COMPONENT python)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/scatgrid-dask TYPE BIN)

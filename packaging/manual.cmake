# The manual pages are made by running the programs that were just built.
if(NOT Python3_Interpreter_FOUND OR CMAKE_CROSSCOMPILING)
  message(WARNING "No manual pages: making them needs Python 3, and programs that run on this machine")
  return()
endif()

set(documented ${programs})
set(help_sources ${programs} grid)
if(SCATGRID_PYTHON)
  execute_process(COMMAND ${Python3_EXECUTABLE} -c "import numpy" RESULT_VARIABLE numpy_missing ERROR_QUIET)
  if(numpy_missing)
    message(WARNING "No manual page for scatgrid-dask: ${Python3_EXECUTABLE} has no NumPy to run it with")
  else()
    list(APPEND documented scatgrid-dask)
    list(APPEND help_sources _core ${PROJECT_SOURCE_DIR}/python/scatgrid/command.py)
  endif()
endif()

set(pages ${CMAKE_CURRENT_BINARY_DIR}/man1)
list(TRANSFORM documented PREPEND ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/)
add_custom_command(
  OUTPUT ${pages}/scatgrid.1
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${pages}
  COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/manual.py ${PROJECT_VERSION} ${pages} ${documented}
  DEPENDS manual.py ${help_sources}
  COMMENT "Making the manual pages"
  VERBATIM)
add_custom_target(manual ALL DEPENDS ${pages}/scatgrid.1)
install(DIRECTORY ${pages} TYPE MAN)

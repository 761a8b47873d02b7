# One .deb with everything: cpack --config build/CPackConfig.cmake -B build
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/compress_manual.cmake)
set(CPACK_PACKAGE_VENDOR scatgrid)
set(CPACK_PACKAGE_CONTACT "The scatgrid project <nobody@scatgrid.invalid>" CACHE STRING "The .deb's maintainer")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                                WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Interpolates points in 2-D and 3-D by triangles, splines, kriging and other
methods, compares them by cross-validation, and writes rasters and cubes.
Holds the programs scatgrid, tieconv, sflintshape2d, scat3d and vi3d, and the
C++ library with its headers, and a plugin for QGIS.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Packages that link the library depend on its SONAME, so a release that changes it no longer satisfies them.
set(CPACK_DEBIAN_PACKAGE_PROVIDES "libscatgrid${SCATGRID_ABI} (= ${PROJECT_VERSION})")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/shlibs "libscatgrid ${SCATGRID_ABI} libscatgrid${SCATGRID_ABI} (>= ${PROJECT_VERSION})\n")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_BINARY_DIR}/shlibs ${CMAKE_CURRENT_BINARY_DIR}/triggers)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, python3-qgis")
# Cairo is loaded only when a PNG is drawn, so dpkg-shlibdeps does not see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libcairo2, fonts-dejavu-core")

if(SCATGRID_PYTHON)
  # The extension module loads only in the minor version that it was built for.
  math(EXPR next_minor "${Python3_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python3 (>= 3.${Python3_VERSION_MINOR}~), python3 (<< 3.${next_minor}), python3-numpy")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-distributed)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/prerm)
  string(APPEND CPACK_DEBIAN_PACKAGE_SUGGESTS ", python3-matplotlib, python3-sklearn, python3-xarray")
  string(APPEND CPACK_DEBIAN_PACKAGE_DESCRIPTION "\nThe Python module and scatgrid-dask come with it.")
endif()

include(CPack)

# The QGIS plugin: as a folder to install, and as a zip for the plugin manager.
set(plugin ${PROJECT_BINARY_DIR}/qgis/scatgrid_provider)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/scatgrid_provider scatgrid_provider/*.py
     scatgrid_provider/*.svg)
foreach(file ${files})
  configure_file(scatgrid_provider/${file} ${plugin}/${file} COPYONLY)
endforeach()
configure_file(metadata.txt.in ${plugin}/metadata.txt @ONLY)
configure_file(${PROJECT_SOURCE_DIR}/LICENSE ${plugin}/LICENSE COPYONLY)
list(APPEND files metadata.txt LICENSE)
list(TRANSFORM files PREPEND ${plugin}/)

set(archive ${PROJECT_BINARY_DIR}/scatgrid_provider.zip)
add_custom_command(
  OUTPUT ${archive}
  COMMAND ${CMAKE_COMMAND} -E tar cf ${archive} --format=zip ${files}
  WORKING_DIRECTORY ${PROJECT_BINARY_DIR}/qgis
  DEPENDS ${files}
  COMMENT "Packing the QGIS plugin"
  VERBATIM)
add_custom_target(qgis_plugin ALL DEPENDS ${archive})

install(FILES ${files} DESTINATION ${CMAKE_INSTALL_DATADIR}/qgis/python/plugins/scatgrid_provider)
install(FILES ${archive} DESTINATION ${CMAKE_INSTALL_DATADIR}/scatgrid)

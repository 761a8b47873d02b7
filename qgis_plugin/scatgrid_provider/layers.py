"""Layers of QGIS as files that the program can read."""
import os
from typing import Any, Optional

from qgis.core import (QgsFeatureRequest, QgsFeatureSink, QgsProcessingException,
                       QgsProcessingFeatureSourceDefinition, QgsProviderRegistry, QgsVectorFileWriter)


def plain_file(layer: Any, given: Any) -> Optional[tuple[str, str]]:
    """The file and the layer's name in it, if QGIS shows just what that holds."""
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        if given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", ""):
            return None
    if layer is None or layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    if layer.crs() != layer.dataProvider().crs() or layer.fields() != layer.dataProvider().fields():
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = parts["path"]
    if not os.path.isfile(path) or parts.get("vsiPrefix") or parts.get("geometryType") or parts.get("layerId"):
        return None
    if not path.lower().endswith((".gpkg", ".shp")):
        return None
    return os.path.abspath(path), parts.get("layerName") or ""


def export(source: Any, path: str, context: Any, feedback: Any) -> str:
    """Writes a GeoPackage of the features as QGIS sees them: selected, filtered, edited and joined."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", "features", "UTF-8"
    # Under their usual names, these would clash with fields of the layer.
    options.layerOptions = ["FID=scatgrid_row", "GEOMETRY_NAME=scatgrid_shape", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        path, source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options)
    count = 0
    # The program takes geometries that are invalid for GEOS, such as a fault that crosses itself.
    for feature in source.getFeatures(QgsFeatureRequest(), source.Flag.FlagSkipGeometryValidityChecks):
        if feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")
        if writer.hasError() or not writer.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(f"Cannot copy {source.sourceName()}: {writer.errorMessage()}")
        count += 1
    del writer  # which closes the file
    if count == 0:
        raise QgsProcessingException(f"{source.sourceName()} has no features, or none is selected.")
    return path


def raster_file(layer: Any) -> str:
    path: str = layer.source()
    if layer.providerType() != "gdal" or not (os.path.exists(path) or ':"' in path):
        raise QgsProcessingException(f"The raster {layer.name()} is no file; save it as a GeoTIFF first.")
    if layer.crs() != layer.dataProvider().crs():
        raise QgsProcessingException(
            f"The raster {layer.name()} has another CRS in QGIS than in its file; save it as a GeoTIFF first.")
    return os.path.abspath(path) if os.path.exists(path) else path

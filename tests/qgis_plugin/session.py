"""Starts QGIS in this process. It brings its own GDAL and Qt state, so test_provider.py gives it a process."""
import os
import sys

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from programs import PLANE

QgsApplication.setPrefixPath("/usr", True)
application = QgsApplication([], True)
application.initQgis()
sys.path += [os.environ["QGIS_PLUGINPATH"], os.path.join(application.pkgDataPath(), "python", "plugins")]

import processing  # noqa: E402
import scatgrid_provider  # noqa: E402

processing.Processing.initialize()
plugin = scatgrid_provider.classFactory(None)
plugin.initProcessing()


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.commands, self.steps = [], [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushCommandInfo(self, text):
        self.commands.append(text)


def layer(kind, rows, fields="", crs="EPSG:32633"):
    """In memory, from rows of WKT and attributes."""
    made = QgsVectorLayer(
        f"{kind}?crs={crs}{''.join(f'&field={field}' for field in fields.split())}", kind, "memory"
    )
    for wkt, *attributes in rows:
        feature = QgsFeature(made.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert made.dataProvider().addFeature(feature)
    made.updateExtents()
    return QgsProject.instance().addMapLayer(made)


def points(rows=PLANE, fields="depth:double"):
    return layer("Point", [(f"POINT({x} {y})", *rest) for x, y, *rest in rows], fields)


def run(algorithm="grid", log=None, **parameters):
    parameters.setdefault("OUTPUT", os.path.abspath("out.tif"))
    return processing.run(f"scatgrid:{algorithm}", parameters, feedback=log or Log())


def loaded(algorithm="grid", **parameters):
    """The layers that the toolbox would add to the project, in the order of their names."""
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    before = set(project.mapLayers())
    processing.runAndLoadResults(
        f"scatgrid:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, Log(), context
    )
    return sorted(
        (new for key, new in project.mapLayers().items() if key not in before), key=lambda new: new.name()
    )

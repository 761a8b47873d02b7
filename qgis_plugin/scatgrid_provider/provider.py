"""The toolbox's entry, and its one setting."""
import html
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsMessageLog, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import Compare, Grid, PointCloud, Sample, Volume
from .program import Program

_PROGRAM = "SCATGRID_PROGRAM"


class Provider(QgsProcessingProvider):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._trouble = ""
        self._version = ""

    def id(self) -> str:
        return "scatgrid"

    def name(self) -> str:
        return "scatgrid"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def versionInfo(self) -> str:
        return self._version

    def warningMessage(self) -> str:
        return html.escape(self._trouble, quote=False)

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), _PROGRAM, "The scatgrid program (empty: find it)", "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(_PROGRAM)

    def loadAlgorithms(self) -> None:
        """The dialogs are made from what the program says of itself, so without it there are none."""
        try:
            program = Program.find(ProcessingConfig.getSetting(_PROGRAM) or "")
        except QgsProcessingException as error:
            self._trouble, self._version = str(error), ""
            QgsMessageLog.logMessage(self._trouble, "scatgrid", Qgis.MessageLevel.Warning)
            return
        self._trouble, self._version = "", program.version
        for algorithm in (Grid, Compare, Sample, PointCloud, Volume):
            self.addAlgorithm(algorithm(program))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "nc", "asc", "grd", "img", "gpkg"]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

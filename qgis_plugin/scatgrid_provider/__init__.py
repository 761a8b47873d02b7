"""scatgrid in the Processing toolbox of QGIS."""
from typing import Any

from qgis.core import Qgis, QgsApplication

from .provider import Provider


class Plugin:
    def __init__(self, interface: Any) -> None:
        self._interface = interface
        self._provider = Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._provider.warningMessage():
            self._interface.messageBar().pushMessage(
                "scatgrid", self._provider.warningMessage(), Qgis.MessageLevel.Warning, 0
            )

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self._provider)


def classFactory(interface: Any) -> Plugin:
    return Plugin(interface)

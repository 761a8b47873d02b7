"""How the results look when QGIS loads them."""
import math
from typing import Any, Callable

from qgis.core import (QgsBasicNumericFormat, QgsColorRampLegendNodeSettings, QgsColorRampShader,
                       QgsGradientColorRamp, QgsGradientStop, QgsLineSymbol, QgsPalettedRasterRenderer,
                       QgsPalLayerSettings, QgsProcessingLayerPostProcessorInterface, QgsRandomColorRamp,
                       QgsRasterShader, QgsSingleBandPseudoColorRenderer, QgsSingleSymbolRenderer,
                       QgsTextFormat, QgsVectorLayerSimpleLabeling)
from qgis.PyQt.QtGui import QColor

from .program import Row

_VALUES = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")  # viridis
_ERRORS = ("#fff7ec", "#fdbb84", "#d7301f", "#7f0000")
_ANGLES = ("#d95f5f", "#b8a23a", "#3fae8c", "#6f7fe0", "#d95f5f")

# QGIS does not keep the Python half of a post-processor alive.
_waiting: list[Any] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):  # type: ignore[misc]
    def __init__(self, style: Callable[[Any, Any], None]) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer, context)
        layer.triggerRepaint()


def on_loading(path: str, name: str, style: Callable[[Any, Any], None], context: Any) -> None:
    if context.willLoadLayerOnCompletion(path):
        _waiting.append(_Styler(style))
        details = context.layerToLoadOnCompletionDetails(path)
        details.setPostProcessor(_waiting[-1])
        details.name = name


def _ramp(layer: Any, band: int, least: float, greatest: float, colours: tuple[str, ...]) -> None:
    greatest = greatest if greatest > least else least + max(abs(least), 1)
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(colour)) for i, colour in enumerate(colours)]
    ramp = QgsColorRampShader(
        least, greatest, QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1]))
    levels = [least + stop.offset * (greatest - least) for stop in stops]
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(level, stop.color, f"{level:.6g}")
                               for level, stop in zip(levels, stops)])
    numbers, legend = QgsBasicNumericFormat(), QgsColorRampLegendNodeSettings()
    numbers.setNumberDecimalPlaces(max(0, 2 - math.floor(math.log10(greatest - least))))
    legend.setNumericFormat(numbers)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(least, greatest)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(least)
    renderer.setClassificationMax(greatest)
    layer.setRenderer(renderer)


def _palette(layer: Any, legend: list[Row]) -> None:
    words = {row["code"]: row["name"] for row in legend}
    classes = QgsPalettedRasterRenderer.classDataFromRaster(layer.dataProvider(), 1, QgsRandomColorRamp())
    for entry in classes:
        entry.label = words.get(entry.value, entry.label)
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def _raise_above(path: str, layer: Any, project: Any) -> None:
    """Results are loaded in no set order, and a raster would hide its contours."""
    below = project.layerTreeRoot().findLayer(layer)
    for node in project.layerTreeRoot().findLayers():
        if below and node.layer() and node.layer().source().partition("|")[0] == path:
            below.parent().insertChildNode(below.parent().children().index(below), node.clone())
            node.parent().removeChildNode(node)


def style_raster(report: Row, kind: str, contours: str, layer: Any, context: Any) -> None:
    """Left alone, QGIS would show one band in grey and several as red, green and blue."""
    bands = report["output"]["bands"]
    if kind == "class":
        _palette(layer, report["output"].get("legend", []))
    elif kind == "angle":
        _ramp(layer, 1, 0, 360, _ANGLES)
    else:
        _ramp(layer, 1, bands[0]["min"] or 0, bands[0]["max"] or 0, _VALUES)
    errors = [index for index, band in enumerate(bands) if index > 0 and "stderr" in band["name"]]
    if errors and layer.bandCount() == len(bands) and context.project():
        twin, band = layer.clone(), bands[errors[0]]
        twin.setName(f"{layer.name()}, standard error")
        _ramp(twin, errors[0] + 1, band["min"] or 0, band["max"] or 0, _ERRORS)
        context.project().addMapLayer(twin)
        if node := context.project().layerTreeRoot().findLayer(twin):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    if contours and context.project():
        _raise_above(contours, layer, context.project())


def style_contours(layer: Any, context: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#303030", "width": "0.2"})))
    text, labels = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(8)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    labels.fieldName, labels.placement = "level", QgsPalLayerSettings.Placement.Line
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)

"""One run's command line, put together from the values of an algorithm's parameters."""
import os
import shlex
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProperty,
)

from .layers import export, plain_file, raster_file
from .parameters import key_of, listed


def crs_text(crs: Any) -> str:
    code: str = crs.authid()
    variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    return code if code.startswith("EPSG:") else str(crs.toWkt(variant))


class Command:
    """Copies of layers go to `folder`."""

    def __init__(
        self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any, folder: str
    ) -> None:
        self.words: list[str] = [algorithm.subcommand]
        self.crs = QgsCoordinateReferenceSystem()  # of the input
        self._algorithm, self._values, self._context = algorithm, values, context
        self._feedback, self._folder = feedback, folder

    def get(self, kind: str, key: str, *more: Any) -> Any:
        """The value as `parameterAs<kind>` gives it."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._values, key, self._context, *more)

    def has(self, key: str) -> bool:
        value: Any = self._values.get(key)
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        is_null = hasattr(value, "isNull") and value.isNull()
        return not (value is None or is_null or (isinstance(value, (str, list)) and len(value) == 0))

    def set(self, option: str, value: object) -> None:
        self.words.append(f"--{option}={value}")  # glued on, a value such as -10,-10,10,10 is no option

    def _source(self, key: str) -> Any:
        if (source := self.get("Source", key)) is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self._values, key))
        return source

    def copy_of(self, key: str) -> str:
        path = os.path.join(self._folder, f"{key.lower()}.gpkg")
        return export(self._source(key), path, self._context, self._feedback)

    def add_points(self) -> None:
        self.crs = self._source("INPUT").sourceCrs()
        layer = self.get("VectorLayer", "INPUT")
        path, name = plain_file(layer, self._values["INPUT"]) or (self.copy_of("INPUT"), "")
        self.words.append(path)
        if name:
            self.set("layer", name)

    def add_option(self, option: str) -> None:
        """From the parameter that is named after it, if that is set."""
        key = key_of(option)
        parameter = self._algorithm.parameterDefinition(key)
        if not self.has(key):
            return
        if isinstance(parameter, QgsProcessingParameterBoolean):
            self.words += [f"--{option}"] if self.get("Boolean", key) else []
        elif isinstance(parameter, QgsProcessingParameterNumber):
            self.set(option, repr(self.get("Double", key)).removesuffix(".0"))
        elif isinstance(parameter, QgsProcessingParameterFeatureSource):
            self.set(option, self.copy_of(key))
        elif isinstance(parameter, QgsProcessingParameterRasterLayer):
            if (layer := self.get("RasterLayer", key)) is None:
                raise QgsProcessingException(self._algorithm.invalidRasterError(self._values, key))
            self.set(option, raster_file(layer))
        elif isinstance(parameter, QgsProcessingParameterField):
            name = self.get("String", key)
            self.set(option, listed([column(name)]) if option == "value" else column(name))
        elif isinstance(parameter, QgsProcessingParameterCrs):
            if (crs := self.get("Crs", key)).isValid():
                self.set(option, crs_text(crs))
        elif getattr(parameter, "allowMultiple", bool)():
            self.set(option, listed(self.get("EnumStrings", key)))
        elif text := self.get("String", key).strip():
            self.set(option, text)

    def add_extent(self) -> None:
        if not self.has("EXTENT"):
            return
        target = self.get("Crs", "TO_CRS") if self.has("TO_CRS") else self.crs
        box = self.get("Extent", "EXTENT", target if target.isValid() else self.crs)
        self.set(
            "bounds", ",".join(map(repr, (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())))
        )

    def add_covariates(self) -> None:
        items = [
            prefix + raster_file(layer)
            for key, prefix in (("COVARIATES", ""), ("CLASS_COVARIATES", "class:"))
            if self.has(key)
            for layer in self.get("LayerList", key)
        ]
        if self.has("COVARIATE_FIELDS"):
            kind = "Strings" if hasattr(self._algorithm, "parameterAsStrings") else "Fields"  # before QGIS 3.32
            items += map(column, self.get(kind, "COVARIATE_FIELDS"))
        if items:
            self.set("covariate", listed(items))

    def add_output(self, option: str, key: str, kind: str = "OutputLayer") -> dict[str, str]:
        """Returns the entry for the algorithm's results; none if the output is skipped."""
        path: str = self.get(kind, key)
        if not path:
            return {}
        self.set(option, os.path.abspath(path))
        return {key: path}

    def add_extra(self) -> None:
        try:
            self.words += shlex.split(self.get("String", "EXTRA"))
        except ValueError as error:
            raise QgsProcessingException(f"Further options: {error}") from error


def column(field: str) -> str:
    """The program would take some names for positions, ranges or numbers."""
    return field if field[:1].isalpha() and field.lower() != "all" else f"name:{field}"

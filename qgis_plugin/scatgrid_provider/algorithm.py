"""What the algorithms share: parameters from the option table, and one run of the program."""
import html
import tempfile
from functools import partial
from typing import Any, Optional

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
)

from .command import Command
from .parameters import Source, choice, help_of, key_of, parameter_for
from .program import Program, Row
from .styles import on_loading, style_contours, style_raster

Results = dict[str, Any]

_LINES = [Source.TypeVectorLine, Source.TypeVectorPolygon]
# Those of other groups, about reading and writing files, are for QGIS to settle.
_ADVANCED_GROUPS = ("method", "coverage", "bands", "compare")
_ACCOUNTS = (
    ("report", "Report on the method", "HTML files (*.html)"),
    ("residuals", "Residuals", "CSV files (*.csv)"),
    ("save-settings", "Settings", "JSON files (*.json)"),
)
_ADVANCED_OTHERS = ("kind", "missing", "duplicates", "strays", "type", "co", "memory", "levels", "outliers",
                    "level-by", "feather", "drain", "step")


class Algorithm(QgsProcessingAlgorithm):  # type: ignore[misc]
    """A subclass has the texts below, and fills in `define` and `complete`."""

    identifier = subcommand = title = summary = ""
    hidden: tuple[str, ...] = ()  # options of the table that make no sense here

    def __init__(self, program: Program) -> None:
        super().__init__()
        self.program = program
        self._options: list[str] = []  # each has a parameter named after it

    def define(self) -> None:
        """Adds the main parameters and the outputs."""
        raise NotImplementedError

    def complete(self, command: Command) -> Results:
        """Adds the input and the outputs, and returns the latter."""
        raise NotImplementedError

    def conclude(self, command: Command, report: Row, results: Results, context: Any) -> None:
        """After a run that succeeded."""

    def createInstance(self) -> "Algorithm":
        return type(self)(self.program)

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def icon(self) -> Any:
        return self.provider().icon()

    def svgIconPath(self) -> Any:
        return self.provider().svgIconPath()

    def tags(self) -> list[str]:
        return ["interpolate", "interpolation", "surface", *(method["name"] for method in self.program.methods)]

    def shortHelpString(self) -> str:
        rows = (f"<b>{method['name']}</b>: {html.escape(method['summary'])}" for method in self.methods())
        return "\n".join([self.summary, *rows])

    def methods(self) -> list[Row]:
        return [method for method in self.program.methods if method["surface"] or self.subcommand == "grid"]

    def add(self, parameter: Any, option: str = "", advanced: bool = False) -> None:
        """With the help of `option`. If it is named after that, it also gives its value."""
        if option:
            if self.subcommand not in self.program.options.get(option, {}).get("commands", ()):
                return
            parameter.setHelp(help_of(self.program, option))
            if parameter.name() == key_of(option) and not parameter.isDestination():
                self._options.append(option)
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_plain(self, option: str, label: str, advanced: bool = False) -> None:
        if option in self.program.options:
            self.add(parameter_for(self.program.options[option], label), option, advanced)

    def add_layer(self, option: str, label: str, types: list[Any], advanced: bool = False) -> None:
        self.add(
            QgsProcessingParameterFeatureSource(key_of(option), label, types, optional=True), option, advanced
        )

    def add_field(self, option: str, label: str, advanced: bool = False) -> None:
        self.add(
            QgsProcessingParameterField(key_of(option), label, None, "INPUT", optional=True), option, advanced
        )

    def add_points(self, optional: bool = False) -> None:
        kinds = [Source.TypeVectorAnyGeometry]
        self.add(QgsProcessingParameterFeatureSource("INPUT", "Points", kinds, optional=optional))
        self.add_field("value", "Value field (not set: the z of the points)")
        self.parameterDefinition("VALUE").setHelp(
            "The field to interpolate. Lines and polygons give their vertices."
        )

    def add_method(self, default: Optional[str] = "auto") -> None:
        self.add(choice("METHOD", "Method", [method["name"] for method in self.methods()], default), "method")

    def add_geometry(self) -> None:
        self.add_plain("spacing", "Cell size, such as 25 or 2km")
        self.add(QgsProcessingParameterExtent("EXTENT", "Extent", optional=True), "bounds")
        self.add_layer("mask", "Mask", [Source.TypeVectorPolygon])
        self.add(QgsProcessingParameterRasterLayer("LIKE", "Take the grid from", optional=True), "like", True)
        self.add(QgsProcessingParameterCrs("TO_CRS", "CRS of the result", optional=True), "to-crs", True)

    def add_knowledge(self, takes_fields: bool) -> None:
        """What else is known. Fields can be covariates only where the positions have them too."""
        for key, label, advanced in (
            ("COVARIATES", "Covariates, such as a terrain model", False),
            ("CLASS_COVARIATES", "Covariates whose values are classes", True),
        ):
            rasters = QgsProcessingParameterMultipleLayers(key, label, Source.TypeRaster, optional=True)
            self.add(rasters, "covariate", advanced)
        if takes_fields:
            self.add(
                QgsProcessingParameterField(
                    "COVARIATE_FIELDS", "Covariate fields", None, "INPUT", allowMultiple=True, optional=True
                ),
                "covariate",
            )
        self.add_layer("faults", "Faults", _LINES)
        self.add_layer("breaklines", "Breaklines", _LINES)
        self.add_layer("within", "Water within which values travel", [Source.TypeVectorPolygon])
        self.add_layer("along", "Centre line of a river", [Source.TypeVectorLine])
        if self.subcommand != "compare":
            self.add_layer("streams", "Streams", [Source.TypeVectorLine])
            self.add_layer("lakes", "Lakes", [Source.TypeVectorPolygon])
        self.add_field("error", "Field of measurement errors", True)
        self.add_field("group", "Field that names the lines, tracks or holes", True)
        self.add_field("by", "One band for each date or label in", True)

    def add_raster_outputs(self) -> None:
        self.add_plain("interval", "Contour interval")
        self.add(QgsProcessingParameterRasterDestination("OUTPUT", "Grid"))
        self.add(
            QgsProcessingParameterVectorDestination(
                "CONTOURS", "Contours", Source.TypeVectorLine, None, True, False
            ),
            "contours",
        )

    def add_accounts(self) -> None:
        """What shows how the result was made, and lets it be repeated."""
        saved = QgsProcessingParameterFile("SETTINGS", "Apply saved settings", extension="json", optional=True)
        self.add(saved, "settings", True)
        self.add(QgsProcessingParameterRasterLayer("UNDER", "Top of a cube", optional=True), "under", True)
        self.add_layer("tie", "Points that the surface must pass through", [Source.TypeVectorPoint])
        self.add_layer("check", "Independent points to check the map on", [Source.TypeVectorPoint])
        self.add(QgsProcessingParameterRasterLayer("ONTO", "Older raster to update", optional=True), "onto",
                 True)
        for option, label, files in _ACCOUNTS:
            output = QgsProcessingParameterFileDestination(key_of(option), label, files, None, True, False)
            self.add(output, option)

    def accounts(self, command: Command) -> Results:
        results: Results = {}
        for option, _, _ in _ACCOUNTS:
            if self.parameterDefinition(key_of(option)) and command.has(key_of(option)):
                results.update(command.add_output(option, key_of(option), "FileOutput"))
        return results

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.define()
        for name, row in self.program.options.items():
            offered = row["group"] in _ADVANCED_GROUPS or name in _ADVANCED_OTHERS
            if (
                offered
                and row["kind"] not in ("input", "output")
                and name not in (*self._options, *self.hidden)
            ):
                owners = [method["name"] for method in self.program.methods if name in method["options"]]
                label = name.replace("-", " ").capitalize()
                self.add_plain(name, f"{label} ({', '.join(owners)})" if owners else label, True)
        self.add(
            QgsProcessingParameterString("EXTRA", "Further options of the command line", optional=True),
            "",
            True,
        )
        self.addOutput(QgsProcessingOutputString("METHOD_USED", "The method"))
        self.addOutput(QgsProcessingOutputString("OPTIONS_USED", "The options that repeat it"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Results:
        with tempfile.TemporaryDirectory(prefix="scatgrid-", dir=QgsProcessingUtils.tempFolder()) as folder:
            command = Command(self, parameters, context, feedback, folder)
            results = self.complete(command)
            for option in self._options:
                command.add_option(option)
            command.add_extent()
            command.add_covariates()
            command.add_extra()
            report = self.program.run(command.words, feedback)
        results.update(METHOD_USED=report["method"]["name"], OPTIONS_USED=report["method"]["options"])
        self.conclude(command, report, results, context)
        return results


class RasterAlgorithm(Algorithm):
    subcommand = "grid"

    def raster_outputs(self, command: Command) -> Results:
        contours = command.add_output("contours", "CONTOURS") if command.has("CONTOURS") else {}
        return {**command.add_output("output", "OUTPUT"), **contours}

    def conclude(self, command: Command, report: Row, results: Results, context: Any) -> None:
        name = f"{report['input']['values'][0]['name']} ({report['method']['name']})"
        kind = command.get("String", "KIND") if command.has("KIND") else "number"
        style = partial(style_raster, report, kind, results.get("CONTOURS", ""))
        on_loading(results["OUTPUT"], name, style, context)
        if "CONTOURS" in results:
            on_loading(results["CONTOURS"], f"{name}, contours", style_contours, context)

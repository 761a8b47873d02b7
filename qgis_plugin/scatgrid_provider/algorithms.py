"""The entries of the toolbox."""
import os

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorDestination,
)

from .algorithm import Algorithm, RasterAlgorithm, Results
from .command import Command
from .layers import raster_file
from .parameters import Source, choice, key_of


class Grid(RasterAlgorithm):
    identifier = "grid"
    title = "Grid points"
    summary = (
        "Interpolates points to a raster. Only the points and their value are needed: a model is "
        "fitted and cross-validated, and the cell size follows their density. The log says what was chosen."
    )

    def define(self) -> None:
        self.add_points()
        self.add_method()
        self.add_geometry()
        self.add_knowledge(takes_fields=False)
        self.add_plain("uncertainty", "Add a band of standard errors")
        self.add_plain("exceed", "Add the probability of exceeding")
        self.add_raster_outputs()
        self.add_accounts()

    def complete(self, command: Command) -> Results:
        command.add_points()
        return {**self.raster_outputs(command), **self.accounts(command)}


class Compare(Algorithm):
    identifier = subcommand = "compare"
    title = "Compare methods"
    summary = (
        "Ranks the methods by how well they predict points that are held out. The report shows each "
        "method's map, the residuals, the variogram and likely blunders."
    )
    hidden = ("grids",)

    def define(self) -> None:
        self.add_points()
        names = [method["name"] for method in self.methods() if "parts" not in method["options"]]
        self.add(choice("METHODS", "Methods (none: all that apply)", names, several=True), "methods")
        self.add_layer("test", "Test on these points instead", [Source.TypeVectorPoint], True)
        self.add_knowledge(takes_fields=True)
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Report", "HTML files (*.html)"), "report")
        self.add(
            QgsProcessingParameterFileDestination("TABLE", "Ranking", "CSV files (*.csv)", None, True, False),
            "csv",
        )

    def complete(self, command: Command) -> Results:
        command.add_points()
        table = command.add_output("csv", "TABLE", "FileOutput") if command.has("TABLE") else {}
        return {**command.add_output("report", "OUTPUT", "FileOutput"), **table}


class Sample(Algorithm):
    identifier = subcommand = "sample"
    title = "Predict at points"
    summary = "Interpolates at the points of another layer. The result has that layer's fields, and the values."

    def define(self) -> None:
        self.add_points()
        self.add(QgsProcessingParameterFeatureSource("AT", "Predict at", [Source.TypeVectorPoint]))
        self.add_method()
        self.add_knowledge(takes_fields=True)
        self.add_plain("uncertainty", "Add a field of standard errors")
        self.add(
            QgsProcessingParameterVectorDestination("OUTPUT", "Predictions", Source.TypeVectorPoint)
        )
        self.add_accounts()

    def complete(self, command: Command) -> Results:
        command.add_points()
        command.set("at", command.copy_of("AT"))
        command.set("keep", "all")
        return {**command.add_output("output", "OUTPUT"), **self.accounts(command)}


class Volume(Algorithm):
    identifier = subcommand = "volume"
    title = "Measure volumes"
    summary = (
        "Areas and volumes between a surface and a base, for each zone and level: cut and fill, stockpiles, "
        "storage. Give the surface as points or as a raster, and likewise the base. Without a base it is 0."
    )

    def define(self) -> None:
        self.add_points(optional=True)
        self.add(QgsProcessingParameterRasterLayer("SURFACE", "Or a raster", optional=True))
        self.add_layer("base", "Points of the base, such as the survey before", [Source.TypeVectorPoint])
        self.add(QgsProcessingParameterRasterLayer("BASE_RASTER", "Or a raster of the base", optional=True))
        self.add(QgsProcessingParameterBoolean("RIM", "Or span the outline of each zone", False))
        self.add_layer("zones", "Zones", [Source.TypeVectorPolygon])
        self.add_plain("levels", "Levels above the base, such as 0 or 90:110:0.5")
        self.add_plain("uncertainty", "Give each figure a 90 % interval")
        self.add_method(None)
        self.add_geometry()
        self.add_knowledge(takes_fields=False)
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Volumes", "CSV files (*.csv)"))

    def complete(self, command: Command) -> Results:
        if command.has("INPUT") == command.has("SURFACE"):
            raise QgsProcessingException("Give the surface either as points or as a raster.")
        rim = command.get("Boolean", "RIM")
        if command.has("BASE") + command.has("BASE_RASTER") + rim > 1:
            raise QgsProcessingException("Give only one base.")
        if command.has("INPUT"):
            command.add_points()
        else:
            command.words.append(raster_file(command.get("RasterLayer", "SURFACE")))
        if rim or command.has("BASE_RASTER"):
            command.set("base", "rim" if rim else raster_file(command.get("RasterLayer", "BASE_RASTER")))
        return command.add_output("output", "OUTPUT", "FileOutput")


class PointCloud(RasterAlgorithm):
    identifier = "pointcloud"
    title = "Grid a point cloud"
    summary = (
        "Makes a raster from a LAS, LAZ or COPC file, or from a folder of such tiles. <b>terrain</b> "
        "triangulates the ground points (class 2), <b>surface</b> is the highest point of each cell, "
        "<b>canopy</b> its height above the ground, and <b>density</b> the points per unit of area. "
        "With <b>custom</b>, the method and the advanced parameters decide."
    )
    hidden = ("kind", "missing")
    _HIGHEST = {"method": "bin", "statistic": "max", "fill": "tin"}
    _PRODUCTS: dict[str, dict[str, str]] = {
        "terrain": {"class": "2", "method": "tin"},
        "surface": _HIGHEST,
        "canopy": {**_HIGHEST, "above": "ground", "clamp": "0,"},
        "density": {"method": "bin", "statistic": "density"},
        "custom": {},
    }

    def define(self) -> None:
        clouds = "Point clouds (*.las *.laz *.LAS *.LAZ);;All files (*.*)"
        self.add(QgsProcessingParameterFile("INPUT", "Point cloud", optional=True, fileFilter=clouds))
        self.add(
            QgsProcessingParameterFile(
                "FOLDER", "Or a folder of tiles", QgsProcessingParameterFile.Behavior.Folder, optional=True
            )
        )
        self.add(choice("PRODUCT", "Product", list(self._PRODUCTS), "terrain"))
        self.add_method(None)
        self.add_geometry()
        for option, label in (
            ("class", "Classes, such as 2,9"),
            ("return", "Returns: first, last or a number"),
            ("value", "Attribute, such as intensity"),
            ("where", "Filter"),
            ("above", "Heights above: ground, or a raster's path"),
        ):
            self.add_plain(option, label, True)
        self.add(
            QgsProcessingParameterCrs("CRS", "CRS of the points, if the files have none", optional=True),
            "crs",
            True,
        )
        self.add_layer(
            "breaklines", "Breaklines", [Source.TypeVectorLine, Source.TypeVectorPolygon], True
        )
        self.add_raster_outputs()

    def complete(self, command: Command) -> Results:
        inputs = [os.path.abspath(command.get("File", key)) for key in ("INPUT", "FOLDER") if command.has(key)]
        if not inputs:
            raise QgsProcessingException("Choose a point cloud, or a folder of tiles.")
        command.words += inputs
        product = dict(self._PRODUCTS[command.get("String", "PRODUCT")])
        if command.has("METHOD") and command.get("String", "METHOD") != "bin":
            product = {name: value for name, value in product.items() if name not in self._HIGHEST}
        for option, value in product.items():
            if not command.has(key_of(option)):
                command.set(option, value)
        command.crs = command.get("Crs", "CRS")
        return self.raster_outputs(command)

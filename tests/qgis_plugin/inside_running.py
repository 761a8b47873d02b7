"""The provider inside QGIS: layers, selections, the log, cancelling and styles."""
import csv
import os
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsField,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

import programs
from clouds import write_las
from programs import METHODS, NAN, PLANE, Raster, close, geojson, scatter
from session import Log, layer, loaded, points, run

TIN = {"VALUE": "depth", "METHOD": "tin", "SPACING": "2"}
EXACT = np.array([[31, 33], [11, 13]])
REGISTRY = QgsApplication.processingRegistry()


def test_choices_and_help_come_from_the_program():
    grid = REGISTRY.algorithmById("scatgrid:grid")
    required = [p.name() for p in grid.parameterDefinitions() if not p.checkValueIsAcceptable(p.defaultValue())]
    assert required == ["INPUT", "OUTPUT"]
    assert set(grid.parameterDefinition("METHOD").options()) == {*METHODS, "blend", "bin"}
    assert grid.parameterDefinition("WEIGHT").options() == ["inverse", "linear", "cosine"]
    assert "spline: From 0, minimum curvature" in grid.parameterDefinition("TENSION").help()
    assert "bin" not in REGISTRY.algorithmById("scatgrid:sample").parameterDefinition("METHOD").options()


@pytest.mark.parametrize("name", ["grid", "compare", "sample", "pointcloud"])
def test_the_dialogs_defaults_add_no_option(name):
    """A dialog sends a value for every parameter, and an option that does not apply is an error."""
    from qgis.gui import QgsGui, QgsProcessingGui

    values, widgets, context = {}, [], QgsProcessingContext()
    for parameter in REGISTRY.algorithmById(f"scatgrid:{name}").parameterDefinitions():
        if not parameter.isDestination() and parameter.type() not in ("source", "field"):
            wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
                parameter, QgsProcessingGui.Standard
            )
            widgets.append((wrapper, wrapper.createWrappedWidget(context)))
            values[parameter.name()] = wrapper.parameterValue()
    write_las("in.las", PLANE, [2] * 4)
    source = points(scatter(30).tolist())
    given = {"INPUT": os.path.abspath("in.las")} if name == "pointcloud" else {"INPUT": source, "AT": source}
    log = Log()
    run(name, log, **{**values, **given, "OUTPUT": "TEMPORARY_OUTPUT"})
    options = {word.partition("=")[0] for word in log.commands[0].split() if word.startswith("--")}
    assert options <= {"--output", "--report", "--method", "--at", "--keep", "--class"}


def test_meuse_needs_only_its_layer_its_value_and_an_output(samples):
    meuse = samples / "datasets" / "vector" / "meuse.gpkg"
    result = run(INPUT=str(meuse), VALUE="zinc", OUTPUT="zinc.tif")
    found, expected = Raster(result["OUTPUT"]), programs.grid(meuse, "--value zinc")
    close(found.values, expected.values, 0)
    assert found.transform == expected.transform and found.crs.GetAuthorityCode(None) == "28992"
    assert result["OPTIONS_USED"] == expected.report["method"]["options"]


def test_every_offered_format_is_written_and_opens_in_qgis():
    provider = REGISTRY.providerById("scatgrid")
    for extension in provider.supportedOutputRasterLayerExtensions():
        result = run(INPUT=points(), OUTPUT=os.path.abspath(f"grid.{extension}"), **TIN)
        grid = QgsRasterLayer(result["OUTPUT"])
        assert grid.isValid() and grid.crs().authid() == "EPSG:32633", extension
        close(Raster(result["OUTPUT"]).values, EXACT)
    for extension in provider.supportedOutputVectorLayerExtensions():
        contours = run(INPUT=points(), CONTOURS=os.path.abspath(f"lines.{extension}"), INTERVAL=10, **TIN)
        samples = run("sample", INPUT=points(), VALUE="depth", METHOD="tin", AT=points(),
                      OUTPUT=os.path.abspath(f"samples.{extension}"))
        for path, count in ((contours["CONTOURS"], 2), (samples["OUTPUT"], len(PLANE))):
            assert QgsVectorLayer(path).featureCount() == count, path


def test_a_selection_in_memory_is_gridded_alone():
    wells = points([*PLANE, (1, 1, 999)])
    wells.selectByExpression("depth < 100")
    log = Log()
    run(log=log, INPUT=QgsProcessingFeatureSourceDefinition(wells.id(), True), **TIN)
    close(Raster("out.tif").values, EXACT)
    assert Raster("out.tif").crs.GetAuthorityCode(None) == "32633"
    assert len(log.steps) > 2 and log.steps == sorted(log.steps) and log.steps[-1] == 100
    wells.removeSelection()
    with pytest.raises(QgsProcessingException, match="none is selected"):
        run(INPUT=QgsProcessingFeatureSourceDefinition(wells.id(), True), **TIN)


def test_a_file_is_read_in_place_until_qgis_shows_something_else():
    programs.run(
        f"ogr2ogr -nln wells in.gpkg {geojson([('Point', (x, y), {'depth': z}) for x, y, z in PLANE])}"
    )
    programs.run("ogr2ogr -update -nln other in.gpkg in.geojson")
    wells, log = QgsVectorLayer(os.path.abspath("in.gpkg") + "|layername=wells"), Log()
    run(log=log, INPUT=wells, **TIN)
    assert os.path.abspath("in.gpkg") in log.commands[0]
    close(Raster("out.tif").values, EXACT)

    wells.startEditing()
    for feature in wells.getFeatures():
        wells.changeAttributeValue(feature.id(), 1, feature["depth"] + 100)
    run(INPUT=wells, **TIN)
    close(Raster("out.tif").values, EXACT + 100)
    wells.rollBack()

    wells.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    run(INPUT=wells, **TIN)
    assert Raster("out.tif").crs.GetAuthorityCode(None) == "32632"
    wells.setCrs(wells.dataProvider().crs())

    wells.addExpressionField("2 * depth", QgsField("twice", QVariant.Double))
    run(INPUT=wells, **{**TIN, "VALUE": "twice"})
    close(Raster("out.tif").values, 2 * EXACT)


@pytest.mark.parametrize("field", ["1", "a,b", "all", "fid", "geom", "x", "-d", "<b>Zn</b>", "Höhe"])
def test_a_field_may_have_any_name(field):
    wells = points([(x, y, 7, z) for x, y, z in PLANE], "other:double depth:double")
    wells.dataProvider().renameAttributes({1: field})
    wells.updateFields()
    run(INPUT=wells, **{**TIN, "VALUE": field})
    close(Raster("out.tif").values, EXACT)


def test_heights_extent_mask_and_breaklines():
    flat = layer("PointZ", [(f"POINT Z({x - 4} {y} 1)",) for x, y, _ in PLANE])
    utm, degrees = (QgsCoordinateReferenceSystem(code) for code in ("EPSG:32633", "EPSG:4326"))
    south = QgsCoordinateTransform(utm, degrees, QgsProject.instance()).transform(QgsRectangle(-9, -9, 9, 1))
    run(
        INPUT=flat,
        METHOD="tin",
        SPACING=1,
        EXTENT=QgsReferencedRectangle(QgsRectangle(-4, 0, -1, 2), utm),
        MASK=layer("Polygon", [(south.asWktPolygon(),)], crs="EPSG:4326"),
        BREAKLINES=layer("LineStringZ", [("LINESTRING Z(-2 0 9, -2 4 9)",)]),
    )
    close(Raster("out.tif").values, [[NAN] * 3, [3, 7, 7]])
    assert Raster("out.tif").transform == (-4, 1, 0, 2, 0, -1)


def test_advanced_parameters_reach_the_program():
    result = run(
        INPUT=points(),
        VALUE="depth",
        METHOD="idw",
        POWER=0,
        NEIGHBORS="all",
        LOG=False,
        CLAMP="-1,",
        TO_CRS="EPSG:32632",
        EXTRA="--size 3,2",
    )
    close(Raster("out.tif").values, np.full((2, 3), 22))
    assert Raster("out.tif").crs.GetAuthorityCode(None) == "32632" and result["METHOD_USED"] == "idw"
    run(INPUT=points(), VALUE="depth", METHOD="nearest", LIKE=os.path.abspath("out.tif"), OUTPUT="like.tif")
    assert Raster("like.tif").transform == Raster("out.tif").transform


def test_warnings_are_logged_and_errors_raised():
    log = Log()
    run(log=log, INPUT=points([*PLANE, (1, 1, -9999)]), **TIN)
    assert any("--missing" in warning for warning in log.warnings)
    with pytest.raises(QgsProcessingException, match="--tension does not apply"):
        run(INPUT=points(), TENSION=0.5, **TIN)


def test_cancelling_stops_the_program_and_leaves_nothing():
    class Impatient(Log):
        def setProgressText(self, text):
            if text == "Gridding":
                self.cancel()

    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            log=Impatient(),
            INPUT=points(scatter(2000).tolist()),
            METHOD="idw",
            NEIGHBORS="all",
            SPACING="0.008",
        )
    assert os.listdir() == []


def test_the_result_is_loaded_with_a_ramp_and_its_errors_beside_it():
    value, errors = loaded(INPUT=points(scatter(40).tolist()), METHOD="kriging", UNCERTAINTY=True)
    assert [value.name(), errors.name()] == ["depth (kriging)", "depth (kriging), standard error"]
    for band, (shown, numbers) in enumerate(zip((value, errors), Raster(value.source()).values), 1):
        renderer = shown.renderer()
        assert renderer.type() == "singlebandpseudocolor" and renderer.band() == band
        close(
            [renderer.classificationMin(), renderer.classificationMax()], [numbers.min(), numbers.max()], 1e-5
        )


def test_contours_that_were_loaded_first_are_raised_above_the_grid():
    from scatgrid_provider.styles import style_contours, style_raster

    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    path = os.path.abspath(geojson([("LineString", [(0, 1), (4, 1)], {"level": 10})]))
    wells = points()
    lines = project.addMapLayer(QgsVectorLayer(path))
    style_contours(lines, context)
    (grid,) = loaded(INPUT=wells, **TIN)
    assert project.layerTreeRoot().layerOrder()[:2] == [grid, lines] and lines.labelsEnabled()
    style_raster(
        {"output": {"bands": [{"name": "depth", "min": 11, "max": 33}]}}, "number", path, grid, context
    )
    assert project.layerTreeRoot().layerOrder()[:2] == [lines, grid]


def test_compare_writes_its_report_and_ranking():
    result = run(
        "compare",
        INPUT=points(scatter(100).tolist()),
        METHODS=["nearest", "spline"],
        FOLDS="5",
        OUTPUT="report.html",
        TABLE="ranking.csv",
    )
    with open(result["TABLE"]) as table:
        assert [row["name"] for row in csv.DictReader(table)] == ["spline", "nearest", "mean"]
    assert result["METHOD_USED"] == "spline" and "spline" in Path(result["OUTPUT"]).read_text()


def test_volumes_of_points_above_a_raster():
    programs.grid([(x, y, 2) for x, y, _ in PLANE], "--method tin --crs 32633", "base.tif")
    result = run("volume", INPUT=points(), VALUE="depth", METHOD="tin", BASE_RASTER=os.path.abspath("base.tif"),
                 OUTPUT="volumes.csv")
    close(np.genfromtxt(result["OUTPUT"], delimiter=",", names=True)["net"], 16 * 20, 1e-3)


def test_sample_keeps_the_fields_of_the_positions():
    farms = points([(1, 2, "north"), (3, 1, "south")], "farm:string")
    (result,) = loaded("sample", INPUT=points(), VALUE="depth", METHOD="tin", AT=farms)
    assert [(row["farm"], row["depth"], row.geometry().asPoint().x()) for row in result.getFeatures()] == [
        ("north", 21, 1),
        ("south", 13, 3),
    ]


@pytest.mark.parametrize(
    "product, expected", [("terrain", 22), ("surface", 51), ("canopy", 40), ("density", 5 / 16)]
)
def test_a_point_cloud_gives_the_usual_products(product, expected):
    os.mkdir("tiles")
    write_las("tiles/in.las", [*PLANE, (1, 1, 51)], [2, 2, 2, 2, 5])
    for source in ({"INPUT": "tiles/in.las"}, {"FOLDER": "tiles"}):
        run("pointcloud", **source, PRODUCT=product, SPACING="4", CRS="EPSG:32633")
        close(Raster("out.tif").values, [[expected]])


def test_without_the_program_the_provider_says_what_to_do():
    from processing.core.ProcessingConfig import ProcessingConfig

    provider = REGISTRY.providerById("scatgrid")
    for setting, phrase in [(os.getcwd(), "was not found"), ("/bin/true", "too old or not scatgrid"), ("", "")]:
        ProcessingConfig.setSettingValue("SCATGRID_PROGRAM", setting)
        provider.refreshAlgorithms()
        assert phrase in provider.warningMessage() and len(provider.algorithms()) == (0 if setting else 5)

"""The provider inside QGIS: covariates, faults, classes and contours."""
import os

import numpy as np
from osgeo import gdal

from programs import PLANE, Raster, close, scatter
from session import layer, loaded, points, run

XY = scatter(120)[:, :2].tolist()
CELLS = {"EXTENT": "0,100,0,100 [EPSG:32633]", "SPACING": "10"}
DRIFT = {"METHOD": "kriging", "MODEL": "exponential", "RANGE": "30", "SILL": 1, "NUGGET": 0}


def test_a_raster_is_a_covariate():
    """External drift reproduces a value that is linear in the covariate, which is bilinear."""
    axis = np.arange(-5.0, 110, 10)
    dem = gdal.GetDriverByName("GTiff").Create("dem, 10 m.tif", 12, 12, 1, gdal.GDT_Float64)
    dem.SetGeoTransform((-10, 10, 0, 110, 0, -10))
    dem.SetProjection("EPSG:32633")
    dem.WriteArray(np.outer(axis[::-1], axis))
    del dem
    stations = points([(x, y, 20 - x * y / 1000) for x, y in XY])
    run(INPUT=stations, COVARIATES=[os.path.abspath("dem, 10 m.tif")], **DRIFT, **CELLS)
    x, y = Raster("out.tif").centres()
    close(Raster("out.tif").values, 20 - x * y / 1000, 1e-4)


def test_a_field_is_a_covariate_of_predictions():
    heights = np.random.default_rng(3).uniform(0, 1000, len(XY)).tolist()
    stations = points([(x, y, 20 - h / 100, h) for (x, y), h in zip(XY, heights)], "t:double height:double")
    (result,) = loaded(
        "sample",
        INPUT=stations,
        VALUE="t",
        COVARIATE_FIELDS=["height"],
        **DRIFT,
        AT=points([(30, 70, 200)], "height:double")
    )
    close([row["t"] for row in result.getFeatures()], [18], 1e-6)


def test_a_fault_keeps_two_blocks_flat():
    horizon = points([(x, y, 100 if x < 50 else 130) for x, y in XY])
    run(INPUT=horizon, METHOD="idw", FAULTS=layer("LineString", [("LINESTRING(50 -10, 50 110)",)]), **CELLS)
    close(Raster("out.tif").values, np.where(Raster("out.tif").centres()[0] < 50, 100, 130))


def test_dates_give_a_band_each_and_errors_weigh():
    rows = [
        (x, y, z + more, error, day)
        for x, y, z in PLANE
        for more, error, day in [(0, 1, "2021-07-15"), (10, 1, "2021-07-16"), (20, 2, "2021-07-16")]
    ]
    run(
        INPUT=points(rows, "rain:double sd:double day:string"),
        VALUE="rain",
        ERROR="sd",
        BY="day",
        METHOD="poly",
        SPACING="4",
    )
    assert Raster("out.tif").names == ["2021-07-15", "2021-07-16"]
    close(Raster("out.tif").values.ravel(), [22, 34], 1e-5)


def test_classes_are_loaded_with_their_words():
    soils = points([(0, 0, "sand"), (4, 0, "clay"), (0, 4, "sand"), (4, 4, "clay")], "soil:string")
    (result,) = loaded(INPUT=soils, VALUE="soil", KIND="class", METHOD="nearest", SPACING="2")
    words = {entry.value: entry.label for entry in result.renderer().classes()}
    assert [words[code] for code in Raster(result.source()).values[0]] == ["sand", "clay"]


def test_contours_are_loaded_with_labels():
    ramp = points([(x, y, y) for x in (0, 100) for y in (0, 100)])
    _, contours = loaded(INPUT=ramp, METHOD="tin", CONTOURS="TEMPORARY_OUTPUT", INTERVAL=30, **CELLS)
    assert contours.labelsEnabled() and contours.crs().authid() == "EPSG:32633"
    assert sorted(row["level"] for row in contours.getFeatures()) == [30, 60, 90]
    for row in contours.getFeatures():
        close([vertex.y() for vertex in row.geometry().vertices()], row["level"], 1e-4)

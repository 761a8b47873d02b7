"""An output never costs a file its other layers."""
import sqlite3
from pathlib import Path

import pytest
from osgeo import gdal

from programs import PLANE, Raster, close, geojson, grid, refused, remarks, run, table

CONTOURS = "scatgrid grid in.csv --method tin -o a.tif --contours"
SAMPLES = "scatgrid sample in.csv --at in.csv --method tin -o"


def project(name):
    table(PLANE)
    wells = geojson([("Point", (x, y), {"depth": z}) for x, y, z in PLANE])
    run(f"ogr2ogr {name} {wells} -nln wells")
    return name


def counts(name):
    dataset = gdal.OpenEx(name, gdal.OF_VECTOR)
    layers = [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())]
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers}


@pytest.mark.parametrize("name", ["project.gpkg", "project.sqlite"])
def test_contours_replace_only_their_own_layer(name):
    run(f"{CONTOURS} {project(name)} --interval 10")
    assert counts(name) == {"wells": 4, "contours": 4}
    run(f"{CONTOURS} {name} --interval 20")
    assert counts(name) == {"wells": 4, "contours": 2}


def test_samples_and_contours_join_a_raster():
    grid(PLANE, "--method tin --spacing 2 --crs 32633", "project.gpkg")
    run(f"{SAMPLES} project.gpkg")
    run(f"{CONTOURS} project.gpkg --interval 20")
    assert counts("project.gpkg") == {"samples": 4, "contours": 2}
    close(Raster("project.gpkg").values, [[31, 33], [11, 13]])


def test_an_output_that_cannot_join_the_layers_is_refused():
    before = Path(project("project.gpkg")).read_bytes()
    refused("scatgrid grid in.csv --method tin -o project.gpkg", 2, "wells", "would be lost")
    refused(f"{CONTOURS} {project('project.kml')} --crs 32633", 2, "wells", "would be lost")
    refused(f"{CONTOURS} project.gpkg --interval 1e-9", 2, "--interval")
    assert Path("project.gpkg").read_bytes() == before


def test_a_database_with_unsaved_changes_is_left_alone():
    database = sqlite3.connect(project("project.gpkg"))
    database.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes (text)")
    refused(f"{CONTOURS} project.gpkg", 1, "another program")
    database.close()


@pytest.mark.parametrize("name", ["o.img", "o.gpkg"])
def test_the_rasters_that_qgis_offers_go_by_their_extension(name):
    for _ in range(2):
        close(grid(PLANE, "--method tin --spacing 2 --crs 32633", name).values, [[31, 33], [11, 13]])


@pytest.mark.parametrize(
    "crs, lost",
    [("'+proj=tmerc +lon_0=10 +ellps=GRS80'", True), ("'+proj=longlat +ellps=bessel'", True), (32633, False)],
)
def test_sample_warns_if_geojson_cannot_name_the_system(crs, lost):
    table(PLANE)
    run(f"{SAMPLES} o.geojson --crs {crs} --json report.json")
    assert ("cannot name" in remarks("warnings")) == lost

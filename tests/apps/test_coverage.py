"""Geography, and values only where they belong."""
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from programs import METHODS, NAN, PLANE, close, geojson, grid, refused, run, sample, scatter, table

LON_LAT = "lon,lat,z"
HALVES = "--method tin --bounds 0,0,4,4 --spacing 2"


def unit_vectors(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def globe(count, seed, south=-1):
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-180, 180, count), np.degrees(np.arcsin(random.uniform(south, 1, count)))
    return np.column_stack([lon, lat, unit_vectors(lon, lat) @ [1, 2, 3]])


def test_degrees_are_not_metres():
    source = table([(1, 60, 0), (0, 60.5, 10)], LON_LAT)
    close(sample(source, (0, 60), "--method idw"), 5, 0.06)
    close(
        sample(source, [(0, 60), (-0.1, 60.1), (-0.1, 59.9)], "--method nearest --max-distance 56km"),
        [0, 10, NAN],
    )
    refused("scatgrid grid in.csv --method idw --radius 5000 -o o.tif", 2, "5000m")


def test_the_antimeridian_is_no_edge():
    rasters = []
    for east in (-179, 181):
        source = table([(179, 0, 10), (east, 0, 20)], LON_LAT)
        close(sample(source, [(180, 0), (-180, 0)], "--method idw"), 15)
        rasters.append(grid(source, "--method idw --spacing 0.5"))
        assert rasters[-1].transform[0] == 179 and rasters[-1].values.shape == (1, 4)
    close(rasters[0].values, rasters[1].values, 0)
    for bounds in ("179,0,-179,0.5", "-181,0,-179,0.5"):
        close(grid(source, f"--method idw --spacing 0.5 --bounds {bounds}").values, rasters[0].values, 0)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "poly"])
def test_every_method_works_across_a_pole(method):
    points, truth = globe(1500, 1, south=0.95), np.r_[globe(200, 2, south=0.97), [(0, 90, 3)]]
    found = sample(
        table(np.r_[points, [(10, 90, 3), (-70, 90, 3)]], LON_LAT), truth[:, :2], f"--method {method}"
    )
    assert np.abs(found - truth[:, 2]).max() < (0.08 if method in ("nearest", "idw") else 0.01)


def test_worldwide_data_are_measured_on_the_sphere():
    points, truth = globe(400, 1), globe(50, 2)
    source = table(points, LON_LAT)
    arcs = np.arccos(unit_vectors(*truth.T[:2]) @ unit_vectors(*points.T[:2]).T)
    weights = (arcs < 2000 / 6371.0088) / arcs**2
    close(
        sample(source, truth[:, :2], "--method idw --radius 2000km --neighbors all"),
        weights @ points[:, 2] / weights.sum(1),
    )
    close(sample(source, truth[:, :2], "--method nearest"), points[arcs.argmin(1), 2], 0)
    close(sample(source, truth[:, :2], "--method kriging"), truth[:, 2], 0.01)
    raster = grid(source, "--spacing 10")
    assert raster.transform == (-180, 10, 0, 90, 0, -10)
    close(raster.values, unit_vectors(*raster.centres()) @ [1, 2, 3], 0.02)
    refused("scatgrid grid in.csv --method tin -o o.tif", 1, "idw", "--to-crs")


@pytest.mark.parametrize(
    "spacing, degrees", [("20km", (0.2537, 0.18)), ("30s", (1 / 120, 1 / 120)), ("0.1", (0.1, 0.1))]
)
def test_spacings_take_units_and_the_result_is_stated(spacing, degrees):
    raster = grid(
        table([(x / 4, 44.5 + y / 4, z) for x, y, z in PLANE], LON_LAT), f"--method idw --spacing {spacing}"
    )
    close([raster.transform[1], -raster.transform[5]], degrees, 1e-4)
    assert f"{raster.transform[1]:.7g}" in raster.err


def test_units_on_a_map_follow_its_crs():
    assert grid(PLANE, "--method tin --crs EPSG:2903 --spacing 0.3048m").transform[1] == pytest.approx(0.999998)
    refused("scatgrid grid in.csv --spacing 1m -o o.tif", 2, "--crs")


def test_to_crs_and_like_convert_the_points():
    source = table([(15 + x / 100, y / 100, z) for x, y, z in PLANE], LON_LAT)
    raster = grid(
        source, "--method tin --to-crs EPSG:32633 --bounds 500000,0,504000,4000 --spacing 2km", "like.tif"
    )
    x, y = raster.centres()
    close(raster.values, (x - 500000) / 1112.75 + y / 110.53, 0.01)
    again = grid(source, "--method tin --like like.tif")
    assert again.transform == raster.transform and again.crs.IsSame(raster.crs)
    close(again.values, raster.values, 0)
    close(sample(source, (15.02, 0.02), "--method tin --to-crs EPSG:32633", header="lon,lat"), 22, 1e-3)
    refused("scatgrid grid in.csv --crs EPSG:32633 -o o.tif", 2, "--to-crs")


def test_a_gradient_on_lon_lat_is_per_metre():
    points = scatter(400) * [0.2, 0.2, 0] + [0, 40, 0]
    points[:, 2] = points[:, 0] + points[:, 1]
    close(
        sample(table(points, LON_LAT), (10, 50), "--method shepard --gradient")[1:] * [71696, 111229], 1, 1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_limits_on_edges_distances_and_the_hull_hold_in_every_method(method):
    rows = [(x0 + x, y, x + y) for x0 in (0, 100) for x in (0, 1) for y in (0, 1)]
    at = [(0.5, 0.5), (1, 0.5), (50, 0.5), (100.2, 0.5), (-1, 0.5)]
    for options, blanks in (("--max-edge 5", [2, 4]), ("--max-distance 2", [2]), ("--outside nodata", [4])):
        extend = "--outside extend" if "distance" in options else ""
        assert (
            np.flatnonzero(np.isnan(sample(rows, at, f"--method {method} {options} {extend}"))).tolist()
            == blanks
        )
    values = grid(rows, f"--method {method} --max-edge 5 --spacing 1").values
    assert np.flatnonzero(~np.isnan(values)).tolist() == [0, 100]


@pytest.mark.parametrize("blank", [0, NAN, -1])
def test_a_raster_masks_by_zero_nan_or_nodata(blank):
    dataset = gdal.GetDriverByName("GTiff").Create("mask.tif", 2, 1, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((0, 2, 0, 4, 0, -4))
    dataset.GetRasterBand(1).SetNoDataValue(-1)
    dataset.WriteArray(np.array([[1, blank]], float))
    del dataset
    close(grid(PLANE, f"{HALVES} --mask mask.tif").values, [[31, NAN], [11, NAN]])


def test_polygons_mask_with_their_holes_and_in_their_own_crs():
    def square(west, south, east, north):
        return [(west, south), (east, south), (east, north), (west, north), (west, south)]

    geojson([("Polygon", [square(0, 0, 2, 4)], {}), ("Polygon", [square(0.5, 0.5, 1.5, 1.5)[::-1]], {})])
    run("ogr2ogr -t_srs EPSG:4326 degrees.gpkg in.geojson")
    for mask in ("in.geojson", "degrees.gpkg --crs EPSG:32633"):
        close(grid(PLANE, f"{HALVES} --mask {mask}").values, [[31, NAN], [11, NAN]])
    close(sample(PLANE, [(2, 4), (3, 1)], "--method tin --mask in.geojson --invert-mask"), [NAN, 13])
    geojson([("Polygon", [square(0, 0, 4, 4), square(2, 2, 3.5, 3.5)], {})])
    close(grid(PLANE, f"{HALVES} --mask in.geojson").values, [[31, NAN], [11, 13]])


def test_breaklines_are_edges_of_the_triangles():
    rows = [(5, 1, 0), (5, -1, 0)]
    Path("lines.txt").write_text("> first\n0 0 10\n10 0 10\n> second\n7 -0.1 10\n7 0.1 10\n")
    for lines in (
        geojson([("LineString", [(0, 0, 10), (10, 0, 10)], {})]),
        "lines.txt",
        geojson([("LineString", [(0, 0), (10, 0)], {"height": 10})], "flat.geojson"),
    ):
        close(sample(rows, [(5, 0), (5, 0.5)], f"--method tin --breaklines {lines}"), [10, 5])
    assert (
        grid(rows, "--breaklines lines.txt --bounds 0,-1,10,1 --spacing 1 --registration node").values[1, 5]
        == 10
    )
    geojson([("LineString", [(0, 0, 10), (10, 0, 10)], {}), ("LineString", [(3, -1, 0), (3, 1, 0)], {})])
    refused(
        "scatgrid grid in.csv --method tin --breaklines in.geojson -o o.tif", 1, "(3, 0)", "unequal heights"
    )


@pytest.mark.parametrize("options, value", [("", 2), ("--anisotropy 90,2", 5), ("--anisotropy 0,2", 10 / 17)])
def test_anisotropy_carries_values_along_its_azimuth(options, value):
    close(sample([(2, 0, 10), (0, 1, 0)], (0, 0), f"--method idw {options}"), value)


@pytest.mark.parametrize("method", ["shepard", "spline", "shaping"])
def test_overshoot_is_noted_and_clamp_holds(method):
    rows = [*((x, y, 0) for x, y, _ in PLANE), (2, 2, 100), (2.5, 2, 0)]
    assert "0 to 100" in grid(rows, f"--method {method}").err.partition("overshoots")[2]
    assert np.nanmin(grid(rows, f"--method {method} --clamp 0,").values) == 0


def test_logarithms_give_the_geometric_mean_and_refuse_zero():
    close(sample([(0, 0, 1), (2, 0, 100)], (1, 0), "--method idw --log"), 10)
    refused(f"scatgrid grid {table([(0, 0, 1), (2, 0, 0)])} --log -o o.tif", 1, "line 3")

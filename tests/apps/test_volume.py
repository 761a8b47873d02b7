"""`scatgrid volume`, against geometry."""
import csv
import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import osr

from programs import close, geojson, grid, refused, remarks, report, run, scatter, table

SHAPES = {
    "cone": (lambda r, x: np.maximum(12 * (1 - r / 40), 0), np.pi * 40**2 * 12 / 3),
    "wedge": (lambda r, x: np.maximum(x, 0) / 5, 50 * 10 / 2 * 100),
    "cap": (lambda r, x: np.maximum(np.sqrt(np.maximum(85**2 - r**2, 0)) - 75, 0),
            np.pi * 10**2 * (85 - 10 / 3)),
}


def volume(words):
    run(f"scatgrid volume {words} -o volumes.csv --json report.json")
    return [{name: text if name == "zone" else float(text or "nan") for name, text in row.items()}
            for row in csv.DictReader(Path("volumes.csv").read_text().splitlines())]


def surveyed(shape, count=6000, seed=1):
    x, y = np.random.default_rng(seed).uniform(-55, 55, (2, count))
    return np.c_[x, y, SHAPES[shape][0](np.hypot(x, y), x)]


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("system", ["metres", "feet", "degrees"])
def test_shapes_have_their_volumes(shape, system):
    rows, corners = surveyed(shape), np.array([(-50.0, -50), (50, 50)])
    crs, unit = {"metres": ("32633+5703", "m3"), "feet": ("2264+6360", "ft3"),
                 "degrees": ("4326+5703", "m3")}[system]
    if system == "degrees":
        local = osr.SpatialReference()
        local.ImportFromProj4("+proj=laea +lat_0=60 +lon_0=10 +datum=WGS84")
        earth = local.CloneGeogCS()
        earth.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        rows[:, :2], corners = (np.array(osr.CoordinateTransformation(local, earth).TransformPoints(p))[:, :2]
                                for p in (rows[:, :2].tolist(), corners.tolist()))
    row, = volume(f"{table(rows)} --crs EPSG:{crs} --bounds={','.join(map(str, corners.ravel()))} --size "
                  "200,200")
    close([row["above"] / SHAPES[shape][1], row["net"] / SHAPES[shape][1], row["area"] / 1e4], 1, 0.005)
    assert report()["volumes"]["volume_unit"] == unit


def test_cut_cells_count_by_their_share_and_holes_not_at_all():
    table([(x, y, 2) for x in (0, 100) for y in (0, 100)])
    geojson([("Polygon", [[(3, 3), (88, 11), (20, 71), (3, 3)]], {"name": "=pit, north"}),
             ("Polygon", [box(11, 11, 59, 59), box(21, 23, 32, 34)], {"name": "ring"}),
             ("Polygon", [box(90, 0, 130, 10)], {"name": "edge"})])
    rows = volume("in.csv --crs 32633 --method tin --bounds 0,0,100,100 --spacing 10 --zones in.geojson")
    assert rows[0]["zone"].endswith("=pit, north") and [row["zone"] for row in rows[1:]] == ["ring", "edge"]
    close([row["above"] for row in rows], [85 * 68 - 8 * 17, 2 * (48**2 - 11**2), 200], 1e-6)
    close([row["area_missing"] for row in rows], [0, 0, 300], 1e-6)
    assert "75 % of zone 'edge'" in remarks("warnings")


@pytest.mark.parametrize("base", ["before.csv", "before.tif"])
def test_cut_and_fill_between_two_surveys(base):
    x, y = surveyed("cone", 300, 2)[:, :2].T
    table(np.c_[x, y, 100 + y / 10], name="before.csv")
    grid("before.csv", "--method poly --bounds=-60,-60,60,60 --spacing 4 --type float64", "before.tif")
    x, y = surveyed("cone", 300)[:, :2].T
    table(np.c_[x, y, 100 + y / 10 + (x - 10) / 20])
    row, = volume(f"in.csv --base {base} --method tin --bounds=-40,-40,40,40 --spacing 1")
    close([row[name] for name in ("above", "below", "net", "area_above", "mean_above")],
          [1800, 5000, -3200, 2400, 0.75], 1e-4)


def test_a_stockpile_on_a_slope_stands_on_its_rim():
    rows = surveyed("cone")
    rows[:, 2] += 200 + rows[:, 0] / 7
    geojson([("Polygon", [box(-45, -45, 45, 45)], {})])
    for source in (f"{table(rows)} --crs 32633", grid(rows, "--crs 32633 --spacing 0.5") and "out.tif"):
        row, = volume(f"{source} --zones in.geojson --base rim")
        close(row["net"] / SHAPES["cone"][1], 1, 0.005)


def test_a_stage_storage_table_of_a_raster_as_it_is():
    heights = grid(surveyed("cone") * [1, 1, -1], "--bounds=-50,-50,50,50 --spacing 0.5").values
    rows = volume("out.tif --levels=-12:-3:3")
    assert [row["level"] for row in rows] == [-12, -9, -6, -3]
    close([row["below"] for row in rows], [np.maximum(row["level"] - heights, 0).sum() / 4 for row in rows],
          1e-4)
    close(rows[2]["below"] / SHAPES["cone"][1], 1 / 8, 0.001)


def test_a_cube_gives_grade_and_tonnage():
    rows = scatter(200, dims=3)
    rows[:, 3] = rows[:, 2] / 100
    found = volume(f"{table(rows, 'x,y,z,cu')} --coords x,y,z --method shepard --outside extend --bounds "
                   "0,0,0,100,100,100 --spacing 5 "
                   "--levels 0.2,0.5")
    close([[row["area_above"] / 1e6, row["mean_above"]] for row in found], [[0.8, 0.6], [0.5, 0.75]], 1e-6)


def test_the_figures_are_those_of_the_realisations_whatever_the_threads():
    job = f"{table(scatter(40))} --bounds 0,0,100,100 --spacing 2"
    row, = volume(f"{job} --uncertainty --simulate 100 --levels 1")
    above = np.maximum(grid("in.csv", f"{job[7:]} --simulate 100 --type float64").values[1:] - 1,
                       0).sum((1, 2)) * 4
    close([row["above"], row["above_p5"], row["above_p95"]],
          [above.mean(), *np.percentile(above, [5, 95], method="hazen")], 1e-6)
    assert row["above_p5"] < row["above"] < row["above_p95"]
    assert volume(f"{job} --uncertainty --simulate 100 --levels 1 --threads 1") == [row]


def test_both_surveys_widen_the_interval():
    table(scatter(40), name="before.csv")
    job = f"{table(scatter(40))} --bounds 0,0,100,100 --spacing 2 --uncertainty"
    grid("before.csv", "--bounds=-4,-4,104,104 --spacing 2", "before.tif")
    both, one = (volume(f"{job} --base before.{kind}")[0] for kind in ("csv", "tif"))
    assert both["net_p5"] < 0 < both["net_p95"]
    assert both["net_p95"] - both["net_p5"] > 1.25 * (one["net_p95"] - one["net_p5"])


def test_the_table_is_printed_and_in_the_json():
    table([(x, y, 2) for x in (0, 10) for y in (0, 10)])
    job = "scatgrid volume in.csv --method tin --bounds 0,0,10,10"
    assert ",200," in run(f"{job} -o -").out.decode()
    assert json.loads(run(f"{job} -o v.csv --json -").out)["volumes"]["rows"][0]["above"] == 200


@pytest.mark.parametrize("words, status, phrase", [
    ("in.csv -o v.tif", 2, ".csv"), ("in.csv -o in.csv", 2, "is an input"),
    ("in.csv --simulate 9", 2, "--uncertainty"),
    ("out.tif --uncertainty", 2, "exact"), ("in.csv --base absent.csv", 1, "absent.csv"),
    ("in.csv --levels 3:1:1", 2, "--levels"),
    ("in.csv --crs 32633 --zones in.geojson -o v.csv", 1, "no zone holds")])
def test_refusals(words, status, phrase):
    grid(scatter(30))
    geojson([("Polygon", [box(500, 500, 600, 600)], {})])
    refused(f"scatgrid volume {words}{'' if ' -o' in words else ' -o v.csv'}", status, phrase)

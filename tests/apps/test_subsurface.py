"""Positions in a second table, drill holes, stations that drop out, horizons, and ZMap and Irap grids."""
import csv
import struct
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from scipy.spatial import cKDTree

from programs import (CASES, NAN, PLANE, Raster, close, geojson, grid, info, ranges, refused, remarks, report,
                      rms,
                      run, sample, scatter, table)

SUBSURFACE = CASES / "subsurface"
STATIONS = [("007", 0, 0, 300), ("7", 4, 0, 310), ("B", 0, 4, 320), ("C", 4, 4, 330)]


def points_of(source, options):
    """Each row's line, position and value."""
    run(f"scatgrid grid {source} {options} --method nearest --residuals r.csv -o o.tif --json report.json")
    return np.array([[float(row[name]) for name in ("line", "x", "y", "z", "observed")]
                     for row in csv.DictReader(Path("r.csv").read_text().splitlines())])


def test_readings_find_their_stations_by_keys_that_are_text():
    table(STATIONS, "station,x,y,height", "stations.csv")
    table([("C", 44), ("7", 4), ("007", 0), ("B", 40), ("07", 99), ("07", 98)], "station,level")
    close(sample("in.csv", (1, 2), "--positions stations.csv --method tin"), 21)
    assert "no position for 2 readings (07)" in remarks("warnings")
    assert info("in.csv", "--positions stations.csv --where 'height > 305'")["points"] == 3
    table([*STATIONS, ("B", 0, 5, 320)], "station,x,y,height", "stations.csv")
    refused("scatgrid info in.csv --positions stations.csv", 1, "line 6", "'B' has another position", "line 4")


def test_a_wide_table_has_a_column_for_each_station():
    geojson([("Point", (x, y), {"name": name}) for name, x, y, _ in STATIONS])
    table([("2026-01-01", 0, 4, 40, 44, 9), ("2026-01-02", 1, 5, 41, "<90", 9)], "date,007,7,B,C,D")
    close(sample("in.csv", (1, 2), "--positions in.geojson --by date --method tin"), [21, 22])
    assert "2 readings (D)" in remarks("warnings")


@pytest.mark.parametrize("text", [
    "station,level\nA,0\nB,4\nC,40\n", "station;level\nC;40,0\nB;4,0\nA;0,0\n",
    "station level\nA 0\nB 4\nC 40\n",
    "Levels of the wells\n\nstation\tlevel\nA\t0\nD\t\nB\t4\nC\t40\n", "date,101,102,103\n2026-01-01,0,4,40\n"])
def test_readings_need_only_one_number_a_row_and_stations_may_be_numbers(text):
    table([("A", 101, 0, 0), ("B", 102, 4, 0), ("C", 103, 0, 4), ("D", 104, 4, 4)], "station,code,x,y",
          "stations.csv")
    Path("in.txt").write_text(text)
    close(sample("in.txt", (1, 2), "--positions stations.csv --method tin"), 21)


def test_the_key_is_never_guessed():
    table([(name, "north", x, y) for name, x, y, _ in STATIONS], "station,region,x,y", "stations.csv")
    table([(name, "north", x) for name, x, _, _ in STATIONS], "station,region,level")
    refused("scatgrid info in.csv --positions stations.csv", 1, "--key", "station, region")
    assert info("in.csv", "--positions stations.csv --key station")["points"] == 4
    refused(f"scatgrid info {table(PLANE, 'a,b,c')} --positions stations.csv", 1, "--key")


@pytest.mark.parametrize("header, angles, phrase", [
    ("dip", (90, 45, 0), "positive downwards"), ("DIP", (-90, -45, 0), "negative downwards"),
    ("inclination", (0, 45, 90), "0 straight down")])
def test_a_circular_arc_comes_out_exact(header, angles, phrase):
    quarter = 100 * np.pi / 2
    table([("A", 1000, 2000, 300), ("B", 900, 2100, 50)], "HoleID,East,North,RL", "collars.csv")
    table([("A", k * quarter / 2, 90, angle) for k, angle in enumerate(angles)],
          f"HoleID,Depth,Azimuth,{header}",
          "surveys.csv")
    table([*(("A", top, top + 10, top) for top in range(0, 200, 10)), ("B", 0, 4, 1), ("B", 3, 5, 2)],
          "HoleID,From,To,Au")
    found = points_of("in.csv", "--positions collars.csv --surveys surveys.csv")
    depth = np.arange(5, 200, 10)
    turn = np.minimum(depth, quarter) / 100
    close(found[:20, 1:4], np.c_[1100 - 100 * np.cos(turn) + np.maximum(depth - quarter, 0), 0 * turn + 2000,
                                 300 - 100 * np.sin(turn)])
    close(found[20:, 1:4], [(900, 2100, 48), (900, 2100, 46)])
    assert phrase in remarks("notes")
    assert "1 hole (B)" in remarks("warnings") and "1 interval overlaps" in remarks("warnings")


def test_composites_weigh_samples_by_their_lengths_and_pass_over_what_was_not_sampled():
    table([("A", 0, 0, 0), ("B", 9, 9, 0)], "hole,x,y,z", "collars.csv")
    table([("A", 0, 2, 10), ("A", 2, 14, 5), ("A", 14, 30, ""), ("B", 0, 10, 1), ("B", 10, 20, 3)],
          "hole,from,to,cu")
    found = points_of("in.csv", "--positions collars.csv --composite 10")
    close(found[:, 3:], [(-5, 6), (-12, 5), (-5, 1), (-15, 3)])


def test_babbitt_as_it_is_delivered(samples):
    folder = samples / "datasets/3d"
    job = (f"{folder}/assay_BABBITT.csv --positions {folder}/collar_BABBITT.csv "
           f"--surveys {folder}/survey_BABBITT.csv --value CU")
    found = points_of(job, "--size 5,5,5")
    theirs = np.loadtxt(folder / "babbitt_cu_points.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    apart = cKDTree(theirs).query(found[:, 1:4])[0]
    assert len(found) == len(theirs) and np.median(apart) < 0.1 and apart.max() < 5
    run(f"scatgrid volume {job} --composite 100 --size 20,20,10 --max-distance 500 --levels 0.2,0.4 -o t.csv")
    rows = np.genfromtxt("t.csv", delimiter=",", names=True)
    assert rows["area_above"][0] > rows["area_above"][1] > 0 and (rows["mean_above"] > [0.2, 0.4]).all()


def test_a_cube_ends_at_the_ground_and_lends_its_grid():
    grid([(x, y, 20 + x / 2) for x in (0, 100) for y in (0, 100)], "--method tin --spacing 5", "ground.tif")
    job = "--coords x,y,z --method idw"
    table(scatter(100, dims=3), "x,y,z,v")
    cube = grid("in.csv", f"{job} --bounds 0,0,0,100,100,100 --spacing 10,10,20 --under ground.tif", "cube.tif")
    assert (np.isnan(cube.values) == (np.arange(10, 100, 20)[:, None, None] > 20 + cube.centres()[0] / 2)).all()
    run(f"scatgrid grid in.csv {job} --like cube.tif --uncertainty -o cube.nc")
    close(grid("in.csv", f"{job} --like cube.nc --under ground.tif").values, cube.values, 0)


def test_a_station_keeps_its_level_when_it_drops_out():
    random = np.random.default_rng(1)
    places = scatter(40)[:, :2]
    truth = random.normal(0, 3, (40, 1)) + random.normal(0, 5, 12) + np.outer(places[:, 0] / 50,
                                                                              random.normal(size=12))
    known = np.where(np.arange(40)[:, None] % 6 == np.arange(12) // 2, NAN, truth)
    table(np.c_[places, known], "x,y," + ",".join(f"t{k}" for k in range(12)))
    shared = sample("in.csv", places, "--value all --series")
    options = report()["method"]["options"]
    alone = sample("in.csv", places, "--value all --series --carry-over no")
    assert rms((shared - truth)[np.isnan(known)]) < 0.3 * rms((alone - truth)[np.isnan(known)])
    close(sample("in.csv", places, f"--value all --series {options}"), shared, 0)


def test_the_base_stays_beneath_the_top():
    assert "--ordered" in grid(SUBSURFACE / "picks.csv", "--value top,base").err
    made = grid(SUBSURFACE / "picks.csv", "--value top,base --ordered")
    close(made.values[0] - made.values[1], 3, 0.02)
    assert "top > base" in made.err and "--ordered" not in made.err


def test_ordered_horizons_keep_every_pick_and_pinch_out():
    x, y, z = scatter(90).T
    picks = np.c_[z - np.maximum(x - 50, 0) / 20, z + 1 + y / 100, z, z - 1 - x / 20]
    picks[np.random.default_rng(1).random(picks.shape) < 0.25] = NAN
    table(np.c_[x, y, picks], "x,y,c,a,b,d")
    job = "--value all --ordered --method kriging --nugget 0"
    found = sample("in.csv", np.c_[x, y], job)
    close(found[~np.isnan(picks)], picks[~np.isnan(picks)], 1e-3)
    assert (np.diff(grid("in.csv", job).values[[1, 2, 0, 3]], axis=0) <= 0).all()


@pytest.mark.parametrize("kind", ["zmap", "irap", "gri"])
def test_a_grid_of_reservoir_software_is_read_as_it_was_written(kind):
    job = "--method tin --bounds 0,0,100,70 --spacing 10,5"
    first = grid(scatter(50), job)
    run(f"scatgrid grid in.csv {job} -o surface.{kind}")
    again = grid(f"surface.{kind}", "--method nearest --max-distance 1")
    assert again.transform == first.transform and np.isnan(first.values).any()
    close(again.values, first.values, 1e-6)


def test_the_layouts_are_those_of_their_definitions():
    table(PLANE)
    for kind in ("zmap", "irap", "gri"):
        run(f"scatgrid grid in.csv --method tin --bounds 0,0,4,4 --size 3,2 --registration node -o s.{kind}")
    header, values = [-996, 2, 2, 4, 0, 4, 0, 4, 3, 0, 0, 0], [0, 2, 4, 40, 42, 44]
    close(np.array(Path("s.irap").read_text().split(), float), header + [0] * 7 + values)
    assert struct.unpack(">3i6fi 2i3fi 9i i3fi i3fi", Path("s.gri").read_bytes()) == (
        32, -996, 2, 0, 4, 0, 4, 2, 4, 32, 16, 3, 0, 0, 0, 16, 28, *[0] * 7, 28, 12, 0, 2, 4, 12, 12, 40, 42,
        44, 12)
    close(gdal.Open("s.zmap").ReadAsArray(), [values[3:], values[:3]])
    for kind in ("irap", "gri"):
        Path(f"cut.{kind}").write_bytes(Path(f"s.{kind}").read_bytes()[:-9])
        refused(f"scatgrid info cut.{kind}", 1, "cut short")


def test_remarks_do_not_hide_a_zmap_or_a_gxf_grid():
    for name in ("plain.zmap", "rms.zmap"):
        assert ranges(info(SUBSURFACE / name)) == [(0, 100), (0, 200), (1700, 1706)]
    found = info(SUBSURFACE / "in.gxf")
    assert found["points"] == 80 and ranges(found)[:2] == [(450000, 450225), (6700000, 6700175)]


@pytest.mark.parametrize("method", ["poly", "spline", "auto"])
def test_a_rotated_grid_is_copied(method):
    job = f"--like {SUBSURFACE}/model.tif --method {method}"
    made = grid(SUBSURFACE / "turned.csv", job)
    assert made.transform == Raster(SUBSURFACE / "model.tif").transform and made.values.shape == (12, 20)
    close(made.values[0, 0], 50.664, 1e-3 if method == "poly" else 0.2)
    run(f"scatgrid grid {SUBSURFACE}/turned.csv {job} -o turned.irap")
    again = grid("turned.irap", "--like turned.irap --method nearest")
    close(again.transform, made.transform, 1e-6)
    close(again.values, made.values, 1e-4)
    refused(f"scatgrid grid {SUBSURFACE}/turned.csv {job} -o turned.asc", 2, "rotated")


def test_polygons_lend_their_extent_and_system():
    geojson([("Polygon", [[(11, 12), (58, 12), (30, 47), (11, 12)]], {})])
    made = grid(scatter(50), "--like in.geojson --spacing 5")
    assert made.transform == (10, 5, 0, 50, 0, -5) and made.values.shape == (8, 10)
    assert made.crs.GetAuthorityCode(None) == "32633"

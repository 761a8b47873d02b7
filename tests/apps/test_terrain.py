"""Streams, lakes, drainage, shores, rivers and sections."""
import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import minimum_filter

from programs import CASES, NAN, PLANE, close, geojson, grid, refused, remarks, rms, run, sample, scatter, table

TERRAIN = CASES / "terrain"
SQUARE = "--crs 32633 --bounds 0,0,100,100 --spacing 1 --type float64"


def pits_in(heights):
    lowest = minimum_filter(np.nan_to_num(heights, nan=-1e9), footprint=[[1, 1, 1], [1, 0, 1], [1, 1, 1]])
    return (heights <= lowest)[1:-1, 1:-1]


def ring(x, y, radius, *height):
    return [(x + radius * np.cos(a), y + radius * np.sin(a), *height) for a in np.arange(41) % 40 * np.pi / 20]


def valley(x, y):
    """It falls to the south, and a tributary joins from the east at (50.5, 40.5)."""
    to_tributary = np.hypot(np.maximum(50.5 - x, 0), y - 40.5)
    return y / 10 + np.maximum(x - 50.5, 0) / 20 - 6 * np.exp(-np.minimum(abs(x - 50.5), to_tributary) / 6)


@pytest.mark.parametrize("method", ["auto", "spline", "tin --outside extend"])
def test_streams_fall_through_their_confluence_whichever_way_they_are_drawn(method):
    x, y = scatter(150)[:, :2].T
    table(np.c_[x, y, valley(x, y) + np.random.default_rng(1).normal(0, 0.2, 150)])
    lines = [[(50.5, 0), (50.5, 100)], [(100, 40.5), (50.5, 40.5)]]
    maps = []
    for way in (1, -1):
        geojson([("LineString", line[::way], {"order": 1}) for line in lines])
        maps.append(grid("in.csv", f"{SQUARE} --method {method} --streams in.geojson"))
        assert (np.diff(maps[-1].values[:, 50]) < 0).all() and (np.diff(maps[-1].values[59, 50:]) > 0).all()
    close(maps[0].values, maps[1].values, 0.05)
    truth = valley(*maps[0].centres())
    assert rms(maps[0].values - truth) < 0.7 * rms(grid("in.csv", f"{SQUARE} --method {method}").values - truth)


def test_a_stream_has_a_valley_among_hills_and_none_on_an_even_slope():
    def ground(x, y):
        hills = 2 * np.sin(x / 3) * np.sin(y / 4) - 8 * np.exp(-abs(x - 50.5) / 6)
        return y / 2 + np.clip((y - 50) / 10, 0, 1) * hills

    x, y = scatter(500)[:, :2].T
    geojson([("LineString", [(50.5, 0), (50.5, 100)], {})])
    plain, made = (grid(np.c_[x, y, ground(x, y)], f"{SQUARE} {more}") for more in ("", "--streams in.geojson"))
    truth = ground(*made.centres())
    assert rms((made.values - truth)[:35, 50]) < 0.85 * rms((plain.values - truth)[:35, 50])
    close(made.values[75:95], truth[75:95], 0.1)


def test_a_stream_keeps_the_heights_that_it_has():
    geojson([("LineString", [(50.5, 0, -3), (50.5, 100, -1)], {})])
    close(grid(scatter(200), f"{SQUARE} --streams in.geojson").values[::-1, 50], -3 + np.arange(0.5, 100) / 50,
          1e-3)


def test_lakes_are_level_at_their_own_height_or_that_of_their_shore_and_islands_are_not():
    geojson([("Polygon", [ring(30, 30, 15), ring(30, 30, 5)], {"level": None}),
             ("Polygon", [ring(70, 70, 10)], {"level": 1.25})])
    plain, made = (grid(scatter(400), f"{SQUARE} {more}") for more in ("", "--lakes in.geojson --drain"))
    x, y = made.centres()
    first, second = np.hypot(x - 30, y - 30), np.hypot(x - 70, y - 70)
    water = made.values[(first > 5.1) & (first < 14.9)]
    assert np.ptp(water) == 0 and (made.values[second < 9.9] == 1.25).all()
    assert np.ptp(made.values[first < 4]) > 0
    close(water[0], np.median(plain.values[(abs(first - 15) < 0.5) | (abs(first - 5) < 0.5)]), 0.05)


def test_true_breaklines_do_not_raise_the_expected_error_of_a_large_survey():
    """Such a survey is validated on patches, whose lattice the distant lines must not make coarse."""
    x, y = scatter(60_000)[:, :2].T
    table(np.c_[x, y, np.sin(x) * np.cos(y)])
    errors = []
    for along, norths in ((np.arange(0, 1, 0.25), [3]), (np.arange(0, 100, 0.25), [3, 40, 97])):
        geojson([("LineString", np.c_[along, 0 * along + north, np.sin(along) * np.cos(north)].tolist(), {})
                 for north in norths])
        errors.append(grid("in.csv", f"{SQUARE} --breaklines in.geojson").report["method"]["expected_error"])
    assert errors[1] < 1.2 * errors[0]


@pytest.mark.parametrize("option", ["--lakes", "--breaklines"])
def test_two_lakes_are_no_contours(option):
    made = grid(TERRAIN / "lake-not-flat/ground.csv",
                "--crs 32616 --spacing 1 --bounds 500000,4000000,500300,4000150 "
                f"{option} {TERRAIN}/lake-not-flat/lake.geojson")
    x, y = made.centres()
    close(made.values[np.hypot(x - 500075, y - 4000075) < 40], 100, 0 if option == "--lakes" else 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_drained_ground_has_no_pit(seed):
    rows = scatter(1500, seed)
    rows[:, 2] = (rows[:, 2] + np.random.default_rng(seed).normal(0, 0.1, 1500)).round(1) + 1000
    job = f"--method {('tin', 'nearest', 'spline', 'idw --max-distance 3')[seed]} --spacing 0.5"
    plain, drained = grid(rows, job), grid("in.csv", f"{job} --drain")
    assert pits_in(plain.values).any() and not pits_in(drained.values).any()
    assert (np.isnan(plain.values) == np.isnan(drained.values)).all()
    assert np.nanmedian(np.abs(drained.values - plain.values)) < 0.002
    close(grid("in.csv", f"{job} --drain --threads 1").values, drained.values, 0)


def test_a_sill_and_its_pit_meet_halfway():
    floor = [1, 2, 7, 3, 8, 9]
    made = grid([(x, y, floor[x] if y == 1 else 20) for x in range(6) for y in range(3)],
                "--method tin --drain --bounds 0,0,5,2 --spacing 1 --registration node")
    close(made.values[1], [1, 2, 5, 5, 8, 9], 1e-5)
    assert "1 pit from z by changing 2 cells; the deepest cut is 2, and the highest fill 2" in made.err


def test_a_stream_among_contours_takes_their_heights():
    made = grid(TERRAIN / "stream-wall/spots.csv",
                f"--crs 32616 --breaklines {TERRAIN}/stream-wall/lines.geojson --spacing 10").values
    without = grid(TERRAIN / "stream-wall/spots.csv",
                   f"--crs 32616 --breaklines {TERRAIN}/stream-wall/contours.geojson --spacing 10").values
    assert np.abs(made - without).max() < 10 and (np.diff(made[:, 50]) < 0.05).all()


def test_breaklines_are_picked_by_layer_and_come_from_several_files():
    job = f"--breaklines {TERRAIN}/breakline-layers/plan.dxf --method tin"
    job += " --breaklines-where \"Layer = 'DITCH'\""
    close(sample(TERRAIN / "breakline-layers/in.csv", (20.5, 50.5), job), 50.4, 0.05)
    table([(1, 1, 7), (1, 3, 7)], name="a,b.csv"), table([(3, 1, 9), (3, 3, 9)], name="c.csv")
    close(sample(PLANE, [(1, 2), (3, 2)], "--method tin --breaklines a,b.csv --breaklines c.csv"), [7, 9])
    options = json.loads(Path("report.json").read_text())["method"]["options"]
    close(sample(PLANE, [(1, 2), (3, 2)], options), [7, 9])
    refused("scatgrid sample in.csv --at at.csv --breaklines a,b.csv --breaklines c.csv -o c.csv", 2,
            "is an input")


@pytest.mark.parametrize("options", ["--within {0}", "--faults {0} --mask {0}", "--within {0} --method idw"])
def test_values_do_not_cross_a_spit(options):
    job = "--crs 32633 " + options.format(TERRAIN / "shore-barrier/water.geojson")
    close(sample(TERRAIN / "shore-barrier/in.csv", (500270, 6000100), job), 10, 0.5)


def test_an_estuary_is_its_own_mask_and_extent():
    water = TERRAIN / "estuary/water.geojson"
    made = grid(TERRAIN / "estuary/ctd.csv", f"--crs 32616 --spacing 20 --within {water}")
    by_hand = grid(TERRAIN / "estuary/ctd.csv",
                   f"--crs 32616 --spacing 20 --bounds 500000,4000000,504000,4003000 "
                   f"--mask {water} --faults {TERRAIN}/estuary/shore.geojson")
    assert made.transform == by_hand.transform and not made.report["warnings"]
    assert (np.isnan(made.values) == np.isnan(by_hand.values)).all()
    assert np.nanmean(np.abs(made.values - by_hand.values)) < 0.2


@pytest.mark.parametrize("method, tolerance", [("auto", 0.15), ("tin --outside extend", 0.15)])
def test_a_river_runs_between_its_sections(method, tolerance):
    folder = TERRAIN / "river-thalweg"
    truth = np.loadtxt(folder / "thalweg.csv", delimiter=",", skiprows=1)
    job = f"--value z --crs 32616 --along {folder}/centre.geojson --method {method}"
    close(sample(folder / "xs.csv", truth[:, :2], job), truth[:, 3], tolerance)


def test_slopes_along_a_river_are_those_of_the_map():
    angles = np.linspace(0, 2, 30)
    table(50 * np.c_[np.cos(angles), np.sin(angles)], "x,y", "centre.csv")
    angle, radius = (scatter(3000)[:, :2] * [0.02, 0.2] + [0, 40]).T
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    close(sample(np.c_[x, y, 2 * x - y], (30, 37), "--along centre.csv --method shepard --gradient"),
          [23, 2, -1], 0.02)


def test_sections_have_their_lines_and_chainages():
    geojson([("LineString", [(0, 1), (3, 1), (3, 3)], {"name": "A-A'"}),
             ("LineString", [(3.5, 0), (5.5, 0)], {"name": "B"})])
    run(f"scatgrid sample {table(PLANE)} --crs 32633 --method tin --at in.geojson --step 2 -o out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["line"] for row in rows] == ["A-A'"] * 3 + ["B"] * 2
    close([[float(row[name] or "nan") for name in ("x", "y", "chainage", "z")] for row in rows],
          [[0, 1, 0, 10], [2, 1, 2, 12], [3, 2, 4, 23], [3.5, 0, 0, 3.5], [5.5, 0, 2, NAN]])
    table([(0, 0), (0, 1)], "lon,lat", "meridian.csv")
    run("scatgrid sample in.csv --crs 4326 --method tin --at meridian.csv --step 50km -o out.csv --json "
        "report.json")
    close(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1], np.arange(3) * 50 / 110.574, 1e-4)
    assert not remarks("warnings")


@pytest.mark.parametrize("options, status, phrase", [
    ("--drain --size 9000,9000 --memory 256M", 1, "--drain holds the whole grid"),
    ("--within line.csv --method natural", 2, "--within does not apply"),
    ("--along two.geojson", 1, "end to end"),
    ("--streams absent.shp", 1, "absent.shp"), ("--lakes line.csv --log", 2, "--log"),
    ("--breaklines two.geojson --breaklines-where 'kind = 1'", 2, "--breaklines-where")])
def test_refusals(options, status, phrase):
    table(scatter(50)), table([(0, 0), (9, 9)], "x,y", "line.csv")
    geojson([("LineString", [(0, y), (50, y)], {}) for y in (10, 20)], "two.geojson")
    refused(f"scatgrid grid in.csv --crs 32633 {options} -o out.tif", status, phrase)

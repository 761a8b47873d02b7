"""Faults, and breaklines for smooth surfaces."""
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr

from programs import NAN, close, geojson, grid, refused, report, run, sample, scatter, table

OBEYING = ["multiscale", "spline", "kriging", "tin", "idw", "nearest", "auto"]
AROUND = "--bounds 0,0,100,100 --size 100,100 --type float64"
DYING = [(25, 20), (72, 83)]


def faults(*lines, name="faults.csv"):
    return table([(f"F{k}", *vertex) for k, line in enumerate(lines) for vertex in line], "fault,x,y", name)


def throw(x, y, ends, most):
    """Dies out at both ends, and away from the fault."""
    a, b = (complex(*end) for end in ends)
    w = 2 * (x + 1j * y - (a + b) / 2) / (b - a)
    size = np.clip(1 - w.real ** 2, 0, None) ** 1.5 * np.exp(-(w.imag / 0.6) ** 2)
    return most / 2 * np.where(w.imag > 1e-9, 1, -1) * size


def horizon(x, y):
    return 20 * np.sin(x / 17) * np.cos(y / 21) + throw(x, y, DYING, 60)


def picks(truth, count=1500):
    places = scatter(count)[:, :2]
    return table(np.column_stack([places, truth(*places.T)]))


def rmse(found, truth):
    return np.sqrt(np.nanmean((found.values - truth(*found.centres())) ** 2))


@pytest.mark.parametrize("method", ["idw", "nearest", "kriging", "spline", "auto"])
def test_a_point_across_a_fault_does_not_count(method):
    table([(2, -99), (2, 99)], "x,y", "fault.csv")
    close(sample([(0, 0, 0), (4, 0, 100)], [[1, 0], [2.1, 7]], f"--faults fault.csv --method {method}"),
          [0, 100], 0)


@pytest.mark.parametrize("method", ["spline", "kriging", "tin", "auto"])
def test_a_fault_that_dies_out_at_both_ends(method):
    smeared = grid(picks(horizon), f"--method {method} {AROUND}")
    cut = grid("in.csv", f"--method {method} --faults {faults(DYING)} {AROUND}")
    assert rmse(cut, horizon) < 0.2 * rmse(smeared, horizon)
    assert not cut.report["warnings"]


@pytest.mark.parametrize("method", ["spline", "kriging", "tin", "idw --neighbors all"])
def test_there_is_no_seam_on_a_circle_round_a_tip(method):
    angles = np.arctan2(63, 47) + np.linspace(0.02, 2 * np.pi - 0.02, 3000)
    circle = DYING[0] + 6 * np.column_stack([np.cos(angles), np.sin(angles)])
    found = sample(picks(horizon, 400), circle, f"--method {method} --faults {faults(DYING)}")
    assert np.abs(np.diff(found)).max() < 0.1  # a slope of 8


@pytest.mark.parametrize("method", ["spline", "spline --tension 0", "kriging", "tin", "auto"])
def test_seismic_lines_among_twenty_crossing_faults(method):
    random = np.random.default_rng(3)
    lines = []
    for _ in range(20):
        middle, angle = random.uniform(10, 90, 2), random.choice([0.5, 2.0]) + random.normal(0, 0.2)
        half = random.uniform(10, 30) * np.array([np.cos(angle), np.sin(angle)])
        lines.append((middle - half, middle + half))

    def truth(x, y):
        return x / 4 + sum(throw(x, y, ends, 30 * (-1) ** k) for k, ends in enumerate(lines))

    along, across = (own.ravel() for own in np.meshgrid(np.arange(0, 100, 0.5), np.arange(3, 100, 8)))
    x, y = np.concatenate([along, across]), np.concatenate([across, along])
    smeared = grid(np.column_stack([x, y, truth(x, y)]), f"--method {method} {AROUND}")
    cut = grid("in.csv", f"--method {method} --faults {faults(*lines)} {AROUND}")
    assert rmse(cut, truth) < 0.4 * rmse(smeared, truth)


@pytest.mark.parametrize("method", [*OBEYING[1:], "tin --outside extend"])  # multiscale iterates to a tolerance
def test_blocks_come_out_exactly_flat_where_faults_bend_branch_and_cross(method):
    def truth(x, y):
        return np.where(x < 40 + np.abs(y - 50) / 5, np.where(y < 30.2, 0.1, 7.7),
                        1e3 + np.where(y < 70.2, 0, 0.3))

    # The second branch stops a hair short of the main fault.
    faults([(50, 0), (40, 50), (50, 100)], [(-9, 30.2), (50, 30.2)], [(44.041, 70.2), (101, 70.2)])
    found = grid(picks(truth), f"--method {method} --faults faults.csv {AROUND}")
    has_value = ~np.isnan(found.values)
    assert has_value.mean() > 0.97 if method == "tin" else has_value.all()
    np.testing.assert_array_equal(found.values[has_value], truth(*found.centres())[has_value])


@pytest.mark.parametrize("method", OBEYING)
def test_what_lies_on_a_fault_belongs_to_its_east_or_else_its_north(method):
    x, y = (own.ravel() for own in np.meshgrid(np.arange(11.0), np.arange(11.0)))
    for line, values in (([(0, 0), (10, 10)], x >= y), ([(10, 5), (0, 5)], y >= 5),
                         ([(3, 10), (3, 0)], x >= 3)):
        rows = np.column_stack([x / 10 + 5e5, y / 10 + 5e6, values])
        faults(np.array(line) / 10 + [5e5, 5e6])
        close(sample(rows, rows[:, :2], f"--faults faults.csv --method {method}"), values, 0)


@pytest.mark.parametrize("method, tolerance", [
    ("tin", 0), ("nearest", 0), ("idw", 1e-12), ("spline", 1e-3),
    ("kriging --model matern32 --range 30 --sill 1 --nugget 0 --neighbors 16", 1e-12)])
def test_a_fault_that_separates_nothing_changes_nothing_beyond_its_reach(method, tolerance):
    plain = grid(scatter(1500), f"--method {method} {AROUND}").values
    cut = grid("in.csv", f"--method {method} --faults {faults([(10, 10), (15, 16)])} {AROUND}").values
    close(cut[:60], plain[:60], tolerance)
    far = grid("in.csv", f"--method {method} --faults {faults([(300, 10), (310, 20)])} {AROUND}")
    close(far.values, plain, 0)
    assert "no fault passes among the points" in far.report["warnings"][0]


@pytest.mark.parametrize("method", OBEYING)
def test_a_polygon_and_a_block_without_points_are_empty(method):
    rows = scatter(600)
    box = [(20, 20), (30, 20), (30, 60), (20, 60), (20, 20)]
    geojson([("Polygon", [box], {}), ("LineString", [(80, -5), (80, 105)], {})])
    found = grid(rows[rows[:, 0] < 75], f"--method {method} --faults in.geojson --outside extend {AROUND}")
    x, y = found.centres()
    np.testing.assert_array_equal(np.isnan(found.values),
                                  (x > 80) | ((x > 20) & (x < 30) & (y > 20) & (y < 60)))
    assert "1 block without any point" in found.report["warnings"][0]
    assert "inside a fault's polygon" in found.err


@pytest.mark.parametrize("name, text", [
    ("f.txt", "> first\n2 -9\n2 9\n> second\n-9 7\n-8 7\n"),
    ("f.csv", "x,y,name\n2,-9,a\n2,9,a\n-9,7,b\n-8,7,b\n"),
    ("titled.txt", "x y\nMain\n2 -9\n2 9\nMinor\n-9 7\n-8 7\n"),
    ("first.txt", "1 2 -9\n1 2 9\n2 -9 7\n2 -8 7\n"),
    ("last.txt", "2 -9 17\n2 9 17\n-9 7 4\n-8 7 4\n"),
    ("f.xyz", "2 -9 100\n2 9 120\n\n-9 7 0\n-8 7 0\n"),
    ("f.bln", '2,0 "main"\r\n2,-9\r\n2,9\r\n2,0\r\n-9,7\r\n-8,7\r\n'),
])
def test_faults_as_text(name, text):
    Path(name).write_text(text)
    close(sample([(0, 0, 0), (4, 0, 100)], [[1, 0], [0, 8.5]], f"--faults {name} --method idw"), [0, 0], 0)
    is_guessed = name in ("first.txt", "last.txt", "f.xyz")
    assert ("2 lines, with x in column" in " ".join(report()["notes"])) == is_guessed


@pytest.mark.parametrize("text, phrase", [
    ("fault,x,y\nA,about 2,-9\nA,2,0\nA,2,9\n", "line 2"),
    ("fault,x,y\nA,2,-9\nA,2,0\nA,two,5\nA,2,7\nA,2,9\n", "line 4"),
    ("x,y\n2,-9\n2,0\n2,\n2,7\n2,9\n", "line 4"),
    ("x,y\n2,-9\n\n2,0\n\n2,9\n", "line 2 stands alone, like 2 more"),
])
def test_no_vertex_is_lost_in_silence(text, phrase):
    Path("f.csv").write_text(text)
    refused(f"scatgrid grid {table(scatter(20))} --faults f.csv -o out.tif", 1, "f.csv", phrase)


@pytest.mark.parametrize("option", ["faults", "breaklines"])
def test_a_lone_vertex_is_left_out_with_a_warning(option):
    Path("whole.csv").write_text("x,y,z\n20,10,5\n20,90,5\n")
    Path("lone.csv").write_text("x,y,z\n60,50,9\n\n20,10,5\n20,90,5\n")
    whole, lone = (grid(scatter(50), f"--method tin --{option} {name}.csv") for name in ("whole", "lone"))
    np.testing.assert_array_equal(lone.values, whole.values)
    assert "line 2 stands alone" in lone.err and "alone" not in whole.err


def test_faults_in_another_system():
    Path("f.geojson").write_text('{"type": "LineString", "coordinates": [[15, 44], [15, 46]]}')
    rows = [(499_990, 5e6, 1), (500_300, 5e6, 2)]
    close(sample(rows, [[499_999, 5e6], [500_001, 5e6]], "--crs 32633 --faults f.geojson"), [1, 2], 0)


@pytest.mark.parametrize("method", OBEYING)
def test_row_order_threads_and_window_change_no_bit(method):
    rows = np.loadtxt(picks(horizon), delimiter=",", skiprows=1)
    faults(DYING, [(0, 70), (60, 50), (65, 30)])
    options = f"--method {method} --faults faults.csv --spacing 0.25 --type float64"
    whole = grid(rows, f"{options} --bounds 0,0,100,100").values
    part = grid(rows[::-1], f"{options} --bounds 20,10,60,70 --threads 1")
    np.testing.assert_array_equal(part.values, whole[120:360, 80:240])
    if method not in ("spline", "auto"):
        at = np.column_stack([own.ravel() for own in part.centres()])[::7]
        found = sample(rows, at, options.split(" --spacing")[0])
        np.testing.assert_array_equal(found, part.values.ravel()[::7])


def test_compare_validates_with_the_faults_in_place():
    run(f"scatgrid compare {picks(horizon, 500)} --faults {faults(DYING)} --json report.json")
    assert {score["name"] for score in report()["methods"]} == {*OBEYING, "mean"}
    assert report()["methods"][0]["rmse"] < 0.5 and "--faults faults.csv" in report()["command"]


def test_standard_errors_and_contours_with_faults():
    found = grid(picks(horizon),
                 f"--faults {faults(DYING)} {AROUND} --uncertainty --contours c.gpkg --interval 5")
    assert 0.85 < np.mean(np.abs(found.values[0] - horizon(*found.centres())) < 1.96 * found.values[1])
    fault = ogr.CreateGeometryFromWkt("LINESTRING (25 20, 72 83)")
    file = ogr.Open("c.gpkg")
    assert [line.GetGeometryRef().Crosses(fault)
            for line in file.GetLayer()].count(False) == len(file.GetLayer()) > 8


@pytest.mark.parametrize("options, phrase", [
    ("--method natural", "--faults does not apply to --method natural"),
    ("--method blend --parts '1 poly; 1 idw'", "poly cannot obey faults"),
    ("--method kriging --adapt skew", "--adapt"),
    ("--method bin", "--faults"),
])
def test_a_method_that_cannot_obey_faults_is_refused(options, phrase):
    refused(f"scatgrid grid {picks(horizon, 99)} --faults {faults(DYING)} {options} -o out.tif", 2, phrase)


def test_a_line_without_heights_is_draped():
    geojson([("LineString", [(0, 0), (10, 0)], {})])
    close(sample([(0, 0, 10), (10, 0, 10), (5, 1, 0), (5, -1, 0)], [5, 0], "--breaklines in.geojson"), 10)
    assert "draped" in report()["notes"][0]


def test_a_shoreline_takes_its_level():
    geojson([("Polygon", [[(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]], {})])
    rows = [(40, 40, 4), (60, 40, 4), (40, 60, 4), (60, 60, 4), (50, 50, 5)]
    options = "--breaklines in.geojson --breakline-value 0"
    close(sample(rows, [[50, 0], [50, 20]], f"{options} --method tin"), [0, 2])
    close(sample(rows, [[50, 0], [100, 31], [50, 50]], f"{options} --method spline"), [0, 0, 5], 0.01)
    assert "--bounds 0,0,100,100" in grid(rows, f"{options} --spacing 5").err
    assert not grid(rows, f"{options} --spacing 5 --bounds 40,40,60,60").report["notes"]


def test_a_spline_holds_a_ditch_and_stays_smooth_beside_it():
    def truth(x, y):
        return np.abs(x - 0.2 * y - 40.3) / 4 + np.sin(y / 15)

    geojson([("LineString", [(40.3 + 0.2 * y, y, np.sin(y / 15)) for y in range(-10, 111, 2)], {})])
    rounded = grid(picks(truth, 300), f"--method spline {AROUND}")
    held = grid("in.csv", f"--breaklines in.geojson {AROUND}")
    x, y = held.centres()
    near = np.abs(x - 0.2 * y - 40.3) < 2
    assert held.report["method"]["name"] == "spline"
    assert np.std((held.values - truth(x, y))[near]) < 0.1 * np.std((rounded.values - truth(x, y))[near])


def test_a_summit_between_contours_is_not_flat():
    angles = np.arange(61) % 60 * np.pi / 30
    geojson([("LineString", (50 + radius * np.column_stack([np.cos(angles), np.sin(angles)])).tolist(),
              {"elev": 100 - radius ** 2 / 25}) for radius in (15, 25, 35, 45)])
    rows = [(x, y, -100) for x in (0, 100) for y in (0, 100)]
    close(sample(rows, [50, 50], "--breaklines in.geojson --method tin"), 91)
    close(sample(rows, [[50, 50], [75, 50]], "--breaklines in.geojson"), [100, 75], 2.5)
    assert not report()["warnings"]


@pytest.mark.parametrize("method", ["tin", "spline"])
def test_lines_that_cross_at_slightly_different_heights_are_reconciled(method):
    rows = [(x, y, x / 10) for x in (0, 100) for y in (0, 100)]
    geojson([("LineString", [(10, 50, 1), (90, 50, 9)], {}),
             ("LineString", [(50, 10, 5.2), (50, 90, 5.2)], {})])
    close(sample(rows, [[50, 50], [NAN, 0]], f"--breaklines in.geojson --method {method}"), [5.1, NAN], 0.01)
    assert "0.2 apart at 1 place" in " ".join(report()["notes"])


def test_heights_far_from_the_points_draw_a_warning():
    geojson([("LineString", [(10, 50, 328), (90, 50, 340)], {})])
    sample(scatter(30) + [0, 0, 100], [50, 50], "--breaklines in.geojson")
    assert "far outside the points'" in report()["warnings"][0]


@pytest.mark.parametrize("method", ["tin", "spline"])
def test_faults_and_breaklines_together(method):
    def truth(x, y):
        return np.abs(y - 50) / 4 + 30 * (x > 50.2)

    geojson([("LineString", [(-5, 50, 0), (50.1, 50, 0)], {}),
             ("LineString", [(50.3, 50, 30), (105, 50, 30)], {})])
    options = f"--breaklines in.geojson --faults {faults([(50.2, -9), (50.2, 109)])} --method {method} {AROUND}"
    assert rmse(grid(picks(truth), options), truth) < 0.05

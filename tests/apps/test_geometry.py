"""Small inputs that gridders get wrong: geometry and numbers."""
import itertools

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from programs import METHODS, NAN, PLANE, close, grid, refused, report, run, sample, scatter, table

EXACT = [method for method in METHODS if method not in ("poly", "shaping", "spline")]


@pytest.mark.parametrize(
    "method", [m for m in METHODS if m not in ("nearest", "idw", "kriging", "multiscale", "shaping", "shepard")]
)
def test_values_belong_to_cell_centres(method):
    raster = grid(PLANE, f"--method {method} --bounds 0,0,4,4 --spacing 2")
    close(raster.values, [[31, 33], [11, 13]], 1e-4)
    assert raster.transform == (0, 2, 0, 4, 0, -2)


def test_node_registration_puts_nodes_on_the_bounds():
    raster = grid(PLANE, "--method tin --bounds 0,0,4,4 --spacing 2 --registration node")
    close(raster.values, [[40, 42, 44], [20, 22, 24], [0, 2, 4]], 0)
    assert raster.transform == (-1, 2, 0, 5, 0, -2)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("corner, step", [((0, 0), 2), ((500000.3, 4100000.7), 0.1), ((-7, 12), 1 / 3)])
def test_a_rasters_cell_centres_give_the_raster_again(method, corner, step):
    values = np.random.default_rng(1).integers(1, 999, (9, 12))
    rows, columns = np.indices(values.shape)
    points = np.column_stack(
        [
            (corner[0] + (columns + 0.5) * step).ravel(),
            (corner[1] + (8.5 - rows) * step).ravel(),
            values.ravel(),
        ]
    )
    raster = grid(points, f"--method {method} --spacing {step!r}")
    close(raster.values, values, 1e-3)
    close(raster.transform, (corner[0], step, 0, corner[1] + 9 * step, 0, -step), 1e-8)


def test_the_spacing_is_kept_and_the_bounds_grow():
    raster = grid(PLANE, "--method poly --bounds 0,0,10,10 --spacing 3")
    assert raster.values.shape == (4, 4) and raster.transform == (0, 3, 0, 12, 0, -3)
    assert "grow" in raster.err
    raster = grid(PLANE, "--method poly --bounds 0,0,0.3,0.3 --spacing 0.1")
    assert raster.values.shape == (3, 3) and "grow" not in raster.err


def test_size_divides_the_bounds():
    assert grid(PLANE, "--method tin --bounds 0,0,4,4 --size 4,2").transform == (0, 1, 0, 4, 0, -2)
    assert grid(PLANE, "--method tin --size 5,3 --registration node").transform == (-0.5, 1, 0, 5, 0, -2)


def test_without_options_the_grid_is_round_and_covers_the_points():
    raster = grid(scatter(20000) * [7.3, 7.3, 1] + [1234.5, -987.6, 0], "--method nearest")
    assert raster.transform == (1234, 2, 0, -256, 0, -2) and raster.values.shape == (366, 366)


@pytest.mark.parametrize("method", EXACT)
def test_map_coordinates_keep_their_precision(method):
    square = [(500000 + x, 5000000 + y, 1) for x in (0, 0.1, 0.2) for y in (0, 0.2)]
    close(sample([*square, (500000.1, 5000000.1, 9)], (500000.1, 5000000.1), f"--method {method}"), 9)


def test_nodes_on_the_hull_have_values_and_those_beyond_are_tagged():
    raster = grid(PLANE[:3], "--method tin --bounds 0,0,4,4 --spacing 1 --registration node")
    assert raster.values[2, 2] == 22 and np.isnan(raster.values[1, 3])
    assert np.isnan(raster.bands[0].GetNoDataValue()) and raster.report["output"]["nodata"] == 10
    close(sample(PLANE[:3], [(2, 2), (3, 3), (0.1, 3.9)], "--method tin"), [22, NAN, 39.1])


@pytest.mark.parametrize("method", METHODS)
def test_a_window_without_points_has_the_values_of_the_whole(method):
    rows = [*PLANE, (2, 0, 7), (0, 3, 20)]
    whole = grid(rows, f"--method {method} --bounds 0,0,4,4 --spacing 1").values
    close(grid(rows, f"--method {method} --bounds 1,1,3,3 --spacing 1").values, whole[1:3, 1:3], 0)


def test_cocircular_points_give_one_result_in_all_orders():
    results = {
        grid(list(rows), "--method tin --spacing 0.5 --type float64").values.tobytes()
        for rows in itertools.permutations([(0, 0, 0), (2, 0, 0), (0, 2, 0), (2, 2, 8)])
    }
    assert len(results) == 1


@pytest.mark.parametrize("method", METHODS)
def test_threads_change_no_byte_of_the_file(method):
    table(scatter(60000))
    files = {
        run(f"scatgrid grid in.csv --method {method} --size 300,280 --type float64 --threads {n} -o -").out
        for n in (1, 2, 7)
    }
    assert len(files) == 1


@pytest.mark.parametrize("rule, value", [("mean", 20), ("median", 20), ("min", 10), ("max", 30)])
def test_duplicates_are_merged_by_their_rule(rule, value):
    rows = [(x, y, 0) for x, y, _ in PLANE] + [(2, 2, 10), (2, 2, 30)]
    assert sample(rows, (2, 2), f"--method tin --duplicates {rule}") == value


def test_duplicates_are_counted_or_refused():
    rows = [(x, y, 0) for x, y, _ in PLANE] + [(2, 2, 10), (2, 2, 20)]
    assert sample(rows, (2, 2), "--method tin") == 15
    assert [report()["input"][key] for key in ("rows", "points", "skipped", "merged")] == [6, 5, 0, 1]
    refused("scatgrid grid in.csv --duplicates error -o new.tif", 1, "(2, 2)", "--duplicates")


@pytest.mark.parametrize("method", METHODS)
def test_near_duplicates_leave_every_value_finite_and_sane(method):
    values = grid([*PLANE, (2, 2, 22), (2 + 1e-12, 2, 22)], f"--method {method} --spacing 0.5").values
    assert -10 < values.min() and values.max() < 54


@pytest.mark.parametrize("method", ["tin", "poly"])
@pytest.mark.parametrize("step, origin", [(1, 0), (0.1, 500000.7)])
def test_points_on_a_line_make_no_surface(method, step, origin):
    table([(origin + i * step, origin + 3 * i * step, i) for i in range(4)])
    refused(f"scatgrid grid in.csv --method {method} -o out.tif", 1, "line")


def test_an_empty_grid_is_an_error_that_shows_both_extents():
    refused(
        f"scatgrid grid {table(PLANE)} --method tin --bounds 100,100,104,104 -o out.tif",
        1,
        "x 100 to 104",
        "x 0 to 4",
    )


def test_a_hopeless_size_is_refused_with_its_cell_count():
    table([(0, 0, 1), (1e6, 0, 1), (1e6, 1e6, 2)])
    refused("scatgrid grid in.csv --spacing 1 -o out.tif", 2, "1000000000000 cells")


def test_tin_agrees_with_scipy():
    points = scatter(80000)
    raster = grid(points, "--method tin --spacing 0.3 --type float64")
    close(raster.values, LinearNDInterpolator(points[:, :2], points[:, 2])(*raster.centres()))


def test_tin_extends_through_four_far_points():
    points = scatter(40)
    (west, south), (east, north) = points[:, :2].min(0), points[:, :2].max(0)
    far, x, y = 5 * (east - west + north - south), (west + east) / 2, (south + north) / 2
    corners = np.array([(west - far, y), (x, north + far), (x, south - far), (east + far, y)])
    trend = np.linalg.lstsq(np.c_[points[:, :2], np.ones(40)], points[:, 2], rcond=None)[0]
    inner = LinearNDInterpolator(
        np.r_[points[:, :2], corners], np.r_[points[:, 2], corners @ trend[:2] + trend[2]]
    )
    raster = grid(
        points, "--method tin --outside extend --bounds -900,-900,1000,1000 --spacing 19 --type float64"
    )
    x, y = raster.centres()
    close(raster.values, np.where(np.isnan(inner(x, y)), trend[0] * x + trend[1] * y + trend[2], inner(x, y)))


def test_poly_prints_its_coefficients_and_residual():
    table(
        [
            (x, y, 3 + 2 * x - y + x * y + (1 if x * x == y * y == 1 else -1))
            for x in (-2, -1, 1, 2)
            for y in (-1, 1)
        ]
    )
    assert (
        "+3 +2 u -1 v +1 uv (RMS residual 1)"
        in run("scatgrid grid in.csv --method poly --poly keystone -v -o o.tif").err
    )


def test_real_soundings_land_off_baja_california(samples):
    raster = grid(samples / "datasets/text/ship_15.txt", "--crs EPSG:4326 --spacing 0.02 --method tin")
    assert raster.transform == (-115, 0.02, 0, 30, 0, -0.02) and raster.crs.GetAuthorityCode(None) == "4326"
    assert raster.report["input"]["merged"] == 1830
    assert -4504 <= np.nanmin(raster.values) < -4400 and -30 < np.nanmax(raster.values) <= -9

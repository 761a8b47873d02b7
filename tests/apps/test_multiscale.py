"""The multiscale model, and what auto adds to it."""
import re

import numpy as np
import pytest

from programs import DATA, ROOT, close, grid, refused, report, rms, run, sample, scatter, table


def terrain():
    """Real heights, in a random order, with coordinates in metres."""
    rows = np.loadtxt(ROOT / "data/jacksboro.csv", delimiter=",", skiprows=1)
    rows = np.random.default_rng(1).permutation(rows)
    return (rows - [*rows[:, :2].min(0), 0]) * [89_000, 111_000, 1]


@pytest.mark.parametrize("count", [1000, 2000, 3000])
def test_one_more_point_hardly_changes_the_error(count):
    rows = terrain()
    fewer, more = (rms(sample(rows[:n], rows[3001:, :2]) - rows[3001:, 2]) for n in (count, count + 1))
    assert abs(more / fewer - 1) < 0.01


@pytest.mark.parametrize("count", [60, 1500])
def test_turning_a_survey_changes_the_map_by_a_small_share_of_its_standard_error(count):
    rows = terrain()
    turned = rows[:, [1, 0, 2]] * [-1, 1, 1]
    values, stated = sample(rows[:count], rows[3000:, :2], "--uncertainty").T
    assert rms((sample(turned[:count], turned[3000:, :2]) - values) / stated) < 0.1


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_a_few_points_give_a_map_within_their_range(count):
    rows = scatter(count)
    values = grid(rows, "--method multiscale --bounds=-200,-200,300,300 --spacing 10 --type float64").values
    assert rows[:, 2].min() <= values.min() and values.max() <= rows[:, 2].max()


def test_one_point_has_no_standard_error():
    refused(f"scatgrid grid {table(scatter(1))} --bounds 0,0,9,9 --uncertainty -o out.tif", 1, "two points")


@pytest.mark.parametrize("count", [400, 45_000])
def test_the_printed_options_repeat_the_values_and_their_errors(count):
    common = "--spacing 2 --uncertainty --type float64"
    made = grid(scatter(count) + np.random.default_rng(2).normal(0, [0, 0, 0.1], (count, 3)), common)
    assert made.report["method"]["name"] == "multiscale"
    close(grid("in.csv", f"{common} {made.report['method']['options']}").values, made.values, 0)


def test_a_reading_counts_as_little_as_its_error_says():
    rows = np.c_[scatter(300), np.full(300, 0.01)]
    rows[0, 2:] = rows[0, 2] + 50, 100
    found = sample(table(rows, "x,y,z,sigma"), rows[0, :2], "--method multiscale --value z --error sigma")
    close(found, rows[0, 2] - 50, 0.1)


def test_nothing_crosses_a_fault():
    rows = scatter(400)
    rows[:, 2] += 20 * (rows[:, 0] > 50)
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    west, east = sample(rows, [(49.9, 50), (50.1, 50)], "--method multiscale --faults fault.csv")
    close(east - west, 20, 0.2)


def test_a_whole_share_gives_the_other_method_inside_the_hull():
    at = scatter(50, 2)[:, :2] / 2 + 25
    close(sample(scatter(400), at, "--method multiscale --mix 1,0"), sample("in.csv", at, "--method natural"))


def test_the_mix_takes_natural_neighbours_where_the_model_rings():
    rows = scatter(1500)
    rows[:, 2] = np.hypot(*(rows[:, :2] - 50).T) < 25
    at = scatter(4000, 2)[:, :2]
    mixed, alone = (rms(sample(rows, at, options) - (np.hypot(*(at - 50).T) < 25))
                    for options in ("", "--method multiscale"))
    assert mixed <= alone


@pytest.mark.parametrize(
    "options, phrase",
    [
        ("--dip 30,90", "3-D"),
        ("--method multiscale --dip 30,90", "3-D"),
        ("--method multiscale --dip 95,0", "from 0 to 90"),
        ("--method multiscale --exponents 2", "--exponents"),
        ("--method multiscale --mix 0.7,0.7", "add up to 1"),
        ("--method bin --group z", "--group"),
    ],
)
def test_settings_that_cannot_hold_are_refused(options, phrase):
    refused(f"scatgrid grid {table(scatter(50))} {options} -o out.tif", 2, phrase)


def test_the_summary_has_one_error_with_its_unit_and_keeps_the_options_for_verbose():
    raster = grid(table(terrain()[:300], "x,y,height (m)"))
    method = raster.report["method"]
    printed = float(re.search(r"Expected error: (\S+) m ", raster.err)[1])
    assert printed == pytest.approx(method["expected_error"], 0.01)
    assert "--range" not in raster.err and raster.dataset.GetMetadata()["SCATGRID_OPTIONS"] == method["options"]
    assert method["options"] in run("scatgrid grid in.csv -v -o out.tif").err


@pytest.mark.parametrize("options", ["", "--log", "--method multiscale"])
def test_the_expected_error_is_that_of_the_map(options):
    rows = terrain()
    error = rms(sample(rows[:1000], rows[1000:, :2], options) - rows[1000:, 2])
    assert 0.8 < report()["method"]["expected_error"] / error < 1.25


def test_the_expected_error_of_a_large_survey_is_not_that_of_a_thinner_one():
    """Holding out a fifth of the points raises the error of so smooth a surface by half, but no more."""
    x, y = scatter(44_000)[:, :2].T
    rows = np.c_[x, y, np.sin(x) * np.cos(y)]
    inside = rows[40_000:][(abs(rows[40_000:, :2] - 50) < 48).all(axis=1)]
    error = rms(sample(rows[:40_000], inside[:, :2], "") - inside[:, 2])
    assert 1 < report()["method"]["expected_error"] / error < 2


def test_dense_points_take_triangles_only_where_those_are_as_good():
    rows = scatter(400_000)
    assert grid(rows, "--spacing 1").report["method"]["name"] == "tin"
    rows[:, 2] += np.random.default_rng(1).normal(0, 0.1, len(rows))
    assert grid(rows, "--spacing 1").report["method"]["name"] == "multiscale"


def test_a_fine_grid_differs_from_sample_by_a_small_share_of_the_error():
    raster = grid(terrain()[:300], "--spacing 20")
    assert "--means" in raster.report["method"]["options"]
    at = np.dstack(raster.centres())[::40, ::40].reshape(-1, 2)
    change = rms(sample("in.csv", at) - raster.values[::40, ::40].ravel())
    assert change < 0.1 * report()["method"]["expected_error"]


@pytest.mark.parametrize("spell", [str, "line {}".format])
def test_the_names_of_the_lines_and_the_order_of_the_rows_change_no_bit(spell):
    rows = np.loadtxt(DATA / "default/tracks-random-folds/p.csv", delimiter=",", skiprows=1)

    def made(rows, name_of):
        named = table([(x, y, value, name_of(int(line))) for x, y, value, line in rows], "x,y,yld,swath")
        return grid(named, "--value yld --group swath --spacing 4")

    first, second = made(rows, str), made(rows[::-1], lambda line: spell(100 - line))
    assert first.report["method"] == second.report["method"]
    close(first.values, second.values, 0)

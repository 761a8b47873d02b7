"""Outliers, levelling, ties, new data on old, and the check against independent points."""
import csv
import re
from pathlib import Path

import numpy as np
import pytest

from programs import (CASES, METHODS, Raster, close, grid, refused, remarks, report, rms, run, sample, scatter,
                      table)

CLEANING = CASES / "cleaning"
SPIKES = {1427, 3855, 6162, 8267, 8293, 8685, 9486, 9583}


def lines_in(text):
    return {int(number) for number in re.findall(r"line (\d+)", text)}


def test_a_wild_value_is_named_and_kept_unless_it_is_to_go():
    made = grid(CLEANING / "noise.csv")
    assert re.search(r"warning: 1 outlier .*noise.csv, line 41 has 4095 where about 4\d", made.err)
    close(made.values, grid(CLEANING / "noise.csv", "--outliers keep").values, 0)
    assert made.values.max() > 60 and "outlier" not in remarks("warnings")
    dropped = grid(CLEANING / "noise.csv", "--outliers drop")
    assert dropped.values.max() < 52 and lines_in(remarks("notes")) == {41} and not dropped.report["warnings"]
    assert (dropped.report["input"]["points"], dropped.report["input"]["skipped"]) == (59, 1)


@pytest.mark.parametrize("method", METHODS)
def test_dropping_an_outlier_is_deleting_its_row(method):
    rows = scatter(200)
    job = f"--method {method} --bounds 0,0,100,100 --spacing 5 --type float64"
    clean = grid(np.delete(rows, 7, 0), job)
    rows[7, 2] += 30
    close(grid(rows, f"{job} --outliers drop").values, clean.values, 0)


def test_spikes_on_tracks_are_found_by_grid_the_residuals_and_the_report():
    job = f"{CLEANING}/tracks.csv --crs 32616"
    assert lines_in(grid(job, "--spacing 20 --method tin --outliers drop --residuals r.csv").err) == SPIKES
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert len(rows) == 10_000 and {int(row["line"]) for row in rows if row["outlier"] == "1"} == SPIKES
    run(f"scatgrid compare {job} --methods tin,idw --report r.html")
    assert lines_in(Path("r.html").read_text().split("id=blunders")[1]) == SPIKES


def test_spikes_side_by_side_hide_nothing_and_accuse_nobody():
    rows = scatter(500)
    near = np.argsort(np.hypot(*(rows[:, :2] - 50).T))[:3]
    rows[near, 2] += [40, 41, 400]
    assert lines_in(grid(rows, "--method tin").err) == set(near + 2)


@pytest.mark.parametrize("kind", ["cliff", "hot spots", "trees", "mountain station", "well behind a fault"])
def test_real_features_are_no_outliers(kind):
    random = np.random.default_rng(1)
    x, y, z = scatter(600).T
    height = np.where(np.arange(600) == 9, 3000, random.uniform(0, 200, 600))
    table([(x[9] + a, y[9] + b) for a, b in ((-0.1, -0.1), (0.1, -0.1), (0, 0.1), (-0.1, -0.1))], "x,y",
          "fault.csv")
    value, options = {
        "cliff": (z + 50 * (x + y > 90), ""),
        "hot spots": (np.exp(z + random.normal(0, 1.2, 600)), ""),
        "trees": (z / 10 + (random.random(600) < 0.15) * random.uniform(10, 30, 600), ""),
        "mountain station": (z - height / 150, "--covariate h"),
        "well behind a fault": (z - 20 * (height == 3000), "--faults fault.csv")}[kind]
    table(np.c_[x, y, value, height], "x,y,v,h")
    run(f"scatgrid sample in.csv --value v --method idw {options} --at in.csv -o o.csv --json report.json")
    assert "outlier" not in remarks("warnings")


def test_each_column_and_each_step_has_its_own_outliers():
    rows = np.c_[scatter(300), scatter(300)[:, 2], np.arange(300) % 2]
    rows[20, 3] = 99
    table(rows, "x,y,a,b,day")
    for more in ("", "--by day"):
        made = grid("in.csv", f"--value a,b --method tin --outliers drop {more}")
        assert lines_in(made.err) == {22} and np.nanmax(made.values) < 3
    close(sample("in.csv", rows[20, :2], "--value a,b --method tin --outliers drop")[0], rows[20, 2])


def ground(x, y):
    return 10 * np.sin(x / 170) * np.cos(y / 130) + 3 * np.sin(x / 45 + y / 60) + x / 100


def flight(has_ties, size=1.0, truth=ground):
    random = np.random.default_rng(1)
    along = np.arange(1.0, 1000, 5)
    lines = [(np.full(200, x) + 3 * np.sin(along / 90 + x), along) for x in np.arange(10, 1000, 35)]
    lines += [(along, np.full(200, y)) for y in (153, 502, 848)] * has_ties
    rows = np.concatenate([np.c_[x, y, random.normal() + random.normal(0, 0.5) * (along / 500 - 1), 0 * x + k]
                           for k, (x, y) in enumerate(lines)])
    rows[:, 2] = truth(*rows[:, :2].T) + 2 * size * (rows[:, 2] - rows[:, 2].mean()) + random.normal(0, 0.05,
                                                                                                     len(rows))
    return table(rows, "x,y,z,pass"), rows


AT = scatter(1500)[:, :2] * 9.4 + 30


@pytest.mark.parametrize("by", ["pass", "lines"])
@pytest.mark.parametrize("has_ties, share", [(True, 0.15), (False, 0.6)])
def test_levelling_takes_out_offsets_and_drifts(by, has_ties, share):
    source, rows = flight(has_ties)
    before = rms(sample(source, AT, "--value z") - ground(*AT.T))
    assert "--level-by lines" in remarks("notes")
    assert rms(sample(source, AT, f"--value z --level-by {by}") - ground(*AT.T)) < share * before
    first, last = map(float, re.search(r"fell from (\S+) to (\S+),", remarks("notes")).groups())
    assert last < first / 3
    close(sample(source, rows[:, :2], f"--value z --level-by {by} --method nearest").mean(), rows[:, 2].mean(),
          1e-6)


@pytest.mark.parametrize("has_ties", [True, False])
def test_levelling_spares_a_ridge_along_a_line(has_ties):
    def ridged(x, y):
        return ground(x, y) + 8 * np.exp(-((x - 500) / 25) ** 2 - ((y - 450) / 300) ** 4)

    source, rows = flight(has_ties, 0, ridged)
    assert "level-by" not in grid(source, "--value z").err
    assert np.abs(sample(source, rows[:, :2], "--value z --level-by pass --method nearest")
                  - rows[:, 2]).max() < 0.8


def test_passes_as_close_as_their_readings_are_traced_by_the_order_of_the_rows():
    random = np.random.default_rng(1)
    x = np.concatenate([np.arange(0, 600, 10)[::(-1) ** k] for k in range(40)]) + random.normal(0, 1, 2400)
    y = np.arange(0, 400, 10).repeat(60) + random.normal(0, 0.3, 2400)
    offsets = np.resize([2, -2], 40).repeat(60)
    rows = np.c_[x, y, ground(x, y) + offsets + random.normal(0, 0.1, 2400)]
    assert rms(sample(rows, rows[:, :2], "--level-by lines --method nearest") - ground(x, y)) < 0.5
    refused(f"scatgrid grid {table(random.permutation(rows))} --level-by lines -o o.tif", 1, "row by row")


def test_real_tie_lines_do_not_bend_a_level_survey(samples):
    folder = samples / "datasets/lines/rio"
    hidden = np.loadtxt(folder / "test.csv.gz", delimiter=",", skiprows=1)
    plain, levelled = (rms(sample(f"{folder}/train.csv.gz {folder}/ties.csv", hidden[:, :2],
                                  f"--value value --method spline {option}") - hidden[:, 2])
                       for option in ("", "--level-by line"))
    assert levelled < 1.02 * plain


def test_two_surveys_are_levelled_by_their_files():
    west, east = scatter(600) * [0.6, 1, 0], scatter(400, 2) * [0.6, 1, 0] + [40, 0, 1]
    for rows, name in ((west, "west.csv"), (east, "east.csv")):
        table(rows + np.outer(ground(*(10 * rows[:, :2]).T), [0, 0, 1]), name=name)
    at = scatter(200, 3)[:, :2] * 0.9 + 5
    close(np.median(np.abs(sample("west.csv east.csv", at, "--level-by files") - ground(*(10 * at).T) - 0.4)),
          0, 0.05)


def test_cleaning_changes_no_bit_with_the_order_or_the_threads():
    rows = flight(True)[1]
    rows[::500, 2] += 300
    job = "--value z --outliers drop --level-by pass --method tin --spacing 10 --type float64"
    first = grid(table(rows, "x,y,z,pass"), job).values
    assert np.nanmax(first) < 30
    close(grid(table(rows[::-1], "x,y,z,pass"), f"{job} --threads 1").values, first, 0)


@pytest.mark.parametrize("options", ["", "--method tin --log", "--method spline --gradient"])
@pytest.mark.parametrize("count", [1, 2, 12])
def test_a_tie_passes_through_the_wells_and_keeps_the_shape(options, count):
    rows = scatter(1500) + [0, 0, 5]
    wells = scatter(count, 2) * [0.8, 0.8, 0] + [10, 10, 0]
    wells[:, 2] = np.atleast_2d(sample(rows, wells[:, :2], options).T)[0].ravel()[:count] + 3 + wells[:,
                                                                                                      0] / 100
    table(wells, name="wells.csv")
    close(sample("in.csv", wells[:, :2], f"{options} --tie wells.csv").reshape(count, -1)[:, 0], wells[:, 2],
          1e-6)
    job = f"{options} --bounds 10,10,90,90 --spacing 1 --type float64"
    plain, tied = (grid("in.csv", f"{job} {more}").values.reshape(-1, 80, 80)[0]
                   for more in ("", "--tie wells.csv"))
    assert f"tied to {count} point" in remarks("notes")
    assert "--log" in options or (2.9 < (tied - plain).min() and np.abs(np.diff(tied - plain)).max() < 0.03)


def test_a_tie_does_not_cross_a_fault():
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    table([(20, 30, 1), (40, 70, 1), (60, 70, 5), (80, 20, 5)], name="wells.csv")
    close(sample(scatter(300) * [1, 1, 0], [(49, 50), (51, 50)], "--faults fault.csv --tie wells.csv"), [1, 5],
          1e-6)


def test_a_new_survey_replaces_the_old_one_where_it_lies():
    old, new = Raster(CLEANING / "old.tif"), np.loadtxt(CLEANING / "new.csv", delimiter=",", skiprows=1)
    made = grid(CLEANING / "new.csv", f"--onto {CLEANING}/old.tif --feather 50")
    x, y = old.centres()
    gap = np.hypot(x[..., None] - new[:, 0], y[..., None] - new[:, 1]).min(-1)
    change = made.values - old.values
    assert made.transform == old.transform and (change[gap > 60] == 0).all()
    close([np.median(change[gap < 5]), np.median(change[(gap > 22) & (gap < 28)])], [-0.6, -0.3], 0.12)
    close(float(re.search(r"offset .* is (\S+);", made.err)[1]), -0.6, 0.02)
    assert "--onto" in grid(f"{CLEANING}/old.tif {CLEANING}/new.csv", "--method tin").err


def test_the_ground_between_new_lines_is_new_and_that_between_two_patches_is_not():
    grid([(x, y, 0) for x in (0, 1000) for y in (0, 1000)], "--method tin --spacing 5", "old.tif")
    table([(x, y, 2) for west in (100, 700) for x in range(west, west + 201, 40) for y in range(300, 700, 2)])
    close(sample("in.csv", [(120, 500), (280, 350), (880, 650), (500, 500), (200, 900)], "--onto old.tif"),
          [2, 2, 2, 0, 0], 1e-6)


def test_the_check_is_an_accuracy_statement():
    errors = np.random.default_rng(1).normal(0.2, 0.5, 50)
    at = scatter(50)[:, :2]
    table([*np.c_[at, at[:, 0] - errors], (500, 500, 0)], name="check.csv")
    made = grid([(x, y, x) for x in (0, 50, 100) for y in (0, 100)],
                "--method tin --check check.csv --report r.html")
    found = report()["check"]
    close([found[name] for name in ("count", "bias", "rmse", "p95", "worst")],
          [50, errors.mean(), rms(errors), np.percentile(np.abs(errors), 95), np.abs(errors).max()])
    assert "no value at 1 of its 51" in made.err
    assert "check   50 independent points" in made.err and "50 independent points" in Path("r.html").read_text()


@pytest.mark.parametrize("options, status, phrase", [
    ("--outliers ignore", 2, "drop"), ("--level-by absent", 1, "--level-by"),
    ("--level-by lines", 1, "along survey lines"),
    ("--level-by files", 1, "two or more"), ("--feather 5", 2, "--onto"),
    ("--onto absent.tif", 1, "absent.tif"),
    ("--onto old.tif --spacing 2", 2, "its raster"), ("--tie absent.csv", 1, "absent.csv"),
    ("--method tin --check far.csv", 1, "no value at any point")])
def test_refusals(options, status, phrase):
    table(scatter(200)), table([(900, 900, 1)], name="far.csv")
    refused(f"scatgrid grid in.csv {options} -o out.tif", status, phrase)

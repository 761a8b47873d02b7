"""Seeded mixes of options, methods and surveys: each keeps the bit-for-bit promises, or has no meaning."""
import json
import subprocess

import numpy as np
import pytest
from osgeo import gdal

from programs import METHODS, Raster, close, grid, run, table

OPTIONS = ["--log", "--clamp 4.5,6.5", "--uncertainty", "--gradient", "--distance", "--max-distance 9",
           "--covariate wave.tif", "--error e", "--by day", "--faults fault.csv", "--anisotropy 30,2",
           "--breaklines ridge.csv --breakline-value 6", "--group pass", "--outside nodata", "--kind angle",
           "--kind class", "--quantiles 10 --exceed 5", "--simulate 2", "--non-negative yes",
           "--outliers drop", "--level-by pass", "--streams ridge.csv", "--along ridge.csv", "--drain"]


def survey(shape, count, random):
    x, y = random.uniform(0, 100, (2, count))
    if shape == "lines":
        y = 4 + y // 9 * 9 + random.normal(0, 0.1, count)
    elif shape == "clusters":
        x, y = (random.uniform(10, 90, 8)[np.arange(count) % 8] + random.normal(0, 5, count) for _ in "xy")
    value = 5 + np.sin(x / 13) * np.cos(y / 17) + 0.3 * np.sin(x / 5) + random.normal(0, 0.05, count)
    return np.c_[x, y, value, np.floor(value), random.uniform(0.02, 0.1, count), np.arange(count) % 3, y // 9]


@pytest.fixture(autouse=True)
def files(empty_folder):
    table([(45, -20), (55, 60)], "x,y", "fault.csv")
    table([(10, 80), (90, 85)], "x,y", "ridge.csv")
    wave = gdal.GetDriverByName("GTiff").Create("wave.tif", 160, 160, 1, gdal.GDT_Float64)
    wave.SetGeoTransform((-30, 1, 0, 130, 0, -1))
    wave.GetRasterBand(1).WriteArray(np.tile(np.sin(np.arange(-29.5, 130) / 5), (160, 1)))


def is_meaningless(words, message):
    """Whether the table of needs, or what the method says that it can do, excludes the options."""
    facts = {word[2:] for word in words} | {f"{a[2:]} {b}" for a, b in zip(words, words[1:])}
    rows = json.loads(run("scatgrid --describe").out)["needs"]
    return "does not apply to --method" in message or any(
        facts & set(row["given"].split(",")) and facts & set(row.get("excludes", "").split(","))
        for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_a_combination_repeats_to_the_bit_or_is_refused_by_the_table(seed):
    random = np.random.default_rng(seed)
    rows = survey(random.choice(["even", "lines", "clusters"]), 3400 if seed % 5 == 0 else 240, random)
    chosen = list(random.choice(OPTIONS, random.integers(2, 5), replace=False))
    if "--kind class" in chosen and "--kind angle" in chosen:
        chosen.remove("--kind angle")
    method = random.choice([*METHODS, "auto", "auto", "idw", "spline"])
    job = f"--value {'c' if '--kind class' in chosen else 'v'} --method {method} {' '.join(chosen)} --spacing 4"
    header = "x,y,v,c,e,day,pass"
    words = f"scatgrid grid {table(rows, header)} {job} --type float64 --save-settings model.json -o first.tif"
    done = subprocess.run(words.split(), capture_output=True, text=True)
    if done.returncode != 0:
        assert done.returncode == 2 and is_meaningless(words.split(), done.stderr), (job, done.stderr)
        return
    first = Raster("first.tif").values
    assert np.isfinite(first).any(), job
    table(random.permutation(rows), header)
    close(grid("in.csv", f"{job} --type float64 --threads 1").values, first, 0)
    close(grid("in.csv", "--settings model.json --type float64").values, first, 0)


def test_a_breakline_keeps_its_heights_beside_a_covariate():
    rows = survey("even", 300, np.random.default_rng(1))
    table(rows[:, :3])
    table([(10.5, 50.5, 8), (90.5, 50.5, 9)], "x,y,z", "ridge.csv")
    job = "--covariate wave.tif --bounds 0,0,100,100 --spacing 1 --method tin"
    raster = grid("in.csv", f"{job} --breaklines ridge.csv")
    close(raster.values[49, 10:91], np.linspace(8, 9, 81), 0.01)
    close(raster.values[80:95, 10:90], grid("in.csv", job).values[80:95, 10:90], 1e-5)


def test_a_covariate_sharpens_classes():
    x, y = np.random.default_rng(1).uniform(0, 100, (2, 120))
    table(np.c_[x, y, np.sin(x / 5) > 0])
    job = "--kind class --bounds 0,0,100,100 --spacing 1 --uncertainty"
    plain, helped = grid("in.csv", job), grid("in.csv", f"{job} --covariate wave.tif")
    truth = np.sin(plain.centres()[0] / 5) > 0
    assert (helped.values[0] != truth).mean() < (plain.values[0] != truth).mean() / 2
    sure = plain.values[1] > 0.9
    assert plain.names[1] == "probability" and 0.5 <= plain.values[1].min() and plain.values[1].max() <= 1
    assert (plain.values[0] != truth)[sure].mean() < 0.1 < (plain.values[0] != truth)[~sure].mean()


def test_several_values_of_a_series_are_each_as_if_alone():
    table(survey("even", 200, np.random.default_rng(1)), "x,y,v,c,e,day,pass")
    both = grid("in.csv", "--value v,e --by day --uncertainty --spacing 5")
    assert both.names[:6] == [f"{name}_{day}.0" for name in "ve" for day in range(3)]
    for place, name in enumerate("ve"):
        alone = grid("in.csv", f"--value {name} --by day --uncertainty --spacing 5").values
        close(both.values.reshape(2, 2, 3, -1)[:, place].ravel(), alone.ravel(), 0)
    run("scatgrid grid in.csv --value v,e --by day --uncertainty -o out.nc --preview out.png --contours c.gpkg")
    assert {"v", "e", "v_stderr", "e_stderr"} <= set(
        gdal.OpenEx("out.nc", gdal.OF_MULTIDIM_RASTER).GetRootGroup().GetMDArrayNames())


@pytest.mark.parametrize("options", ["--by day", "--kind angle", "--breaklines ridge.csv --breakline-value 6",
                                     "--uncertainty --log", "--memory 256M"])
def test_compare_takes_what_grid_takes(options):
    table(survey("even", 200, np.random.default_rng(1)), "x,y,v,c,e,day,pass")
    found = json.loads(run(f"scatgrid compare in.csv --value v {options} --methods spline,auto --json -").out)
    assert found["methods"][-1]["name"] == "mean" and not found["failed"]
    if "--uncertainty" in options:
        assert all(0.88 < score["coverage"] <= 1 for score in found["methods"][:2])
    run(found["command"])


def test_compare_counts_wrong_classes():
    table([(x, y, "sand" if x < 5 else "clay") for x in range(10) for y in range(10)])
    found = json.loads(run("scatgrid compare in.csv --kind class --methods idw --json -").out)["methods"]
    assert found[0]["mae"] < 0.05 and found[1]["mae"] > 0.4


def test_bin_takes_steps_weights_logarithms_angles_and_classes():
    table([(1, 1, 2, 1, "a", 350, "sand"), (2, 2, 8, 2, "a", 20, "sand"), (3, 3, 5, 1, "b", 5, "clay")],
          "x,y,v,e,day,bearing,soil")
    job = "--method bin --bounds 0,0,4,4 --spacing 4 --type float64 --value"
    series = grid("in.csv", f"{job} v --by day --statistic max,count")
    assert dict(zip(series.names, series.values.ravel())) == {"max_a": 8, "max_b": 5, "count_a": 2,
                                                              "count_b": 1}
    close(grid("in.csv", f"{job} v --error e --uncertainty").values.ravel(), [9 / 2.25, 1 / 1.5])
    close(grid("in.csv", f"{job} v --uncertainty").values.ravel(), [5, 3 / np.sqrt(3)])
    close(grid("in.csv", f"{job} v --log").values, 80 ** (1 / 3))
    close(grid("in.csv", f"{job} bearing --kind angle").values, 5)
    soil = grid("in.csv", f"{job} soil --kind class --uncertainty")
    close(soil.values.ravel(), [2, 2 / 3])
    assert soil.report["output"]["legend"][1]["name"] == "sand"

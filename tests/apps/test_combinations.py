"""Options that must neither weaken nor mislead each other."""
import csv
import shlex
from pathlib import Path

import numpy as np
import pytest

from programs import close, grid, refused, remarks, report, run, scatter, table


def lake():
    places = scatter(6000)[:, :2]
    x, y = places[np.hypot(*(places - 50).T) > 25].T
    banks = 0.4 * np.maximum(np.hypot(x - 50, y - 50) - 26, 0) * (1 + 0.5 * np.sin(x / 5) * np.cos(y / 7))
    return np.c_[x, y, banks]


def concentrations():
    rows = scatter(150)
    rows[:, 2] = 300 * np.exp(rows[:, 2] + np.random.default_rng(1).normal(0, 0.2, len(rows)))
    return table(rows)


@pytest.mark.parametrize("options", ["--error 0.000001", "--faults fault.csv"])
def test_a_lake_stays_flat_with_errors_and_faults(options):
    table([(3, 3), (8, 6)], "x,y", "fault.csv")
    raster = grid(lake(), f"--spacing 1 {options}")
    x, y = raster.centres()
    assert np.abs(raster.values[np.hypot(x - 50, y - 50) < 23]).max() < 0.1


def test_means_beside_faults_are_never_ignored_in_silence():
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    job = f"scatgrid grid {table(scatter(500))} --faults fault.csv --means 9 -o out.tif"
    refused(f"{job} --method blend --parts '1 spline'", 2, "--means")
    grid("in.csv", "--faults fault.csv --means 9 --method kriging")
    assert "means alone" in remarks("notes")


def test_heights_above_the_ground_take_no_breaklines_with_heights_of_their_own():
    ground = [(x, y, 100) for x in range(0, 21, 5) for y in range(0, 21, 5)]
    grid(ground, "--method tin --bounds=-1,-1,21,21 --spacing 1 --outside extend")
    Path("out.tif").rename("before.tif")
    table([(2, 12.5, 102), (18, 12.5, 102)], "x,y,z", "crest.csv")
    job = "--method tin --above before.tif --breaklines crest.csv --bounds 0,0,20,20 --spacing 1"
    refused(f"scatgrid grid in.csv {job} -o out.tif", 2, "--above")
    values = grid("in.csv", job + " --breakline-value 2").values
    close([values.min(), values.max()], [0, 2])


def test_a_cube_is_no_covariate():
    table(np.random.default_rng(1).uniform(0, 100, (200, 4)), "x,y,z,v")
    cube = "--coords x,y,z --bounds 0,0,0,100,100,100 --spacing 10"
    run(f"scatgrid grid in.csv {cube} --method nearest -o cube.nc")
    refused(f"scatgrid grid in.csv {cube} --covariate cube.nc -o out.tif", 1, "10 bands")


def test_the_options_of_compare_repeat_a_model_of_logarithms():
    run(f"scatgrid compare {concentrations()} --log --methods kriging --csv ranks.csv --json report.json")
    with open("ranks.csv") as file:
        options = next(row["options"] for row in csv.DictReader(file) if row["name"] == "kriging")
    assert "--log" in shlex.split(options) and report()["method"]["options"] == options
    assert not grid("in.csv", f"{options} --uncertainty").report["warnings"]
    grid("in.csv", f"{options.replace('--log', '')} --uncertainty")
    assert "--log" in remarks("warnings")


def test_the_command_of_compare_shows_where_a_covariates_raster_goes():
    table(np.c_[scatter(100), scatter(100, 2)[:, 0]], "x,y,z,c")
    printed = run("scatgrid compare in.csv --value z --covariate c --methods idw").out.decode()
    assert "--covariate c=RASTER" in printed


def test_compare_scores_the_settings_that_it_is_given():
    rows, tests = scatter(200), scatter(100, 2)
    specs = ["kriging model=spherical range=90 sill=1 nugget=0.1 model-anisotropy=45,2", "idw power=1"]
    tries = " ".join(f"--try '{spec}'" for spec in specs)
    run(f"scatgrid compare {table(rows)} --test {table(tests, 'x,y,z', 'tests.csv')} --methods tin {tries} "
        "--json report.json --csv ranks.csv --grids maps --report page.html")
    scores = {score["name"]: score for score in report()["methods"]}
    with open("ranks.csv") as file:
        assert {row["name"] for row in csv.DictReader(file)} == set(scores) == {*specs, "tin", "mean"}
    assert {path.name for path in Path("maps").iterdir()} == {"tin.tif", "kriging-try1.tif", "idw-try2.tif"}
    assert all(spec in Path("page.html").read_text() for spec in specs)
    for spec in specs:
        run(f"scatgrid sample in.csv --at tests.csv --method {spec.replace(' ', ' --')} -o at.csv")
        misses = np.loadtxt("at.csv", delimiter=",", skiprows=1)[:, 2] - tests[:, 2]
        close(scores[spec]["rmse"], np.sqrt(np.mean(misses**2)), 1e-6)


@pytest.mark.parametrize(
    "spec, phrase", [("kriging 900", "NAME=VALUE"), ("idw sill=1", "--sill"), ("auto", "--methods")]
)
def test_settings_that_cannot_be_tried_are_refused(spec, phrase):
    refused(f"scatgrid compare {table(scatter(50))} --try '{spec}'", 2, phrase)

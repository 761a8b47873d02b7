"""A saved model repeats its map, and can be applied to other points."""
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from programs import close, grid, refused, remarks, report, run, sample, scatter, table

JOB = "--type float64 --save-settings model.json"


def noisy(count, seed=1):
    rows = scatter(count, seed)
    rows[:, 2] += 3 + np.random.default_rng(seed).normal(0, 0.1, count)
    return rows


def saved():
    return json.loads(Path("model.json").read_text())


def test_the_printed_options_of_a_fitted_variogram_repeat_its_standard_errors():
    first = grid(noisy(300), "--method kriging --uncertainty --type float64")
    options = first.report["method"]["options"]
    close(grid("in.csv", f"{options} --uncertainty --type float64").values, first.values, 0)
    textbook = grid("in.csv", f"{options.replace('--calibrate', '')} --uncertainty --type float64").values
    close(textbook[0], first.values[0], 0)
    assert not np.array_equal(textbook[1], first.values[1])


def test_each_of_several_values_gets_its_own_model_again():
    rows = noisy(200)
    table(np.c_[rows, rows[:, 0] * rows[:, 2]], "x,y,v,w")
    first = grid("in.csv", f"--value v,w --uncertainty --spacing 4 {JOB}")
    again = grid("in.csv", "--settings model.json --type float64")
    close(again.values, first.values, 0)
    assert again.report["method"] == first.report["method"] and again.names == first.names
    close(grid("in.csv", "--settings model.json --value w --type float64").values, first.values[1::2], 0)
    table(rows, "x,y,u")
    refused("scatgrid grid in.csv --settings model.json --value u -o new.tif", 1, "'u'")


@pytest.mark.parametrize("method", ["auto", "kriging", "blend --parts '1 kriging; 1 spline'"])
def test_new_points_get_the_same_model_and_not_one_of_their_own(method):
    first = grid(noisy(200), f"--method {method} --bounds 0,0,100,100 --spacing 4 {JOB}").report["method"]
    table(noisy(300, 2) * [1, 1, 5], name="new.csv")
    applied = grid("new.csv", "--settings model.json --type float64")
    assert applied.report["method"]["options"] == first["options"]
    close(grid("new.csv", f"{first['options']} --bounds 0,0,100,100 --spacing 4 --type float64").values,
          applied.values, 0)
    assert grid("new.csv", f"--method {method}").report["method"]["options"] != first["options"]
    if method == "auto":
        assert applied.report["method"]["expected_error"] > 2 * first["expected_error"]


def test_bands_and_the_grid_may_change_but_the_model_may_not():
    first = grid(noisy(100), f"--log --spacing 5 {JOB}")
    more = grid("in.csv", "--settings model.json --uncertainty --type float64")
    close(more.values[0], first.values, 0)
    assert more.values[1].min() > 0
    assert grid("in.csv", "--settings model.json --size 7,7").values.shape == (7, 7)
    x, y = first.centres()
    close(sample("in.csv", np.c_[x.ravel(), y.ravel()], "--settings model.json"), first.values.ravel(), 1e-12)
    for option in ("--method tin", "--range 9", "--anisotropy 10,2"):
        refused(f"scatgrid grid in.csv --settings model.json {option} -o new.tif", 2, option.split()[0])


def test_the_files_that_settings_name_are_found_from_another_folder(monkeypatch):
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    Path("models").mkdir()
    first = grid(noisy(150), "--faults fault.csv --method spline --save-settings models/model.json")
    monkeypatch.chdir("models")
    close(grid("../in.csv", "--settings model.json").values, first.values, 0)
    refused("scatgrid grid ../in.csv --settings model.json -o out.tif --json ../fault.csv", 2, "fault.csv")


def test_a_model_is_not_applied_in_another_unit_of_length():
    grid(noisy(50), f"--crs 32616 {JOB}")
    refused("scatgrid grid in.csv --crs 2229 --settings model.json -o new.tif", 1, "0.3048")


def with_covariate():
    rows = noisy(120)
    table(np.c_[rows[:, :2], rows[:, 2] + np.sin(rows[:, 0]), np.sin(rows[:, 0])], "x,y,v,c")
    table([(5, 5, 0.5)], "x,y,c", "at.csv")
    run("scatgrid sample in.csv --at at.csv --value v --covariate c --method idw --uncertainty "
        "--save-settings model.json -o first.csv")


def members(node):
    for key in range(len(node)) if isinstance(node, list) else list(node) if isinstance(node, dict) else ():
        yield node, key
        yield from members(node[key])


def test_any_damage_to_a_settings_file_gives_a_clear_error_or_a_result():
    with_covariate()
    text, outcomes = Path("model.json").read_text(), set()
    count = len(list(members(saved())))
    for place in np.random.default_rng(1).choice(count, 40, replace=False):
        damaged = json.loads(text)
        node, key = list(members(damaged))[place]
        if place % 3:
            node[key] = "x" if place % 3 == 1 else -1
        else:
            del node[key]
        Path("bad.json").write_text(json.dumps(damaged))
        done = run(["sh", "-c", "scatgrid sample in.csv --at at.csv --settings bad.json -q -o -; echo $?"])
        status = int(done.out.split()[-1])
        assert status in (0, 1, 2) and (status == 0 or len(done.err.splitlines()) == 1), (key, done.err)
        outcomes.add(status)
    assert 1 in outcomes


@pytest.mark.parametrize("change, phrase", [
    (lambda text: text[: len(text) // 2], "damaged"),
    (lambda text: text.replace('"version": 1', '"version": 2'), "newer scatgrid"),
    (lambda text: "\"magic\"".join(text.rsplit("\"idw\"", 1)), "damaged"),
    (lambda text: '{"type": "FeatureCollection"}', "no settings file"),
])
def test_a_damaged_or_later_settings_file_is_refused(change, phrase):
    with_covariate()
    Path("bad.json").write_text(change(Path("model.json").read_text()))
    refused("scatgrid sample in.csv --at at.csv --settings bad.json -o new.csv", 1, phrase)


def test_bin_saves_its_options():
    first = grid(noisy(2000), f"--method bin --statistic min,count --spacing 10 {JOB}")
    close(grid("in.csv", "--settings model.json --type float64").values, first.values, 0)
    assert shlex.split(report()["method"]["options"])[1] == "bin" and not remarks("warnings")

"""What a job tells of itself: the residuals at its points, and the report on its method."""
import csv
import html
import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr

from programs import close, grid, refused, rms, run, scatter, table


def residuals(options, source="in.csv"):
    grid(source, f"{options} --residuals residuals.csv")
    with open("residuals.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([row[name] for row in rows], str if name in ("file", "band") else float)
            for name in rows[0]}


def test_each_point_is_predicted_from_all_the_others():
    rows = scatter(300)
    table(rows)
    found = residuals("--method idw --neighbors all")
    assert list(found) == ["file", "line", "x", "y", "observed", "predicted", "stderr", "outlier"]
    close(np.c_[found["x"], found["y"], found["observed"]], rows, 0)
    close(found["line"], np.arange(2, 302), 0)
    weights = 1 / (np.square(rows[:, None, :2] - rows[:, :2]).sum(2) + np.diag(np.full(300, np.inf)))
    close(found["predicted"], weights @ rows[:, 2] / weights.sum(1))


def test_kriging_leaves_each_of_many_points_out_exactly():
    rows = scatter(400)
    table(rows)
    found = residuals("--method kriging --model exponential --range 30 --sill 1 --nugget 0.1")
    system = np.ones((401, 401))
    system[:400, :400] = np.exp(-np.hypot(*(rows[:, None, :2] - rows[:, :2]).T) / 30) + 0.1 * np.eye(400)
    system[400, 400] = 0
    inverse = np.linalg.inv(system)[:400, :400]
    close(found["predicted"], rows[:, 2] - inverse @ rows[:, 2] / np.diag(inverse), 1e-7)
    close(found["stderr"] * np.sqrt(np.diag(inverse)), 1, 0.2)


def test_the_default_states_errors_as_large_as_its_misses_and_marks_a_blunder():
    rows = scatter(1500)
    rows[:, 2] += np.random.default_rng(2).normal(0, 0.1, 1500)
    rows[700, 2] += 9
    table(rows)
    found = residuals("")
    assert np.flatnonzero(found["outlier"]).tolist() == [700]
    assert 0.7 < rms(np.delete((found["predicted"] - found["observed"]) / found["stderr"], 700)) < 1.2


def test_residuals_name_the_file_the_line_and_the_step_of_every_row():
    rows = np.c_[scatter(60), np.arange(60) % 2]
    table(rows[:40], "x,y,v,day", "a.csv")
    table([(1, 1, "", 0), *rows[40:].tolist(), rows[0] + [0, 0, 1, 0]], "x,y,v,day", "b.csv")
    found = residuals("--value v --by day --method tin --log --clamp 0.001,9 --where 'v > 0'", "a.csv b.csv")
    kept = rows[:, 2] > 0
    assert found["file"].tolist() == ["a.csv"] * kept[:40].sum() + ["b.csv"] * (kept[40:].sum() + 1)
    close(found["line"][:-1], np.r_[2:42, 3:23][kept], 0)
    close(found["band"].astype(float)[:-1], rows[kept, 3], 0)


def test_residuals_can_be_a_layer_but_not_come_from_a_pipe():
    grid(scatter(30), "--method tin --crs 32633 --residuals residuals.gpkg")
    source = ogr.Open("residuals.gpkg")
    assert [feature["line"] for feature in source.GetLayer()] == list(range(2, 32))
    refused("scatgrid grid - --residuals r.csv -o new.tif", 2, "pipe", stdin=Path("in.csv").read_bytes())


def paragraph():
    return html.unescape(re.search(r"<p id=method>(.*?)</p>", Path("page.html").read_text())[1])


def test_the_report_states_the_model_with_its_units_and_how_it_validated():
    rows = scatter(400)
    rows[:, 2] += np.random.default_rng(2).normal(0, 0.1, 400)
    options = grid(table(rows, "x,y,<b>depth_m"), "--crs 32633 --report page.html").report["method"]["options"]
    text, page = paragraph(), Path("page.html").read_text()
    given = dict(re.findall(r"--(\w+) (\S+)", options))
    assert "multiscale" in text and f"range of {given['range']} m" in text
    assert f"nugget of {given['nugget']} m²" in text and "<b>" not in page
    assert 0.09 < float(re.search(r"\(RMSE\) was (\S+) m", text)[1]) < 0.16
    assert 90 <= int(re.search(r"covered (\d+) %", text)[1]) <= 99
    assert all(f"id={name}" in page for name in ("featured", "validation", "variogram"))


@pytest.mark.parametrize("options", ["--value v,c --method tin", "--value c --kind class", "--value v --by c",
                                     "--value v --kind angle --method idw", "--value v --coords x,y,c"])
def test_every_kind_of_job_has_a_report(options):
    rows = scatter(150)
    table(np.c_[rows, rows[:, 0] // 34], "x,y,v,c")
    run(f"scatgrid grid in.csv {options} --report page.html -o out.tif")
    assert "validated on" in paragraph()

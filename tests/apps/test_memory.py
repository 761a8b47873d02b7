"""--memory is a real cap, and changes no value."""
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from programs import close, geojson, grid, refused, report, run, sample, scatter, table

CAP = 110


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """1.5 M rows around a lake, with a dense cluster, duplicates, and a second value that has gaps."""
    points = scatter(1_800_000)
    points = points[np.hypot(points[:, 0] - 35, points[:, 1] - 55) > 23]
    points[:200_000, :2] = 80 + points[:200_000, :2] / 50
    points[-1000:, :2] = points[:1000, :2]
    path = tmp_path_factory.mktemp("survey") / "points.csv"
    rows = np.column_stack([points, np.where(points[:, 0] < 70, points[:, 2] ** 2, np.nan)])
    path.write_text("x,y,z,w\n" + "%.6f,%.6f,%.4f,%.4f\n" * len(rows) % tuple(rows.ravel().tolist()))
    return path


@pytest.mark.parametrize(
    "options",
    [
        "--method tin",
        "--method tin --outside extend --value z,w",
        "--method nearest --max-distance 3",
        "--method idw --anisotropy 30,2",
        "--method shepard --gradient",
        "--method natural --gradient",
        "--method natural",
        "--method kriging --neighbors 12",
        "--method poly --poly cubic --outside nodata",
        "--method spline",
        "--method shaping",
        "--uncertainty",
        "--method tin --size 3,2",
        "--method idw --coords x,y,z --value w --size 30,30,9",
    ],
)
def test_the_capped_run_stays_below_and_gives_the_same_raster(survey, options):
    options += (
        " --type float64 --threads 2"
        + " --value z" * ("--value" not in options)
        + " --size 520,300" * ("--size" not in options)
    )
    free = grid(survey, options)
    capped = grid(survey, f"{options} --memory {CAP}M", "capped.tif", prefix="time -f peak=%M")
    assert int(re.search(r"peak=(\d+)", capped.err)[1]) <= CAP * 1024
    close(capped.values, free.values, 0)
    assert [capped.report[key] for key in ("input", "method", "notes")] == [
        free.report[key] for key in ("input", "method", "notes")
    ]
    assert sorted(os.listdir()) == ["capped.tif", "out.tif", "report.json"]


@pytest.mark.parametrize("slope", [0, 0.3])
@pytest.mark.parametrize(
    "options", ["", "--method tin", "--method spline --uncertainty", "--method idw --max-edge 50"]
)
def test_dense_tracks_with_wide_gaps_stay_below_the_cap_and_give_the_same_raster(options, slope):
    x, y, _ = scatter(500_000).T
    y = y // 10 * 10 + slope * x
    Path("in.csv").write_text(
        "%.6f,%.6f,%.4f\n" * len(x) % tuple(np.c_[x, y, np.sin(x / 13 + y / 17)].ravel().tolist())
    )
    options += " --size 100,100 --threads 2"
    capped = grid("in.csv", f"{options} --memory {CAP}M", prefix="time -f peak=%M")
    close(capped.values, grid("in.csv", options, "free.tif").values, 0)
    assert int(re.search(r"peak=(\d+)", capped.err)[1]) <= CAP * 1024


def test_a_strip_whose_edge_cannot_fit_says_so_at_once():
    x, y, z = scatter(1_200_000).T
    Path("in.csv").write_text("%.6f,%.6f,%.4f\n" * len(x) % tuple(np.c_[x, x + y / 1000, z].ravel().tolist()))
    command = "timeout 100 scatgrid grid in.csv --method tin --size 500,500 --threads 2 -o out.tif --memory"
    needed = float(re.search(r"needs about (\S+) MB", refused(f"{command} {CAP}M", 1))[1])
    run(f"{command} {1.3 * needed}M")


def test_sampling_under_the_cap_gives_the_same_values(survey):
    at = scatter(3000, 2)[:, :2] * 1.1 - 5
    close(
        *(sample(survey, at, f"--value z --method tin --threads 2 {cap}") for cap in ("", f"--memory {CAP}M")),
        0,
    )


@pytest.mark.parametrize("output, count", [("out.csv", 1_000_000), ("out.gpkg", 150_000)])
def test_many_positions_with_their_names_stay_below_the_cap_and_give_the_same_table(output, count):
    table(scatter(500))
    rows = enumerate(scatter(count, 2).tolist())
    Path("at.csv").write_text(
        "x,y,name,code\n" + "".join(f"{x:.3f},{y:.3f},well number {i},{i or '007'}\n" for i, (x, y, _) in rows))
    command = "scatgrid sample in.csv --at at.csv --keep all --method tin --threads 2 --json report.json -o"
    peak = re.search(r"peak=(\d+)", run(f"time -f peak=%M {command} {output} --memory {CAP}M").err)[1]
    assert int(peak) <= CAP * 1024
    capped = report()["output"]
    run(f"{command} free-{output}")
    assert {**report()["output"], "path": output} == capped and capped["cells"] == count
    texts = [Path(name).read_bytes() if name.endswith("csv") else run(f"ogr2ogr -f CSV /vsistdout/ {name}").out
             for name in (output, f"free-{output}")]
    assert texts[0] == texts[1] and b"007" in texts[0][:200]
    assert len(os.listdir()) == 5


def test_a_geojson_mask_that_cannot_fit_says_how_much_it_needs():
    turns = np.linspace(0, 2 * np.pi, 200_000)
    geojson([("Polygon", [(50 + 40 * np.c_[np.cos(turns), np.sin(turns)]).round(6).tolist()], {})])
    table(scatter(500))
    command = "scatgrid grid in.csv --method tin --mask in.geojson --threads 2 -o out.tif --memory"
    needed = float(re.search(r"needs about (\S+) MB", refused(f"{command} {CAP}M", 1, "GeoPackage"))[1]) + 2
    assert int(re.search(r"peak=(\d+)", run(f"time -f peak=%M {command} {needed}M").err)[1]) <= needed * 1024


@pytest.mark.parametrize("method", ["spline", "shaping"])
def test_a_lattice_that_cannot_fit_says_how_much_it_needs(survey, method):
    command = (
        f"scatgrid grid {survey} --value z --method {method} --size 2000,2000 --threads 2 -o out.tif --memory"
    )
    needed = float(re.search(r"needs about (\S+) MB", refused(f"{command} {CAP}M", 1))[1]) + 2
    assert (
        int(re.search(r"peak=(\d+)", run(f"time -f peak=%M {command} {needed}M").err)[1])
        <= needed * 1024
    )


def test_ctrl_c_removes_the_scratch_folder(survey):
    os.mkdir("scratch")
    job = subprocess.Popen(
        f"scatgrid grid {survey} --value z --threads 2 --memory {CAP}M --scratch scratch -o out.tif".split(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while job.poll() is None and not list(Path("scratch").glob("*/*")):
        time.sleep(0.005)
    job.send_signal(signal.SIGINT)
    assert job.wait() == -signal.SIGINT and os.listdir() == ["scratch"] and not os.listdir("scratch")


@pytest.mark.parametrize("options", ["--co COMPRESS=DEFLATE", "--format COG"])
def test_a_raster_larger_than_the_cap_is_compressed_within_it(options):
    made = grid(scatter(100), f"--method poly --size 2000,24000 --threads 2 --memory 150M {options}",
                prefix="time -f peak=%M")
    assert int(re.search(r"peak=(\d+)", made.err)[1]) < 150 * 1024 and np.isfinite(made.values).all()

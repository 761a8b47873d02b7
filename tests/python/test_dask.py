"""Real schedulers and workers, on loopback, give the single-machine raster."""
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pytest

import scatgrid.dask
from programs import Raster, close, grid, refused, report, run, scatter, table

SLOW = "a.csv b.csv --method natural --bounds -5,-5,105,105 --size 1900,1700"


@pytest.fixture(autouse=True)
def inputs(empty_folder):
    rows = scatter(40000)
    rows = rows[np.hypot(rows[:, 0] - 40, rows[:, 1] - 50) > 20]
    table(rows[::2], name="a.csv")
    table(np.r_[rows[1::2], rows[:10] + [0, 0, 1]], name="b.csv")


@pytest.fixture
def cluster():
    def start(*words):
        return subprocess.Popen(
            [
                sys.executable,
                "-m",
                *words,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                "scheduler.json",
            ],
            stderr=subprocess.DEVNULL,
        )

    processes = [
        start("distributed.cli.dask_scheduler", "--port", "0"),
        *(start("distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        with distributed.Client(scheduler_file="scheduler.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def start_until_blocks_appear(options):
    job = subprocess.Popen(
        f"scatgrid-dask {SLOW} -o dask.tif {options}".split(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while job.poll() is None and len(list(Path().glob("*.scatgrid-job/*/block-*"))) < 2:
        time.sleep(0.005)
    return job


def test_a_killed_worker_costs_only_its_task(cluster):
    client, workers = cluster
    job = start_until_blocks_appear(f"--scheduler {client.scheduler.address}")
    workers[0].kill()
    assert not Path("dask.tif").exists()
    assert job.wait(120) == 0
    close(Raster("dask.tif").values, grid(SLOW).values, 0)
    assert not list(Path().glob("*scatgrid*"))


@pytest.mark.parametrize("change", ["none", "input", "option"])
def test_an_interrupted_job_resumes_unless_something_changed(change):
    job = start_until_blocks_appear("")
    job.send_signal(signal.SIGINT)
    assert job.wait(60) == 130 and not Path("dask.tif").exists()
    if change == "input":
        table(scatter(500, 2), name="b.csv")
    options = f"{SLOW} {'--clamp 0,1' * (change == 'option')}"
    run(f"scatgrid-dask {options} -o dask.tif --json report.json")
    assert report()["blocks"]["reused"] >= 2 if change == "none" else report()["blocks"]["reused"] == 0
    close(Raster("dask.tif").values, grid(options).values, 0)


def test_python_jobs_match_one_machine_in_every_kind_of_output(cluster):
    for output, options in [
        ("a.vrt", {"method": "tin", "size": "600,520", "nodata": -9, "crs": "EPSG:32633"}),
        ("a.vrt", {"method": "idw", "coords": "x,y,z", "value": "z", "size": "70,70,20"}),
        ("b.nc", {"method": "spline", "size": "300,270"}),
        ("c.tif", {"size": "300,270", "uncertainty": True}),
    ]:
        found = scatgrid.dask.grid_files(["a.csv", "b.csv"], output, cluster[0], **options)
        expected = scatgrid.grid_files(["a.csv", "b.csv"], "one.tif", **options)
        close(Raster(output).values, Raster("one.tif").values, 0)
        close(Raster(output).transform, Raster("one.tif").transform)
        assert (found["input"]["merged"], found["method"]) == (expected["input"]["merged"], expected["method"])
    assert all(name.endswith(".tif") for name in os.listdir("a.tiles"))


def test_faults_keep_their_exit_status():
    refused("scatgrid-dask a.csv --method magic -o o.tif", 2, "magic")
    refused("scatgrid-dask absent.csv -o o.tif", 1, "absent.csv")
    Path("b.csv").write_text("no points")
    refused("scatgrid-dask a.csv b.csv -o o.tif", 1, "b.csv")

"""Real schedulers and workers, on loopback, give the single-machine raster."""
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import dask
import distributed
import numpy as np
import psutil
import pytest

import scatgrid.dask
from clouds import write_las, write_tiles
from programs import DATA, Raster, close, grid, refused, report, run, scatter, table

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


def test_a_local_job_listens_only_on_loopback():
    job = start_until_blocks_appear("")
    try:
        own = psutil.Process(job.pid)
        sockets = [
            socket for process in [own, *own.children(recursive=True)] for socket in process.connections()
        ]
    finally:
        job.send_signal(signal.SIGINT)
        job.wait(60)
    hosts = [socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN]
    assert len(hosts) >= 4 and set(hosts) == {"127.0.0.1"}


def test_a_job_says_what_it_waits_for_and_what_ends_its_workers():
    class EndsOnTask(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                os._exit(1)

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **loopback
    ) as own, distributed.Client(own) as client:
        words = f"scatgrid-dask {SLOW} -o dask.tif --scheduler {own.scheduler_address}".split()
        job = subprocess.Popen(words, stderr=subprocess.PIPE, text=True)
        assert "waiting for a worker" in job.stderr.readline()
        (getattr(client, "register_plugin", None) or client.register_worker_plugin)(EndsOnTask())
        own.scale(1)
        message = job.communicate(timeout=120)[1]
    assert job.returncode == 1 and "'read'" in message and "--memory" in message and "Traceback" not in message


def test_a_systems_file_strays_and_empty_bands_are_as_on_one_machine(cluster):
    os.mkdir("sub")
    os.chdir("sub")  # where the workers are not
    Path("site.prj").write_bytes(run("gdalsrsinfo -o wkt1 --single-line EPSG:32633").out.strip())
    rows = scatter(300) + [500000, 5400000, 0]
    table([(*row, "") for row in [*rows[:150], (0, 0, 1)]], "x,y,z,none", "a.csv")
    table([(*row, "") for row in [*rows[150:], (500050, 540005, 1)]], "x,y,z,none", "b.csv")
    options = "a.csv b.csv --crs site.prj --strays drop --value all --method tin --where z>0"
    run(f"scatgrid-dask {options} --scheduler {cluster[0].scheduler.address} -o dask.tif --json dask.json")
    one = grid(options)
    close(Raster("dask.tif").values, one.values, 0)
    assert one.values.shape[1] < 100 and Raster("dask.tif").crs.GetAuthorityCode(None) == "32633"


def test_every_kind_of_job_is_as_on_one_machine(cluster):
    rows = scatter(900)
    x, y, z = rows.T
    z[100] += 50
    words = np.array(["clay", "sand", "silt"])[(z > 0.7).astype(int) + (z > 1.5)]
    columns = list(zip(x, y, z + 2, np.arange(900) % 18, 0.01 + x / 1000, words, y // 10))
    for half, name in enumerate(("a.csv", "b.csv")):
        table(columns[half::2], "x,y,v,day,e,soil,pass", name)
    run("scatgrid grid a.csv --value e --method poly --bounds=-9,-9,109,109 --spacing 2 -o tilt.tif")
    table([(45, -20), (55, 60)], "x,y", "fault.csv")
    table(scatter(5, 3), name="wells.csv")
    for options in ("--value v --covariate tilt.tif --error e --log --uncertainty --method idw",
                    "--value e --quantiles 5 --exceed 0.05 --simulate 2",
                    "--value v --outliers drop --level-by pass --tie wells.csv --onto tilt.tif",
                    f"--value v --streams {Path.cwd()}/fault.csv --along {Path.cwd()}/fault.csv --method idw",
                    "--value v,e --ordered --method idw",
                    "--value v,e --by day --method kriging --neighbors 12",
                    "--value soil --kind class --uncertainty --method idw",
                    f"--value v --faults {Path.cwd()}/fault.csv --group pass --gradient "
                    "--save-settings model.json",
                    "--settings model.json --residuals residuals.csv --report page.html",
                    "--value v --method bin --statistic median,count --by day --fill idw"):
        job = f"{Path.cwd()}/a.csv {Path.cwd()}/b.csv {options} --type float64"
        job += "" if "--onto" in job else " --spacing 3"
        run(f"scatgrid-dask {job} --scheduler {cluster[0].scheduler.address} -o dask.tif --json report.json")
        there, residuals = report(), [path.read_text() for path in Path().glob("residuals.csv")]
        one = grid(job)
        close(Raster("dask.tif").values, one.values, 0)
        assert Raster("dask.tif").names == one.names and there["method"] == one.report["method"]
        assert residuals == [path.read_text() for path in Path().glob("residuals.csv")]


def test_the_ground_comes_from_all_files():
    ground = scatter(300).round(3)
    write_las("a.las", ground[:150], 2), write_las("b.las", ground[150:], 2)
    write_las("c.las", (scatter(200, 2) + [0, 0, 10]).round(3))
    job = "c.las a.las b.las --above ground --method bin --statistic max --spacing 10 --type float64"
    run(f"scatgrid-dask {job} -o dask.tif")
    close(Raster("dask.tif").values, grid(job).values, 0)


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


def test_contours_and_previews_are_those_of_one_machine(cluster):
    options = {"method": "tin", "size": "600,520", "unit": "m"}
    scatgrid.dask.grid_files("a.csv", "all.tif", cluster[0], contours="many.csv", preview="many.svg", **options)
    scatgrid.grid_files("a.csv", "one.tif", contours="one.csv", preview="one.svg", **options)
    assert Path("many.csv").read_text() == Path("one.csv").read_text() and os.path.getsize("one.csv") > 100_000
    assert Path("many.svg").read_text() == Path("one.svg").read_text()
    scatgrid.dask.grid_files("a.csv", "many.vrt", cluster[0], **options)
    raster = Raster("many.vrt")
    assert raster.bands[0].GetUnitType() == "m"
    refused("scatgrid-dask a.csv -o o.vrt --contours c.gpkg", 2, "VRT", ".tif")


def test_workers_share_large_clouds_and_take_folders_and_a_ground(cluster, monkeypatch):
    monkeypatch.setattr(scatgrid.dask, "_SHARE_BYTES", 30_000)
    grid([(x, y, x + y) for x in (0, 1100) for y in (0, 2100)], "--method tin", "ground.tif")
    for source, options in [
        (DATA / "laz/f8_v3_variable.laz", {}),
        (DATA / "laz/f1_v2.laz", {}),
        (write_las("in.las", scatter(5000)), {}),
        (write_tiles("tiles", 3, 2), {"above": "ground.tif"}),
    ]:
        options.update(method="tin", size="300,280")
        found = scatgrid.dask.grid_files(source, "many.vrt", cluster[0], **options)
        expected = scatgrid.grid_files(source, "one.tif", **options)
        close(Raster("many.vrt").values, Raster("one.tif").values, 0)
        assert len(found["input"].pop("files")) == len(expected["input"].pop("files"))
        assert found["input"] == expected["input"]
        assert all(found["output"][key] == expected["output"][key] for key in ("bands", "nodata"))
    assert len(scatgrid.dask._parts([str(DATA / "laz/f8_v3_variable.laz")])) == 6


@pytest.mark.parametrize("method", ["tin", "shepard"])
def test_a_task_reads_no_index_of_other_tasks_and_a_vrt_no_cell(method):
    def remove(*patterns):
        for pattern in patterns:
            assert [path.unlink() for path in Path("job").glob(pattern)]

    os.mkdir("job")
    options = {"method": method, "size": "600,600"}
    job = scatgrid._core.ClusterJob("job", ["a.csv", "b.csv"], "out.vrt", options)
    job.read(0, "a.csv", 0, 1), job.read(1, "b.csv", 0, 1)
    bins = job.survey(2)
    job.deal(0), job.deal(1), job.route(2)
    remove("dealt-*.index", "read-*")
    for index in range(bins):
        job.sort(index)
    blocks = job.plan(4)
    remove("sorted-*.index")
    assert blocks >= 4 and all([job.render(index) for index in range(blocks)])
    first = Path("job/block-0.tif").read_bytes()
    Path("job/block-0.tif").write_bytes(b"")
    job.assemble()
    Path("out.tiles/block-0.tif").write_bytes(first)
    close(Raster("out.vrt").values, grid("a.csv b.csv", f"--method {method} --size 600,600").values, 0)


def test_faults_keep_their_exit_status():
    refused("scatgrid-dask a.csv --method magic -o o.tif", 2, "magic")
    refused("scatgrid-dask absent.csv -o o.tif", 1, "absent.csv")
    Path("b.csv").write_text("no points")
    refused("scatgrid-dask a.csv b.csv -o o.tif", 1, "b.csv")

"""Progress, and stopping a job."""
import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import scatgrid
from programs import PLANE, close, refused, run, scatter, table

# Most of an hour of work, so that a test goes on only if the job does stop.
ENDLESS = {"method": "idw", "neighbors": "all", "size": (12_000, 12_000)}


class Enough(Exception):
    pass


def points(count):
    rows = scatter(count)
    return scatgrid.Points(rows[:, :2], rows[:, 2])


def join_jobs():
    for thread in threading.enumerate():
        if thread.name == "scatgrid":
            thread.join()


def test_the_callback_hears_each_stage_in_the_calling_thread():
    heard = []
    scatgrid.grid(points(200), progress=lambda *news: heard.append((*news, threading.current_thread())))
    stages, _, threads = zip(*heard)
    assert list(dict.fromkeys(stages)) == ["fitting", "choosing", "gridding"] and heard[-1][1] == 1
    assert set(threads) == {threading.current_thread()}
    for stage in set(stages):
        fractions = [fraction for name, fraction, _ in heard if name == stage]
        assert fractions == sorted(fractions) and 0 <= fractions[0] and fractions[-1] <= 1


def test_every_job_reports():
    stages = set()
    listen = {"progress": lambda stage, fraction: stages.add(stage)}
    scatgrid.grid_files(table(scatter(50)), "out.tif", method="tin", **listen)
    scatgrid.compare("in.csv", methods="tin", **listen)
    scatgrid.fit("in.csv", method="tin").predict([(50, 50)], **listen)
    assert stages >= {"reading", "gridding", "comparing", "predicting"}


def test_raising_in_the_callback_stops_the_job_and_leaves_the_model_usable():
    def stop(stage, fraction):
        if stage in ("gridding", "predicting"):
            raise Enough

    own = points(20_000)
    model = scatgrid.fit(own, **ENDLESS)
    with pytest.raises(Enough):
        model.grid(progress=stop)
    with pytest.raises(Enough):
        model.predict(np.tile(own.coords, (100, 1)) + 0.01, progress=stop)
    join_jobs()
    close(model.predict(own.coords[:20]), own.values[:20])


def test_ctrl_c_stops_a_job_and_leaves_no_file():
    table(scatter(20_000))
    script = f"""import scatgrid, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    scatgrid.grid_files("in.csv", "out.tif", progress=lambda stage, _: print(stage, flush=True), **{ENDLESS})
except KeyboardInterrupt:
    print("heard")"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as job:
        try:
            assert "fitting\n" in job.stdout
            job.send_signal(signal.SIGINT)
            assert job.communicate(timeout=120)[0].endswith("heard\n") and job.returncode == 0
        finally:
            job.kill()
    assert os.listdir() == ["in.csv"]


def test_ctrl_c_is_heard_while_the_library_cannot_answer():
    run("mkfifo pipe")
    may_write = threading.Event()

    def feed():
        with open("pipe", "w") as pipe:  # which returns once the job is waiting for its input
            signal.raise_signal(signal.SIGINT)
            may_write.wait()
            pipe.write("\n".join(",".join(map(str, row)) for row in PLANE))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    feeder = threading.Thread(target=feed)
    try:
        with pytest.raises(KeyboardInterrupt):
            feeder.start()
            scatgrid.grid_files("pipe", "out.tif", method="tin")
    finally:
        signal.signal(signal.SIGINT, before)
        may_write.set()
    feeder.join()
    join_jobs()
    assert os.listdir() == ["pipe"]


@pytest.mark.parametrize("command, last", [
    ("scatgrid grid in.csv -o out.tif", "gridding"),
    ("scatgrid compare in.csv --methods tin,idw", "mapping"),
    ("scatgrid sample in.csv --at in.csv --method tin -o out.csv", "predicting"),
    ("scatgrid info in.csv", "reading"),
    ("scatgrid-dask in.csv --method tin -o out.tif", "assemble"),
])
def test_the_programs_write_their_progress_as_json(command, last):
    table(scatter(100))
    lines = [json.loads(line) for line in run(f"{command} -q --progress json").err.splitlines()]
    assert lines[-1]["stage"] == last
    assert all(list(line) == ["stage", "fraction"] and 0 <= line["fraction"] <= 1 for line in lines)
    refused(f"{command} --progress bar", 2, "--progress", "json")


@pytest.mark.parametrize("command, stage, least", [
    ("sample in.csv --at at.csv -o out.csv", "predicting", 8),
    ("sample in.csv --at at.csv --method tin -o out.gpkg", "writing", 8),
    ("grid in.csv --method tin -o out.nc --preview out.png --contours out.gpkg", "writing", 4),
    ("grid in.csv --faults line.csv -o out.tif", "choosing", 10),
    ("grid in.csv --breaklines line.csv -o out.tif", "choosing", 10),
    ("grid in.csv -o out.tif", "preparing", 5),
    ("grid in.csv --faults line.csv --size 250,250 -o out.tif", "gridding", 10),
])
def test_the_fraction_moves_in_every_step_that_can_be_long(command, stage, least):
    table(scatter(2000))
    table(scatter(100_000, 2)[:, :2], "x,y", "at.csv")
    table([(20, 10, 0), (50, 40, 1), (60, 90, 0)], name="line.csv")
    lines = [json.loads(line) for line in run(f"scatgrid {command} -q --progress json").err.splitlines()]
    fractions = [line["fraction"] for line in lines if line["stage"] == stage]
    assert len(fractions) >= least and fractions == sorted(fractions)


def test_the_program_describes_the_librarys_tables():
    told = json.loads(run("scatgrid --describe").out)
    options = {row["name"].replace("-", "_"): row for row in told["options"]}
    assert {name: row["help"] for name, row in options.items()} == scatgrid.options()
    assert [row["name"] for row in told["methods"]] == [*(method.name for method in scatgrid.methods()), "bin"]
    assert options["model"]["words"] == ["exponential", "matern32", "matern52", "spherical", "gaussian"]
    assert [options["mask"][key] for key in ("kind", "group")] == ["input", "coverage"]
    assert [options["json"][key] for key in ("kind", "group")] == ["output", "run"]
    assert options["keep"]["commands"] == ["sample"] and options["power"]["default"] == "2"

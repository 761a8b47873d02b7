"""Running the programs, and reading what they wrote."""
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

gdal.UseExceptions()

ROOT = Path(__file__).resolve().parent.parent
IN_CONDA = Path(sys.prefix, "conda-meta").is_dir()
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
BIN = Path(os.environ.get("SCATGRID_BIN", ROOT / "build" / "bin"))
os.environ["PATH"] = f"{BIN}:{os.environ['PATH']}"
TIMEOUT = float(os.environ.get("SCATGRID_TEST_TIMEOUT", 300))  # Seconds until a command counts as hung.

METHODS = ["tin", "nearest", "poly", "shaping", "shepard", "idw", "natural", "spline", "kriging",
           "multiscale", "auto"]
PLANE = [(0, 0, 0), (4, 0, 4), (0, 4, 40), (4, 4, 44)]  # z = x + 10 y
NAN = float("nan")


def run(command, status=0, stdin=b"", **options):
    """Runs a command line without a shell. The result has `out` (bytes) and `err` (text)."""
    words = shlex.split(command) if isinstance(command, str) else [str(word) for word in command]
    done = subprocess.run(words, input=stdin, capture_output=True, timeout=TIMEOUT, **options)
    done.out, done.err = done.stdout, done.stderr.decode(errors="replace")
    assert done.returncode == status, done.err + done.out[:1000].decode(errors="replace")
    return done


def shell(script, **options):
    return run(["bash", "-eo", "pipefail", "-c", script], **options)


def gstat(script):
    """Runs R with gstat, and returns what it printed. Skips the test where there is no gstat."""
    if not shutil.which("Rscript") or not run(["Rscript", "-e", "cat(system.file(package='gstat'))"]).out:
        pytest.skip("needs R's gstat")
    return run(["Rscript", "-e", f"suppressMessages(library(gstat)); {script}"]).out


def refused(command, status, *phrases, **options):
    """The command fails with one line that holds the phrases, and leaves no file behind."""
    before = sorted(os.listdir())
    message = run(command, status, **options).err
    # conda-forge's GDAL has a private libtiff, whose own line about a failed write nobody can turn off.
    lines = [line for line in message.splitlines() if not (IN_CONDA and line.startswith("_tiff"))]
    assert len(lines) == 1, message
    for phrase in phrases:
        assert phrase in message
    assert sorted(os.listdir()) == before
    return message


def table(rows, header="x,y,z", name="in.csv"):
    if isinstance(rows, np.ndarray):
        rows = rows.tolist()
    Path(name).write_text(
        "\n".join([*([header] if header else []), *(",".join(map(str, row)) for row in rows), ""])
    )
    return name


class Raster:
    def __init__(self, path):
        self.dataset = gdal.Open(str(path))
        self.values = self.dataset.ReadAsArray().astype(float)
        self.transform = self.dataset.GetGeoTransform()
        self.bands = [self.dataset.GetRasterBand(i + 1) for i in range(self.dataset.RasterCount)]
        self.names = [band.GetDescription() for band in self.bands]
        self.crs = self.dataset.GetSpatialRef()

    def centres(self):
        rows, columns = np.indices(self.values.shape[-2:]) + 0.5
        return self.transform[0] + columns * self.transform[1], self.transform[3] + rows * self.transform[5]


def report():
    return json.loads(Path("report.json").read_text())


def grid(source, options="", output="out.tif", prefix=""):
    """Grids a file or rows. The raster also has the run's `err` and `report`."""
    source = source if isinstance(source, (str, Path)) else table(source)
    done = run(f"{prefix} scatgrid grid {source} {options} -o {output} --json report.json")
    raster = Raster(output)
    raster.err, raster.report = done.err, report()
    return raster


def info(source, options=""):
    """How a file, or a text with line ends, is read: the report's input, with its `notes` and `warnings`."""
    if isinstance(source, bytes) or (isinstance(source, str) and ("\n" in source or "\r" in source)):
        Path("in.txt").write_bytes(source if isinstance(source, bytes) else source.encode())
        source = "in.txt"
    run(f"scatgrid info {source} {options} --json report.json")
    found = report()
    return {**found["input"], **{kind: "\n".join(found[kind]) for kind in ("notes", "warnings")}}


def ranges(found):
    return [(column["min"], column["max"]) for column in found["coords"] + found["values"]]


def sample(source, at, options="", header=None):
    """The bands at the positions: one number, one array, or a column a band."""
    source = source if isinstance(source, (str, Path)) else table(source)
    at = np.atleast_2d(at)
    table(at, header or "x,y,z"[: 2 * at.shape[1] - 1], "at.csv")
    run(f"scatgrid sample {source} --at at.csv {options} -o out.csv --json report.json")
    return np.loadtxt("out.csv", delimiter=",", skiprows=1, ndmin=2)[:, at.shape[1]:].squeeze()


def steps(labels, options="", column="date"):
    """Maps three points for each label, with the values 1, 2, 3... Returns each step's name and value."""
    rows = [f"{x};{y};{i + 1};{label}" for i, label in enumerate(labels) for x, y, _ in PLANE[:3]]
    Path("steps.csv").write_text("\n".join([f"x;y;v;{column}", *rows, ""]))
    return steps_of("steps.csv", f"--by {column} {options}")


def steps_of(source, options, at=(1, 1)):
    values = np.atleast_1d(sample(source, at, f"--value v --method nearest {options}"))
    return list(zip(Path("out.csv").read_text().splitlines()[0].split(",")[2:], values))


def remarks(kind):
    """The last report's notes or warnings."""
    return "\n".join(report()[kind])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def scatter(count, seed=1, dims=2):
    """Rows of coordinates from 0 to 100 and a smooth value."""
    p = np.random.default_rng(seed).uniform(0, 100, (count, dims))
    return np.column_stack([p, np.sin(p[:, 0] / 13) * np.cos(p[:, 1] / 17) + p[:, -1] / 50])


def geojson(features, name="in.geojson"):
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    Path(name).write_text(
        json.dumps(
            {
                "type": "FeatureCollection",
                "crs": crs,
                "features": [
                    {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": fields}
                    for kind, places, fields in features
                ],
            }
        )
    )
    return name

"""Timing whole processes, and comparing what they wrote."""
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal

Array = NDArray[np.float64]
HERE = Path(__file__).resolve().parent
PEER = f"{sys.executable} {HERE / 'peers.py'}"
# A setting that would hold the peers' NumPy to slower kernels.
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
ENVIRONMENT["PATH"] = f"{HERE.parent / 'build' / 'bin'}:{os.environ['PATH']}"
# Where scripts/bench installs the peers that Debian lacks.
CONDA_PEERS = Path(os.environ.get("SCATGRID_PEERS", HERE.parent / "build" / "peers"))


@dataclass
class Timing:
    seconds: float
    megabytes: float


def run(command: str) -> None:
    done = subprocess.run(
        command, shell=True, env=ENVIRONMENT, capture_output=True, text=True, errors="replace"
    )
    if done.returncode != 0:
        raise SystemExit(f"{command}\n{done.stderr}")


def conda_peer(program: str) -> str | None:
    """The start of a command that runs a peer from conda-forge. Says so if the peer is missing."""
    if (CONDA_PEERS / "bin" / program).exists():
        return f"env PROJ_DATA={CONDA_PEERS}/share/proj {CONDA_PEERS}/bin/{program}"
    if not (found := shutil.which(program)):
        print(f"  without {program}, which is not installed; scripts/bench installs it where there is "
              "micromamba")
    return found


def measure(label: str, command: str, output: str = "", runs: int = 7) -> Timing:
    """The median of several runs, stopping once they have taken twelve seconds."""
    times: list[float] = []
    while len(times) < runs and sum(times) < 12:
        if output:
            Path(output).unlink(missing_ok=True)
        os.sync()
        start = time.perf_counter()
        run(f"/usr/bin/time -f %M -o peak.txt {command}")
        times.append(time.perf_counter() - start)
    timing = Timing(statistics.median(times), int(Path("peak.txt").read_text().split()[-1]) / 1024)
    if label:
        print(f"  {label:34}{timing.seconds:8.2f} s{timing.megabytes:8.0f} MB", flush=True)
    return timing


def verdict(what: str, value: float, at_least: float = 0, at_most: float = 0) -> None:
    met = value >= at_least if at_least else value <= at_most
    goal = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"  -> {what}: {value:.3g} ({goal}): {'met' if met else 'NOT MET'}", flush=True)


def read_grid(path: str) -> Array:
    """The first band, north first, with NaN for nodata."""
    dataset = gdal.Open(path)
    band = dataset.GetRasterBand(1)
    values: Array = band.ReadAsArray().astype(float)
    values[values == band.GetNoDataValue()] = np.nan
    return values if dataset.GetGeoTransform()[5] < 0 else values[::-1]


def require_agreement(peer: str, ours: Array, theirs: Array, tolerance: float, share: float = 0.9999) -> None:
    """Ties between neighbours or diagonals may fall either way, so a few cells are allowed to differ."""
    same = np.mean((np.abs(ours - theirs) <= tolerance) | (np.isnan(ours) & np.isnan(theirs)))
    print(f"  agrees with {peer} within {tolerance:g} at {100 * same:.4f} % of the cells", flush=True)
    if same < share:
        raise SystemExit(f"the grid differs from that of {peer}")

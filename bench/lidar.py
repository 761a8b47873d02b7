"""Cell statistics and LAZ."""
import shlex
import subprocess
from pathlib import Path
from typing import Callable

import numpy as np

from . import inputs
from .harness import CONDA_PEERS, HERE, measure, read_grid, require_agreement, run, verdict
from .inputs import SIDE, SOUTH, WEST
from .speed import MILLION, ours

# LAS 1.4's point format 6, in which public lidar is delivered.
RECORD = np.dtype(
    [("xyz", "<i4", 3), ("intensity", "<u2"), ("returns", "u1"), ("flags", "u1"), ("class", "u1"),
     ("user", "u1"), ("angle", "<i2"), ("source", "<u2"), ("time", "<f8")]
)


def bin_10m(count: int = 10 * MILLION) -> None:
    """The median of 10 M points in 1000 x 1000 cells; and the memory for their maximum."""
    points = inputs.points_csv(count)
    own = ours("bin, median", points, 1000, "--method bin --statistic median")
    region = f"-R{WEST}/{WEST + SIDE}/{SOUTH}/{SOUTH + SIDE} -I{SIDE / 1000} -r"
    peer = measure("gmt blockmedian", f"gmt blockmedian {points} -h1 {region} -Az -Ggmt.nc", "gmt.nc")
    # GMT gives a point on an edge to the even cell. With millimetres, one in 2,000 lies on one.
    require_agreement("gmt", read_grid("ours.tif"), read_grid("gmt.nc"), 1e-4, share=0.99)
    verdict("times as fast", peer.seconds / own.seconds, at_least=10)
    few, many = (
        ours(f"bin, max of {n / MILLION:g} M", inputs.points_csv(n), 1000, "--method bin --statistic max")
        for n in (count // 10, count)
    )
    verdict("times the memory, for ten times the points", many.megabytes / few.megabytes, at_most=1.1)


def write_flight(path: str, count: int) -> None:
    """Eight pulses a square metre in the order of a scanner's sweeps; a third of them hit a tree first."""
    random = np.random.default_rng(1)
    header = bytearray(b"LASF" + bytes(371))
    header[24:26] = [1, 4]
    header[94:100] = (375).to_bytes(2, "little") + (375).to_bytes(4, "little")
    header[104:107] = bytes([6, RECORD.itemsize, 0])
    header[131:179] = np.array([0.01, 0.01, 0.01, WEST, SOUTH, 0], "<f8").tobytes()
    header[247:255] = count.to_bytes(8, "little")
    step, sweep, pulses = 0.35, 4000, 0
    with open(path, "wb") as file:
        file.write(header)
        for first in range(0, count, MILLION):
            size = min(MILLION, count - first)
            returns = 1 + (random.uniform(size=size) < 1 / 3)
            pulse = np.repeat(np.arange(size), returns)[:size]
            is_second = np.r_[False, pulse[1:] == pulse[:-1]]
            in_tree = (returns[pulse] == 2) & ~is_second
            line, place = np.divmod(pulses + pulse, sweep)
            place = np.where(line % 2 == 0, place, sweep - 1 - place)
            u, v = (np.array([place, line]) + 1) * step + random.normal(0, 0.03, (2, size))
            z = inputs.field(u, v) + random.normal(0, 0.03, size) + in_tree * random.uniform(2, 25, size)
            points = np.zeros(size, RECORD)
            points["xyz"] = np.column_stack([u, v, z]) * 100
            points["intensity"] = random.normal(np.where(in_tree, 400, 900), 60)
            points["returns"] = 1 + is_second + 16 * returns[pulse]
            points["flags"] = line % 2 * 64
            points["class"] = np.where(in_tree, 5, 2)
            points["angle"] = place - sweep // 2
            points["time"] = 3e8 + (pulses + pulse) * 2e-6
            file.write(points.tobytes())
            pulses += int(pulse[-1]) + 1


def build_laszip_peer() -> bool:
    """With the LASzip of conda-forge, or else the system's."""
    words = ["c++", "-O2", "-std=c++17", str(HERE / "lidar_laszip.cpp"), "-o", "laszip-peer", "-llaszip"]
    if prefix := CONDA_PEERS if (CONDA_PEERS / "include/laszip").exists() else None:
        words += [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode != 0 and prefix:
        raise SystemExit(f"{shlex.join(words)}\n{done.stderr}")
    return done.returncode == 0


def laz_20m(count: int = 20 * MILLION) -> None:
    """20 M points of LAZ to the maximum of each square metre, against LASzip only decoding them."""
    if not build_laszip_peer():
        print("  left out: it needs LASzip, which scripts/bench installs where there is micromamba")
        return
    write_flight("flight.las", count)
    run("./laszip-peer pack flight.las flight.laz")
    job = "--method bin --statistic max --spacing 1 -q"
    run(f"scatgrid grid flight.las {job} -o plain.tif")
    Path("flight.las").unlink()
    own = measure("bin, max", f"scatgrid grid flight.laz {job} -o ours.tif", "ours.tif")
    peer = measure("LASzip, decoding only", "./laszip-peer decode flight.laz")
    require_agreement("the unpacked LAS", read_grid("ours.tif"), read_grid("plain.tif"), 0, share=1)
    verdict("times as fast", peer.seconds / own.seconds, at_least=1.7)


def dask_tiles() -> None:
    """A Dask job on 2,025 small LAS files against one on 196, and against one machine."""
    seconds = []
    for per_side in (14, 45):
        inputs.las_tiles(f"tiles-{per_side}", per_side, 1000)
        job = f"tiles-{per_side} --method tin --spacing 10 -q"
        seconds.append(measure(f"{per_side**2} files", f"scatgrid-dask {job} -o many.vrt", runs=1).seconds)
        run(f"scatgrid grid {job} -o one.tif")
        require_agreement("one machine", read_grid("many.vrt"), read_grid("one.tif"), 0, share=1)
    verdict("times as long", seconds[1] / seconds[0], at_most=12)


ON_REQUEST: dict[str, Callable[[], None]] = {"dask-tiles": dask_tiles}
BENCHMARKS: dict[str, Callable[[], None]] = {"bin-10m": bin_10m, "laz-20m": laz_20m}

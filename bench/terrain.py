"""What streams and drainage do for real river landscapes, and what draining costs."""
import heapq
import json
import os
import runpy
import zlib
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal
from scipy.ndimage import minimum_filter
from scipy.stats import gmean

from . import inputs
from .harness import Array, measure, read_grid, run, verdict
from .surveys import rms

LANDSCAPES = ("big_tujunga", "jasper_foothills", "slovenia_valley", "snake_river_plain")
AROUND = [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b]


def write_true_streams(field: Array) -> None:
    """From each cell that drains a two-hundredth of the map, to the next one down."""
    seen = np.pad(np.zeros(np.subtract(field.shape, 2), bool), 1, constant_values=True)
    front = sorted((field[y, x], int(y), int(x)) for y, x in np.argwhere(seen))
    links = []
    while front:
        _, y, x = heapq.heappop(front)
        for row, column in ((y + a, x + b) for a, b in AROUND):
            if 0 <= row < len(field) and 0 <= column < field.shape[1] and not seen[row, column]:
                seen[row, column] = True
                links.append((row, column, y, x))
                heapq.heappush(front, (field[row, column], row, column))
    drained = np.ones(field.shape)
    for row, column, y, x in reversed(links):
        drained[y, x] += drained[row, column]
    pieces = [[[column, row], [x, y]] for row, column, y, x in links if drained[row, column] > field.size / 200]
    Path("streams.txt").write_text("".join(f">\n{a[0]} {a[1]}\n{b[0]} {b[1]}\n" for a, b in pieces))


def pits_in(heights: Array) -> int:
    lowest = minimum_filter(heights, footprint=[[1, 1, 1], [1, 0, 1], [1, 1, 1]])
    return int((heights <= lowest)[1:-1, 1:-1].sum())


def landscapes(folder: Path) -> None:
    survey = runpy.run_path(str(folder / "cases.py"))["survey"]
    print(f"  {'RMSE over that of the plain map':34}{'drained':>9}{'pits':>6}{'left':>6}{'with streams':>14}")
    drained, left, helped = [], [], []
    for name in LANDSCAPES:
        field = gdal.Open(str(folder / f"fields/{name}.tif")).ReadAsArray().astype(float)
        write_true_streams(field)
        for shape in ("even", "contours"):
            known, hidden = survey(field, shape, np.random.default_rng(zlib.crc32(name.encode())))
            np.savetxt("known.csv", known, "%.12g", ",", header="x,y,z", comments="")
            maps = []
            for options in ("", "--drain", "--streams streams.txt"):
                run(f"scatgrid grid known.csv --bounds 0,0,{field.shape[1] - 1},{len(field) - 1} --spacing 1 "
                    f"--registration node {options} -q -o ours.tif")
                maps.append(read_grid("ours.tif")[::-1])
            x, y = hidden[:, :2].T.astype(int)
            errors = [rms(own[y, x] - hidden[:, 2]) for own in maps]
            drained.append(errors[1] / errors[0])
            left.append(pits_in(maps[1]))
            helped += [errors[2] / errors[0]] * (shape == "even")
            print(f"  {name + '-' + shape:34}{drained[-1]:9.3f}{pits_in(maps[0]):6}{left[-1]:6}"
                  f"{errors[2] / errors[0]:14.3f}", flush=True)
    verdict("pits left", sum(left), at_most=0)
    verdict("RMSE when drained, in the worst case", max(drained), at_most=1.02)
    verdict("RMSE from points with true streams, geometric mean", gmean(helped), at_most=0.92)


def terrain() -> None:
    """Streams and drainage on four real landscapes, and the time to drain 4000 x 4000 cells."""
    if "SCATGRID_SAMPLES" in os.environ:
        landscapes(Path(os.environ["SCATGRID_SAMPLES"], "datasets/corpus"))
    job = f"scatgrid grid {inputs.points_csv(1_000_000)} --method tin -q -o ours.tif --json report.json --size"
    plain, large, small = (measure(words, f"{job} {words}", "ours.tif", 3).seconds
                           for words in ("4000,4000", "4000,4000 --drain", "1265,1265 --drain"))
    print(" ", *json.loads(Path("report.json").read_text())["notes"])
    verdict("draining, in times tin-1m", large / plain, at_most=5)
    verdict("ten times the cells, in times the time", large / small, at_most=13)


BENCHMARKS: dict[str, Callable[[], None]] = {"terrain": terrain}

"""How the cost grows: under a memory cap, and with the points and cells."""
import shutil
from typing import Callable

import numpy as np

from . import inputs
from .harness import measure, read_grid, verdict
from .inputs import BOUNDS, SOUTH, WEST
from .speed import MILLION, our_tin, ours


def memory_10m() -> None:
    """10 M points under --memory 256M."""
    free = our_tin(10 * MILLION)
    expected = read_grid("ours.tif")
    capped = ours("tin, --memory 256M", inputs.points_csv(10 * MILLION), 4000, "--method tin --memory 256M")
    if not np.array_equal(expected, read_grid("ours.tif"), equal_nan=True):
        raise SystemExit("the capped raster differs from the uncapped one")
    print("  the rasters are identical")
    verdict("times the uncapped run", capped.seconds / free.seconds, at_most=1.5)
    verdict("megabytes", capped.megabytes, at_most=256)


def las_200m() -> None:
    """200 M points in 400 LAS files under --memory 2G, against 20 M."""
    needed = 16 << 30
    if shutil.disk_usage(".").free < needed:
        raise SystemExit(f"this benchmark needs {needed >> 30} GB of free disk")
    per_point = []
    for per_side, per_tile in ((6, 555_556), (20, 500_000)):
        inputs.las_tiles("tiles", per_side, per_tile)
        count = per_side**2 * per_tile
        timing = measure(
            f"{count / MILLION:.0f} M points",
            "scatgrid grid tiles/*.las --method tin --spacing 1 " "--memory 2G -q -o ours.tif",
            "ours.tif",
        )
        shutil.rmtree("tiles")
        per_point.append(timing.seconds / count)
    verdict("time a point, over that of 20 M", per_point[1] / per_point[0], at_most=1.5)
    verdict("megabytes", timing.megabytes, at_most=2048)


def scaling() -> None:
    """Ten times the points, ten times the cells, and both, in every method."""
    print(f"  {'':10}{'1 M, 4 M cells':>18}{'x10 points':>12}{'x10 cells':>12}{'x10 both':>12}")
    for method in (
        "tin",
        "nearest",
        "poly",
        "idw",
        "shepard",
        "natural",
        "shaping",
        "spline",
        "kriging",
        "auto",
    ):
        base, *others = (
            measure(
                "",
                f"scatgrid grid {inputs.points_csv(count)} --bounds {BOUNDS} --size {size},{size} "
                f"--method {method} -q -o ours.tif",
                "ours.tif",
                runs=3,
            ).seconds
            for count, size in ((MILLION, 2000), (10 * MILLION, 2000), (MILLION, 6325), (10 * MILLION, 6325))
        )
        print(
            f"  {method:10}{base:16.2f} s" + "".join(f"{other / base:11.1f}x" for other in others), flush=True
        )


def growth() -> None:
    """Ten times the points, and ten times the cells, in the default and in the jobs that build on it."""
    def lines(count: int) -> str:
        u, v = inputs.positions("lines", count)
        z = inputs.field(u, v) + np.random.default_rng(2).normal(0, 0.5, count) + np.sin(v)
        return inputs.write_csv(f"offset-{count}.csv", "x,y,z,line", [u + WEST, v + SOUTH, z, v])

    def even(count: int) -> str:
        return inputs.points_csv(count)

    print(f"  {'':24}{'20 k points, 300² cells':>26}{'x10 points':>16}{'x10 cells':>16}")
    worst = 0.0
    for job, make in (("grid -o ours.tif", even),
                      ("grid --simulate 20 -o ours.tif", even),
                      ("volume --levels 100 --uncertainty -o ours.csv", even),
                      ("grid --level-by line --value z -o ours.tif", lines),
                      ("grid --outliers drop --method tin -o ours.tif", even)):
        base, *others = (measure("", f"scatgrid {job} {make(count)} --bounds {BOUNDS} --size {size},{size} -q",
                                 runs=1)
                         for count, size in ((20_000, 300), (200_000, 300), (20_000, 949)))
        ratios = [(other.seconds / base.seconds, other.megabytes / base.megabytes) for other in others]
        print(f"  {' '.join(job.split()[:2]):24}{base.seconds:15.2f} s{base.megabytes:6.0f} MB"
              + "".join(f"{time:9.1f}x{memory:5.1f}x" for time, memory in ratios), flush=True)
        worst = max(worst, float(np.max(ratios)))
    verdict("the greatest growth of time or memory", worst, at_most=13)


BENCHMARKS: dict[str, Callable[[], None]] = {"memory-10m": memory_10m, "las-200m": las_200m, "scaling": scaling,
                                             "growth": growth}

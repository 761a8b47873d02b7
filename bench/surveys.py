"""How true the default's map and its standard errors are on lines, tracks, contours, holes and clusters."""
import os
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal
from scipy import interpolate, ndimage
from scipy.stats import gmean

from .harness import Array, read_grid, run, verdict
from .sampling import SIDE, surveys

SPACING = 20
NODES = np.meshgrid(np.arange(0, SIDE + 1, SPACING), np.arange(SIDE, -1, -SPACING))


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def gmt_surface(region: str, spacing: float, tension: float) -> Array:
    grid = f"-R{region} -I{spacing}"
    run(f"gmt blockmean points.csv -h1 {grid} | gmt surface -h1 {grid} -T{tension} -Ggmt.nc")
    return read_grid("gmt.nc")


def peer_maps(rows: Array) -> dict[str, Array]:
    """SciPy's is NaN beyond the hull."""
    np.savetxt("points.csv", rows, delimiter=",", header="x,y,z", comments="")
    return {
        "SciPy": interpolate.griddata(rows[:, :2], rows[:, 2], tuple(NODES)),
        **{f"GMT {t}": gmt_surface(f"0/{SIDE}/0/{SIDE}", SPACING, t) for t in (0, 0.25, 0.75)},
    }


def judge(checking: bool) -> None:
    print(f"  {'':26}{'RMSE':>9}{'best peer':>19}{'ratio':>7}{'within 1.96 SE':>16}{'SE/RMSE':>9}")
    results = []
    for name, rows, truth in surveys(checking):
        peers = peer_maps(rows)
        hull, true = np.isfinite(peers["SciPy"]), truth(*NODES)
        run(f"scatgrid grid points.csv --bounds 0,0,{SIDE},{SIDE} --spacing {SPACING} --registration node "
            "--uncertainty -o ours.tif")
        values, stated = gdal.Open("ours.tif").ReadAsArray()[:, hull]
        errors = values - true[hull]
        best, peer = min((rms((grid - true)[hull]), who) for who, grid in peers.items())
        within = 100 * np.mean(np.abs(errors) <= 1.96 * stated)
        results.append([rms(errors) / best, within, rms(stated) / rms(errors)])
        print("  {:26}{:9.4g}{:10.4g} {:8}{:7.3f}{:14.1f} %{:9.2f}".format(
            name, rms(errors), best, peer, *results[-1]), flush=True)
    ratios, covered, sizes = np.transpose(results)
    verdict(f"geometric mean of all {len(ratios)}", gmean(ratios), at_most=0.93)
    verdict("worst survey", max(ratios), at_most=1.15)
    verdict("share with 88 to 99 % within 1.96 SE", np.mean((88 <= covered) & (covered <= 99)), at_least=0.92)
    verdict("share stating 0.6 to 1.7 of the error", np.mean((0.6 <= sizes) & (sizes <= 1.7)), at_least=0.92)


def real_lines() -> None:
    """Every other line of two airborne surveys, predicted from the rest."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  the real lines are left out: SCATGRID_SAMPLES is not set")
        return
    for name, spacing, reach in (("rio", 250, 0.92), ("britain_highlands", 500, 0.98)):
        folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets/lines", name)
        known, test = (np.loadtxt(folder / f"{part}.csv.gz", delimiter=",", skiprows=1, usecols=(0, 1, 2))
                       for part in ("train", "test"))
        np.savetxt("points.csv", known, delimiter=",", header="x,y,z", comments="")
        np.savetxt("at.csv", test[:, :2], delimiter=",", header="x,y", comments="")
        run("scatgrid sample points.csv --at at.csv -o ours.csv")
        ours = rms(np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, 2] - test[:, 2])
        low = np.floor(np.r_[known, test][:, :2].min(0) / spacing) * spacing
        high = np.ceil(np.r_[known, test][:, :2].max(0) / spacing) * spacing
        grid = gmt_surface(f"{low[0]}/{high[0]}/{low[1]}/{high[1]}", spacing, 0.25)[::-1]
        gmt = rms(ndimage.map_coordinates(grid, ((test[:, :2] - low) / spacing).T[::-1], order=1) - test[:, 2])
        verdict(f"{name}, {ours:.1f} nT over GMT's {gmt:.1f}", ours / gmt, at_most=reach)


def tuning_surveys() -> None:
    """The default on 30 surveys of known surfaces, and on real flight lines; it was tuned on these."""
    judge(checking=False)
    real_lines()


def checking_surveys() -> None:
    """The same on other surfaces and seeds. Run it to check, never to tune."""
    judge(checking=True)


BENCHMARKS: dict[str, Callable[[], None]] = {"surveys": tuning_surveys, "surveys-check": checking_surveys}

"""How true the default's probabilities and totals are on the real data of the accuracy corpus."""
import csv
import os
import runpy
import zlib
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal
from scipy.stats import gmean

from .harness import Array, run, verdict

PERCENTS = np.arange(5, 100, 10)
# The quantile loss of scatgrid 1.1 on each skewed case, with its value and standard error taken as a normal
# distribution's.
LOSS_OF_1_1: dict[str, float] = {
    "dogfish_catch": 104.82,
    "kola_moss_nickel": 2.7095,
    "kola_subsoil_arsenic": 0.36167,
    "pacific_cod": 15.608,
    "red_dog_zinc": 69.578,
    "mrms_rain-clouds": 0.14989,
    "mrms_rain-clusters": 0.20664,
    "mrms_rain-lines": 0.13276,
}


def quantiles(header: str, known: Array, hidden: Array) -> Array:
    np.savetxt("known.csv", known, "%.12g", ",", header=header, comments="")
    np.savetxt("at.csv", hidden[:, :2], "%.12g", ",", header=header.rsplit(",", 1)[0], comments="")
    run(f"scatgrid sample known.csv --at at.csv --quantiles {','.join(map(str, PERCENTS))} -q -o ours.csv")
    return np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, 3:]


def quantile_loss(found: Array, truth: Array) -> float:
    above = truth[:, None] - found
    return float(np.mean(np.maximum(above * PERCENTS / 100, above * (PERCENTS / 100 - 1))))


def probabilities(folder: Path) -> None:
    print(f"  {'':34}{'quantile loss':>14}{'over 1.1':>10}   within q5 to q95 where the median is low, high")
    ratios, halves = [], []
    for name, header, _, pairs in runpy.run_path(str(folder / "cases.py"))["cases"](folder):
        if name not in LOSS_OF_1_1:
            continue
        found = np.concatenate([quantiles(header, known, hidden) for known, hidden in pairs])
        truth = np.concatenate([hidden[:, 2] for _, hidden in pairs])
        loss = quantile_loss(found, truth)
        ratios.append(loss / LOSS_OF_1_1[name])
        is_within = ((found[:, 0] <= truth) & (truth <= found[:, -1]))[np.argsort(found[:, 4:6].sum(1))]
        halves.append([100 * half.mean() for half in np.array_split(is_within, 2)])
        print(f"  {name:34}{loss:14.4g}{ratios[-1]:10.3f}{halves[-1][0]:10.1f} %{halves[-1][1]:7.1f} %",
              flush=True)
    verdict("quantile loss over that of 1.1, geometric mean", gmean(ratios), at_most=0.88)
    verdict("worst case", max(ratios), at_most=1.03)


def totals(folder: Path, surveys: int = 8, count: int = 150) -> None:
    print(f"  {'':34}{'intervals that hold the total':>30}{'width over the plain mean':>28}{'bias':>9}")
    held, widths = [], []
    for path in sorted(folder.glob("fields/*")):
        field = gdal.Open(str(path)).ReadAsArray().astype(float)
        random = np.random.default_rng(zlib.crc32(path.stem.encode()))
        own = []
        for _ in range(surveys):
            y, x = np.unravel_index(random.choice(field.size, count, replace=False), field.shape)
            np.savetxt("known.csv", np.c_[x + 0.5, y + 0.5, field[y, x]], "%.12g", ",", header="x,y,v",
                       comments="")
            run(f"scatgrid volume known.csv --bounds 0,0,{field.shape[1]},{field.shape[0]} --size 80,80 "
                "--uncertainty -q -o totals.csv")
            row = next(csv.DictReader(Path("totals.csv").read_text().splitlines()))
            low, mean, high = (float(row[name]) / field.size for name in ("net_p5", "net", "net_p95"))
            own.append([low <= field.mean() <= high,
                        (high - low) / (3.29 * field[y, x].std(ddof=1) / count**0.5),
                        (mean - field.mean()) / field.std()])
        holds, width, bias = np.transpose(own)
        held += list(holds)
        widths += list(width)
        print(f"  {path.stem:34}{holds.sum():25.0f} of {surveys}{gmean(width):28.2f}{bias.mean():+6.2f} sd",
              flush=True)
    verdict("share of the 90 % intervals that hold the total", float(np.mean(held)), at_least=0.8)
    verdict("the same", float(np.mean(held)), at_most=0.97)
    verdict("their width over that of the plain mean's, geometric mean", gmean(widths), at_most=1)


def decisions() -> None:
    """Quantiles of skewed data, and the intervals of totals from 150 points."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  left out: SCATGRID_SAMPLES is not set")
        return
    folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets/corpus")
    probabilities(folder)
    totals(folder)


BENCHMARKS: dict[str, Callable[[], None]] = {"decisions": decisions}

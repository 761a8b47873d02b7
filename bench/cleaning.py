"""How well outliers are found and lines are levelled, on the real data of the accuracy corpus."""
import json
import os
import re
import runpy
import zlib
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from scipy.ndimage import map_coordinates
from scipy.stats import gmean

from .harness import Array, run, verdict
from .surveys import rms

UNCLEANED = ("harvester_yield", "potato_field_conductivity", "wisconsin_lidar")


def error_of(known: Array, hidden: Array, options: str, header: str = "x,y,value") -> float:
    np.savetxt("known.csv", known, "%.12g", ",", header=header, comments="")
    np.savetxt("at.csv", hidden[:, :2], "%.12g", ",", header="x,y", comments="")
    run(f"scatgrid sample known.csv --value value --at at.csv {options} -q -o ours.csv")
    return float(rms(np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, 2] - hidden[:, 2]))


def gross_errors(cases: Any) -> None:
    """Of the readings, 0.5 % are moved up or down by 4 to 10 standard deviations of the field."""
    print(f"  {'RMSE over that of the clean survey':40}{'dropped':>9}")
    ratios = []
    for name, _, shape, pairs in cases:
        if shape is None:
            continue
        known, hidden = pairs[0]
        random = np.random.default_rng(zlib.crc32(name.encode()))
        spoilt, rows = known.copy(), random.choice(len(known), len(known) // 200, replace=False)
        spoilt[rows, 2] += known[:, 2].std() * random.uniform(4, 10, len(rows)) * random.choice([-1, 1],
                                                                                                len(rows))
        ratios.append(error_of(spoilt, hidden, "--outliers drop") / error_of(known, hidden, "--outliers keep"))
        print(f"  {name:40}{ratios[-1]:9.3f}", flush=True)
    verdict(f"worst of {len(ratios)}, whose geometric mean is {gmean(ratios):.3f}", max(ratios), at_most=1.05)


def false_alarms(folder: Path) -> None:
    shares = {}
    for path in sorted(folder.glob("points/*")):
        run(f"scatgrid grid {path} --method nearest --size 9,9 --outliers drop -q -o ours.tif --json "
            "report.json")
        report = json.loads(Path("report.json").read_text())
        found = re.search(r"left out: ([\d,]+) outlier", " ".join(report["notes"]))
        name = path.name.split(".")[0]
        shares[name] = 100 * int(found[1].replace(",", "") if found else 0) / report["input"]["rows"]
        print(f"  {name:40}{shares[name]:7.2f} % flagged", flush=True)
    verdict("per cent flagged in the worst untouched set",
            max(share for name, share in shares.items() if name not in UNCLEANED), at_most=0.5)


def flown(field: Array, has_ties: bool, random: np.random.Generator) -> tuple[Array, Array]:
    """Lines 8 cells apart, and ties 64 apart: x, y, value and line; and each reading's error, of size 1."""
    parts: list[Array] = []
    errors = []
    for axis, gap in ((0, 8), (1, 64))[: 1 + has_ties]:
        along = np.arange(0.3, field.shape[axis] - 1)
        for across in np.arange(gap / 2, field.shape[1 - axis] - 2, gap):
            x, y = (across + 0.6 * np.sin(along / 30 + across), along)[:: 1 - 2 * axis]
            parts.append(np.c_[x, y, map_coordinates(field, [y, x], order=1), np.full(len(x), len(parts))])
            errors.append(random.normal() + random.normal(0, 0.5) * np.linspace(-1, 1, len(x)))
    error = np.concatenate(errors)
    return np.concatenate(parts), error - error.mean()


def levelling(folder: Path) -> None:
    """The offsets are three times the level survey's own RMSE, and the drifts half as much."""
    print(f"  {'error left by levelling':30}{'ties':>7}{'no ties':>9}   cost on a level survey: ties, no ties")
    results = []
    for path in sorted(folder.glob("fields/*")):
        field = gdal.Open(str(path)).ReadAsArray().astype(float)
        random = np.random.default_rng(zlib.crc32(path.stem.encode()))
        y, x = (random.integers(4, size - 8, 4000) for size in field.shape)
        hidden, left, costs = np.c_[x, y, field[y, x]], [], []
        for has_ties in (True, False):
            level, errors = flown(field, has_ties, random)
            best = error_of(level[:, :3], hidden, "")
            spoilt = level + np.outer(3 * best * errors, [0, 0, 1, 0])
            left.append(error_of(spoilt, hidden, "--level-by line", "x,y,value,line")
                        / error_of(spoilt[:, :3], hidden, ""))
            costs.append(error_of(level, hidden, "--level-by line", "x,y,value,line") / best)
        results.append(left + costs)
        print(f"  {path.stem:30}{left[0]:7.2f}{left[1]:9.2f}{costs[0]:31.3f}{costs[1]:9.3f}", flush=True)
    means = gmean(results)
    verdict("error left with ties, geometric mean", means[0], at_most=0.4)
    verdict("error left without ties, geometric mean", means[1], at_most=0.7)
    verdict("cost on a level survey, geometric mean", gmean(means[2:]), at_most=1.02)


def cleaning() -> None:
    """Gross errors and unlevelled lines made in real fields, and false alarms on real points."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  left out: SCATGRID_SAMPLES is not set")
        return
    folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets/corpus")
    false_alarms(folder)
    gross_errors(runpy.run_path(str(folder / "cases.py"))["cases"](folder))
    levelling(folder)


BENCHMARKS: dict[str, Callable[[], None]] = {"cleaning": cleaning}

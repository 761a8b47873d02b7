"""How true the default and its stated errors are on real data: the cases of the accuracy corpus."""
import csv
import json
import os
import resource
import runpy
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal
from scipy.stats import gmean

from .harness import Array, run, verdict
from .surveys import rms


@dataclass
class Prediction:
    errors: Array
    stated: Array
    expected_error: float


def predict(header: str, shape: tuple[int, int] | None, known: Array, hidden: Array) -> Prediction:
    """A point set is predicted by `sample`; a field is gridded, and read at its hidden cells."""
    np.savetxt("known.csv", known, "%.12g", ",", header=header, comments="")
    common = "--uncertainty -q --json report.json"
    if shape is None:
        np.savetxt("at.csv", hidden[:, :2], "%.12g", ",", header=header.rsplit(",", 1)[0], comments="")
        run(f"scatgrid sample known.csv --at at.csv {common} -o ours.csv")
        values, stated = np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, 2:].T
    else:
        run(f"scatgrid grid known.csv --bounds 0,0,{shape[1] - 1},{shape[0] - 1} --spacing 1 "
            f"--registration node {common} -o ours.tif")
        columns, rows = hidden[:, :2].T.astype(int)
        values, stated = gdal.Open("ours.tif").ReadAsArray()[:, shape[0] - 1 - rows, columns]
    method = json.loads(Path("report.json").read_text())["method"]
    return Prediction(values - hidden[:, 2], stated, method.get("expected_error", np.nan))


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def corpus() -> None:
    """The default on 74 cases of real data, beside the best named method of 1.1 on each."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  left out: SCATGRID_SAMPLES is not set")
        return
    folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets/corpus")
    with open(folder / "reference.csv") as file:
        best = {row["case"]: float(row["best_named_rmse"]) for row in csv.DictReader(file)}
    print(f"  {'':34}{'RMSE':>9}{'over best':>10}{'within 1.96 SE':>16}{'expected/true':>15}{'seconds':>9}")
    results = []
    for name, header, shape, pairs in runpy.run_path(str(folder / "cases.py"))["cases"](folder):
        start = processor_seconds()
        parts = [predict(header, shape, known, hidden) for known, hidden in pairs]
        seconds = (processor_seconds() - start) / len(parts)
        errors = np.concatenate([part.errors for part in parts])
        within = 100 * np.mean(np.abs(errors) <= 1.96 * np.concatenate([part.stated for part in parts]))
        size = parts[0].expected_error / rms(errors) if shape else np.nan
        results.append([rms(errors) / best[name], within, size, seconds, shape is not None])
        print(f"  {name:34}{rms(errors):9.4g}{results[-1][0]:10.3f}{within:14.1f} %"
              f"{f'{size:.2f}' if shape else '':>15}{seconds:9.2f}", flush=True)
    ratios, covered, sizes, times, is_field = np.transpose(results)
    verdict(f"geometric mean of all {len(ratios)}", gmean(ratios), at_most=0.99)
    verdict("worst case", max(ratios), at_most=1.2)
    verdict("share with 90 to 98.5 % within 1.96 SE", np.mean((90 <= covered) & (covered <= 98.5)),
            at_least=0.9)
    verdict("share of the fields' cases that state their error within a factor of 1.5",
            np.mean(np.abs(np.log(sizes[is_field == 1])) <= np.log(1.5)), at_least=0.9)
    verdict(f"slowest case over the median of {np.median(times):.2f} processor seconds",
            max(times) / np.median(times), at_most=5)
    soil_profiles(folder.parent / "3d/cookfarm_ph_3d.csv")


def soil_profiles(path: Path) -> None:
    """Every other profile of Cook farm, predicted from the rest."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    held = np.unique(rows[:, 4], return_inverse=True)[1] % 2 == 1
    for name, part in (("known.csv", rows[~held]), ("at.csv", rows[held])):
        np.savetxt(name, part[:, :4], "%.12g", ",", header="x,y,d,ph", comments="")
    run("scatgrid sample known.csv --coords x,y,d --value ph --at at.csv -q -o ours.csv")
    found = np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, 3]
    verdict("RMSE of the pH at Cook farm", rms(found - rows[held, 3]), at_most=0.46)


BENCHMARKS: dict[str, Callable[[], None]] = {"corpus": corpus}
